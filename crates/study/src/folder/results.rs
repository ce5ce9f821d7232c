//! A result folder, read back.

mod best;
mod comparison;
mod exact;
mod flows;
mod notes;
mod points;
mod ranking;
pub(crate) mod score;
mod searched;
pub(super) mod sheets;
mod table;

use std::path::{Path, PathBuf};

use crate::censoring::{Censoring, Undone, is_censored, is_lower_bound};
use crate::folder::journal::{Ledger, Line, Measured, TIMINGS, TimingColumn};
use crate::folder::manifest::Manifest;
use crate::folder::needs::{Needs, Probes};
use crate::row::Row;
use crate::statistics::is_one_sample;
use crate::{Axis, Better, Error, Estimate, Metric, Point, Presentation, Record, Role, Timing};

pub use comparison::{Comparison, Verdict};
pub use ranking::{CRITERIA, Criterion, Standing};
pub use searched::SearchResult;
pub use table::{Cell, Table};

/// A drift of up to this many percent does not make a point unsettled.
const SETTLED_PCT: f64 = 5.0;

/// A row of runs.csv. `point` and `scheduler` index [`Results::points`] and
/// [`Results::schedulers`], here and in the other rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// Counts from 0.
    pub replication: u32,
    /// One per entry of [`Results::metrics`]; `None` where it is undefined.
    pub metrics: Vec<Option<f64>>,
    /// What it cost.
    pub timing: Timing,
    /// What [`Results::recording`] holds of it.
    pub recorded: Record,
    flows: Option<aapn_network::FlowProfile>,
    notes: Vec<String>,
    undone: Undone,
    has_stalled: bool,
}

/// A row of summary.csv.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// How many runs there are.
    pub replications: usize,
    /// One per entry of [`Results::metrics`], over the runs in which it is defined.
    pub metrics: Vec<Option<Estimate>>,
    /// The share of the runs that saturated.
    pub saturated: f64,
    /// Whether the delay is shown to drift, by over 5% either way.
    pub is_unsettled: bool,
    /// Whether so many flows were left unfinished that the completion times are only lower bounds.
    pub is_censored: bool,
    /// Whether any run stalled. It then has no time, since the mean of the others would flatter it.
    pub is_stalled: bool,
    /// Whether there is one run, or all are copies of one.
    is_one_sample: bool,
}

impl Summary {
    /// Whether most of the runs could not carry their load.
    pub fn is_saturated(&self) -> bool {
        self.saturated > 0.5
    }
}

/// A run that ended in an error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// Counts from 0.
    pub replication: u32,
    /// The frame and the cause.
    pub message: String,
}

/// A run of the study that the folder lacks, as in a shard or after an interruption.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Missing {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// Counts from 0.
    pub replication: u32,
}

/// The contents of a result folder, with their statistics.
#[derive(Clone, Debug)]
pub struct Results {
    dir: PathBuf,
    pub(crate) manifest: Manifest,
    metrics: Vec<Metric>,
    runs: Vec<Run>,
    summary: Vec<Summary>,
    failures: Vec<Failure>,
    missing: Vec<Missing>,
    searches: Vec<Probes>,
    pub(super) notes: Vec<String>,
    /// The lines of the journal that were passed over.
    pub(super) damaged: usize,
}

impl Results {
    /// Reads a folder that `aapn run` wrote, finished or not.
    pub fn load(dir: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_all_columns(dir.as_ref()).map(Self::without_idle_columns)
    }

    /// The same with every column that was planned, for handing its runs to another folder.
    pub(crate) fn load_all_columns(dir: &Path) -> Result<Self, Error> {
        let manifest = Manifest::read(dir)?;
        let ledger = Ledger::read(dir, manifest.format)?;
        Ok(Self::new(dir, manifest, &ledger))
    }

