//! `study.json`: what a folder's runs are, so that it can be read without planning the study again.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;
use std::{fs, io};

use aapn_network::{Better, Prominence, Role};
use serde::{Deserialize, Serialize};

use super::outlines::Outlines;
use crate::intervals::Rule;
use crate::replications::Replications;
use crate::row::{declaration, part_of};
use crate::scenario::{PREDICTOR, WORKLOAD, part_and_key};
use crate::upgrade;
use crate::{Error, Presentation, Search, digest};

pub(crate) const FILE: &str = "study.json";
/// Raised when an older program would misread the folder. Every earlier format stays readable.
pub(crate) const FORMAT: u32 = 4;

/// A swept key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Axis {
    /// The dotted name, such as `traffic.load`.
    pub key: String,
    /// The unit of [`Value::number`] if the key is a quantity: `ms`, `gbps` or `bits`.
    pub unit: Option<String>,
    /// Which side of the grid this is, from 0. Keys that move together share one.
    pub dimension: usize,
}

impl Axis {
    /// Whether its values are the names of workloads, each standing for all that moves with it.
    pub fn names_workloads(&self) -> bool {
        self.key == WORKLOAD
    }

    /// The label of the scheduler and the name of its option, if the key is one.
    pub fn option(&self) -> Option<(&str, &str)> {
        let rest = self.key.strip_prefix("schedulers.")?;
        let (path, name) = rest.rsplit_once('.')?;
        let is_own_key = |table| {
            table == PREDICTOR
                || aapn_scheduler::own_keys(table).is_some_and(|keys| keys.contains(&name))
        };
        match path.rsplit_once('.') {
            Some((label, table)) if is_own_key(table) => Some((label, &rest[label.len() + 1..])),
            _ => Some((path, name)),
        }
    }

    /// The name of the part of the traffic and that of its key, if the key is one.
    pub fn part(&self) -> Option<(&str, &str)> {
        part_and_key(&self.key)
    }

    /// Whether this is the name of one of its columns in runs.csv.
    pub fn is_column(&self, name: &str) -> bool {
        let numbers = |unit: &String| format!("{}_{unit}", self.key) == name;
        self.key == name || self.unit.as_ref().is_some_and(numbers)
    }
}

/// What a swept key is at one point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Value {
    /// As in runs.csv: `0.9`, `5 ms`, `uniform`.
    pub text: String,
    /// The same as a number, in the axis's unit, where it is one.
    pub number: Option<f64>,
}

/// One combination of the swept keys' values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// One per axis.
    pub values: Vec<Value>,
    /// The scenario's seed here.
    pub seed: u64,
    /// Per scheduler, the digest of all that its rows depend on but the replication.
    pub(crate) keys: Vec<String>,
    /// The Pareto shape of its traffic, if that is heavy-tailed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tail_shape: Option<f64>,
    /// Whether its traffic is the same in every replication.
    #[serde(default)]
    pub(crate) is_fixed: bool,
    /// Whether its demand holds the backlog, so that each scheduler's rejection is a share of another total.
    #[serde(default)]
    pub(crate) is_rejection_incomparable: bool,
}

impl Point {
    /// What becomes of the intervals here.
    pub(crate) fn rule(&self) -> Rule {
        Rule::of(self.tail_shape)
    }
}

/// A measured column of runs.csv.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metric {
    /// The column's name.
    pub name: String,
    /// Words for an axis or a table's head.
    pub label: String,
    /// The unit, or nothing.
    pub unit: String,
    /// Which way it is good.
    pub better: Better,
}

impl Metric {
    /// The column of the whole traffic, or of the part with this name.
    pub(crate) fn of(declared: &aapn_network::Metric, part: Option<&str>) -> Self {
        Self {
            name: part.map_or(declared.name.to_owned(), |part| declared.column_of(part)),
            label: labelled(declared.label, part),
            unit: declared.unit.to_owned(),
            better: declared.better,
        }
    }

    /// What it says of a run. A folder does not store this: it goes with the column's name.
    pub fn role(&self) -> Role {
        declaration(&self.name).map_or(Role::Other, |metric| metric.role)
    }

    /// Whether it is a delay or a completion time, of which a stalled run has none.
    pub fn is_time(&self) -> bool {
        matches!(self.role(), Role::Delay | Role::Completion)
    }

    /// The part of the traffic that it measures, unless it measures all.
    pub fn part(&self) -> Option<&str> {
        part_of(&self.name)
    }

    /// Where a report shows it unasked.
    pub fn prominence(&self) -> Prominence {
        declaration(&self.name)
            .filter(|_| self.part().is_none())
            .map_or(Prominence::None, |metric| metric.prominence)
    }

    /// Its label where there is little room, as in a table's head.
    pub fn short_label(&self) -> String {
        let short = declaration(&self.name).and_then(|metric| metric.short_label);
        short.map_or(self.label.clone(), |short| labelled(short, self.part()))
    }

    /// The name of its plot: `delay`, `p99_delay`, `voice-loss`.
    pub fn file_stem(&self) -> String {
        file_stem(&self.name)
    }
}

fn labelled(label: &str, part: Option<&str>) -> String {
    part.map_or(label.to_owned(), |part| format!("{label} for {part}"))
}

