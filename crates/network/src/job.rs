//! Any number of schedulers, stepped together over one stream of traffic.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use aapn_scheduler::{Entry, Kind, Options};
use aapn_sim_core::{Seed, SettingError};
use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::feed::{Feed, Step};
use crate::run::Run;
use crate::{METRICS, Model, Record, Recording, RunError};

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

/// What one scheduler's run measured.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// A value for each of the [`METRICS`], or `None` where it is undefined.
    pub metrics: Vec<Option<f64>>,
    /// What depends on the machine.
    pub timing: Timing,
    /// What the job asked to record.
    pub recording: Recording,
    #[cfg(test)]
    pub(crate) fates: Vec<crate::meter::Fate>,
}

impl Outcome {
    /// The value of the metric with this name, if there is one and it is defined.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics[METRICS.iter().position(|metric| metric.name == name)?]
    }
}

/// Where a run's time went, on the wall clock.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Timing {
    /// Drawing the traffic and predicting it, which all runs of the job share.
    pub traffic: Duration,
    /// Queueing, switching and metering.
    pub network: Duration,
    /// The scheduler itself, over all stars.
    pub scheduler: Duration,
    /// The frames for which the scheduler was at work.
    pub frames: u64,
}

/// Simulates a job, and returns one result for each of its schedulers, in order.
///
/// A scheduler that fails costs the others nothing, and no result depends on which other
/// schedulers are in the job.
pub fn simulate(model: &Model, job: &Job, control: &Control) -> Vec<Result<Outcome, RunError>> {
    let seed = Seed::new(job.seed, job.replication);
    let predicts = job
        .schedulers
        .iter()
        .any(|(entry, _)| entry.kind() == Kind::Frame);
    let mut feed = match Feed::new(model, seed, predicts) {
        Ok(feed) => feed,
        Err(error) => {
            return job
                .schedulers
                .iter()
                .map(|_| Err(error.clone().into()))
                .collect();
        }
    };
    let start = |(entry, options): &(Entry, Options)| {
        Run::new(model, feed.timeline, entry, options, seed, job.record)
    };
    let mut runs: Vec<_> = job.schedulers.iter().map(start).collect();
    let pool = control
        .pool
        .filter(|_| model.step_packets() >= PACKETS_WORTH_SHARING);
    let end = (model.network.frame() * feed.timeline.end).seconds();

    let mut next = feed.next();
    while let Some(step) = next.filter(|_| runs.iter().any(Result::is_ok)) {
        if control
            .cancel
            .is_some_and(|cancel| cancel.load(Ordering::Relaxed))
        {
            return runs
                .into_iter()
                .map(|run| run.and(Err(RunError::Cancelled)))
                .collect();
        }
        let step = match step {
            Ok(step) => step,
            Err(error) => {
                return runs
                    .into_iter()
                    .map(|run| run.and(Err(error.clone().into())))
                    .collect();
            }
        };
        next = match pool {
            Some(pool) => pool.install(|| advance_in_parallel(&mut runs, &step, &mut feed)),
            None => {
                runs.iter_mut().for_each(|run| advance(run, &step));
                feed.next()
            }
        };
        control
            .progress
            .inspect(|progress| progress(step.end.seconds() / end));
    }
    runs.into_iter()
        .map(|run| Ok(run?.finish(feed.elapsed)))
        .collect()
}

/// Advances the runs while the next step is drawn. Threads take the parts in the order of what they
/// have cost so far, the longest first, so that they finish together.
fn advance_in_parallel(
    runs: &mut [Result<Run, RunError>],
    step: &Step,
    feed: &mut Feed,
) -> Option<Result<Step, SettingError>> {
    type Part<'a> = Box<dyn FnOnce() + Send + 'a>;
    let mut next = None;
    let mut parts: Vec<(Duration, Part)> = vec![(feed.elapsed, Box::new(|| next = feed.next()))];
    for run in runs {
        let cost = run.as_ref().map_or(Duration::ZERO, |run| run.elapsed);
        parts.push((cost, Box::new(move || advance(run, step))));
    }
    parts.sort_by_key(|part| Reverse(part.0));
    parts.into_iter().par_bridge().for_each(|(_, part)| part());
    next
}

fn advance(run: &mut Result<Run<'_>, RunError>, step: &Step) {
    if let Ok(live) = run
        && let Err(error) = live.advance(step)
    {
        *run = Err(error);
    }
}