    pub(crate) fn new(dir: &Path, manifest: Manifest, ledger: &Ledger) -> Self {
        let needs = Needs::new(&manifest, ledger);
        let mut runs = Vec::new();
        let mut failures = Vec::new();
        let mut missing = Vec::new();
        let mut is_capped = false;
        for (point, Point { keys, .. }) in manifest.points.iter().enumerate() {
            for (scheduler, (key, wanted)) in keys.iter().zip(needs.at(point, |_| true)).enumerate()
            {
                let shown = if wanted.open {
                    manifest.replications.most()
                } else {
                    wanted.count
                };
                for (replication, ending) in ledger.of(key).take_while(|&(nth, _)| nth < shown) {
                    match ending.clone() {
                        Ok(measured) => {
                            let value = |metric: &Metric| measured.metrics.get(&metric.name);
                            runs.push(Run {
                                point,
                                scheduler,
                                replication,
                                metrics: manifest.metrics.iter().map(value).collect(),
                                undone: measured.undone(),
                                has_stalled: measured.metrics.has_stalled(),
                                timing: measured.timing,
                                recorded: measured.recorded,
                                flows: measured.flows,
                                notes: measured.notes,
                            });
                        }
                        Err(message) => failures.push(Failure {
                            point,
                            scheduler,
                            replication,
                            message,
                        }),
                    }
                }
                let absent = (0..wanted.count).filter(|&nth| ledger.get(key, nth).is_none());
                missing.extend(absent.map(|replication| Missing {
                    point,
                    scheduler,
                    replication,
                }));
                is_capped |= wanted.capped;
            }
        }
        let mut results = Self {
            dir: dir.to_owned(),
            searches: needs.searches,
            metrics: manifest.metrics.clone(),
            manifest,
            runs,
            summary: Vec::new(),
            failures,
            missing,
            notes: Vec::new(),
            damaged: ledger.damaged,
        };
        results.summary = results
            .cells()
            .map(|runs| results.summarise(runs))
            .collect();
        results.notes = results.gather_notes(is_capped);
        results
    }

    /// Leaves out the columns of relaying, if they were planned for a user's scheduler that has then relayed nothing.
    pub(crate) fn without_idle_columns(mut self) -> Self {
        let Ok(hops) = self.metric("mean_hops") else {
            return self;
        };
        if self.runs.iter().any(|run| run.metrics[hops] > Some(1.0)) {
            return self;
        }
        for column in (0..self.metrics.len()).rev() {
            if self.manifest.if_routed.contains(&self.metrics[column].name) {
                self.metrics.remove(column);
                for run in &mut self.runs {
                    run.metrics.remove(column);
                }
                for row in &mut self.summary {
                    row.metrics.remove(column);
                }
            }
        }
        self
    }

    /// The runs of each point and scheduler.
    fn cells(&self) -> impl Iterator<Item = &[Run]> {
        self.runs
            .chunk_by(|a, b| (a.point, a.scheduler) == (b.point, b.scheduler))
    }

    fn summarise(&self, runs: &[Run]) -> Summary {
        let Run {
            point, scheduler, ..
        } = runs[0];
        let is_one_sample = is_one_sample(runs.iter().map(|run| &run.metrics[..]));
        let rule = self.points()[point].rule();
        let is_stalled = runs.iter().any(|run| run.has_stalled);
        let undone = || runs.iter().map(|run| &run.undone);
        let estimate = |metric: usize| {
            let mut estimate = Estimate::of(runs.iter().filter_map(|run| run.metrics[metric]))?;
            let about = &self.metrics()[metric];
            if is_stalled && about.is_time() {
                return None;
            }
            if is_lower_bound(&about.name, undone()) {
                estimate.censoring = Censoring::AtLeast;
            }
            Some(rule.apply(&about.name, estimate.of_runs(is_one_sample)))
        };
        let metrics: Vec<_> = (0..self.metrics().len()).map(estimate).collect();
        let of = |role| self.metric_for(role).and_then(|at| metrics[at]);
        Summary {
            point,
            scheduler,
            replications: runs.len(),
            saturated: of(Role::Saturation).map_or(0.0, |share| share.mean),
            is_unsettled: of(Role::Drift)
                .is_some_and(|drift| drift.excludes_zero() && drift.mean.abs() > SETTLED_PCT),
            is_censored: !is_stalled && is_censored(undone(), None),
            is_stalled,
            is_one_sample,
            metrics,
        }
    }

