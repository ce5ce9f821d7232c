//! Tests of the program as users run it.

mod completions;
mod list;
mod program;
mod schedule;
mod trace;
