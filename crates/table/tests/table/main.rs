//! Tables and matrices as people save them.

mod clock;
mod flows;
mod matrix;
mod sizes;
mod text;
