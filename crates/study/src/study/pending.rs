//! Which runs are still to do, and how they are packed into bundles.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::selection::Selection;
use super::{Options, Shard};
use crate::bundle::Task;
use crate::folder::journal::Ledger;
use crate::folder::needs::Needs;
use crate::plan::Group;
use crate::{Bundle, Error, Plan, Record, Role, folder, memory};

/// The most schedulers over one stream of traffic. More would save little, and lose more to a crash.
const MAX_TASKS: usize = 16;

pub(super) struct PendingRuns {
    pub(super) plan: Plan,
    selection: Selection,
    shard: Option<Shard>,
    record: Record,
    logs: Arc<PathBuf>,
    /// Indices of the plan's groups, the longest first.
    order: Vec<usize>,
    /// The point and the scheduler of each key.
    places: HashMap<String, (usize, usize)>,
    /// Runs that have come back, so that a failure is not tried for ever.
    pub(super) attempted: HashSet<(String, u32)>,
}

/// A row of runs.csv that this invocation is to provide.
pub(super) struct WantedRun<'a> {
    pub(super) point: usize,
    pub(super) scheduler: usize,
    pub(super) replication: u32,
    pub(super) task: &'a Arc<Task>,
}

impl PendingRuns {
    pub(super) fn new(plan: &Plan, dir: &Path, options: &Options) -> Result<Self, Error> {
        let mut order: Vec<_> = (0..plan.groups.len()).collect();
        let work = |&at: &usize| plan.groups[at].case.size.work(plan.groups[at].tasks.len());
        order.sort_by(|a, b| work(b).total_cmp(&work(a)));
        let tasks = plan.groups.iter().flat_map(|group| group.tasks.values());
        let mut pending = Self {
            plan: plan.clone(),
            selection: Selection::new(&plan.manifest, &options.only)?,
            shard: options.shard,
            record: options.record,
            logs: Arc::new(dir.join(folder::LOGS)),
            order,
            places: tasks
                .map(|task| (task.key.clone(), (task.point, task.scheduler)))
                .collect(),
            attempted: HashSet::new(),
        };
        if let Some(search) = &plan.manifest.search {
            let lines = plan.manifest.lines(search.axis);
            let chosen = &pending.selection.points;
            let is_cut =
                |line: &Vec<usize>| line.iter().any(|&point| chosen[point] != chosen[line[0]]);
            if pending.selection.replications.is_some() || lines.iter().any(is_cut) {
                return Err(Error::argument(|names| {
                    format!(
                        "{} cannot pick a replication or a value of the key that is searched, since the search needs them all",
                        names.only
                    )
                }));
            }
            let mut labels = plan
                .manifest
                .schedulers
                .iter()
                .zip(&pending.selection.schedulers);
            if let Some((label, _)) =
                labels.find(|&(label, &is_chosen)| !is_chosen && search.refers_to(label))
            {
                let label = label.clone();
                return Err(Error::argument(move |names| {
                    format!(
                        "{} leaves out `{label}`, which sets a limit of the search; pick it too",
                        names.only
                    )
                }));
            }
            // All that a search tries must meet in one folder.
            for (nth, line) in (0..).zip(lines) {
                let is_ours = pending.shard.is_none_or(|shard| shard.holds(nth));
                line.iter()
                    .for_each(|&point| pending.selection.points[point] &= is_ours);
            }
            pending.shard = None;
        }
        pending.check_recording()?;
        Ok(pending)
    }

    fn check_recording(&self) -> Result<(), Error> {
        if !self.record.is_on() {
            return Ok(());
        }
        let has_flows = self
            .plan
            .manifest
            .metrics
            .iter()
            .any(|metric| metric.role() == Role::Completion);
        if self.record.flows && !has_flows {
            return Err(Error::Input("cannot record `flows`, since this traffic is packets; record frames or pairs, or set traffic.model to \"flows\"".into()));
        }
        let has_jobs = self
            .plan
            .manifest
            .metrics
            .iter()
            .any(|metric| metric.name == "mean_job_ms");
        if self.record.jobs && !has_jobs {
            return Err(Error::Input("cannot record `jobs`, since this traffic has none; give its list a column `job`, or record something else".into()));
        }
        // A target precision may go on to its cap.
        let replications = &self.plan.manifest.replications;
        let growth = match self.selection.replications {
            Some(_) => 1.0,
            None => f64::from(replications.most()) / f64::from(replications.least),
        };
        let mut runs = 0.0;
        let mut bytes = 0.0;
        for (group, wanted) in self.wanted(&Ledger::default()) {
            runs += growth * wanted.len() as f64;
            bytes += growth * wanted.len() as f64 * group.case.size.recording(self.record) as f64;
        }
        folder::recordings::check_size(runs, bytes)
    }

