//! Finding each scheduler's best settings, on traffic that no study meets.
//!
//! Tuning is a study in rounds. A round compares, for every scheduler, the values of one key. Its runs go
//! into a journal, and what to try next follows from them alone, so tuning resumes like any study.

mod aim;
mod climb;
mod knobs;
mod listed;
mod record;
mod scope;

use std::path::Path;
use std::sync::Arc;

use aapn_sim_core::SettingError;

use crate::folder::results::score::Judge;
use crate::folder::{self, TUNED, TUNING};
use crate::scenario::{self, Draft, Tree, WORKLOAD};
use crate::search::Condition;
use crate::{Error, Options, Plan, Registries, Results, Scenario, Study, Writer};
use aim::{checked_metric, lead, limits};
use climb::Climb;
use knobs::Common;
use scope::Scope;

pub use aim::Aim;
pub use record::Gain;

/// The subfolder for the runs of the rounds. Being hidden, it does not make a new folder look taken.
const JOURNAL: &str = ".tuning";
/// A setting gets one replication for so many of the study's. All meet the same traffic, so few tell them apart.
const THRIFT: u32 = 5;

enum Stage {
    /// For each climb of the scope, the attempts that are running, with their places among the plan's schedulers.
    Climbing {
        scope: usize,
        contenders: Vec<Vec<(usize, usize)>>,
    },
    /// The schedulers that changed meet the study's own traffic as they were.
    Measuring,
    Done(Option<Box<Results>>),
}

/// The tuning of a scenario.
///
/// [`open`](Self::open) a study, and do its runs after each [`advance`](Self::advance). Then run the
/// [tuned plan](Self::tuned) as any other, and [`finish`](Self::finish) with its results.
pub struct Tuner {
    scenario: Scenario,
    draft: Draft,
    untuned: Plan,
    scopes: Vec<Scope>,
    /// The side of the sweep along which the scopes lie.
    side: Option<usize>,
    limits: Vec<Condition>,
    is_trial: bool,
    /// The keys of `[tune]`.
    listed: Vec<String>,
    stage: Stage,
    rounds: usize,
}

impl Tuner {
    /// Checks the scenario, its `[tune]` and the aim.
    pub fn new(scenario: &Scenario, registries: &Registries, aim: &Aim) -> Result<Self, Error> {
        let locate = |fault| scenario.locate(&fault);
        let worker = Plan::worker_for(scenario, registries)?;
        let draft = Draft::new(scenario, worker.registries()).map_err(locate)?;
        let mut untuned = Plan::of_draft(scenario, draft.clone(), worker).map_err(locate)?;
        let listed = draft.to_tune().map_err(locate)?;
        let mut rehearsal = draft.clone();
        rehearsal.is_rehearsal = true;
        let replications = untuned.manifest.replications.least.div_ceil(THRIFT);
        scenario::fix_replications(&mut rehearsal.given, replications);
        // Where a trial's schedulers have settings for each workload, so has the user's.
        let has_rivals_tuned = draft
            .sweep
            .keys()
            .any(|(_, swept)| swept.key.starts_with("schedulers."));
        let per = aim
            .per
            .as_deref()
            .or((aim.is_trial && has_rivals_tuned).then_some(WORKLOAD));
        let (mut scopes, side) = Scope::all(&rehearsal, &untuned, per)?;
        let metric = aim
            .metric
            .as_deref()
            .map(|name| checked_metric(&untuned, name))
            .transpose()?;
        let common = if aim.is_trial {
            Common::Open
        } else {
            Common::Binding
        };
        for scope in &mut scopes {
            scope.metric.clone_from(&metric);
            let plan = Plan::of_draft(scenario, scope.draft.clone(), untuned.worker.clone())
                .map_err(locate)?;
            for (scheduler, spec) in draft.schedulers.iter().enumerate() {
                if !aim.is_trial || !spec.entry.is_builtin() {
                    let knobs = knobs::of(&scope.draft, &plan, scheduler, &listed, common)
                        .map_err(locate)?;
                    scope.climbs.push(Climb::new(scheduler, knobs));
                }
            }
        }
        loosen(&mut untuned);
        let tuner = Self {
            scenario: scenario.clone(),
            limits: limits(&untuned, &aim.conditions)?,
            draft,
            untuned,
            scopes,
            side,
            is_trial: aim.is_trial,
            listed: listed.into_iter().map(|swept| swept.key).collect(),
            stage: Stage::Climbing {
                scope: 0,
                contenders: Vec::new(),
            },
            rounds: 0,
        };
        tuner.check_knobs()?;
        Ok(tuner)
    }

