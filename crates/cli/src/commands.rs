//! The commands, a file each.

mod completions;
mod list;
mod schedule;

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
    /// Schedule one demand matrix, and compare the result with the lower bounds
    Schedule(schedule::Arguments),
    /// List the schedulers, traffic models and predictors, with their options
    List(list::Arguments),
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Arguments),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<(), Error> {
        match self {
            Self::Schedule(arguments) => schedule::run(arguments, context),
            Self::List(arguments) => list::run(arguments, context),
            Self::Completions(arguments) => completions::run(arguments, context),
        }
    }
}
