//! What a scheduler's runs are, once every default has been worked out.

use aapn_scheduler::{ControlLoop, DemandRule, Entry, Options};
use aapn_sim_core::{BitRate, SettingError, Time};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::design::Design;
use super::model::Model;
use super::settings::{Idle, Queueing, Timeout};

/// The network and the length of one scheduler's runs. What does not bear on them is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The edge nodes.
    pub nodes: usize,
    /// The rate of one wavelength, unless each packet takes a slot.
    pub link_rate: Option<BitRate>,
    /// That of the farthest edge.
    pub propagation_delay: Time,
    /// For how long a changed connection carries nothing.
    pub reconfiguration_time: Option<Time>,
    /// The length of a slot.
    pub slot: Option<Time>,
    /// The slots in a frame.
    pub slots_per_frame: Option<u64>,
    /// The slots of each step of its rotation.
    pub hold: Option<u64>,
    /// What becomes of idle ports.
    pub idle: Option<Idle>,
    /// Which flow's packet leaves a queue next.
    pub queueing: Option<Queueing>,
    /// What it is asked for.
    pub demand: Option<DemandRule>,
    /// When less than a slot is requested.
    pub request_timeout: Option<Timeout>,
    /// The whole warm-up.
    pub warmup: Time,
    /// The measured time, unless the run ends with its traffic.
    pub duration: Option<Time>,
    /// For how long at most drawn flows may go on after that.
    pub drain: Option<Time>,
}

impl Model {
    /// What this scheduler's runs are.
    pub fn outline(&self, entry: &Entry, options: &Options) -> Result<Outline, SettingError> {
        let design = Design::first(self, entry, options)?;
        let network = &design.network;
        let timeline = &self.first_timeline;
        let control = design.preset.control;
        let has_slots = design.has_slots();
        let may_idle = design.has_crossbar() && design.habits.hold.is_none();
        let timeout = network
            .request_timeout
            .map_or(Timeout::Never, Timeout::After);
        Ok(Outline {
            nodes: network.nodes,
            link_rate: self.settings.network.link_rate,
            propagation_delay: network.farthest,
            reconfiguration_time: design.has_crossbar().then_some(network.reconfiguration),
            slot: has_slots.then_some(network.slot),
            slots_per_frame: has_slots.then_some(network.slots_per_frame),
            hold: design.habits.hold,
            idle: may_idle.then_some(network.idle),
            queueing: network.queueing.filter(|_| has_slots),
            demand: (control == ControlLoop::Frames).then_some(design.demand),
            request_timeout: (control == ControlLoop::Slots).then_some(timeout),
            warmup: timeline.warmup(),
            duration: self.settings.run.duration.map(|_| timeline.duration()),
            drain: (self.offer.drawing).map(|_| timeline.horizon.since(timeline.counted.end)),
        })
    }

    /// The keys of `[network]` for which this scheduler's default is not what [`settings`](Self::settings)
    /// has filled in. With these as its own, those settings give the same runs.
    pub fn own_defaults(&self, entry: &Entry, options: &Options) -> Result<Options, SettingError> {
        let design = Design::first(self, entry, options)?;
        let own = &design.network;
        let usual = &self.network;
        let chooses_queueing =
            own.queueing != usual.queueing && !design.habits.sends_shortest_first;
        let departures = [
            ("slot", own.slot != usual.slot, json!(own.slot)),
            (
                "slots_per_frame",
                own.slots_per_frame != usual.slots_per_frame,
                json!(own.slots_per_frame),
            ),
            ("queueing", chooses_queueing, json!(own.queueing)),
        ];
        let is_given = |key: &str| design.own_keys.contains(&format!("network.{key}"));
        let defaults = departures
            .into_iter()
            .filter(|&(key, differs, _)| differs && !is_given(key));
        Ok(defaults
            .map(|(key, _, value)| (key.to_owned(), value))
            .collect())
    }
}