    fn plan(&self, draft: Draft) -> Result<Plan, SettingError> {
        Plan::of_draft(&self.scenario, draft, self.untuned.worker.clone())
    }

    /// Why a scheduler cannot have these values at some point of the scope.
    fn refusal(&self, scope: &Scope, scheduler: usize, values: &Tree) -> Option<String> {
        let mut draft = scope.draft.clone();
        draft.schedulers[scheduler].options = draft.options_with(scheduler, values);
        self.plan(draft).err().map(|fault| fault.message)
    }

    /// The study as the scenario has it.
    pub fn untuned(&self) -> &Plan {
        &self.untuned
    }

    /// Opens the study of the rounds, within the folder that is to have the tuned one.
    pub fn open(&self, dir: &Path, options: &Options) -> Result<Study, Error> {
        // What would stop the tuned study is better known now.
        crate::Selection::new(&self.untuned.manifest, &options.only)?;
        folder::peek(dir, &self.untuned.manifest, options.fresh)?;
        Study::in_rounds(&self.untuned, &dir.join(JOURNAL), options.fresh)
    }

    /// Learns from the round that the study has done, and sets it the next. Returns that round in words, or `None` after the last.
    pub fn advance(&mut self, study: &mut Study) -> Result<Option<String>, Error> {
        let first = match std::mem::replace(&mut self.stage, Stage::Measuring) {
            Stage::Climbing { scope, contenders } => {
                self.learn(scope, &contenders, study);
                scope
            }
            Stage::Measuring => {
                self.stage = Stage::Done(Some(Box::new(study.results())));
                return Ok(None);
            }
            done @ Stage::Done(_) => {
                self.stage = done;
                return Ok(None);
            }
        };
        for scope in first..self.scopes.len() {
            if let Some(words) = self.begin_round(scope, study)? {
                return Ok(Some(words));
            }
        }
        self.check_effect()?;
        let changed = record::climbs(&self.scopes).filter(|(_, climb)| climb.best != 0);
        let labels = Vec::from_iter(changed.map(|(_, climb)| self.label(climb).to_owned()));
        if labels.is_empty() {
            self.stage = Stage::Done(None);
            return Ok(None);
        }
        study.turn_to(&self.untuned, &labels)?;
        Ok(Some(
            "tuning is done; the study as it was, to measure the gain".to_owned(),
        ))
    }

    fn label(&self, climb: &Climb) -> &str {
        &self.draft.schedulers[climb.scheduler].label
    }

    fn begin_round(&mut self, at: usize, study: &mut Study) -> Result<Option<String>, Error> {
        let mut climbs = std::mem::take(&mut self.scopes[at].climbs);
        let scope = &self.scopes[at];
        let mut draft = scope.draft.clone();
        let mut contenders = Vec::new();
        let mut labels = Vec::new();
        for climb in &mut climbs {
            let scheduler = climb.scheduler;
            let mut places = Vec::new();
            for attempt in climb.contenders(|values| self.refusal(scope, scheduler, values)) {
                let label = format!("{} (setting {attempt})", self.label(climb));
                let options = draft.options_with(scheduler, &climb.attempts[attempt].values);
                places.push((attempt, draft.schedulers.len()));
                draft.add_variant(scheduler, label.clone(), options);
                labels.push(label);
            }
            contenders.push(places);
        }
        let place = scope
            .at
            .as_ref()
            .map(|(key, value)| format!(" at {key}={value}"));
        self.scopes[at].climbs = climbs;
        if labels.is_empty() {
            return Ok(None);
        }
        let plan = self
            .plan(draft)
            .map_err(|fault| self.scenario.locate(&fault))?;
        study.turn_to(&plan, &labels)?;
        self.stage = Stage::Climbing {
            scope: at,
            contenders,
        };
        self.rounds += 1;
        Ok(Some(format!(
            "tuning{}, round {} ({} settings)",
            place.unwrap_or_default(),
            self.rounds,
            labels.len()
        )))
    }

