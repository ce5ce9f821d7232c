//! The commands, a file each.

mod completions;
mod init;
mod inspect;
mod list;
mod merge;
mod report;
mod reproduce;
mod run;
mod schedule;
mod schema;
mod search;
mod trace;
pub(crate) mod trial;
mod tune;

use crate::error::Error;
use crate::session::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Simulate the paper's figures, and judge its claims
    Reproduce(reproduce::Arguments),
    /// Simulate a scenario's whole sweep, or what is still missing of it
    Run(run::Arguments),
    /// Find the largest or smallest value of a key at which each scheduler meets your conditions
    Search(search::Arguments),
    /// Find each scheduler's best settings, and simulate the scenario with them
    Tune(tune::Arguments),
    /// Rank the schedulers, and any of your own, on a fixed set of workloads
    Trial(trial::Arguments),
    /// Draw a result folder's plots, tables and page again, without simulating
    Report(report::Arguments),
    /// Join the shards of a study
    Merge(merge::Arguments),
    /// Schedule one demand matrix, and compare the result with the lower bounds
    Schedule(schedule::Arguments),
    /// List the schedulers, traffic models and predictors, with their options
    List(list::Arguments),
    /// Print a commented scenario to start from
    Init(init::Arguments),
    /// Print the JSON Schema of a scenario, for editors
    Schema,
    /// Show what any input file holds, and how it is read
    Inspect(inspect::Arguments),
    /// Show what a capture holds, and how it splits over the nodes
    Trace(trace::Arguments),
    /// Print a script that completes commands and flags in your shell
    Completions(completions::Arguments),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<(), Error> {
        match self {
            Self::Schedule(arguments) => schedule::run(arguments, context),
            Self::List(arguments) => list::run(arguments, context),
            Self::Run(arguments) => run::run(arguments, context),
            Self::Search(arguments) => search::run(arguments, context),
            Self::Tune(arguments) => tune::run(arguments, context),
            Self::Report(arguments) => report::run(arguments),
            Self::Reproduce(arguments) => reproduce::run(arguments, context),
            Self::Trial(arguments) => trial::run(arguments, context),
            Self::Merge(arguments) => merge::run(arguments),
            Self::Init(arguments) => init::run(arguments),
            Self::Schema => schema::run(context),
            Self::Inspect(arguments) => inspect::run(arguments),
            Self::Trace(arguments) => trace::run(arguments),
            Self::Completions(arguments) => completions::run(arguments),
        }
    }
}
