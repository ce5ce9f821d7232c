//! The checked network.

use aapn_scheduler::{Matrix, Options, Setup};
use aapn_sim_core::{BitRate, Seed, SettingError, Time};

use aapn_traffic::flow::Flow;

use crate::settings::{NetworkSettings, Packing, PropagationDelay, Queueing, Settings};

const DEFAULT_RATE: BitRate = BitRate::new(10_000_000_000);
const DEFAULT_DELAY: PropagationDelay = PropagationDelay::Equal(Time::from_micros(5_000));
const MINUTE: Time = Time::from_micros(60_000_000);
/// The most entries in a frame's schedule: nodes × wavelengths × slots.
const MAX_SCHEDULE: usize = 1 << 26;
/// The most slots between a report and its grant.
const MAX_LAG_SLOTS: u64 = 100_000_000;
/// With one packet a slot, sizes are counted in these parts of a slot, whatever the link's rate.
const PARTS_OF_A_SLOT: u32 = 10_000;

#[derive(Debug, Clone)]
pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) slots: usize,
    pub(crate) wavelengths: usize,
    pub(crate) stars: usize,
    pub(crate) slot: Time,
    pub(crate) slot_bits: u64,
    /// The bits per second of one wavelength.
    link_rate: f64,
    pub(crate) fixed_size: Option<u32>,
    pub(crate) buffer: u64,
    pub(crate) delays: Vec<Time>,
    /// The largest delay. Edges shift their clocks so that slots meet at the core, which makes
    /// every control message as late as the farthest edge's.
    pub(crate) farthest: Time,
    pub(crate) reconfiguration: Time,
    pub(crate) self_traffic: bool,
    /// Present if the traffic is flows.
    pub(crate) queueing: Option<Queueing>,
    pub(crate) request_timeout: Option<Time>,
    pub(crate) compute: Time,
    /// 2⁶⁴ over the nodes, rounded up, with which a pair is divided by them.
    reciprocal: u64,
}

impl Network {
    /// Checks the settings, and takes the default of each that is unset.
    pub(crate) fn new(
        given: &Settings,
        traffic: &dyn aapn_traffic::Model,
        default_nodes: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let (settings, has_flows) = (&given.network, traffic.supply().is_some());
        if settings.queueing.is_some() && !has_flows {
            let message = "has no effect on packets, which leave in the order of their arrival; remove it, or set traffic.model to \"flows\"";
            return Err(SettingError::new("network.queueing", message));
        }
        let time = |key, time: Option<Time>| {
            (time.map(|time| SettingError::check(key, time, Time::ZERO..=MINUTE))).transpose()
        };
        let count = |key, setting: Option<usize>, default, range| {
            SettingError::check(key, setting.unwrap_or(default), range)
        };
        let nodes = count(
            "network.nodes",
            settings.nodes,
            default_nodes,
            2..=aapn_scheduler::MAX_NODES,
        )?;
        let slot = settings.slot.unwrap_or(Time::from_micros(10));
        let slot = SettingError::check("network.slot", slot, Time::from_picos(1_000)..=MINUTE)?;
        let (link_rate, slot_bits, fixed_size) =
            link(settings, packing(settings, traffic)?, slot, notes)?;
        let delays = delays(settings, nodes)?;
        let buffer = settings.buffer_packets.unwrap_or(90_000);
        let network = Self {
            nodes,
            slots: count(
                "network.slots_per_frame",
                settings.slots_per_frame,
                100,
                1..=100_000,
            )?,
            wavelengths: count("network.wavelengths", settings.wavelengths, 1, 1..=256)?,
            stars: count("network.stars", settings.stars, 1, 1..=64)?,
            slot,
            slot_bits,
            link_rate,
            fixed_size,
            buffer: SettingError::check("network.buffer_packets", buffer, 1..=1_000_000_000_000)?,
            farthest: delays.iter().copied().max().unwrap_or_default(),
            delays,
            reconfiguration: time(
                "network.reconfiguration_time",
                settings.reconfiguration_time,
            )?
            .unwrap_or_default(),
            self_traffic: settings.self_traffic.unwrap_or(false),
            queueing: has_flows.then(|| settings.queueing.unwrap_or_default()),
            request_timeout: time("control.request_timeout", given.control.request_timeout)?
                .or(has_flows.then_some(Time::ZERO)),
            compute: time("control.compute_time", given.control.compute_time)?.unwrap_or_default(),
            reciprocal: u64::MAX / nodes as u64 + 1,
        };
        network.check_size(traffic.supply().is_some(), notes)?;
        Ok(network)
    }