    pub(super) fn knows(&self, key: &str) -> bool {
        self.places.contains_key(key)
    }

    /// Notes that a run came back, and returns its place unless it is not of this plan.
    pub(super) fn attempt(&mut self, key: &str, replication: u32) -> Option<(usize, usize)> {
        let place = *self.places.get(key)?;
        self.attempted.insert((key.to_owned(), replication));
        Some(place)
    }

    /// The selected runs, done or not, group by group.
    pub(super) fn wanted<'a>(
        &'a self,
        ledger: &'a Ledger,
    ) -> impl Iterator<Item = (&'a Group, Vec<WantedRun<'a>>)> {
        let replications = &self.plan.manifest.replications;
        let needs = Needs::new(&self.plan.manifest, ledger);
        self.order.iter().zip(0..).map(move |(&at, rank)| {
            let group = &self.plan.groups[at];
            // A target precision needs all of a point's replications in one place.
            let turn = |replication| match replications.precision {
                Some(_) => rank,
                None => rank * u64::from(replications.least) + u64::from(replication),
            };
            let points = group
                .points
                .iter()
                .filter(|&&point| self.selection.points[point]);
            let runs = points.flat_map(|&point| self.runs_at(group, point, &needs));
            let ours = |run: &WantedRun| {
                self.shard
                    .is_none_or(|shard| shard.holds(turn(run.replication)))
            };
            (group, runs.filter(ours).collect())
        })
    }

    fn runs_at<'a>(&'a self, group: &'a Group, point: usize, needs: &Needs) -> Vec<WantedRun<'a>> {
        let keys = &self.plan.manifest.points[point].keys;
        let chosen = &self.selection.schedulers;
        let counts = needs.at(point, |at| chosen[at]);
        let mut runs = Vec::new();
        for scheduler in (0..keys.len()).filter(|&at| chosen[at]) {
            let replications: Vec<_> = match &self.selection.replications {
                Some(picked) => picked.iter().copied().collect(),
                None => (0..counts[scheduler].count).collect(),
            };
            let task = &group.tasks[&keys[scheduler]];
            runs.extend(replications.iter().map(|&replication| WantedRun {
                point,
                scheduler,
                replication,
                task,
            }));
        }
        runs
    }

    /// What the run must still be made to record, or `None` if it is done.
    pub(super) fn outstanding(&self, run: &WantedRun, ledger: &Ledger) -> Option<Record> {
        let record = match ledger.get(&run.task.key, run.replication) {
            Some(Ok(measured)) if measured.recorded.covers(self.record) => return None,
            Some(Ok(measured)) => measured.recorded.with(self.record),
            _ => self.record,
        };
        (!self
            .attempted
            .contains(&(run.task.key.clone(), run.replication)))
        .then_some(record)
    }

    pub(super) fn bundles(&self, ledger: &Ledger) -> Vec<Bundle> {
        let mut bundles = Vec::new();
        for (group, wanted) in self.wanted(ledger) {
            let mut streams: BTreeMap<_, Vec<Arc<Task>>> = BTreeMap::new();
            let mut seen = HashSet::new();
            for run in wanted
                .iter()
                .filter(|run| seen.insert((&run.task.key, run.replication)))
            {
                if let Some(record) = self.outstanding(run, ledger) {
                    streams
                        .entry((run.replication, record))
                        .or_default()
                        .push(Arc::clone(run.task));
                }
            }
            let size = &group.case.size;
            let most = (2..=MAX_TASKS)
                .rfind(|&tasks| size.memory(tasks) <= memory::limit())
                .unwrap_or(1);
            for ((replication, record), tasks) in streams {
                bundles.extend(tasks.chunks(most).map(|tasks| Bundle {
                    case: Arc::clone(&group.case),
                    replication,
                    tasks: tasks.to_vec(),
                    record,
                    logs: Arc::clone(&self.logs),
                }));
            }
        }
        bundles.sort_by(|a, b| b.work().total_cmp(&a.work()));
        bundles
    }
}
