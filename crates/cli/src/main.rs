//! The `aapn` program.

fn main() {}
