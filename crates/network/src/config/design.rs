//! The one description of a run: a model, as one scheduler has it in one replication.

use std::ops::Range;

use aapn_predictor::Choice;
use aapn_scheduler::{
    ControlLoop, DemandRule, Entry, Fabric, Habits, Options, Preset, Routing, Setup,
};
use aapn_sim_core::{Kernels, Seed, SettingError, Time};
use aapn_traffic::flow::{Flows, Supply};
use aapn_traffic::{MeanLoads, Part, Traffic};

use super::defaults;
use super::model::Model;
use super::network::Network;
use super::own_keys::{as_table, overlaid, own_values};
use super::packet_switch::{PacketSwitch, SwitchLoad};
use super::settings::{Queueing, Routes};
use super::stepping::{Stepping, Storage};
use super::timeline::Timeline;

/// The key under which a scheduler is refused.
pub(crate) const SCHEDULERS: &str = "schedulers";

/// A routing rule, and the classes for which it holds. A design's tracks are in the order of their classes.
#[derive(Clone)]
pub(crate) struct TrackPlan {
    pub(crate) routing: Routing,
    pub(crate) classes: Range<usize>,
}

/// All that a run is put together from.
#[derive(Clone)]
pub(crate) struct Design {
    /// The scenario's network, with the scheduler's own values.
    pub(crate) network: Network,
    pub(crate) timeline: Timeline,
    /// The root of the replication's random numbers.
    pub(crate) seed: Seed,
    pub(crate) traffic: Traffic,
    /// Present if the traffic is flows.
    supply: Option<Supply>,
    pub(crate) preset: Preset,
    pub(crate) habits: Habits,
    /// The rule for what the scheduler is asked for.
    pub(crate) demand: DemandRule,
    /// The scenario's rule, against which rejection is measured. *Usual* always means the scenario's.
    pub(crate) usual_demand: DemandRule,
    /// The priority of each class of the traffic.
    pub(crate) priorities: Vec<i64>,
    pub(crate) tracks: Vec<TrackPlan>,
    /// These three bear only on its speed.
    pub(crate) storage: Storage,
    pub(crate) stepping: Stepping,
    pub(crate) kernels: Kernels,
    /// Present if the scheduler has a predictor of its own.
    pub(crate) predictor: Option<Choice>,
    pub(crate) usual_predictor: Choice,
    /// The options that are the scheduler's own business.
    options: Options,
    /// The dotted keys of the scenario that the scheduler has its own value of.
    pub(super) own_keys: Vec<String>,
    /// The warnings that the scheduler's own values cause, beyond those of the scenario.
    pub(super) notes: Vec<String>,
}

impl Design {
    /// The design for a frame scheduler of which nothing else is known.
    pub(crate) fn of_frames(model: &Model, seed: Seed) -> Result<Self, SettingError> {
        Self::basic(
            model,
            model.network.clone(),
            Preset::direct(ControlLoop::Frames),
            seed,
        )
    }

    /// The design for a scheduler with no habits and no values of its own.
    fn basic(
        model: &Model,
        network: Network,
        preset: Preset,
        seed: Seed,
    ) -> Result<Self, SettingError> {
        let priorities = aapn_traffic::priorities(model.parts());
        Ok(Self {
            timeline: model.timeline(&network, seed)?,
            seed,
            traffic: model.traffic.clone(),
            supply: model.offer.kind.supply,
            preset,
            habits: Habits::default(),
            demand: model.usual_demand(),
            usual_demand: model.usual_demand(),
            tracks: vec![TrackPlan {
                routing: preset.routing,
                classes: 0..priorities.len(),
            }],
            priorities,
            storage: (model.stepping).storage(&network, &model.traffic, model.offer.kind, preset),
            stepping: model.stepping,
            kernels: model.kernels,
            predictor: None,
            usual_predictor: model.predictor.clone(),
            options: Options::new(),
            own_keys: Vec::new(),
            notes: Vec::new(),
            network,
        })
    }

