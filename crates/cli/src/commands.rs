//! The commands, a file each.

mod completions;

use std::ffi::OsString;

use crate::Registries;
use crate::error::Error;

/// What every command is given besides its own arguments.
pub(crate) struct Context {
    pub(crate) registries: Registries,
    /// The command line as typed, the program's name first.
    pub(crate) words: Vec<OsString>,
}

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Arguments),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<(), Error> {
        match self {
            Self::Completions(arguments) => completions::run(arguments, context),
        }
    }
}