    /// The settings that it was made from, with the defaults that apply filled in.
    pub(crate) fn filled_in(&self, given: &NetworkSettings) -> NetworkSettings {
        NetworkSettings {
            nodes: Some(self.nodes),
            link_rate: self
                .fixed_size
                .is_none()
                .then_some(given.link_rate.unwrap_or(DEFAULT_RATE)),
            propagation_delay: given.propagation_delay.clone().or(Some(DEFAULT_DELAY)),
            slot: Some(self.slot),
            slots_per_frame: Some(self.slots),
            buffer_packets: Some(self.buffer),
            packing: Some(
                self.fixed_size
                    .map_or(Packing::WholePackets, |_| Packing::OnePacket),
            ),
            wavelengths: Some(self.wavelengths),
            stars: Some(self.stars),
            reconfiguration_time: Some(self.reconfiguration),
            queueing: self.queueing,
            self_traffic: self.self_traffic.then_some(true),
        }
    }

    fn check_size(&self, has_flows: bool, notes: &mut Vec<String>) -> Result<(), SettingError> {
        let (line, others) = (self.slots * self.wavelengths, self.destinations());
        if line.saturating_mul(self.nodes) > MAX_SCHEDULE {
            let message = format!(
                "{} nodes with {line} slots a frame each are past the limit of {MAX_SCHEDULE} in all; use fewer slots, wavelengths or nodes",
                self.nodes
            );
            return Err(SettingError::new("network.slots_per_frame", message));
        }
        if self.round_trip().div_ceil(self.slot) > MAX_LAG_SLOTS {
            let message = format!(
                "a round trip takes more than {MAX_LAG_SLOTS} slots; shorten it, or lengthen network.slot"
            );
            let is_far = self.farthest * 2 >= self.compute;
            let key = if is_far {
                "network.propagation_delay"
            } else {
                "control.compute_time"
            };
            return Err(SettingError::new(key, message));
        }
        // Few pairs have flows at any one time.
        if line < 2 * others && !has_flows {
            notes.push(format!(
                "a node has {line} slots a frame for {others} destinations, so rounding demand up to whole slots causes \
                 rejection by itself; raise network.slots_per_frame to avoid that"
            ));
        }
        Ok(())
    }

    pub(crate) fn pairs(&self) -> usize {
        self.nodes * self.nodes
    }

    /// How many a node has.
    pub(crate) fn destinations(&self) -> usize {
        self.nodes - usize::from(!self.self_traffic)
    }

    /// The pair's source and destination. It is exact for any 32-bit pair (Lemire et al., 2019).
    #[inline(always)]
    pub(crate) fn ends(&self, pair: usize) -> (usize, usize) {
        let source = ((pair as u128 * u128::from(self.reciprocal)) >> 64) as usize;
        (source, pair - source * self.nodes)
    }

    /// The bits that a slot carries on a connection that was made this long before its start.
    pub(crate) fn room(&self, age: Time) -> u64 {
        let open = (age + self.slot - self.reconfiguration).min(self.slot);
        (u128::from(self.slot_bits) * u128::from(open.picos()) / u128::from(self.slot.picos()))
            as u64
    }

    /// The most bits that one slot of a rotation with this hold carries.
    pub(crate) fn best_room(&self, hold: u64) -> u64 {
        self.room(self.slot * (hold - 1))
    }

    /// From a report or a request to its answer.
    pub(crate) fn round_trip(&self) -> Time {
        self.farthest * 2 + self.compute
    }

    /// The bits per second of one flow that has its star to itself.
    pub(crate) fn flow_rate(&self) -> f64 {
        self.link_rate * self.wavelengths as f64
    }

    /// The completion time that such a flow would have with no slots.
    pub(crate) fn ideal_ms(&self, flow: &Flow) -> f64 {
        let flight = self.delays[flow.source] + self.delays[flow.destination];
        8e3 * flow.bytes as f64 / self.flow_rate() + flight.millis()
    }

    /// With one packet a slot, a packet counts for a slot of the default link.
    pub(crate) fn in_bytes(&self, bits: u64) -> f64 {
        match self.fixed_size {
            Some(_) => self.in_slots(bits) * DEFAULT_RATE.bits_in(self.slot) as f64 / 8.0,
            None => bits as f64 / 8.0,
        }
    }

