//! The parts and the network that one scheduler has in a model.

use aapn_predictor::Choice;
use aapn_scheduler::{
    ControlLoop, DemandRule, Entry, Fabric, Habits, Options, Overrides, Preset, Routing, Setup,
};
use aapn_sim_core::{Seed, SettingError, Time, advice, schema};
use aapn_traffic::MeanLoads;
use serde_json::{Value, json};

use super::defaults;
use super::model::Model;
use super::network::Network;
use super::packet_switch::{PacketSwitch, SwitchLoad};
use super::settings::{self, Queueing, Settings};
use super::stepping::Storage;

/// A routing rule, and for how many of the next classes it holds.
#[derive(Clone, Copy)]
pub(crate) struct TrackPlan {
    pub(crate) routing: Routing,
    pub(crate) classes: usize,
}

/// All that a run is put together from, but for its traffic.
#[derive(Clone)]
pub(crate) struct Design {
    /// The scenario's network, with the scheduler's own values.
    pub(crate) network: Network,
    pub(crate) parts: Preset,
    pub(crate) habits: Habits,
    /// The rule for what it is asked for, and the scenario's, against which rejection is measured.
    pub(crate) demand: DemandRule,
    pub(crate) usual_demand: DemandRule,
    /// The priority of each class of the traffic.
    pub(crate) priorities: Vec<i64>,
    pub(crate) tracks: Vec<TrackPlan>,
    pub(crate) storage: Storage,
    /// Present if the scheduler has a predictor of its own.
    pub(crate) predictor: Option<Choice>,
    /// The options that are the scheduler's own business.
    options: Options,
    /// The dotted keys of the scenario that the scheduler has its own value of.
    pub(super) own_keys: Vec<String>,
    /// The warnings that the scheduler's own values cause, beyond those of the scenario.
    pub(super) notes: Vec<String>,
}

