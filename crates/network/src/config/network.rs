//! The checked network, and the arithmetic that follows from it.

use std::sync::Arc;

use aapn_scheduler::{Habits, MAX_NODES, Options, Setup};
use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::flow::Flow;

use super::defaults::{self, LinkTiming, Scale};
use super::failure;
use super::link::{Link, link_rate};
use super::offer::Offer;
use super::packet_switch::{PacketSwitch, SwitchLoad};
use super::settings::{
    Failure, Idle, NetworkSettings, Packing, PropagationDelay, Queueing, Routes, Settings, Timeout,
};

const DEFAULT_DELAY: PropagationDelay = PropagationDelay::Equal(defaults::PROPAGATION_DELAY);
const MINUTE: Time = Time::from_micros(60_000_000);
/// The most entries in a frame's schedule: nodes × wavelengths × slots.
const MAX_SCHEDULE: usize = 1 << 26;
/// The most slots between a report and its grant.
const MAX_LAG_SLOTS: u64 = 100_000_000;

#[derive(Debug, Clone)]
pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) wavelengths: usize,
    pub(crate) stars: usize,
    pub(crate) slots_per_frame: u64,
    pub(crate) slot: Time,
    pub(crate) slot_bits: u64,
    /// The bits per second of one wavelength.
    link_rate: f64,
    /// Present if every packet takes one slot: the bits that it then counts for.
    pub(crate) fixed_size: Option<u32>,
    /// The packets that a virtual output queue has room for.
    pub(crate) buffer: u64,
    /// From each edge to the core.
    pub(crate) delays: Vec<Time>,
    pub(crate) nearest: Time,
    /// Edges shift their clocks so that slots meet at the core, which makes every control message
    /// as late as the farthest edge's.
    pub(crate) farthest: Time,
    pub(crate) reconfiguration: Time,
    pub(crate) idle: Idle,
    pub(crate) packet_switch: Option<PacketSwitch>,
    pub(crate) self_traffic: bool,
    /// Present if the traffic is flows.
    pub(crate) queueing: Option<Queueing>,
    pub(crate) request_timeout: Option<Time>,
    pub(crate) compute_time: Time,
    pub(crate) routing: Routes,
    pub(crate) max_hops: usize,
    pub(crate) failures: Arc<[Failure]>,
    pub(crate) detection_time: Time,
    protocol: u32,
    /// This is 2⁶⁴ over the nodes, rounded up. With it a pair is divided by them in one multiplication.
    reciprocal: u64,
}

/// The two nodes of a pair.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ends {
    pub(crate) source: usize,
    pub(crate) destination: usize,
}

impl Ends {
    pub(crate) fn of(flow: &Flow) -> Self {
        Self {
            source: flow.source,
            destination: flow.destination,
        }
    }
}

