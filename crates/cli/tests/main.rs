//! Tests of the program as users run it.

mod completions;
mod program;
