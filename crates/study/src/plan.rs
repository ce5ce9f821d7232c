//! A checked scenario: every point resolved, and every run named by what it depends on.

mod axes;
mod limits;
mod point;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use aapn_network::{METRICS, REVISION, Role, Simulation};
use aapn_scheduler::{ControlLoop, Entry};

use aapn_sim_core::SettingError;

use crate::bundle::{Case, Task};
use crate::folder::journal::Ledger;
use crate::folder::manifest::{FORMAT, Manifest};
use crate::folder::outlines::Outlines;
use crate::replications::Replications;
use crate::scenario::{self, Common, Draft, Keys, PRECISION_METRIC};
use crate::search::{Condition, overlook_overload};
use crate::{Error, Goal, Metric, Point, Registries, Results, Scenario, Search, VERSION, Worker};

/// The most notes kept. Past it they are one remark about many points.
const MAX_NOTES: usize = 12;
const FEWEST_BY_DEFAULT: u32 = 5;

/// A scenario that is known to be runnable. Making one reads its input files and changes nothing.
#[derive(Clone)]
pub struct Plan {
    pub(crate) manifest: Arc<Manifest>,
    pub(crate) groups: Arc<[Group]>,
    pub(crate) worker: Worker,
}

/// The points that differ only in schedulers' options, and so share their traffic.
pub(crate) struct Group {
    pub(crate) case: Arc<Case>,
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
    /// Where each case's digest is in `groups`.
    known: HashMap<String, usize>,
    /// The schemas of the tables under each traffic model and predictor met so far.
    keys: HashMap<[Option<String>; 2], Arc<Keys>>,
    /// The wavelengths times stars with which each load was first met.
    channels: HashMap<String, u64>,
    common: Common,
    outlines: Outlines,
    notes: Vec<String>,
    /// The columns of the metrics that apply to some run.
    measured: HashSet<String>,
    /// Those that would if a user's scheduler answered with routes.
    if_routed: HashSet<String>,
    /// The names of the parts of any point's traffic.
    parts: Vec<String>,
    /// The predictors that some run uses.
    predictors: HashSet<String>,
    /// The keys that have had no effect at any point so far.
    idle: Option<Vec<SettingError>>,
    /// The most that any point would get, if their number is not set.
    default_replications: u32,
}

impl Plan {
    /// Checks every point of the scenario, and the limits on its size.
    pub fn new(scenario: &Scenario, registries: &Registries) -> Result<Self, Error> {
        let worker = Self::worker_for(scenario, registries)?;
        Draft::new(scenario, worker.registries())
            .and_then(|draft| Self::of_draft(scenario, draft, worker))
            .map_err(|fault| scenario.locate(&fault))
    }

    /// One that also knows the scenario's external schedulers.
    pub(crate) fn worker_for(
        scenario: &Scenario,
        registries: &Registries,
    ) -> Result<Worker, Error> {
        let mut registries = registries.clone();
        for external in &scenario.externals {
            let entry: Entry = external.entry(None, Arc::default());
            registries
                .schedulers
                .register(entry)
                .map_err(|error| Error::Input(format!("--external: {error}")))?;
        }
        Ok(Worker::new(registries))
    }

