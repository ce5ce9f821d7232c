//! A checked scenario: every point resolved, and every run named by what it depends on.

mod axes;
mod limits;
mod point;

use std::collections::HashMap;
use std::sync::Arc;

use aapn_network::METRICS;
use aapn_scheduler::{Entry, Kind};

use aapn_sim_core::SettingError;

use crate::folder::manifest::{FORMAT, Manifest};
use crate::job::{Task, Workload};
use crate::scenario::{self, Common, Draft, Keys};
use crate::{Error, Metric, Registries, Scenario, VERSION, Worker};

pub(crate) use axes::quantity;
pub(crate) use limits::memory_limit;

/// The most notes kept. Past it they are one remark about many points.
const MAX_NOTES: usize = 12;

/// A scenario that is known to be runnable. Making one reads its input files and changes nothing.
#[derive(Clone)]
pub struct Plan {
    pub(crate) manifest: Arc<Manifest>,
    pub(crate) groups: Arc<[Group]>,
    pub(crate) worker: Worker,
}

/// The points that differ only in schedulers' options, and so share their traffic.
pub(crate) struct Group {
    pub(crate) workload: Arc<Workload>,
    pub(crate) points: Vec<usize>,
    /// By key.
    pub(crate) tasks: HashMap<String, Arc<Task>>,
}

/// What planning gathers, point by point.
struct Planner<'a> {
    scenario: &'a Scenario,
    draft: &'a Draft,
    worker: &'a Worker,
    groups: Vec<Group>,
    /// Where each workload's digest is in `groups`.
    known: HashMap<String, usize>,
    /// The schemas of the tables under each traffic model and predictor met so far.
    keys: HashMap<[String; 2], Arc<Keys>>,
    /// The wavelengths times stars with which each load was first met.
    channels: HashMap<String, u64>,
    common: Common,
    notes: Vec<String>,
}

impl Plan {
    /// Checks every point of the scenario, and the limits on its size.
    pub fn new(scenario: &Scenario, registries: &Registries) -> Result<Self, Error> {
        let mut registries = registries.clone();
        for external in &scenario.externals {
            let entry: Entry = external.entry(None, Arc::default());
            registries
                .schedulers
                .register(entry)
                .map_err(|error| Error::Input(format!("--external: {error}")))?;
        }
        Self::check(scenario, Worker::new(registries)).map_err(|fault| scenario.locate(&fault))
    }

    fn check(scenario: &Scenario, worker: Worker) -> Result<Self, SettingError> {
        let draft = Draft::new(scenario, worker.registries())?;
        let replications = scenario::replications(&draft.given)?;
        let count = draft.sweep.points()?;
        limits::check_runs(count, draft.members.len(), &replications)?;
        let mut planner = Planner {
            scenario,
            draft: &draft,
            worker: &worker,
            groups: Vec::new(),
            known: HashMap::new(),
            keys: HashMap::new(),
            channels: HashMap::new(),
            common: Common::default(),
            notes: Vec::new(),
        };
        let mut points = (0..count)
            .map(|at| planner.point(at))
            .collect::<Result<Vec<_>, _>>()?;
        let Planner {
            groups,
            common,
            mut notes,
            ..
        } = planner;
        if notes.len() > MAX_NOTES {
            let more = notes.drain(MAX_NOTES..).count();
            notes.push(format!("{more} more notes like these, about other points"));
        }
        let tasks = || groups.iter().flat_map(|group| group.tasks.values());
        let yardsticks = draft
            .members
            .iter()
            .filter(|it| it.entry.kind() == Kind::Ideal);
        let manifest = Manifest {
            format: FORMAT,
            version: VERSION.to_owned(),
            title: draft.title.clone(),
            command: None,
            scenario: common.toml(&draft, &replications),
            notes,
            fixed: common.texts(&draft),
            schedulers: draft
                .members
                .iter()
                .map(|member| member.label.clone())
                .collect(),
            baselines: draft.baselines.clone(),
            yardsticks: Some(yardsticks.map(|member| member.label.clone()).collect()),
            departures: Vec::new(),
            own: tasks()
                .filter(|task| task.is_own)
                .map(|task| task.key.clone())
                .collect(),
            replications,
            metrics: METRICS.iter().map(Metric::of).collect(),
            axes: axes::finish(&draft, &common.files, &mut points)?,
            points,
        };
        Ok(Self {
            manifest: Arc::new(manifest),
            groups: groups.into(),
            worker,
        })
    }

    /// Warnings and remarks about the scenario, to show before it runs.
    pub fn notes(&self) -> &[String] {
        &self.manifest.notes
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Plan")
            .field("title", &self.manifest.title)
            .finish_non_exhaustive()
    }
}
