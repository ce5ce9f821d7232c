//! `aapn trial`.

use aapn_study::Scenario;

use super::Context;
use super::run::{self, Part};
use crate::error::Error;
use crate::session::{Flags, Session};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    part: Part,
}

/// The standard trial: fixed workloads on which every built-in scheduler runs. Add yours with
/// [`Scenario::add_scheduler`], and rank it with [`aapn_study::Results::ranking`].
pub fn trial() -> Scenario {
    let text = include_str!("../../../../scenarios/benchmark/trial.toml");
    Scenario::parse(text, "trial").expect("a test runs the built-in trial")
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let mut scenario = trial();
    let schedulers = context.registries.schedulers.iter();
    for own in schedulers
        .filter(|it| !it.is_builtin() && it.kind() != aapn_scheduler::Kind::VariableLength)
    {
        scenario.add_scheduler(own.name());
    }
    run::study(
        &Session::new(&arguments.flags, context)?,
        scenario,
        &arguments.part,
    )
}
