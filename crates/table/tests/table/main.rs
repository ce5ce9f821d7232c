//! Tables and matrices as people save them.

mod clock;
mod flows;
mod forms;
mod matrix;
mod packed;
mod sizes;
mod text;