impl Network {
    /// Checks the settings, and takes the default of each that is unset, for a scheduler with these habits.
    pub(super) fn new(
        given: &Settings,
        offer: &Offer,
        habits: &Habits,
        default_nodes: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let settings = &given.network;
        let traffic = offer.kind;
        let has_flows = traffic.has_flows();
        if settings.queueing.is_some() && !has_flows {
            let message = "has no effect on packets, which leave in the order of their arrival; remove it, or set traffic.model to \"flows\"";
            return Err(SettingError::new("network.queueing", message));
        }
        let nodes = settings.nodes.unwrap_or(default_nodes);
        let nodes = SettingError::check("network.nodes", nodes, 2..=MAX_NODES)?;
        let delays = delays(settings, nodes)?;
        let count = |key, setting: Option<usize>, default, most| {
            SettingError::check(key, setting.unwrap_or(default), 1..=most)
        };
        let time = |key, time| SettingError::check(key, time, Time::ZERO..=MINUTE);
        let wavelengths = count("network.wavelengths", settings.wavelengths, 1, 256)?;
        let farthest = delays.iter().copied().max().unwrap_or_default();
        let reconfiguration = time(
            "network.reconfiguration_time",
            settings.reconfiguration_time.unwrap_or_default(),
        )?;
        let compute_time = time(
            "control.compute_time",
            given.control.compute_time.unwrap_or_default(),
        )?;
        let timing = LinkTiming {
            link_rate: link_rate(settings)?,
            reconfiguration,
            round_trip: farthest * 2 + compute_time,
        };
        let slot =
            (settings.slot).unwrap_or_else(|| defaults::slot(offer, &timing, habits).min(MINUTE));
        let slot = SettingError::check("network.slot", slot, Time::from_picos(1_000)..=MINUTE)?;
        let link = Link::new(settings, traffic, slot, notes)?;
        let slots_per_frame = count(
            "network.slots_per_frame",
            settings.slots_per_frame,
            defaults::slots_per_frame(offer, &timing, slot, wavelengths, habits),
            100_000,
        )?;
        let buffer = settings.buffer_packets.unwrap_or(defaults::BUFFER_PACKETS);
        let request_timeout = match given.control.request_timeout {
            Some(Timeout::After(timeout)) => Some(time("control.request_timeout", timeout)?),
            Some(Timeout::Never) => None,
            // A packet that fills a slot is requested at once.
            None if link.fixed_size.is_some() => None,
            None => Some(defaults::request_timeout(offer, slot, nodes)),
        };
        let network = Self {
            nodes,
            wavelengths,
            stars: count("network.stars", settings.stars, 1, 64)?,
            slots_per_frame: slots_per_frame as u64,
            slot,
            slot_bits: link.slot_bits,
            link_rate: link.rate,
            fixed_size: link.fixed_size,
            buffer: SettingError::check("network.buffer_packets", buffer, 1..=1_000_000_000_000)?,
            nearest: delays.iter().copied().min().unwrap_or_default(),
            farthest,
            delays,
            reconfiguration,
            idle: settings.idle.unwrap_or(defaults::idle(offer)),
            packet_switch: PacketSwitch::beside_the_crossbar(settings, &link, traffic)?,
            self_traffic: settings.self_traffic.unwrap_or(false),
            queueing: has_flows.then(|| settings.queueing.unwrap_or(defaults::queueing(habits))),
            request_timeout,
            compute_time,
            routing: settings.routing.unwrap_or_default(),
            max_hops: count("network.max_hops", settings.max_hops, MAX_NODES, MAX_NODES)?,
            failures: settings.failure.as_slice().into(),
            detection_time: given.control.detection_time.unwrap_or_default(),
            protocol: SettingError::check(
                "control.protocol",
                given.control.protocol.unwrap_or(1),
                1..=2,
            )?,
            reciprocal: u64::MAX / nodes as u64 + 1,
        };
        network.check_size()?;
        failure::check(given, network.stars, nodes)?;
        Ok(network)
    }

    /// The settings that it was made from, with the defaults that apply filled in.
    pub(super) fn filled_in(&self, given: &NetworkSettings) -> NetworkSettings {
        let (packing, link_rate) = match self.fixed_size {
            Some(_) => (Packing::OnePacket, None),
            None => (
                Packing::WholePackets,
                given.link_rate.or(Some(defaults::LINK_RATE)),
            ),
        };
        NetworkSettings {
            nodes: Some(self.nodes),
            link_rate,
            propagation_delay: given.propagation_delay.clone().or(Some(DEFAULT_DELAY)),
            slot: Some(self.slot),
            slots_per_frame: Some(self.slots_per_frame as usize),
            buffer_packets: Some(self.buffer),
            packing: Some(packing),
            wavelengths: Some(self.wavelengths),
            stars: Some(self.stars),
            reconfiguration_time: Some(self.reconfiguration),
            queueing: self.queueing,
            self_traffic: self.self_traffic.then_some(true),
            ..given.clone()
        }
    }