    /// The design in the model's first replication, which stands for all of them in checks.
    pub(crate) fn first(
        model: &Model,
        entry: &Entry,
        given: &Options,
    ) -> Result<Self, SettingError> {
        Self::new(model, entry, given, model.first_seed)
    }

    pub(crate) fn new(
        model: &Model,
        entry: &Entry,
        given: &Options,
        seed: Seed,
    ) -> Result<Self, SettingError> {
        let name = entry.name();
        let preset = entry.preset().ok_or_else(|| refusal(format!(
            "`{name}` builds variable-length schedules, and a network needs frames; use it with `aapn schedule`"
        )))?;
        let (options, overrides) = entry.split_options(given).map_err(refusal)?;
        let as_its_own = |error: SettingError| refusal(format!("`{name}`'s {error}"));

        let own_values = own_values(model, &overrides).map_err(as_its_own)?;
        let settings = overlaid(&model.given, &own_values).map_err(as_its_own)?;
        let network_for = |habits: &Habits, notes: &mut Vec<String>| {
            Network::new(&settings, &model.offer, habits, model.nodes(), notes).map_err(as_its_own)
        };
        let setup_of = |network: &Network| network.setup(0, Seed::new(0, 0), &options);
        // Its habits bear on its slot and frame, and those in turn on such habits as its hold.
        let usual_network = network_for(&Habits::default(), &mut Vec::new())?;
        let first_habits = entry.habits(&setup_of(&usual_network)).map_err(refusal)?;
        let mut notes = Vec::new();
        let mut network = network_for(&first_habits, &mut notes)?;
        network.packet_switch = match preset.fabric {
            Fabric::Crossbar => network.packet_switch,
            Fabric::FullMesh => None,
            Fabric::PacketSwitch => Some(PacketSwitch {
                rate: network.flow_rate(),
                load: SwitchLoad::FlowsBelow(u64::MAX),
            }),
        };
        // A baseline has no control loop that could be slow to notice.
        if preset.control == ControlLoop::None {
            network.detection_time = Time::ZERO;
        }
        notes.extend(model.note_on_waste(&network));
        notes.retain(|note| !model.notes().contains(note));

        let setup = setup_of(&network);
        entry.check(&setup).map_err(refusal)?;
        let habits = entry.habits(&setup).map_err(refusal)?;
        if habits.sends_shortest_first {
            network.queueing = Some(Queueing::Shortest);
        }
        let predictor = overrides
            .predictor
            .map(|predictor| model.predictor_from(as_table(predictor)));
        let design = Self {
            habits,
            demand: (settings.control.demand).unwrap_or(defaults::demand(&model.offer, &habits)),
            predictor: predictor.transpose().map_err(as_its_own)?,
            own_keys: own_values.keys().cloned().collect(),
            options,
            notes,
            ..Self::basic(model, network, preset, seed)?
        };
        if design.predictor.is_some() && !design.predicts() {
            return Err(refusal(format!(
                "option `predictor` of `{name}` has no effect while the demand is the backlog; remove it, or add demand = \"both\""
            )));
        }
        if let Some(other) = design.habits.in_its_place_for_packets
            && model.flows.is_none()
        {
            return Err(refusal(format!(
                "`{name}` needs flows, and this traffic is packets; use `{other}`, or set traffic.model to \"flows\""
            )));
        }
        design.check_relaying(model, name)?;
        Ok(design)
    }

    /// A relay forwards whole packets, so one must fit in some slot.
    fn check_relaying(&self, model: &Model, name: &str) -> Result<(), SettingError> {
        let room = self
            .habits
            .hold
            .map_or(self.network.slot_bits, |hold| self.network.best_room(hold));
        let Some(bits) = model
            .packet_bits()
            .filter(|&bits| self.relays() && bits > room)
        else {
            return Ok(());
        };
        Err(refusal(match room < self.network.slot_bits {
            true => format!(
                "`{name}` relays whole packets, and switching leaves too little of its slots for one; raise its `hold`, or shorten network.reconfiguration_time"
            ),
            false => format!(
                "`{name}` relays whole packets, but one has {bits} bits and a slot {room}; lower traffic.packet_size, or lengthen network.slot"
            ),
        }))
    }