    fn learn(&mut self, at: usize, contenders: &[Vec<(usize, usize)>], study: &Study) {
        if contenders.is_empty() {
            return;
        }
        let results = study.results();
        let scope = &mut self.scopes[at];
        let lead = || lead(&self.draft, &results, self.is_trial);
        let metric = scope.metric.clone().unwrap_or_else(lead);
        // Runs that all failed say nothing of which metric leads.
        if !results.runs().is_empty() {
            scope.metric = Some(metric.clone());
        }
        let judge = Judge {
            results: &results,
            metric: &metric,
            limits: &self.limits,
        };
        for (climb, contenders) in scope.climbs.iter_mut().zip(contenders) {
            if !contenders.is_empty() {
                climb.learn(&judge, contenders);
            }
        }
    }

    /// The scenario with the best settings so far, and its plan.
    fn settle(&self) -> Result<(Draft, Plan), Error> {
        let mut draft = self.draft.clone();
        for (nth, climb) in self.scopes[0].climbs.iter().enumerate() {
            let options = |scope: &Scope| {
                let climb = &scope.climbs[nth];
                self.draft
                    .options_with(climb.scheduler, &climb.attempts[climb.best].values)
            };
            let Some(side) = self.side else {
                draft.schedulers[climb.scheduler].options = options(&self.scopes[0]);
                continue;
            };
            let steps = 0..self.draft.sweep.sides[side][0].values.len();
            let scopes = steps
                .filter_map(|step| self.scopes.iter().find(|scope| scope.steps.contains(&step)));
            draft.set_by_step(climb.scheduler, side, &Vec::from_iter(scopes.map(options)));
        }
        loop {
            match self.plan(draft.clone()) {
                Ok(plan) => return Ok((draft, plan)),
                // A value for all has no effect once each scheduler has its own.
                Err(fault)
                    if self.listed.iter().any(|key| key.ends_with(&fault.key))
                        && draft.given.shift_remove(&fault.key).is_some() => {}
                Err(fault) => return Err(self.scenario.locate(&fault)),
            }
        }
    }

    /// The study with the best settings.
    pub fn tuned(&self) -> Result<Plan, Error> {
        let (_, mut plan) = self.settle()?;
        loosen(&mut plan);
        Arc::make_mut(&mut plan.manifest).notes.extend(self.notes());
        Ok(plan)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self
            .untuned
            .manifest
            .points
            .iter()
            .any(|point| point.is_fixed)
        {
            notes.push("traffic that is the same under every seed was also what tuning met, so the settings may suit no other".to_owned());
        }
        if self.is_trial && self.side.is_none() {
            notes.push("this trial's built-in schedulers are not tuned; `aapn tune` on its scenario tunes all alike".to_owned());
        }
        for key in &self.listed {
            for (value, cause) in self.passed_over(key) {
                notes.push(format!("tuning passed over {key} = {value}: {cause}"));
            }
        }
        for (scope, climb) in record::climbs(&self.scopes) {
            let best = climb.attempts[climb.best].score.as_ref();
            if best.is_some_and(|score| score.failure.is_none() && score.unmet > 0) {
                let place = scope
                    .at
                    .as_ref()
                    .map(|(key, value)| format!(" with {key}={value}"));
                notes.push(format!(
                    "no setting that was tried lets `{}` meet the conditions at every point{}",
                    self.label(climb),
                    place.unwrap_or_default()
                ));
            }
        }
        notes
    }

    /// Writes tuned.toml and tuning.csv beside the tuned study's results. Returns what each scheduler
    /// gained there, and remarks on files that were in the way.
    pub fn finish(&self, results: &Results) -> Result<(Vec<Gain>, Vec<String>), Error> {
        let (draft, plan) = self.settle()?;
        let mut given = scenario::Common::default();
        given.add(&draft.given);
        let text = given.toml(&draft, &plan.manifest.replications);
        let mut writer = Writer::lock(results.dir())?;
        writer.put_with(TUNED, |out| out.write_all(text.as_bytes()))?;
        writer.put_with(TUNING, |out| record::table(&self.scopes).write_csv(out))?;
        let untuned = match &self.stage {
            Stage::Done(untuned) => untuned.as_deref(),
            _ => None,
        };
        Ok((
            record::gains(&self.scopes, results, untuned),
            writer.take_notes(),
        ))
    }
}

/// Lets the folder be tuned again, when other options may win.
fn loosen(plan: &mut Plan) {
    for (key, value) in &mut Arc::make_mut(&mut plan.manifest).fixed {
        if key.starts_with("schedulers.") && !key.ends_with(".name") {
            *value = None;
        }
    }
}
