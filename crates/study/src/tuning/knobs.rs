//! The keys that tuning turns for a scheduler, and the values that it tries.

use aapn_network::Outline;
use aapn_scheduler::Options;
use aapn_sim_core::{SettingError, Time};
use serde_json::{Value, json};

use crate::Plan;
use crate::scenario::{Draft, OptionKey, Swept, text_of, value_at};

const WINDOW: &str = "predictor.window";
const DEMAND: &str = "control.demand";

/// One key of one scheduler.
pub(super) struct Knob {
    /// As in `layout` or `network.idle`.
    pub(super) path: String,
    /// Without the one that it has anyway.
    pub(super) values: Vec<Value>,
    /// That one, if it is known and the same at every point.
    pub(super) usual: Option<String>,
    /// Its key in `[tune]`, if it is there.
    pub(super) listed: Option<String>,
}

/// Whose keys are tried though the scenario sets them for all schedulers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Common {
    /// Nobody's.
    Binding,
    /// Everyone's, since in a trial the rivals have values of their own.
    Open,
}

/// The knobs of a scheduler in the draft and its plan: those in `[tune]` first, and then those that the scenario leaves unset.
pub(super) fn of(
    draft: &Draft,
    plan: &Plan,
    scheduler: usize,
    listed: &[Swept],
    common: Common,
) -> Result<Vec<Knob>, SettingError> {
    let entry = &draft.schedulers[scheduler].entry;
    let runs = runs(draft, plan, scheduler)?;
    let mut knobs: Vec<Knob> = Vec::new();
    let mut add = |path: &str, values: &[Value], listed: Option<&String>| {
        let is_predictors = OptionKey::of(scheduler, path).is_of_predictor();
        let is_taken = |knob: &Knob| knob.path == path || knob.path == "demand" && path == DEMAND;
        if knobs.iter().any(is_taken) || is_predictors && !entry.takes_predictor() {
            return;
        }
        let usual = usual(&runs, plan, path);
        let mut others = Vec::new();
        for value in values {
            if Some(text_of(value)) != usual && !others.contains(value) {
                others.push(value.clone());
            }
        }
        knobs.push(Knob {
            path: path.to_owned(),
            values: others,
            usual,
            listed: listed.cloned(),
        });
    };
    // A key that names the scheduler goes before one for all.
    let (named, general): (Vec<_>, Vec<_>) = listed
        .iter()
        .partition(|swept| swept.key.starts_with("schedulers."));
    for swept in named.into_iter().chain(general) {
        if let Some(path) = draft.path_for(scheduler, &swept.key) {
            add(&path, &swept.values, Some(&swept.key));
        }
    }
    // An ideal baseline is a yardstick, and stays what the scenario made it.
    if !plan
        .manifest
        .yardsticks
        .contains(&draft.schedulers[scheduler].label)
    {
        let options = entry.worth_trying().iter().cloned();
        for (path, values) in options.chain(around(&runs[0].1)) {
            let is_bound = common == Common::Binding && draft.sets_for_all(path);
            if !is_bound && !draft.sets_own(scheduler, path) {
                add(path, &values, None);
            }
        }
    }
    Ok(knobs)
}

/// The scheduler's options and network at each point, with their defaults.
fn runs(
    draft: &Draft,
    plan: &Plan,
    scheduler: usize,
) -> Result<Vec<(Options, Outline)>, SettingError> {
    let mut runs = Vec::new();
    for group in plan.groups.iter() {
        let model = plan.worker.model(&group.case.settings, group.case.seed)?;
        for &point in &group.points {
            let options = &group.tasks[&plan.manifest.points[point].keys[scheduler]].options;
            runs.push((
                options.clone(),
                model.outline(&draft.schedulers[scheduler].entry, options)?,
            ));
        }
    }
    Ok(runs)
}

fn usual(runs: &[(Options, Outline)], plan: &Plan, path: &str) -> Option<String> {
    let name = path.rsplit('.').next()?;
    let is_of_network = path.starts_with("network.") || [DEMAND, "hold"].contains(&path);
    let at = |(options, outline): &(Options, Outline)| {
        let outlined = json!(outline)[name].take();
        let outlined = Some(&outlined).filter(|value| is_of_network && !value.is_null());
        let common = || plan.manifest.fixed.get(path).cloned().flatten();
        let own = value_at(options, path).or(outlined).map(text_of);
        own.or_else(|| common().filter(|_| !options.contains_key("predictor")))
    };
    let first = at(&runs[0])?;
    runs.iter()
        .all(|run| at(run).as_ref() == Some(&first))
        .then_some(first)
}

/// The keys of the network around a scheduler that bear on it.
fn around(outline: &Outline) -> Vec<(&'static str, Vec<Value>)> {
    let words = |words: &[&str]| Vec::from_iter(words.iter().map(|&word| Value::from(word)));
    let mut keys = Vec::new();
    let is_rotation = outline.hold.is_some();
    let reads_demand = outline.demand.is_some() && !is_rotation;
    // Only flows have a discipline.
    if outline.queueing.is_some() {
        keys.push(("network.queueing", words(&["fair", "shortest", "fifo"])));
        let switching = outline.reconfiguration_time.unwrap_or(Time::ZERO);
        keys.extend(
            outline
                .slot
                .map(|slot| ("network.slot", slots(slot, switching))),
        );
        let frame = outline.slots_per_frame.filter(|_| reads_demand);
        keys.extend(frame.map(|slots| ("network.slots_per_frame", frames(slots))));
    } else if reads_demand {
        keys.push((DEMAND, words(&["predicted", "backlog", "both"])));
        keys.push((WINDOW, [1, 3, 10, 30, 100].map(Value::from).into()));
    }
    if outline.idle.is_some() {
        keys.push(("network.idle", words(&["release", "keep"])));
    }
    keys
}

/// Multiples of the part of a slot that carries, so that whole packets still fill it. Each comes
/// with room for switching, and without, for a scheduler that holds its circuits.
fn slots(usual: Time, switching: Time) -> Vec<Value> {
    let open = if usual > switching {
        usual.since(switching)
    } else {
        usual
    };
    let multiples = [1, 2, 4, 8].map(|halves| Time::from_picos(open.picos() / 2 * halves));
    let slots = multiples
        .into_iter()
        .flat_map(|open| [open, open + switching]);
    slots.map(|slot| json!(slot)).collect()
}

fn frames(usual: u64) -> Vec<Value> {
    let frames = [
        1,
        usual.div_ceil(4),
        usual.div_ceil(2),
        usual,
        2 * usual,
        4 * usual,
    ];
    frames.map(Value::from).into()
}