    /// Whether its demand comes from a predictor.
    pub(crate) fn predicts(&self) -> bool {
        self.preset.control == ControlLoop::Frames && self.demand != DemandRule::Backlog
    }

    /// Whether it is asked for another demand than the scenario's.
    pub(crate) fn has_own_demand(&self) -> bool {
        self.demand != self.usual_demand || self.predictor.is_some()
    }

    /// Whether the scenario's predictor serves its demand, or the one that it is measured against.
    pub(crate) fn needs_usual_predictor(&self) -> bool {
        let is_measured_by_it =
            self.preset.control == ControlLoop::Frames && self.usual_demand != DemandRule::Backlog;
        is_measured_by_it || self.predicts() && self.predictor.is_none()
    }

    /// Whether some port is set to be offered more than it can carry.
    pub(crate) fn is_overloaded_by(&self, loads: &MeanLoads) -> bool {
        let network = &self.network;
        let beside = network.packet_switch.filter(|_| self.has_crossbar());
        let capacity = 1.0 + beside.map_or(0.0, |switch| switch.rate / network.flow_rate());
        let has_free_receivers =
            self.preset.fabric == Fabric::FullMesh && self.preset.routing == Routing::Pooled;
        let busiest = match has_free_receivers {
            true => loads.sources.iter().copied().fold(0.0, f64::max),
            false => loads.busiest(),
        };
        // Scaling a matrix to a load of 1 may overshoot by a rounding error.
        busiest > capacity * (1.0 + 1e-9)
    }

    /// After so many hops on routes, a packet waits for a direct link.
    pub(crate) fn most_relays(&self) -> u64 {
        let network = &self.network;
        match self.has_shortest_routes() {
            true => network.nodes.min(network.max_hops - 1) as u64,
            false => network.nodes as u64,
        }
    }

    /// The parts of its traffic, if that has any.
    pub(crate) fn parts(&self) -> &[Part] {
        self.traffic.generator().parts()
    }

    /// What is known of its flows before it starts, if its traffic is flows.
    pub(crate) fn flows(&self) -> Option<Flows> {
        self.traffic.generator().flows(self.seed)
    }

    pub(crate) fn has_flows(&self) -> bool {
        self.supply.is_some()
    }

    /// Whether its flows are known beforehand.
    pub(crate) fn is_listed(&self) -> bool {
        self.supply == Some(Supply::Listed)
    }

    pub(crate) fn has_classes(&self) -> bool {
        self.priorities.len() > 1
    }

    pub(crate) fn has_crossbar(&self) -> bool {
        self.preset.fabric == Fabric::Crossbar
    }

    /// Whether anything is sent in slots.
    pub(crate) fn has_slots(&self) -> bool {
        self.preset.fabric != Fabric::PacketSwitch
    }

    /// Whether its schedules may carry routes.
    pub(crate) fn takes_routes(&self) -> bool {
        self.preset.control == ControlLoop::Frames
    }

    /// Whether the network works out routes for them.
    pub(crate) fn has_shortest_routes(&self) -> bool {
        self.takes_routes() && self.network.routing == Routes::Shortest
    }

    /// Whether packets pass through other nodes, whatever the scheduler answers.
    pub(crate) fn relays(&self) -> bool {
        matches!(self.preset.routing, Routing::Vlb | Routing::RotorLb) || self.has_shortest_routes()
    }

    /// For how many slots each step of its rotation lasts, or of the one that stands in for it.
    pub(crate) fn hold(&self) -> u64 {
        self.habits.hold.unwrap_or(1)
    }

    /// What the scheduler of `star` is told before its first frame.
    pub(crate) fn setup(&self, star: usize) -> Setup {
        self.network.setup(star, self.seed, &self.options)
    }
}

pub(super) fn refusal(cause: impl ToString) -> SettingError {
    SettingError::new(SCHEDULERS, cause.to_string())
}
