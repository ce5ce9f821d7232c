//! Any number of schedulers, driven together over one stream of traffic, and timed.

mod driver;
mod memory;

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use aapn_scheduler::{Entry, Options};
use aapn_sim_core::{Seed, SettingError};
use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::control::Forecaster;
use crate::error::RunError;
use crate::model::Model;
use crate::outcome::Outcome;
use crate::recording::Record;
use crate::regime::Regime;
use crate::run::Run;
use crate::workload::Workload;
pub(crate) use driver::Driver;
use memory::Watch;

/// A round that is shorter is over before another thread could help.
const WORTH_SHARING: Duration = Duration::from_micros(100);
/// Runs with traffic of their own take so many steps in a round.
const OWN_STEPS: usize = 256;

/// One replication of a model, under any number of schedulers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Job {
    /// The scenario's seed.
    pub seed: u64,
    /// The replication, counted from 0.
    pub replication: u64,
    /// The schedulers, each with its options.
    pub schedulers: Vec<(Entry, Options)>,
    /// What to keep besides the metrics.
    pub record: Record,
}

impl Job {
    /// A job that records nothing.
    pub fn new(seed: u64, replication: u64, schedulers: Vec<(Entry, Options)>) -> Self {
        Self {
            seed,
            replication,
            schedulers,
            record: Record::default(),
        }
    }
}

/// How the caller watches, stops and speeds up a job. None of it changes a result.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Control<'a> {
    /// Stops the job within a frame once it is true.
    pub cancel: Option<&'a AtomicBool>,
    /// Told the share of the job that is done, from 0 to 1, as it goes.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// A pool whose idle threads take over parts of the job. Without one, all runs on the calling thread.
    pub pool: Option<&'a ThreadPool>,
    /// The bytes that the job's queues and recordings may hold. Past that, its largest run fails.
    pub memory: Option<u64>,
}

/// Simulates a job, and returns one result for each of its schedulers, in order.
///
/// A scheduler that fails costs the others nothing, and no result depends on which other
/// schedulers are in the job.
pub fn simulate(model: &Model, job: &Job, control: &Control) -> Vec<Result<Outcome, RunError>> {
    drive(model, job, drivers(model, job), control)
}

pub(crate) fn drivers(model: &Model, job: &Job) -> Vec<Result<Driver, RunError>> {
    let seed = Seed::new(job.seed, job.replication);
    let shared = std::cell::LazyCell::new(|| Forecaster::new(model, &model.predictor, seed));
    let driver = |(entry, options): &(Entry, Options)| {
        let regime = Regime::new(model, entry, options)
            .map_err(|error| RunError::Start(aapn_scheduler::Error::Unsupported(error.message)))?;
        let forecaster = regime.predicts().then(|| match &regime.predictor {
            None if !model.is_closed_loop() => (*shared).clone(),
            own => Forecaster::new(model, own.as_ref().unwrap_or(&model.predictor), seed),
        });
        let run = Run::new(model, seed, &regime, forecaster.transpose()?, job.record)?;
        let own = model.is_closed_loop().then(|| Workload::new(model, seed));
        let setups =
            (0..model.network.stars).map(|star| model.network.setup(star, seed, &regime.options));
        Driver::new(run, own.transpose()?, entry, setups)
    };
    job.schedulers.iter().map(driver).collect()
}

/// In each round, all the runs play a step while the next is drawn, or they play traffic of their own.
pub(crate) fn drive(
    model: &Model,
    job: &Job,
    mut runs: Vec<Result<Driver, RunError>>,
    control: &Control,
) -> Vec<Result<Outcome, RunError>> {
    let (mut drawing, mut rounds) = (Duration::ZERO, 0);
    let mut play = || -> Result<(), SettingError> {
        let shared = (!model.is_closed_loop())
            .then(|| Workload::new(model, Seed::new(job.seed, job.replication)));
        let (mut shared, mut watch) = (shared.transpose()?, Watch::new(control.memory));
        let mut next = shared.as_mut().map(Workload::step);
        while let Some(live) = runs.iter().flatten().find(|run| !run.is_over) {
            let step = next.take().transpose()?.map(Arc::new);
            let (goes_on, cost) = (
                step.as_ref().is_some_and(|step| live.run.may_outlast(step)),
                drawing,
            );
            let draw = || {
                let started = Instant::now();
                next = shared.as_mut().filter(|_| goes_on).map(Workload::step);
                drawing += started.elapsed();
            };
            let mut parts: Vec<Part> = Vec::new();
            for run in runs
                .iter_mut()
                .filter(|run| run.as_ref().is_ok_and(|run| !run.is_over))
            {
                let cost = run.as_ref().map_or(Duration::ZERO, |run| run.elapsed);
                let step = step.as_ref();
                let advance = move || {
                    let steps = if step.is_some() { 1 } else { OWN_STEPS };
                    if let Ok(live) = run
                        && let Err(error) = live.play(step, steps, control.cancel)
                    {
                        *run = Err(error);
                    }
                };
                parts.push((cost, Box::new(advance)));
            }
            parts.push((cost, Box::new(draw)));
            let spent: Duration = parts.iter().map(|part| part.0).sum();
            do_all(
                parts,
                control
                    .pool
                    .filter(|_| spent.as_nanos() >= WORTH_SHARING.as_nanos() * rounds),
            );
            rounds += 1;
            watch.check(&mut runs);
            let shares = runs.iter().flatten().map(|it| it.run.share());
            if let Some((progress, share)) = control.progress.zip(shares.reduce(f64::min)) {
                progress(share);
            }
        }
        Ok(())
    };
    let played = play();
    let finish = |run: Result<Driver, _>| {
        let run = run?;
        if !run.is_over {
            played.clone()?;
        }
        run.finish(drawing)
    };
    runs.into_iter().map(finish).collect()
}

/// A piece of work, with what it has cost in the steps so far.
type Part<'a> = (Duration, Box<dyn FnOnce() + Send + 'a>);

/// Threads take the longest part first, so that they finish together.
fn do_all(mut parts: Vec<Part>, pool: Option<&ThreadPool>) {
    let Some(pool) = pool else {
        return parts.into_iter().for_each(|(_, part)| part());
    };
    parts.sort_by_key(|part| Reverse(part.0));
    pool.install(|| parts.into_iter().par_bridge().for_each(|(_, part)| part()));
}
