//! `aapn search`.

use std::path::PathBuf;

use aapn_study::{Goal, Scenario};

use super::Context;
use super::run::{self, RunFlags};
use crate::error::Error;
use crate::session::{Flags, Session};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A TOML file, such as `aapn init` writes
    scenario: PathBuf,
    /// Find the largest value of this key that meets the conditions
    #[arg(
        long,
        value_name = "KEY",
        required_unless_present = "min",
        conflicts_with = "min"
    )]
    max: Option<String>,
    /// Find the smallest
    #[arg(long, value_name = "KEY")]
    min: Option<String>,
    /// The lower end of the range
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    from: String,
    /// Its upper end
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    to: String,
    /// How exactly to find it [default: a round step of 1 to 2% of the range, or of the value if the range has over two decades; 1 for a count]
    #[arg(long)]
    step: Option<String>,
    /// A condition that the whole interval must meet, as p99_delay_ms<2 or, relative to a label, p99_delay_ms<1.05*ideal (repeatable) [default: it does not saturate]
    #[arg(long = "where", value_name = "METRIC<VALUE")]
    conditions: Vec<String>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    run_flags: RunFlags,
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let mut scenario = Scenario::read(&arguments.scenario)?;
    scenario.search(Goal {
        is_largest: arguments.max.is_some(),
        key: arguments.max.or(arguments.min).unwrap_or_default(),
        between: [arguments.from, arguments.to],
        step: arguments.step,
        conditions: arguments.conditions,
    });
    let session = Session::new(&arguments.flags, context)?;
    let dir = session.out(&format!("{}-search", scenario.name()));
    run::study(&session, scenario, &dir, &arguments.run_flags)
}