    fn check_size(&self) -> Result<(), SettingError> {
        let node_slots = self.slots_per_node();
        if node_slots.saturating_mul(self.nodes) > MAX_SCHEDULE {
            let message = format!(
                "{} nodes with {node_slots} slots a frame each are past the limit of {MAX_SCHEDULE} in all; use fewer slots, wavelengths or nodes",
                self.nodes
            );
            return Err(SettingError::new("network.slots_per_frame", message));
        }
        if self.round_trip().div_ceil(self.slot) > MAX_LAG_SLOTS {
            let message = format!(
                "a round trip takes more than {MAX_LAG_SLOTS} slots; shorten it, or lengthen network.slot"
            );
            let key = match self.farthest * 2 >= self.compute_time {
                true => "network.propagation_delay",
                false => "control.compute_time",
            };
            return Err(SettingError::new(key, message));
        }
        Ok(())
    }

    /// What the default length of a run follows.
    pub(super) fn scale(&self) -> Scale {
        Scale {
            frame: self.frame(),
            round_trip: self.round_trip(),
            flow_rate: self.flow_rate(),
            room: self.pooled_buffer(),
            dark_share: self.reconfiguration.seconds() / self.slot.seconds(),
        }
    }

    /// Whether the traffic is flows, since only they have a discipline.
    pub(crate) fn has_flows(&self) -> bool {
        self.queueing.is_some()
    }

    /// The slots that a node has in one star's frame, over all wavelengths.
    pub(crate) fn slots_per_node(&self) -> usize {
        self.slots_per_frame as usize * self.wavelengths
    }

    pub(crate) fn pairs(&self) -> usize {
        self.nodes * self.nodes
    }

    #[inline(always)]
    pub(crate) fn pair(&self, source: usize, destination: usize) -> usize {
        source * self.nodes + destination
    }

    /// The division is exact for any 32-bit pair (Lemire et al., 2019).
    #[inline(always)]
    pub(crate) fn ends(&self, pair: usize) -> Ends {
        let source = ((pair as u128 * u128::from(self.reciprocal)) >> 64) as usize;
        Ends {
            source,
            destination: pair - source * self.nodes,
        }
    }

    /// To how many nodes each can send.
    pub(crate) fn destinations(&self) -> usize {
        self.nodes - usize::from(!self.self_traffic)
    }

    /// The room of a queue that stands for all of a node's virtual output queues.
    #[inline(always)]
    pub(crate) fn pooled_buffer(&self) -> u64 {
        self.buffer * self.destinations() as u64
    }

    /// The time that light takes from one edge through the core to another.
    #[inline(always)]
    pub(crate) fn flight(&self, from: usize, to: usize) -> Time {
        self.delays[from] + self.delays[to]
    }

    /// The bits that a slot carries on a connection that was made this long before its start.
    pub(crate) fn room(&self, age: Time) -> u64 {
        let dark = self.reconfiguration.since(age.min(self.reconfiguration));
        self.room_after(dark)
    }

    /// The bits that a slot carries if its connection is dark for this long from its start.
    pub(crate) fn room_after(&self, dark: Time) -> u64 {
        let open = self.slot.since(dark.min(self.slot));
        let bits = u128::from(self.slot_bits) * u128::from(open.picos());
        (bits / u128::from(self.slot.picos())) as u64
    }

    /// The most bits that one slot of a rotation with this hold carries.
    pub(crate) fn best_room(&self, hold: u64) -> u64 {
        self.room(self.slot * (hold - 1))
    }

    /// The time from a report or a request to its answer.
    pub(crate) fn round_trip(&self) -> Time {
        self.farthest * 2 + self.compute_time
    }

    pub(crate) fn frame(&self) -> Time {
        self.slot * self.slots_per_frame
    }

    /// The frames that pass between the one reported and the one scheduled.
    pub(crate) fn lag(&self) -> u64 {
        self.round_trip().div_ceil(self.frame())
    }

    /// The start of the first frame that is scheduled from a report.
    pub(crate) fn first_grant(&self) -> Time {
        self.frame() * (self.lag() + 1)
    }