    pub(crate) fn frame(&self) -> Time {
        self.slot * self.slots as u64
    }

    /// The frames that pass between the one reported and the one scheduled.
    pub(crate) fn lag(&self) -> u64 {
        self.round_trip().div_ceil(self.frame())
    }

    /// The start of the first frame that is scheduled from a report.
    pub(crate) fn first_grant(&self) -> Time {
        self.frame() * (self.lag() + 1)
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

    /// Each pair's bits, in slots. Most are zero on a quiet network, and skip the division.
    pub(crate) fn matrix_in_slots(&self, bits: impl Iterator<Item = u64>) -> Matrix<f64> {
        let mut slots = Matrix::filled(self.nodes, 0.0);
        for (slots, bits) in slots
            .as_mut_slice()
            .iter_mut()
            .zip(bits)
            .filter(|it| it.1 > 0)
        {
            *slots = self.in_slots(bits);
        }
        slots
    }

    /// What the scheduler of `star` is told before its first frame.
    pub(crate) fn setup(&self, star: usize, seed: Seed, options: &Options) -> Setup {
        let mut setup = Setup::new(self.nodes, self.slots);
        setup.wavelengths = self.wavelengths;
        setup.lag_frames = self.lag();
        setup.star = star;
        (setup.diagonal, setup.self_traffic) = (self.self_traffic, self.self_traffic);
        setup.reconfiguration_slots =
            self.reconfiguration.picos() as f64 / self.slot.picos() as f64;
        // 31 bits survive JSON in any language, and seed any generator.
        setup.seed = seed.named("scheduler").numbered(star as u64).key() >> 33;
        setup.options = options.clone();
        setup
    }
}

fn packing(
    settings: &NetworkSettings,
    traffic: &dyn aapn_traffic::Model,
) -> Result<Packing, SettingError> {
    let message = match settings.packing {
        Some(Packing::OnePacket) if traffic.supply().is_some() => {
            "cannot be \"one-packet\" with flows, whose packets have a size; remove it, and give a traffic.packet_size that fills a slot"
        }
        Some(Packing::WholePackets) if traffic.takes_slots() => {
            "must be \"one-packet\" with this traffic, whose packets each fill a slot; remove it"
        }
        None if traffic.takes_slots() => return Ok(Packing::OnePacket),
        packing => return Ok(packing.unwrap_or_default()),
    };
    Err(SettingError::new("network.packing", message))
}

/// A wavelength's bits per second, its bits per slot, and the size of all packets if they have one.
fn link(
    settings: &NetworkSettings,
    packing: Packing,
    slot: Time,
    notes: &mut Vec<String>,
) -> Result<(f64, u64, Option<u32>), SettingError> {
    const KEY: &str = "network.link_rate";
    if packing == Packing::OnePacket {
        // The default passes, so that the packing can be changed in a scenario that spells it out.
        if settings.link_rate.is_some_and(|rate| rate != DEFAULT_RATE) {
            let message = "has no effect when network.packing is \"one-packet\", since a link then carries a packet per network.slot; remove it";
            return Err(SettingError::new(KEY, message));
        }
        return Ok((
            f64::from(PARTS_OF_A_SLOT) / slot.seconds(),
            PARTS_OF_A_SLOT.into(),
            Some(PARTS_OF_A_SLOT),
        ));
    }
    let range = BitRate::new(1)..=BitRate::new(100_000_000_000_000);
    let rate = SettingError::check(KEY, settings.link_rate.unwrap_or(DEFAULT_RATE), range)?;
    let (bits, exact) = (rate.bits_in(slot), rate.get() as f64 * slot.seconds());
    if bits == 0 {
        let message = format!(
            "at {rate}, a slot of {slot} holds less than one bit; lengthen it until it holds a few packets"
        );
        return Err(SettingError::new("network.slot", message));
    }
    if (bits as f64) < 0.999 * exact {
        notes.push(format!("a slot carries {bits} whole bits of {exact:.2}, and the rest is lost; lengthen network.slot to avoid that"));
    }
    Ok((rate.get() as f64, bits, None))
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
    delays
        .into_iter()
        .map(|delay| SettingError::check(KEY, delay, Time::ZERO..=MINUTE))
        .collect()
}
