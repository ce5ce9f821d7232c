//! A result folder, read back.

mod comparison;
mod ranking;
pub(super) mod sheets;
mod table;

use std::path::{Path, PathBuf};

use crate::folder::journal::{Ledger, Line, Measured};
use crate::folder::manifest::Manifest;
use crate::{Axis, Error, Estimate, Metric, Point, Record, Role, Timing};

pub use comparison::{Comparison, Verdict};
pub use ranking::{CRITERIA, Criterion, Standing};
pub use table::{Cell, Table};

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
    runs: Vec<Run>,
    summary: Vec<Summary>,
    failures: Vec<Failure>,
    missing: Vec<Missing>,
}

impl Results {
    /// Reads a folder that `aapn run` wrote, finished or not.
    pub fn load(dir: impl AsRef<Path>) -> Result<Self, Error> {
        let dir = dir.as_ref();
        Ok(Self::new(dir, Manifest::read(dir)?, &Ledger::read(dir)?))
    }

    pub(crate) fn new(dir: &Path, manifest: Manifest, ledger: &Ledger) -> Self {
        let mut results = Self {
            dir: dir.to_owned(),
            manifest,
            runs: Vec::new(),
            summary: Vec::new(),
            failures: Vec::new(),
            missing: Vec::new(),
        };
        for point in 0..results.points().len() {
            results.collect(point, ledger);
        }
        let same = |a: &Run, b: &Run| (a.point, a.scheduler) == (b.point, b.scheduler);
        results.summary = results
            .runs
            .chunk_by(same)
            .map(|runs| results.summarise(runs))
            .collect();
        results
    }

    fn collect(&mut self, point: usize, ledger: &Ledger) {
        let Manifest {
            points,
            replications,
            metrics,
            notes,
            ..
        } = &mut self.manifest;
        let keys = &points[point].keys;
        let wanted = replications.wanted(keys.len(), |at, nth| ledger.known(&keys[at], nth));
        let shown = if wanted.open {
            replications.most()
        } else {
            wanted.count
        };
        for (scheduler, key) in keys.iter().enumerate() {
            for (replication, ending) in ledger.of(key).take_while(|&(nth, _)| nth < shown) {
                match ending {
                    Ok(measured) => {
                        let mut row = measured.metrics.clone();
                        row.resize(metrics.len(), None);
                        let timing = measured.timing.clone();
                        self.runs.push(Run {
                            point,
                            scheduler,
                            replication,
                            metrics: row,
                            timing,
                            recorded: measured.recorded,
                        });
                    }
                    Err(message) => {
                        let message = message.clone();
                        self.failures.push(Failure {
                            point,
                            scheduler,
                            replication,
                            message,
                        });
                    }
                }
            }
            let absent = (0..wanted.count).filter(|&nth| ledger.get(key, nth).is_none());
            self.missing.extend(absent.map(|replication| Missing {
                point,
                scheduler,
                replication,
            }));
        }
        let note = "run.max_replications was reached before run.precision, at one point or more";
        if wanted.capped && notes.last().is_none_or(|last| last != note) {
            notes.push(note.to_owned());
        }
    }

    fn summarise(&self, runs: &[Run]) -> Summary {
        let metrics: Vec<_> = (0..self.metrics().len())
            .map(|metric| Estimate::of(runs.iter().filter_map(|run| run.metrics[metric])))
            .collect();
        let saturated = self.metric_for(Role::Saturation).and_then(|at| metrics[at]);
        Summary {
            point: runs[0].point,
            scheduler: runs[0].scheduler,
            replications: runs.len(),
            metrics,
            saturated: saturated.map_or(0.0, |share| share.mean),
        }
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
    #[doc(hidden)]
    pub fn departures(&self) -> &[String] {
        &self.manifest.departures
    }

    /// A setting by its dotted key, if it is the same at every point.
    #[doc(hidden)]
    pub fn setting(&self, key: &str) -> Option<&str> {
        self.manifest.fixed.get(key)?.as_deref()
    }

    /// Whether a scheduler's runs depend on code of the user's.
    #[doc(hidden)]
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
        &self.manifest.notes
    }

    /// The swept keys, in the scenario's order.
    pub fn axes(&self) -> &[Axis] {
        &self.manifest.axes
    }

    /// The points of the sweep, the last dimension varying fastest. With no sweep there is one.
    pub fn points(&self) -> &[Point] {
        &self.manifest.points
    }

    /// A point in words, such as `traffic.load=0.9, network.nodes=8`; empty with no sweep.
    pub fn describe(&self, point: usize) -> String {
        self.manifest.describe(point)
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
        &self.manifest.metrics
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
        self.metrics().iter().position(|it| it.role() == role)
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
        let found = exact.or_else(|| names.iter().position(|it| it.eq_ignore_ascii_case(name)));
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

    /// The runs that ended in an error.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// A run in words, such as `traffic.load=0.9, scheduler=fma2, replication=0`.
    pub fn name(&self, point: usize, scheduler: usize, replication: u32) -> String {
        self.manifest.name(point, scheduler, replication)
    }

    pub(crate) fn key(&self, run: &Run) -> &String {
        &self.points()[run.point].keys[run.scheduler]
    }

    /// The journal's line that gives the run to another folder, once its recording is copied there.
    pub(crate) fn line(&self, run: &Run, to: &Path) -> Result<Line, Error> {
        let (key, replication) = (self.key(run).clone(), run.replication);
        if run.recorded.is_on() {
            let path = |dir| super::recordings::path(dir, &key, replication);
            crate::folder::files::copy(&path(&self.dir), &path(to))?;
        }
        let measured = Measured {
            metrics: run.metrics.clone(),
            timing: run.timing.clone(),
            recorded: run.recorded,
        };
        Ok(Line::Run {
            key,
            replication,
            measured,
        })
    }

    /// The runs that have not been done.
    pub fn missing(&self) -> &[Missing] {
        &self.missing
    }
}