    /// The bits per second of one flow that has its star to itself.
    pub(crate) fn flow_rate(&self) -> f64 {
        self.link_rate * self.wavelengths as f64
    }

    /// Whether the flow goes to the packet switch whole.
    pub(crate) fn is_fluid(&self, flow: &Flow) -> bool {
        match self.packet_switch.map(|switch| switch.load) {
            Some(SwitchLoad::FlowsBelow(bits)) => 8 * flow.bytes < bits,
            _ => false,
        }
    }

    /// The packet switch, if it takes what the circuits leave over.
    pub(crate) fn switch_for_leftovers(&self) -> Option<PacketSwitch> {
        self.packet_switch
            .filter(|switch| switch.load == SwitchLoad::Leftovers)
    }

    /// The completion time that a flow would have with no slots, and its star to itself.
    pub(crate) fn ideal_ms(&self, flow: &Flow) -> f64 {
        let flight = self.flight(flow.source, flow.destination);
        8e3 * flow.bytes as f64 / self.flow_rate() + flight.millis()
    }

    /// A node's bits per second at a load of 1.
    pub(crate) fn capacity(&self) -> f64 {
        self.link_rate * (self.wavelengths * self.stars) as f64
    }

    /// The bits of all nodes in one frame at a load of 1.
    pub(crate) fn frame_capacity(&self) -> f64 {
        self.capacity() * self.nodes as f64 * self.frame().seconds()
    }

    pub(crate) fn in_slots(&self, bits: u64) -> f64 {
        bits as f64 / self.slot_bits as f64
    }

    /// With one packet a slot, a packet counts for a slot of the default link.
    pub(crate) fn in_bytes(&self, bits: u64) -> f64 {
        match self.fixed_size {
            Some(_) => self.in_slots(bits) * defaults::LINK_RATE.bits_in(self.slot) as f64 / 8.0,
            None => bits as f64 / 8.0,
        }
    }

    /// What the scheduler of `star` is told before its first frame.
    pub(crate) fn setup(&self, star: usize, seed: Seed, options: &Options) -> Setup {
        let mut setup = Setup::new(self.nodes, self.slots_per_frame as usize);
        setup.wavelengths = self.wavelengths;
        setup.lag_frames = self.lag();
        setup.star = star;
        setup.diagonal = self.self_traffic;
        setup.self_traffic = self.self_traffic;
        setup.has_flows = self.has_flows();
        setup.reconfiguration_slots =
            self.reconfiguration.picos() as f64 / self.slot.picos() as f64;
        setup.protocol = self.protocol;
        setup.slot_bytes = self.in_bytes(self.slot_bits);
        setup.slot_seconds = self.slot.seconds();
        setup.keeps_idle_ports = self.idle == Idle::Keep;
        setup.packet_switch_share = self
            .packet_switch
            .map_or(0.0, |switch| switch.rate / self.link_rate);
        setup.packet_switch_takes_leftovers = self.switch_for_leftovers().is_some();
        // 31 bits survive JSON in any language, and seed any generator.
        setup.seed = seed.named("scheduler").numbered(star as u64).key() >> 33;
        setup.options = options.clone();
        setup
    }
}

fn delays(settings: &NetworkSettings, nodes: usize) -> Result<Vec<Time>, SettingError> {
    const KEY: &str = "network.propagation_delay";
    let delays = match settings
        .propagation_delay
        .as_ref()
        .unwrap_or(&DEFAULT_DELAY)
    {
        PropagationDelay::Equal(delay) => vec![*delay; nodes],
        PropagationDelay::PerNode(delays) => delays.clone(),
    };
    if delays.len() != nodes {
        let message = format!(
            "lists {} times for {nodes} nodes; give one for each node, or one time for all",
            delays.len()
        );
        return Err(SettingError::new(KEY, message));
    }
    let check = |delay| SettingError::check(KEY, delay, Time::ZERO..=MINUTE);
    delays.into_iter().map(check).collect()
}