/// It is safe as a file's name even if the folder was edited.
pub(super) fn file_stem(column: &str) -> String {
    let safe = |text: &str| text.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if let Some((part, metric)) = column.split_once('.') {
        return format!("{}-{}", safe(part), file_stem(metric));
    }
    let units = ["_ms", "_pct", "_per_frame"];
    let bare = units
        .iter()
        .find_map(|unit| column.strip_suffix(unit))
        .unwrap_or(column);
    safe(bare.strip_prefix("mean_").unwrap_or(bare))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(crate) format: u32,
    pub(crate) version: String,
    /// That of its rows.
    pub(crate) revision: u32,
    pub(crate) title: String,
    pub(crate) command: Option<String>,
    pub(crate) scenario: String,
    pub(crate) notes: Vec<String>,
    /// The settings by dotted key, to name what differs. One that is swept or varies is `None`.
    pub(crate) fixed: BTreeMap<String, Option<String>>,
    /// The keys of runs that depend on code of the user's.
    pub(crate) own: BTreeSet<String>,
    pub(crate) schedulers: Vec<String>,
    pub(crate) baselines: Vec<String>,
    /// The labels of those that no crossbar can carry out.
    pub(crate) yardsticks: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) departures: Vec<String>,
    pub(crate) replications: Replications,
    pub(crate) metrics: Vec<Metric>,
    /// Those of them that apply only if a user's scheduler answers with routes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) if_routed: Vec<String>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) points: Vec<Point>,
    #[serde(default)]
    pub(crate) outlines: Outlines,
    #[serde(default)]
    pub(crate) presentation: Presentation,
    pub(crate) search: Option<Search>,
}

impl Manifest {
    pub(crate) fn read(dir: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            format: u32,
        }
        let path = dir.join(FILE);
        let bytes = fs::read(&path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => not_results(dir),
            _ => Error::io("read", &path)(error),
        })?;
        let damaged = |cause: &dyn std::fmt::Display| {
            let path = path.display();
            Error::Input(format!(
                "{path} is damaged ({cause}): delete it and run the scenario again, \
                 which keeps the finished runs"
            ))
        };
        let head: Head = serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        if head.format > FORMAT {
            return Err(Error::Input(format!(
                "{} has format version {}, and this aapn reads up to {FORMAT}: install a newer aapn",
                dir.display(),
                head.format
            )));
        }
        let manifest = match head.format {
            FORMAT => serde_json::from_slice::<Self>(&bytes),
            _ => serde_json::from_slice(&bytes).and_then(|mut stored| {
                upgrade::manifest(&mut stored);
                serde_json::from_value(stored)
            }),
        };
        let manifest = manifest.map_err(|error| damaged(&error))?;
        if !manifest.is_consistent() {
            return Err(damaged(&"its lists do not fit each other"));
        }
        Ok(manifest)
    }

    /// The rule by which `run.precision` and a search choose a point's runs. Under today's, the
    /// folder of an earlier version would seem to lack some.
    pub(crate) fn rule_for_choosing(&self, point: usize) -> Rule {
        match upgrade::chose_runs_by_student(self.revision) {
            true => Rule::Student,
            false => self.points[point].rule(),
        }
    }

    /// Whether the folder has a manifest of ours, of any format.
    pub(crate) fn is_at(dir: &Path) -> bool {
        let mut start = Vec::new();
        let read =
            fs::File::open(dir.join(FILE)).and_then(|file| file.take(64).read_to_end(&mut start));
        let start: String = String::from_utf8_lossy(&start).split_whitespace().collect();
        read.is_ok() && start.starts_with("{\"format\":") && start.contains(",\"version\":\"")
    }

    fn is_consistent(&self) -> bool {
        let fits = |point: &Point| {
            point.values.len() == self.axes.len()
                && point.keys.len() == self.schedulers.len()
                && point.keys.iter().all(|key| digest::is_digest(key))
        };
        self.points.iter().all(fits)
            && self
                .search
                .as_ref()
                .is_none_or(|search| search.axis < self.axes.len())
            && self
                .baselines
                .iter()
                .all(|label| self.schedulers.contains(label))
    }

    /// A point in words, such as `traffic.load=0.9, network.nodes=8`.
    pub(crate) fn describe(&self, point: usize) -> String {
        let pairs = self.axes.iter().zip(&self.points[point].values);
        let words: Vec<_> = pairs
            .map(|(axis, value)| format!("{}={}", axis.key, value.text))
            .collect();
        words.join(", ")
    }

    /// A run in the words of `--only`.
    pub(crate) fn name(&self, point: usize, scheduler: usize, replication: u32) -> String {
        let point = if self.axes.is_empty() {
            String::new()
        } else {
            self.describe(point) + ", "
        };
        format!(
            "{point}scheduler={}, replication={replication}",
            self.schedulers[scheduler]
        )
    }
}

fn not_results(dir: &Path) -> Error {
    let cause = if dir.is_dir() {
        format!("it has no {FILE}")
    } else if dir.exists() {
        "it is a file".to_owned()
    } else {
        "it does not exist".to_owned()
    };
    Error::Input(format!(
        "{} is not a result folder ({cause}): name a folder that `aapn run` wrote",
        dir.display()
    ))
}
