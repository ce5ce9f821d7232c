//! One replication: any number of schedulers, driven together over the same traffic, and timed.

mod driver;
mod memory;
mod rounds;

use std::cell::LazyCell;
use std::sync::atomic::AtomicBool;

use aapn_scheduler::{Entry, Options};
use aapn_sim_core::{Seed, SettingError};
use rayon::ThreadPool;

use crate::config::{Design, Model, SCHEDULERS};
use crate::control::Forecaster;
use crate::error::RunError;
use crate::outcome::Outcome;
use crate::recording::Record;
use crate::run::{Run, Supplies};
use crate::workload::Workload;
pub(crate) use driver::Driver;
pub(crate) use rounds::play;

/// One replication of a model, under any number of schedulers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replication {
    /// The scenario's seed.
    pub seed: u64,
    /// Which of the seed's replications it is, counted from 0.
    pub number: u64,
    /// The schedulers, each with its options.
    pub schedulers: Vec<(Entry, Options)>,
    /// What to keep besides the metrics.
    pub record: Record,
}

impl Replication {
    /// A replication that records nothing.
    pub fn new(seed: u64, number: u64, schedulers: Vec<(Entry, Options)>) -> Self {
        Self {
            seed,
            number,
            schedulers,
            record: Record::default(),
        }
    }

    fn root_seed(&self) -> Seed {
        Seed::new(self.seed, self.number)
    }
}

/// How the caller watches, stops and speeds up a replication. None of it changes a result.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Control<'a> {
    /// Stops the replication within a frame once it is true.
    pub cancel: Option<&'a AtomicBool>,
    /// Told the share of the replication that is done, from 0 to 1, as it goes.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// A pool whose idle threads take over some of the work. Without one, all runs on the calling thread.
    pub pool: Option<&'a ThreadPool>,
    /// The bytes that the replication's queues and recordings may hold. Past that, its largest run fails.
    pub memory: Option<u64>,
}

/// Simulates a replication, and returns one result for each of its schedulers, in order.
///
/// A scheduler that fails costs the others nothing, and no result depends on which other
/// schedulers are in the replication.
pub fn simulate(
    model: &Model,
    replication: &Replication,
    control: &Control,
) -> Vec<Result<Outcome, RunError>> {
    play(model, replication, drivers(model, replication), control)
}

/// Puts together a run for each of the replication's schedulers.
pub(crate) fn drivers(model: &Model, replication: &Replication) -> Vec<Result<Driver, RunError>> {
    let seed = replication.root_seed();
    let forecaster = |design: &Design| Forecaster::new(design, &design.usual_predictor);
    let shared_forecaster = LazyCell::new(|| forecaster(&Design::of_frames(model, seed)?));
    let driver = |(entry, options): &(Entry, Options)| {
        let design = Design::new(model, entry, options, seed).map_err(refusal)?;
        let own_workload = (!model.shares_traffic()).then(|| Workload::new(&design));
        let usual = || match model.shares_forecasts(&design.network) {
            true => (*shared_forecaster).clone(),
            false => forecaster(&design),
        };
        let supplies = Supplies::new(&design, own_workload.transpose()?, usual)?;
        let setups = Vec::from_iter((0..design.network.stars).map(|star| design.setup(star)));
        Driver::new(
            Run::new(design, supplies, replication.record),
            entry,
            &setups,
        )
    };
    replication.schedulers.iter().map(driver).collect()
}

/// A design may fail for its scheduler's sake, or for its traffic's in this replication.
fn refusal(error: SettingError) -> RunError {
    match error.key == SCHEDULERS {
        true => RunError::Start(aapn_scheduler::Error::Unsupported(error.message)),
        false => error.into(),
    }
}
