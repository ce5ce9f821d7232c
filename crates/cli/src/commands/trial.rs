//! `aapn trial`.

use aapn_study::Scenario;
use clap::ValueEnum;

use super::Context;
use super::run::{self, Part};
use crate::error::Error;
use crate::session::{Flags, Session};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Which network and workloads
    #[arg(long, value_enum, default_value_t = Suite::WideArea, ignore_case = true)]
    suite: Suite,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    part: Part,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// Packets on the paper's network, 5 ms from the core
    WideArea,
    /// Flows and collectives between 64 racks, with a fast switch and a slow one
    #[value(alias = "data-center")]
    DataCentre,
}

impl Suite {
    fn scenario(self) -> Scenario {
        let (text, name) = match self {
            Self::WideArea => (
                include_str!("../../../../scenarios/benchmark/trial.toml"),
                "trial",
            ),
            Self::DataCentre => (
                include_str!("../../../../scenarios/benchmark/data-centre.toml"),
                "trial-data-centre",
            ),
        };
        Scenario::parse(text, name).expect("a test runs the built-in trials")
    }
}

/// The standard trial: fixed workloads on the paper's network. Add your scheduler with
/// [`Scenario::add_scheduler`], and rank it with [`aapn_study::Results::ranking`].
pub fn trial() -> Scenario {
    Suite::WideArea.scenario()
}

/// The trial that `--suite` names so.
pub fn suite(name: &str) -> Result<Scenario, String> {
    let unknown = |_| format!("there is no suite `{name}`; choose wide-area or data-centre");
    Suite::from_str(name, true)
        .map(Suite::scenario)
        .map_err(unknown)
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let mut scenario = arguments.suite.scenario();
    let schedulers = context.registries.schedulers.iter();
    for own in schedulers.filter(|entry| !entry.is_builtin() && entry.control().is_some()) {
        scenario.add_scheduler(own.name());
    }
    let session = Session::new(&arguments.flags, context)?;
    let dir = session.out(scenario.name());
    run::study(&session, scenario, &dir, &arguments.part)
}