    pub(crate) fn of_draft(
        scenario: &Scenario,
        draft: Draft,
        worker: Worker,
    ) -> Result<Self, SettingError> {
        let count = draft.sweep.points()?;
        // The points may raise the default, but a study that is too large already is refused at once.
        let replications = scenario::replications(&draft.given, FEWEST_BY_DEFAULT)?;
        limits::check_runs(count, draft.schedulers.len(), &replications)?;
        let mut planner = Planner {
            scenario,
            draft: &draft,
            worker: &worker,
            groups: Vec::new(),
            known: HashMap::new(),
            keys: HashMap::new(),
            channels: HashMap::new(),
            common: Common::default(),
            outlines: Outlines::default(),
            notes: draft.notes.clone(),
            measured: HashSet::new(),
            if_routed: HashSet::new(),
            parts: Vec::new(),
            predictors: HashSet::new(),
            idle: None,
            default_replications: 0,
        };
        let mut points = (0..count)
            .map(|at| planner.point(at))
            .collect::<Result<Vec<_>, _>>()?;
        let replications = scenario::replications(&draft.given, planner.default_replications)?;
        limits::check_runs(count, draft.schedulers.len(), &replications)?;
        if !draft.is_rehearsal {
            planner.check_use(&replications)?;
        }
        check_precision(&replications, &points)?;
        let metrics = planner.metrics();
        let presentation = draft.presentation()?;
        let search = scenario
            .goal
            .as_ref()
            .map(|goal| search(goal, &draft, &metrics))
            .transpose()?;
        // A column that the user names is kept, whatever the schedulers answer.
        let conditions = search.iter().flat_map(|search| &search.conditions);
        let named = conditions
            .map(|condition| &condition.metric)
            .chain(&presentation.x)
            .chain(presentation.metrics());
        let is_idle = |column: &String| {
            !planner.measured.contains(column) && named.clone().all(|name| name != column)
        };
        let if_routed = metrics
            .iter()
            .map(|metric| metric.name.clone())
            .filter(is_idle)
            .collect();
        let Planner {
            groups,
            common,
            outlines,
            mut notes,
            ..
        } = planner;
        if notes.len() > MAX_NOTES {
            let more = notes.drain(MAX_NOTES..).count();
            notes.push(format!("{more} more notes like these, about other points"));
        }
        let tasks = || groups.iter().flat_map(|group| group.tasks.values());
        let yardsticks = draft
            .schedulers
            .iter()
            .filter(|spec| spec.entry.control() == Some(ControlLoop::None));
        let manifest = Manifest {
            format: FORMAT,
            version: VERSION.to_owned(),
            revision: REVISION,
            title: draft.title.clone(),
            command: None,
            scenario: common.toml(&draft, &replications),
            notes,
            fixed: common.texts(&draft),
            schedulers: draft
                .schedulers
                .iter()
                .map(|spec| spec.label.clone())
                .collect(),
            baselines: draft.baselines.clone(),
            yardsticks: yardsticks.map(|spec| spec.label.clone()).collect(),
            departures: Vec::new(),
            own: tasks()
                .filter(|task| task.is_own)
                .map(|task| task.key.clone())
                .collect(),
            replications,
            presentation,
            search,
            metrics,
            if_routed,
            axes: axes::finish(&draft, &common.files, &mut points)?,
            points,
            outlines: outlines.finish(),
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

    /// What the study's results will be, but with no run yet.
    pub fn outline(&self, dir: &Path) -> Results {
        Results::new(dir, Manifest::clone(&self.manifest), &Ledger::default())
    }

    /// The columns that a row has only if a user's scheduler has relayed something.
    pub fn columns_if_routed(&self) -> &[String] {
        &self.manifest.if_routed
    }

    /// A run of the study's one point for the caller to step, and the columns that its row has.
    pub fn simulation(&self, replication: u64) -> Result<(Simulation, &[Metric]), Error> {
        let [Group { case, .. }] = &self.groups[..] else {
            let keys = Vec::from_iter(self.manifest.axes.iter().map(|axis| &*axis.key)).join(", ");
            return Err(Error::Input(format!(
                "a stepped run is one point, and this scenario sweeps {keys}; set each to one value"
            )));
        };
        let refused = |error: &dyn std::fmt::Display| Error::Input(error.to_string());
        let model = self
            .worker
            .model(&case.settings, case.seed)
            .map_err(|error| refused(&error))?;
        let run = Simulation::new(&model, case.seed, replication, Default::default());
        Ok((
            run.map_err(|error| refused(&error))?,
            &self.manifest.metrics,
        ))
    }
}

impl Planner<'_> {
    /// The study's columns: those of the whole traffic, and then each part's.
    fn metrics(&self) -> Vec<Metric> {
        let parts = self.parts.iter().map(|part| Some(part.as_str()));
        let of = |part| METRICS.iter().map(move |metric| Metric::of(metric, part));
        let all = [None].into_iter().chain(parts).flat_map(of);
        all.filter(|metric| {
            self.measured.contains(&metric.name) || self.if_routed.contains(&metric.name)
        })
        .collect()
    }

    /// Refuses what bears on no run of the whole study.
    fn check_use(&self, replications: &Replications) -> Result<(), SettingError> {
        let [_, predictors] = &self.scenario.identities;
        if let Some(name) = predictors
            .keys()
            .find(|name| !self.predictors.contains(*name))
        {
            let message = format!(
                "no scheduler uses your predictor `{name}`; name it here or in a scheduler's `predictor`, with a demand that is predicted"
            );
            return Err(SettingError::new("predictor.model", message));
        }
        if replications
            .precision
            .as_ref()
            .is_some_and(|precision| !self.measured.contains(&precision.metric))
        {
            return Err(SettingError::new(
                PRECISION_METRIC,
                "is measured in no run of this study; choose another",
            ));
        }
        self.idle
            .iter()
            .flatten()
            .next()
            .cloned()
            .map_or(Ok(()), Err)
    }
}

fn check_precision(replications: &Replications, points: &[Point]) -> Result<(), SettingError> {
    let Some(precision) = &replications.precision else {
        return Ok(());
    };
    let has_no_interval = |point: &Point| point.rule().always_withholds(&precision.metric);
    if points.iter().any(has_no_interval) {
        let message = "has no interval under heavy-tailed traffic; choose another, such as a mean";
        return Err(SettingError::new(PRECISION_METRIC, message));
    }
    Ok(())
}

fn search(goal: &Goal, draft: &Draft, metrics: &[Metric]) -> Result<Search, SettingError> {
    let refusal = |message| SettingError::new("search", message);
    let can_saturate = metrics.iter().any(|metric| metric.role() == Role::Drift);
    if goal.conditions.is_empty() && !can_saturate {
        return Err(refusal(
            "a list of flows never saturates; give a condition, such as 'mean_fct_ms<2'".to_owned(),
        ));
    }
    let names: Vec<_> = metrics.iter().map(|metric| &*metric.name).collect();
    let labels = Vec::from_iter(draft.schedulers.iter().map(|spec| spec.label.as_str()));
    let conditions = goal
        .conditions
        .iter()
        .map(|text| Condition::parse_among(text, &names, &labels));
    let conditions: Vec<_> = conditions.collect::<Result<_, _>>().map_err(refusal)?;
    let search = Search {
        axis: draft
            .sweep
            .keys()
            .position(|(_, swept)| swept.key.eq_ignore_ascii_case(goal.key.trim()))
            .unwrap_or_default(),
        is_largest: goal.is_largest,
        also_carries_load: can_saturate && overlook_overload(&conditions),
        conditions,
    };
    if labels.iter().all(|label| search.refers_to(label)) {
        let message = "a scheduler that sets a limit is not searched, and there is no other; add one to `schedulers`";
        return Err(refusal(message.to_owned()));
    }
    Ok(search)
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Plan")
            .field("title", &self.manifest.title)
            .finish_non_exhaustive()
    }
}
