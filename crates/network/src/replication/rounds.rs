//! The runs of a replication, played in rounds. In each, all runs play a step while the next is drawn, or
//! each plays some steps of its own traffic.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aapn_sim_core::SettingError;
use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::driver::Driver;
use super::memory::MemoryWatch;
use super::{Control, Replication};
use crate::config::{Design, Model};
use crate::error::RunError;
use crate::outcome::Outcome;
use crate::workload::{Step, Workload};

/// A round that is shorter is over before another thread could help.
const LEAST_PARALLEL_ROUND: Duration = Duration::from_micros(100);

/// A piece of a round's work, with what it has cost in the rounds so far.
struct Task<'a> {
    cost: Duration,
    work: Box<dyn FnOnce() + Send + 'a>,
}

/// The traffic that the runs share, if they do, drawn a step ahead of them.
#[derive(Default)]
struct SharedTraffic {
    workload: Option<Workload>,
    next: Option<Result<Step, SettingError>>,
    elapsed: Duration,
}

impl SharedTraffic {
    fn draw(&mut self) {
        let started = Instant::now();
        self.next = self.workload.as_mut().map(Workload::step);
        self.elapsed += started.elapsed();
    }
}

/// Plays the runs to their ends. One that has failed stays as its error.
pub(crate) fn play(
    model: &Model,
    replication: &Replication,
    mut runs: Vec<Result<Driver, RunError>>,
    control: &Control,
) -> Vec<Result<Outcome, RunError>> {
    let mut traffic = SharedTraffic::default();
    let played = play_rounds(model, replication, &mut traffic, &mut runs, control);
    let finish = |run: Result<Driver, _>| {
        let run = run?;
        if !run.is_over {
            played.clone()?;
        }
        run.finish(traffic.elapsed)
    };
    runs.into_iter().map(finish).collect()
}

/// It fails if the shared traffic does.
fn play_rounds(
    model: &Model,
    replication: &Replication,
    traffic: &mut SharedTraffic,
    runs: &mut [Result<Driver, RunError>],
    control: &Control,
) -> Result<(), SettingError> {
    if model.shares_traffic() {
        let design = Design::of_frames(model, replication.root_seed())?;
        traffic.workload = Some(Workload::new(&design)?);
        traffic.draw();
    }
    let mut memory = MemoryWatch::new(control.memory);
    for round in 0_u128.. {
        let Some(live) = runs.iter().flatten().find(|run| !run.is_over) else {
            break;
        };
        let step = traffic.next.take().transpose()?.map(Arc::new);
        let needs_another = step.as_ref().is_some_and(|step| live.run.may_outlast(step));
        let mut tasks = Vec::from_iter(
            runs.iter_mut()
                .filter_map(|run| task(run, step.as_ref(), control)),
        );
        if needs_another {
            tasks.push(Task {
                cost: traffic.elapsed,
                work: Box::new(|| traffic.draw()),
            });
        }
        let spent: Duration = tasks.iter().map(|task| task.cost).sum();
        // Threads help only if the rounds so far have been long enough on average.
        let is_worth_threads = spent.as_nanos() >= LEAST_PARALLEL_ROUND.as_nanos() * round;
        do_all(tasks, control.pool.filter(|_| is_worth_threads));
        memory.check(runs);
        let shares = runs.iter().flatten().map(|driver| driver.run.progress());
        if let Some((tell, least)) = control.progress.zip(shares.reduce(f64::min)) {
            tell(least);
        }
    }
    Ok(())
}

/// A run's part of a round, unless it has ended.
fn task<'a>(
    run: &'a mut Result<Driver, RunError>,
    step: Option<&'a Arc<Step>>,
    control: &Control<'a>,
) -> Option<Task<'a>> {
    let cost = run.as_ref().ok().filter(|driver| !driver.is_over)?.elapsed;
    let cancel = control.cancel;
    let work = Box::new(move || {
        if let Ok(driver) = run
            && let Err(error) = driver.play(step, cancel)
        {
            *run = Err(error);
        }
    });
    Some(Task { cost, work })
}

/// Threads take the longest task first, so that they finish together.
fn do_all(mut tasks: Vec<Task>, pool: Option<&ThreadPool>) {
    let Some(pool) = pool else {
        return tasks.into_iter().for_each(|task| (task.work)());
    };
    tasks.sort_by_key(|task| Reverse(task.cost));
    pool.install(|| {
        tasks
            .into_iter()
            .par_bridge()
            .for_each(|task| (task.work)())
    });
}
