//! What a study would do, without doing it.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::Options;
use super::execute::count_threads;
use super::pending::{PendingRuns, WantedRun};
use crate::{Axis, Bundle, Cell, Error, Plan, Record, Results, Table, folder, memory};

/// How many kinds of bundle are timed, for how long each, and after how long in all no more is waited for.
const SAMPLES: usize = 8;
const SAMPLE: Duration = Duration::from_millis(80);
const PATIENCE: Duration = Duration::from_secs(1);
/// Seconds for a unit of work, where every scheduler is the user's own.
const TYPICAL: f64 = 4e-9;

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
    /// Whether a target precision or a search may add more.
    pub may_grow: bool,
    /// Whether some bundle could not be timed, so that `duration` may be far too short. It was too
    /// slow, or it plays a list of flows, whose beginning says nothing of the rest.
    pub is_lower_bound: bool,
    names: Results,
    /// A point, a scheduler, a replication and whether it is done.
    rows: Vec<(usize, usize, u32, bool)>,
}

impl Preview {
    /// A row per run, with a `status` of `done` or `to do`, and then the columns of points.csv.
    pub fn table(&self) -> Table<'_> {
        let fields = self.names.outline_fields();
        let mut columns = self.names.run_columns(["status".to_owned()]);
        columns.extend(fields.iter().flat_map(Axis::columns));
        let row = move |&(point, scheduler, replication, is_done): &(usize, usize, u32, bool)| {
            let mut cells = self.names.run_cells(point, scheduler, replication);
            cells.push(Cell::from(if is_done { "done" } else { "to do" }));
            cells.extend(self.names.outline_cells(&fields, point, scheduler));
            cells
        };
        Table {
            columns,
            rows: Box::new(self.rows.iter().map(row)),
        }
    }
}

impl Plan {
    /// Lists the runs and estimates their time, from up to a second of the built-in
    /// schedulers. It refuses what [`open`](Self::open) would, and writes nothing.
    pub fn preview(
        &self,
        dir: impl AsRef<Path>,
        options: &Options,
        threads: Option<usize>,
    ) -> Result<Preview, Error> {
        let dir = dir.as_ref();
        let threads = count_threads(threads)?.min(count_threads(None)?);
        let pending = PendingRuns::new(self, dir, options)?;
        let ledger = folder::peek(dir, &self.manifest, options.fresh)?;
        let row = |run: WantedRun| {
            (
                run.point,
                run.scheduler,
                run.replication,
                pending.outstanding(&run, &ledger).is_none(),
            )
        };
        let mut rows: Vec<_> = pending
            .wanted(&ledger)
            .flat_map(|(_, runs)| runs)
            .map(row)
            .collect();
        rows.sort_unstable();
        let bundles = pending.bundles(&ledger);
        let (listed, timed): (Vec<_>, Vec<_>) = bundles
            .iter()
            .partition(|bundle| bundle.case.size.is_listed);
        let (seconds, is_stuck) = self.seconds(timed);
        Ok(Preview {
            runs: rows.len(),
            to_simulate: bundles.iter().map(Bundle::runs).sum(),
            packets: bundles
                .iter()
                .map(|bundle| bundle.case.size.packets * bundle.runs() as f64)
                .sum(),
            duration: Duration::try_from_secs_f64(seconds / threads as f64)
                .unwrap_or(Duration::MAX),
            may_grow: (self.manifest.replications.precision.is_some()
                || self.manifest.search.is_some())
                && !bundles.is_empty(),
            is_lower_bound: is_stuck || !listed.is_empty(),
            names: self.outline(dir),
            rows,
        })
    }

    /// Cuts the sweep into stretches, and times the largest bundle of each.
    fn seconds(&self, mut bundles: Vec<&Bundle>) -> (f64, bool) {
        bundles.sort_by_key(|bundle| bundle.tasks[0].point);
        let points: Vec<_> = bundles
            .chunk_by(|a, b| a.tasks[0].point == b.tasks[0].point)
            .collect();
        let deadline = Instant::now() + PATIENCE;
        let mut seconds = 0.0;
        let mut rate = TYPICAL;
        let mut is_stuck = false;
        for stretch in points
            .chunks(points.len().div_ceil(SAMPLES).max(1))
            .map(<[_]>::concat)
        {
            let largest = stretch.iter().max_by(|a, b| a.work().total_cmp(&b.work()));
            if let Some(timed) = largest
                .filter(|_| !is_stuck)
                .and_then(|bundle| self.time(bundle, deadline))
            {
                (rate, is_stuck) = timed;
            }
            seconds += rate * stretch.iter().map(|bundle| bundle.work()).sum::<f64>();
        }
        (seconds, is_stuck)
    }

    /// The seconds for a unit of work, and whether not even a frame ended in time. The bundle then
    /// stops by itself, on its own thread.
    fn time(&self, bundle: &Bundle, deadline: Instant) -> Option<(f64, bool)> {
        let mut bundle = Bundle {
            record: Record::default(),
            ..bundle.clone()
        };
        bundle.tasks.retain(|task| !task.is_own);
        bundle.tasks.first()?;
        let work = bundle.work();
        let frames = bundle.case.size.frames;
        let start = Instant::now();
        let cancel = Arc::new(AtomicBool::new(false));
        let (shares, news) = mpsc::channel();
        let worker = self.worker.clone();
        let stop = Arc::clone(&cancel);
        let run = move || {
            let tell = |share| _ = shares.send((share, start.elapsed()));
            worker.run_with(&bundle, &stop, &tell, None, memory::for_queues());
        };
        std::thread::Builder::new().spawn(run).ok()?;
        let mut last = None;
        let end = deadline.max(start + SAMPLE);
        while last.is_none_or(|(_, elapsed)| elapsed < SAMPLE)
            && let Ok((share, elapsed)) =
                news.recv_timeout(end.saturating_duration_since(Instant::now()))
            && start + elapsed < end
        {
            last = (share > 0.0).then_some((share, elapsed));
        }
        cancel.store(true, Relaxed);
        let (share, elapsed) = last.unwrap_or((1.0 / frames as f64, start.elapsed()));
        Some((elapsed.as_secs_f64() / (share * work), last.is_none()))
    }
}
