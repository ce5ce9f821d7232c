//! `aapn tune`.

use std::path::{Path, PathBuf};

use aapn_study::{Aim, Scenario};

use super::Context;
use super::run::{self, RunFlags};
use crate::error::Error;
use crate::session::{Flags, Session};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A TOML file, such as `aapn init --example tune` writes
    scenario: PathBuf,
    /// The metric to improve [default: the study's leading one]
    #[arg(long, value_name = "METRIC")]
    y: Option<String>,
    /// A condition that a setting must meet at each point (repeatable)
    #[arg(long = "where", value_name = "METRIC<VALUE")]
    conditions: Vec<String>,
    /// Find a setting for each value of this swept key [default: one for the whole sweep]
    #[arg(long, value_name = "KEY")]
    per: Option<String>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    run_flags: RunFlags,
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let session = Session::new(&arguments.flags, context)?;
    let scenario = Scenario::read(&arguments.scenario)?;
    let dir = session.out(&format!("{}-tuned", scenario.name()));
    let aim = Aim {
        metric: arguments.y,
        conditions: arguments.conditions,
        per: arguments.per,
        is_trial: false,
    };
    study(&session, scenario, &aim, &dir, &arguments.run_flags)
}

/// Tunes a scenario, runs and draws it with the winners, and prints what they gained.
pub(super) fn study(
    session: &Session,
    scenario: Scenario,
    aim: &Aim,
    dir: &Path,
    run_flags: &RunFlags,
) -> Result<(), Error> {
    let mut tuner = session.tuner(scenario, aim)?;
    let options = run_flags.checked(session, tuner.untuned(), dir)?;
    if run_flags.dry_run {
        run::preview(session, tuner.untuned(), dir, &options)?;
        session.say("that is the study alone; each setting that tuning tries adds a fifth of one scheduler's runs");
        return Ok(());
    }
    session.tune(&mut tuner, dir, &options)?;
    let results = session.run(&tuner.tuned()?, dir, &options)?;
    let (gains, notes) = tuner.finish(&results)?;
    notes.iter().for_each(|note| session.note(note));
    run::present(session, &results, run_flags, &aapn_report::gains(&gains))
}