    /// The same results with the columns of timing.csv as two more metrics.
    pub fn with_timing(&self) -> Self {
        let mut timed = self.clone();
        for TimingColumn {
            name: column,
            label,
            unit,
            value,
        } in TIMINGS
        {
            let [name, label, unit] = [column, label, unit].map(String::from);
            timed.metrics.push(Metric {
                name,
                label,
                unit,
                better: Better::Lower,
            });
            timed
                .runs
                .iter_mut()
                .for_each(|run| run.metrics.push(value(&run.timing)));
            for (row, runs) in timed.summary.iter_mut().zip(self.cells()) {
                let rule = self.points()[row.point].rule();
                let estimate = Estimate::of(runs.iter().filter_map(|run| value(&run.timing)));
                row.metrics
                    .push(estimate.map(|estimate| rule.apply(column, estimate)));
            }
        }
        timed
    }

    /// The results of a study whose replications had given what these did, in this order. Drawing such
    /// studies from a large one shows how often their intervals hold its means.
    pub fn resampled(&self, replications: &[u32]) -> Self {
        let runs = self.cells().flat_map(|runs| {
            (0..).zip(replications).filter_map(|(replication, drawn)| {
                let at = runs.binary_search_by_key(drawn, |run| run.replication);
                Some(Run {
                    replication,
                    // Recordings go by the replication's number.
                    recorded: Record::default(),
                    ..runs[at.ok()?].clone()
                })
            })
        });
        let mut study = Self {
            dir: self.dir.clone(),
            manifest: self.manifest.clone(),
            metrics: self.metrics.clone(),
            runs: runs.collect(),
            summary: Vec::new(),
            failures: Vec::new(),
            missing: Vec::new(),
            searches: Vec::new(),
            notes: Vec::new(),
            damaged: 0,
        };
        study.summary = study.cells().map(|runs| study.summarise(runs)).collect();
        study
    }

    /// The scenario's `[report]`.
    pub fn presentation(&self) -> &Presentation {
        &self.manifest.presentation
    }

    /// The folder.
    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// The scenario's title.
    pub fn title(&self) -> &str {
        &self.manifest.title
    }

    /// The title without the remark in square brackets that may end it, and that remark.
    pub fn title_and_remark(&self) -> (&str, &str) {
        let parts = self.title().strip_suffix(']');
        let parts = parts.and_then(|rest| rest.rsplit_once(" ["));
        parts.unwrap_or((self.title(), ""))
    }

    /// See [`Options::departures`](crate::Options::departures).
    pub fn departures(&self) -> &[String] {
        &self.manifest.departures
    }

    /// A setting by its dotted key, if it is the same at every point.
    pub fn setting(&self, key: &str) -> Option<&str> {
        self.manifest.fixed.get(key)?.as_deref()
    }

    /// Whether a scheduler's runs depend on code of the user's.
    pub fn is_own(&self, scheduler: usize) -> bool {
        let is_own = |point: &Point| self.manifest.own.contains(&point.keys[scheduler]);
        self.points().first().is_some_and(is_own)
    }

    /// Whether the points are named workloads, on which the schedulers are ranked.
    pub fn has_workloads(&self) -> bool {
        self.axes().iter().any(Axis::names_workloads)
    }

    /// The scenario as TOML, with every default filled in.
    pub fn scenario(&self) -> &str {
        &self.manifest.scenario
    }

    /// The command that repeats the study.
    pub fn command(&self) -> &str {
        self.manifest
            .command
            .as_deref()
            .unwrap_or("aapn run scenario.toml")
    }

    /// The version of the program that did the runs.
    pub fn version(&self) -> &str {
        &self.manifest.version
    }

    /// Warnings and remarks that a reader of the figures should see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The swept keys, in the scenario's order.
    pub fn axes(&self) -> &[Axis] {
        &self.manifest.axes
    }

    /// The points of the sweep, the last dimension varying fastest. With no sweep there is one.
    pub fn points(&self) -> &[Point] {
        &self.manifest.points
    }

    /// The schedulers' labels, in the scenario's order.
    pub fn schedulers(&self) -> &[String] {
        &self.manifest.schedulers
    }

    /// The index of a label. The error lists those there are.
    pub fn scheduler(&self, label: &str) -> Result<usize, Error> {
        self.find(
            "scheduler",
            label,
            self.schedulers().iter().map(String::as_str),
        )
    }

    /// The scenario's baselines, as indices of schedulers.
    pub fn baselines(&self) -> Vec<usize> {
        self.manifest
            .baselines
            .iter()
            .filter_map(|label| self.scheduler(label).ok())
            .collect()
    }

