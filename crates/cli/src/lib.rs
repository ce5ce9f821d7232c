//! The `aapn` command line.
