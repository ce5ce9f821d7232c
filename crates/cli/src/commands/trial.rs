//! `aapn trial`.

use aapn_study::{Aim, Scenario};
use clap::ValueEnum;

use super::Context;
use super::run::{self, RunFlags};
use super::tune;
use crate::error::Error;
use crate::session::{Flags, Session};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Which network and workloads
    #[arg(long, value_enum, default_value_t = Suite::WideArea, ignore_case = true)]
    suite: Suite,
    /// First find the best settings of your own schedulers, as `aapn tune` does
    #[arg(long)]
    tune: bool,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    run_flags: RunFlags,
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

/// The scenario of `aapn trial --suite NAME`. Add your scheduler to it with [`Scenario::add_scheduler`].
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
    if arguments.tune {
        let aim = Aim {
            is_trial: true,
            ..Aim::default()
        };
        return tune::study(&session, scenario, &aim, &dir, &arguments.run_flags);
    }
    run::study(&session, scenario, &dir, &arguments.run_flags)
}