    /// The measured columns.
    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// The index of a metric. The error lists those there are.
    pub fn metric(&self, name: &str) -> Result<usize, Error> {
        self.find(
            "metric",
            name,
            self.metrics().iter().map(|metric| metric.name.as_str()),
        )
    }

    /// The index of the first metric that has this role, which is the one that speaks for it.
    pub fn metric_for(&self, role: Role) -> Option<usize> {
        self.metrics()
            .iter()
            .position(|metric| metric.role() == role)
    }

    /// The same among the metrics of the part of the traffic, or of the whole, that `metric` measures.
    pub fn metric_beside(&self, metric: usize, role: Role) -> Option<usize> {
        let part = self.metrics()[metric].part();
        self.metrics()
            .iter()
            .position(|other| other.role() == role && other.part() == part)
    }

    /// The index of a swept key. The error lists those there are.
    pub fn axis(&self, key: &str) -> Result<usize, Error> {
        self.find(
            "swept key",
            key,
            self.axes().iter().map(|axis| axis.key.as_str()),
        )
    }

    fn find<'a>(
        &self,
        what: &str,
        name: &str,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<usize, Error> {
        let names: Vec<_> = names.collect();
        let exact = names.iter().position(|known| *known == name);
        let found = exact.or_else(|| {
            names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
        });
        found.ok_or_else(|| {
            let list = if names.is_empty() {
                "none".to_owned()
            } else {
                names.join(", ")
            };
            Error::Input(format!(
                "{} has no {what} `{name}`; it has {list}",
                self.dir.display()
            ))
        })
    }

    /// Every finished run, by point, scheduler and replication.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The runs of one scheduler at one point, by replication.
    pub fn runs_of(&self, point: usize, scheduler: usize) -> &[Run] {
        let cell = (point, scheduler);
        let from = self
            .runs
            .partition_point(|run| (run.point, run.scheduler) < cell);
        let to = self
            .runs
            .partition_point(|run| (run.point, run.scheduler) <= cell);
        &self.runs[from..to]
    }

    /// A row for each point and scheduler that has runs.
    pub fn summary(&self) -> &[Summary] {
        &self.summary
    }

    /// The summary of one scheduler at one point, if it has runs.
    pub fn summary_of(&self, point: usize, scheduler: usize) -> Option<&Summary> {
        let cell = |row: &Summary| (row.point, row.scheduler);
        let at = self
            .summary
            .binary_search_by_key(&(point, scheduler), cell)
            .ok()?;
        Some(&self.summary[at])
    }

    /// Whether any run of this scheduler stalled at this point.
    pub fn is_stalled(&self, point: usize, scheduler: usize) -> bool {
        self.summary_of(point, scheduler)
            .is_some_and(|row| row.is_stalled)
    }

    /// The runs that ended in an error.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// A run in words, such as `traffic.load=0.9, scheduler=fma2, replication=0`.
    pub fn name(&self, point: usize, scheduler: usize, replication: u32) -> String {
        self.manifest.name(point, scheduler, replication)
    }

    pub(crate) fn key(&self, run: &Run) -> &String {
        self.identity(run.point, run.scheduler)
    }

    /// Equal where two points hold the very same runs, as when another scheduler's option is swept.
    pub fn identity(&self, point: usize, scheduler: usize) -> &String {
        &self.points()[point].keys[scheduler]
    }

    /// The journal's line that gives the run to another folder, once its recording is copied there.
    pub(crate) fn line(&self, run: &Run, to: &Path) -> Result<Line, Error> {
        let key = self.key(run).clone();
        let replication = run.replication;
        if run.recorded.is_on() {
            let path = |dir| super::recordings::path(dir, &key, replication);
            crate::folder::files::copy(&path(&self.dir), &path(to))?;
        }
        let Run {
            metrics,
            timing,
            recorded,
            flows,
            notes,
            ..
        } = run.clone();
        let metrics = Row::new(
            self.metrics()
                .iter()
                .map(|metric| metric.name.as_str())
                .zip(metrics),
        );
        Ok(Line::of(
            key,
            replication,
            Ok(Measured {
                metrics,
                is_recovering: run.undone.is_recovering,
                timing,
                recorded,
                flows,
                notes,
            }),
        ))
    }

    /// The runs that have not been done.
    pub fn missing(&self) -> &[Missing] {
        &self.missing
    }
}
