//! Standard output and standard error. `println!` panics on a closed pipe, so commands use these.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use crate::error::Error;

/// Writes a result, and a newline, to standard output.
pub(crate) fn print(text: impl Display) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")
        .and_then(|()| out.flush())
        .map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Error::OutputClosed,
            _ => Error::failed(format_args!("cannot write to standard output: {error}")),
        })
}

/// Writes a line of progress to standard error.
pub(crate) fn say(text: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

/// Writes a remark to standard error.
pub(crate) fn note(text: impl Display) {
    say(format_args!("note: {text}"));
}
