//! What a study would do, without doing it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Options;
use super::agenda::{Agenda, Wanted};
use super::execute::count_threads;
use crate::folder::journal::Ledger;
use crate::{Cell, Error, Job, Plan, Record, Results, Table, folder};

/// How long this machine is timed for.
const SAMPLE: Duration = Duration::from_millis(300);

/// The runs of a study, and what the missing ones would take.
#[non_exhaustive]
pub struct Preview {
    /// The rows of runs.csv that were asked for, by point, scheduler and replication.
    pub runs: usize,
    /// How many simulations it takes to provide those that the folder lacks.
    pub to_simulate: usize,
    /// The packets that those would offer, summed over the schedulers.
    pub packets: f64,
    /// A rough estimate of their wall time. It leaves out the time spent in users' own code.
    pub duration: Duration,
    /// Whether a target precision may add more.
    pub may_grow: bool,
    names: Results,
    /// A point, a scheduler, a replication and whether it is done.
    rows: Vec<(usize, usize, u32, bool)>,
}

impl Preview {
    /// A row per run, with a `status` of `done` or `to do`.
    pub fn table(&self) -> Table<'_> {
        let row = |&(point, scheduler, replication, is_done): &(usize, usize, u32, bool)| {
            let mut cells = self.names.run_cells(point, scheduler, replication);
            cells.push(Cell::from(if is_done { "done" } else { "to do" }));
            cells
        };
        Table {
            columns: self.names.run_columns(["status".to_owned()]),
            rows: Box::new(self.rows.iter().map(row)),
        }
    }
}

impl Plan {
    /// Lists the runs and estimates their time, from a third of a second of the built-in
    /// schedulers. It refuses what [`open`](Self::open) would, and writes nothing.
    pub fn preview(
        &self,
        dir: impl AsRef<Path>,
        options: &Options,
        threads: Option<usize>,
    ) -> Result<Preview, Error> {
        let dir = dir.as_ref();
        let threads = count_threads(threads)?.min(count_threads(None)?);
        let agenda = Agenda::new(self, dir, options)?;
        let ledger = folder::peek(dir, &self.manifest, options.fresh)?;
        let row = |run: Wanted| {
            (
                run.point,
                run.scheduler,
                run.replication,
                agenda.outstanding(&run, &ledger).is_none(),
            )
        };
        let mut rows: Vec<_> = agenda
            .wanted(&ledger)
            .flat_map(|(_, runs)| runs)
            .map(row)
            .collect();
        rows.sort_unstable();
        let jobs = agenda.jobs(&ledger);
        let work: f64 = jobs.iter().map(Job::work).sum();
        let seconds = jobs.first().map_or(0.0, |job| {
            work * self.seconds_per_work(job) / threads as f64
        });
        Ok(Preview {
            runs: rows.len(),
            to_simulate: jobs.iter().map(Job::runs).sum(),
            packets: jobs
                .iter()
                .map(|job| job.workload.size.packets * job.runs() as f64)
                .sum(),
            duration: Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX),
            may_grow: self.manifest.replications.precision.is_some() && !jobs.is_empty(),
            names: Results::new(dir, (*self.manifest).clone(), &Ledger::default()),
            rows,
        })
    }

    fn seconds_per_work(&self, job: &Job) -> f64 {
        /// Stands in where every scheduler is the user's own.
        const TYPICAL: f64 = 4e-9;
        let mut job = Job {
            record: Record::default(),
            ..job.clone()
        };
        job.tasks.retain(|task| !task.is_own);
        if job.tasks.is_empty() {
            return TYPICAL;
        }
        let (start, share, cancel) = (
            Instant::now(),
            AtomicU64::new(0),
            Arc::new(AtomicBool::new(false)),
        );
        let progress = |done: f64| {
            share.store(done.to_bits(), Relaxed);
            cancel.store(start.elapsed() > SAMPLE, Relaxed);
        };
        self.worker.run_with(&job, &cancel, &progress, None);
        match f64::from_bits(share.into_inner()) {
            0.0 => TYPICAL,
            share => start.elapsed().as_secs_f64() / (share * job.work()),
        }
    }
}
