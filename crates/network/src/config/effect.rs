//! Whether the schedulers can run in a model, and whether its settings bear on any of them.

use aapn_predictor::Choice;
use aapn_scheduler::{ControlLoop, Entry, Options};
use aapn_sim_core::{Seed, SettingError, Time};

use super::design::{Design, refusal};
use super::model::Model;
use super::settings::{Routes, Settings, Timeout};

/// A setting that bears on only some designs.
struct Conditional {
    key: &'static str,
    /// Whether the scenario sets it. It is always false where only a scheduler's own value is refused.
    is_set: fn(&Settings) -> bool,
    bears_on: fn(&Design) -> bool,
    /// The schedulers that it bears on, in words.
    needs: &'static str,
}

const CONDITIONALS: &[Conditional] = &[
    Conditional {
        key: "control.demand",
        is_set: |settings| settings.control.demand.is_some(),
        bears_on: |design| design.preset.control == ControlLoop::Frames,
        needs: "a frame scheduler",
    },
    Conditional {
        key: "control.request_timeout",
        is_set: |settings| matches!(settings.control.request_timeout, Some(Timeout::After(_))),
        bears_on: |design| design.preset.control == ControlLoop::Slots,
        needs: "a slot-by-slot scheduler",
    },
    Conditional {
        key: "control.compute_time",
        is_set: |settings| settings.control.compute_time > Some(Time::ZERO),
        bears_on: |design| {
            matches!(
                design.preset.control,
                ControlLoop::Frames | ControlLoop::Slots
            )
        },
        needs: "a frame or slot-by-slot scheduler",
    },
    Conditional {
        key: "network.idle",
        is_set: |settings| settings.network.idle.is_some(),
        bears_on: |design| design.has_crossbar() && design.habits.hold.is_none(),
        needs: "a scheduler that may leave ports of a crossbar idle",
    },
    Conditional {
        key: "network.packet_switch_rate",
        is_set: |settings| settings.network.packet_switch_rate.is_some(),
        bears_on: Design::has_crossbar,
        needs: "a scheduler of a crossbar",
    },
    Conditional {
        key: "network.packet_switch_below",
        is_set: |settings| settings.network.packet_switch_below.is_some(),
        bears_on: Design::has_crossbar,
        needs: "a scheduler of a crossbar",
    },
    Conditional {
        key: "network.routing",
        is_set: |settings| settings.network.routing == Some(Routes::Shortest),
        bears_on: Design::takes_routes,
        needs: "a frame scheduler or `rotor`",
    },
    Conditional {
        key: "network.max_hops",
        is_set: |settings| settings.network.max_hops.is_some(),
        bears_on: Design::has_shortest_routes,
        needs: "a scheduler with network.routing = \"shortest\"",
    },
    Conditional {
        key: "control.detection_time",
        is_set: |settings| settings.control.detection_time > Some(Time::ZERO),
        bears_on: Design::has_crossbar,
        needs: "a scheduler of a crossbar",
    },
    needs_slots("network.slot"),
    needs_slots("network.slots_per_frame"),
    Conditional {
        key: "network.queueing",
        is_set: |_| false,
        bears_on: |design| design.has_slots() && !design.habits.sends_shortest_first,
        needs: "queues whose order the scheduler leaves open",
    },
    Conditional {
        key: "control.protocol",
        is_set: |settings| settings.control.protocol.is_some(),
        bears_on: |design| design.habits.is_external,
        needs: "a program that is given with --external",
    },
    // Version 0.1.0 accepted this setting where it has no effect. So `is_set` is false, and
    // `check_effect` gives a note instead of an error.
    Conditional {
        key: "network.reconfiguration_time",
        is_set: |_| false,
        bears_on: Design::has_crossbar,
        needs: "a crossbar",
    },
];

/// A setting that any scenario may have, but `packet-switch` not as its own.
const fn needs_slots(key: &'static str) -> Conditional {
    Conditional {
        key,
        is_set: |_| false,
        bears_on: Design::has_slots,
        needs: "slots",
    }
}

impl Conditional {
    fn is_own_in(&self, design: &Design) -> bool {
        design.own_keys.iter().any(|key| key == self.key)
    }
}

/// What is to be said of the settings that bear on no scheduler.
#[derive(Debug, Default, PartialEq)]
pub struct Effect {
    /// The settings to refuse.
    pub errors: Vec<SettingError>,
    /// Those that an earlier version took, and other remarks on the schedulers.
    pub notes: Vec<String>,
}

