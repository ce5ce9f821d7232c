//! Any number of schedulers, driven together over one stream of traffic, and timed.

mod driver;

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use aapn_scheduler::{Entry, Kind, Options};
use aapn_sim_core::{Seed, SettingError};
use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::control::Forecaster;
use crate::error::RunError;
use crate::model::Model;
use crate::outcome::Outcome;
use crate::recording::Record;
use crate::run::Run;
use crate::workload::Workload;
pub(crate) use driver::Driver;

/// Steps with fewer packets are over before another thread could help.
const PACKETS_WORTH_SHARING: f64 = 10_000.0;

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
    /// Told the share of the job that is done, from 0 to 1, at least once a frame.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// A pool whose idle threads take over parts of the job. Without one, all runs on the calling thread.
    pub pool: Option<&'a ThreadPool>,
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
        let forecaster = (entry.kind() == Kind::Frame).then(|| (*shared).clone());
        let run = Run::new(
            model,
            seed,
            entry.kind(),
            forecaster.transpose()?,
            job.record,
        )?;
        let setups = (0..model.network.stars).map(|star| model.network.setup(star, seed, options));
        Driver::new(run, entry, setups)
    };
    job.schedulers.iter().map(driver).collect()
}

/// Plays each step to all the runs while the next is drawn.
pub(crate) fn drive(
    model: &Model,
    job: &Job,
    mut runs: Vec<Result<Driver, RunError>>,
    control: &Control,
) -> Vec<Result<Outcome, RunError>> {
    let is_large = model.step_packets() >= PACKETS_WORTH_SHARING;
    let (pool, mut drawing) = (control.pool.filter(|_| is_large), Duration::ZERO);
    let mut play = || -> Result<(), SettingError> {
        let mut workload = Workload::new(model, Seed::new(job.seed, job.replication))?;
        let mut next = Some(workload.step());
        while let Some(live) = runs.iter().flatten().find(|run| !run.is_over)
            && let Some(step) = next.take()
        {
            let step = Arc::new(step?);
            let (share, cost) = (live.run.share_after(&step), drawing);
            let draw = || {
                let started = Instant::now();
                next = (share < 1.0).then(|| workload.step());
                drawing += started.elapsed();
            };
            let mut parts: Vec<Part> = Vec::new();
            for run in &mut runs {
                let cost = run.as_ref().map_or(Duration::ZERO, |run| run.elapsed);
                let step = &step;
                let advance = move || {
                    if let Ok(live) = run
                        && let Err(error) = live.play(step, control.cancel)
                    {
                        *run = Err(error);
                    }
                };
                parts.push((cost, Box::new(advance)));
            }
            parts.push((cost, Box::new(draw)));
            do_all(parts, pool);
            if let Some(progress) = control.progress.filter(|_| runs.iter().any(Result::is_ok)) {
                progress(share);
            }
        }
        Ok(())
    };
    let played = play();
    let finish = |run: Result<Driver, _>| {
        let run = run?;
        played.clone()?;
        Ok(run.finish(drawing))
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