impl Design {
    /// That of a frame scheduler of which nothing else is known.
    pub(crate) fn of_frames(model: &Model) -> Self {
        let parts = Preset::direct(ControlLoop::Frames);
        Self {
            network: model.network.clone(),
            tracks: tracks(model, parts),
            storage: storage(model, &model.network, parts),
            parts,
            habits: Habits::default(),
            demand: model.usual_demand(),
            usual_demand: model.usual_demand(),
            priorities: aapn_traffic::priorities(model.parts()),
            predictor: None,
            options: Options::new(),
            own_keys: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn new(model: &Model, entry: &Entry, given: &Options) -> Result<Self, SettingError> {
        let name = entry.name();
        let parts = entry.preset().ok_or_else(|| refusal(format!(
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
        network.packet_switch = match parts.fabric {
            Fabric::Crossbar => network.packet_switch,
            Fabric::FullMesh => None,
            Fabric::PacketSwitch => Some(PacketSwitch {
                rate: network.flow_rate(),
                load: SwitchLoad::FlowsBelow(u64::MAX),
            }),
        };
        // A baseline has no control loop that could be slow to notice.
        if parts.control == ControlLoop::None {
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
            usual_demand: model.usual_demand(),
            priorities: aapn_traffic::priorities(model.parts()),
            predictor: predictor.transpose().map_err(as_its_own)?,
            tracks: tracks(model, parts),
            storage: storage(model, &network, parts),
            own_keys: own_values.keys().cloned().collect(),
            network,
            parts,
            options,
            notes,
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
        self.parts.control == ControlLoop::Frames && self.demand != DemandRule::Backlog
    }

    /// Whether it is asked for another demand than the scenario's.
    pub(crate) fn has_own_demand(&self) -> bool {
        self.demand != self.usual_demand || self.predictor.is_some()
    }

    /// Whether the scenario's predictor serves its demand, or the one that it is measured against.
    pub(crate) fn needs_usual_predictor(&self) -> bool {
        let is_measured_by_it =
            self.parts.control == ControlLoop::Frames && self.usual_demand != DemandRule::Backlog;
        is_measured_by_it || self.predicts() && self.predictor.is_none()
    }

    /// Whether some port is set to be offered more than it can carry.
    pub(crate) fn is_overloaded_by(&self, loads: &MeanLoads) -> bool {
        let network = &self.network;
        let beside = network.packet_switch.filter(|_| self.has_crossbar());
        let capacity = 1.0 + beside.map_or(0.0, |switch| switch.rate / network.flow_rate());
        let has_free_receivers =
            self.parts.fabric == Fabric::FullMesh && self.parts.routing == Routing::Pooled;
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

    pub(crate) fn has_classes(&self) -> bool {
        self.priorities.len() > 1
    }

    pub(crate) fn has_crossbar(&self) -> bool {
        self.parts.fabric == Fabric::Crossbar
    }

    /// Whether anything is sent in slots.
    pub(crate) fn has_slots(&self) -> bool {
        self.parts.fabric != Fabric::PacketSwitch
    }

    /// Whether its schedules may carry routes.
    pub(crate) fn takes_routes(&self) -> bool {
        self.parts.control == ControlLoop::Frames
    }

    /// Whether the network works out routes for them.
    pub(crate) fn has_shortest_routes(&self) -> bool {
        self.takes_routes() && self.network.routing == settings::Routing::Shortest
    }

    /// Whether packets pass through other nodes, whatever the scheduler answers.
    pub(crate) fn relays(&self) -> bool {
        matches!(self.parts.routing, Routing::Vlb | Routing::RotorLb) || self.has_shortest_routes()
    }

    /// For how many slots each step of its rotation lasts, or of the one that stands in for it.
    pub(crate) fn hold(&self) -> u64 {
        self.habits.hold.unwrap_or(1)
    }

    /// What the scheduler of `star` is told before its first frame.
    pub(crate) fn setup(&self, star: usize, seed: Seed) -> Setup {
        self.network.setup(star, seed, &self.options)
    }
}

pub(super) fn refusal(cause: impl ToString) -> SettingError {
    SettingError::new("schedulers", cause.to_string())
}

fn tracks(model: &Model, parts: Preset) -> Vec<TrackPlan> {
    vec![TrackPlan {
        routing: parts.routing,
        classes: aapn_traffic::priorities(model.parts()).len(),
    }]
}

/// The fastest store that can hold the traffic.
fn storage(model: &Model, network: &Network, preset: Preset) -> Storage {
    // A store of chunks holds one part, and requests follow one store.
    let parts = model.parts().len();
    let is_each_part_a_class = aapn_traffic::priorities(model.parts()).len() == parts;
    let keeps_parts_apart =
        parts <= 1 || is_each_part_a_class && preset.control == ControlLoop::Frames;
    let slot_packets = model.traffic.packet_rate() * network.slot.seconds() / network.stars as f64;
    let is_crowded = network.wavelengths == 1 && slot_packets >= network.pairs() as f64;
    match preset.routing {
        _ if model.flows.is_some() => Storage::Flows,
        _ if model.stepping.is_sparse || !keeps_parts_apart => Storage::Packets,
        Routing::Direct | Routing::RotorLb => Storage::Chunks,
        Routing::Pooled if is_crowded => Storage::Pool,
        _ => Storage::Packets,
    }
}

/// A predictor may be given by its model's name alone.
fn as_table(predictor: Value) -> Value {
    match predictor {
        Value::String(_) => json!({ "model": predictor }),
        table => table,
    }
}

/// The scheduler's own values, by dotted key.
fn own_values(model: &Model, overrides: &Overrides) -> Result<Options, SettingError> {
    let mut values = Options::new();
    for (table, given) in [
        ("network", &overrides.network),
        ("control", &overrides.control),
    ] {
        let allowed = aapn_scheduler::own_keys(table).unwrap_or_default();
        for (name, value) in given.iter().flatten() {
            let key = format!("{table}.{name}");
            if !allowed.contains(&name.as_str()) {
                let message = format!(
                    "is no key that a scheduler may have its own value of; {}",
                    advice(name, allowed)
                );
                return Err(SettingError::new(key, message));
            }
            if ["slot", "slots_per_frame"].contains(&name.as_str()) && model.flows.is_none() {
                let message = "may be a scheduler's own only with flows, since packets are drawn frame by frame; remove it, and sweep the scenario's";
                return Err(SettingError::new(key, message));
            }
            values.insert(key, value.clone());
        }
    }
    if let Some(demand) = overrides.demand
        && values
            .insert("control.demand".to_owned(), json!(demand))
            .is_some()
    {
        return Err(SettingError::new(
            "control.demand",
            "is also given as the option `demand`; remove one",
        ));
    }
    Ok(values)
}

/// The network and control settings of the scenario, with these values in their place.
fn overlaid(scenario: &Settings, values: &Options) -> Result<Settings, SettingError> {
    let mut tables = json!({ "network": scenario.network, "control": scenario.control });
    for (key, value) in values {
        let (table, name) = key.split_once('.').unwrap_or_default();
        tables[table][name] = value.clone();
    }
    schema::read(tables)
}