impl Model {
    /// Refuses a scheduler that cannot run on this network with these options.
    pub fn check_scheduler(&self, entry: &Entry, options: &Options) -> Result<(), SettingError> {
        let design = Design::first(self, entry, options)?;
        let has_no_effect =
            |setting: &&Conditional| setting.is_own_in(&design) && !(setting.bears_on)(&design);
        match CONDITIONALS.iter().find(has_no_effect) {
            None => Ok(()),
            Some(Conditional { key, needs, .. }) => Err(refusal(format!(
                "`{}`'s {key} has no effect, since that needs {needs}; remove it",
                entry.name()
            ))),
        }
    }

    /// Finds the settings that bear on none of these schedulers.
    pub fn check_effect<'a>(
        &self,
        schedulers: impl IntoIterator<Item = (&'a Entry, &'a Options)>,
    ) -> Result<Effect, SettingError> {
        let mut effect = Effect::default();
        let mut designs = Vec::new();
        for (entry, options) in schedulers {
            let design = Design::first(self, entry, options)?;
            effect.notes.extend(self.notes_on(entry, &design));
            designs.push(design);
        }
        for setting in CONDITIONALS
            .iter()
            .filter(|setting| (setting.is_set)(&self.settings))
        {
            let takes_it =
                |design: &Design| (setting.bears_on)(design) && !setting.is_own_in(design);
            if !designs.iter().any(takes_it) {
                let message = format!(
                    "has no effect without {} that has no value of its own; remove it, or list one",
                    setting.needs
                );
                effect.errors.push(SettingError::new(setting.key, message));
            }
        }
        let rounds_demand = |design: &&Design| design.predicts() && design.habits.hold.is_none();
        let rounding = designs.iter().find(rounds_demand);
        effect
            .notes
            .extend(rounding.and_then(|design| self.note_on_rounding(design)));
        if self.network.failures.is_empty() && self.network.detection_time > Time::ZERO {
            let message =
                "has no effect without a failure; add a [[network.failure]], or remove it";
            effect
                .errors
                .push(SettingError::new("control.detection_time", message));
        }
        if self.has_chosen_predictor() && !designs.iter().any(Design::needs_usual_predictor) {
            let note = "[predictor] has no effect here: it serves frame schedulers whose demand is \"predicted\" or \"both\"";
            effect.notes.push(note.to_owned());
        }
        if self.network.reconfiguration > Time::ZERO && !designs.iter().any(Design::has_crossbar) {
            let note = "network.reconfiguration_time has no effect here, since an ideal baseline has no crossbar to switch";
            effect.notes.push(note.to_owned());
        }
        Ok(effect)
    }

    /// A warning if the mean demand fits a frame, but not once each pair's is rounded up to whole slots.
    fn note_on_rounding(&self, design: &Design) -> Option<String> {
        let network = &design.network;
        let slots = network.slots_per_node();
        if self.flows.is_some() || slots >= 2 * network.destinations() {
            return None;
        }
        let counted = self.first_timeline.counted.clone();
        let loads = self
            .traffic
            .generator()
            .mean_loads(Seed::new(0, 0), counted)?;
        let rounded = |row: &[f64]| {
            row.iter()
                .map(|load| (load * slots as f64 - 1e-9).ceil())
                .sum::<f64>()
        };
        let most = loads
            .pairs
            .chunks(network.nodes)
            .map(rounded)
            .fold(0.0, f64::max);
        (most > slots as f64 && loads.busiest() <= 1.0).then(|| format!(
            "a node has {slots} slots a frame, and asks for {most} once each pair's demand is rounded up, so rounding causes \
             rejection by itself; raise network.slots_per_frame to avoid that"
        ))
    }

    fn notes_on(&self, entry: &Entry, design: &Design) -> Vec<String> {
        let name = entry.name();
        let own = design
            .notes
            .iter()
            .map(|note| format!("with `{name}`'s own settings, {note}"));
        let advice = design
            .habits
            .advice_for_flows
            .filter(|_| self.flows.is_some());
        let is_left_unrouted = design.network.routing == Routes::Shortest
            && design.has_crossbar()
            && !design.takes_routes();
        let unrouted = is_left_unrouted.then(|| format!("network.routing has no effect on `{name}`, since only a frame scheduler or `rotor` takes routes"));
        own.chain(advice.map(str::to_owned))
            .chain(unrouted)
            .collect()
    }

    /// The predictors that this scheduler's rows depend on.
    pub fn predictors_for(&self, entry: &Entry, options: &Options) -> Vec<Choice> {
        let Ok(design) = Design::first(self, entry, options) else {
            return Vec::new();
        };
        let usual = design
            .needs_usual_predictor()
            .then(|| self.predictor.clone());
        design.predictor.into_iter().chain(usual).collect()
    }
}
