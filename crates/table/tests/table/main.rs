//! Tables and matrices as people save them.

mod clock;
mod matrix;
mod text;
