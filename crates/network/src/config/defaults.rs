//! The defaults that follow the rest of the scenario.
//!
//! With packets the network's defaults are the paper's, so that a sweep of its distance changes
//! nothing else. Below, τ is the reconfiguration time and ρ the busiest port's mean load.

use aapn_scheduler::{DemandRule, Habits};
use aapn_sim_core::{BitRate, Time};

use super::offer::{MOST_LOAD, Offer};
use super::settings::{Idle, Queueing};

pub(super) const NODES: usize = 16;
pub(super) const LINK_RATE: BitRate = BitRate::new(10_000_000_000);
pub(super) const PROPAGATION_DELAY: Time = Time::from_micros(5_000);
pub(super) const BUFFER_PACKETS: u64 = 90_000;
const PAPERS_SLOT: Time = Time::from_micros(10);
const PAPERS_SLOTS_PER_FRAME: usize = 100;
const PAPERS_DURATION: Time = Time::from_micros(500_000);
/// No default for a time of the run is longer, so that the whole run keeps to its limit.
const LONGEST_PHASE: Time = Time::from_micros(4 * 86_400 * 1_000_000);

/// What the default slot follows.
pub(super) struct LinkTiming {
    pub(super) link_rate: BitRate,
    pub(super) reconfiguration: Time,
    pub(super) round_trip: Time,
}

impl LinkTiming {
    /// The shortest slot that is dark for `dark`, then carries 2 whole packets or more, and lasts at least `least`.
    fn slot_of_packets(&self, packet_bits: u64, dark: Time, least: Time) -> Time {
        let rate = u128::from(self.link_rate.get());
        let time_of = |bits: u64| {
            let picos = (u128::from(bits) * 1_000_000_000_000).div_ceil(rate);
            Time::from_picos(u64::try_from(picos).unwrap_or(u64::MAX))
        };
        let open = least
            .max(scaled(self.round_trip, 1e-3))
            .max(Time::from_picos(1_000))
            .excess_over(dark);
        let packets = open.div_ceil(time_of(packet_bits)).max(2);
        // A slot carries whole bits, so the dark part takes whole bits too.
        let dark_bits = (rate * u128::from(dark.picos())).div_ceil(1_000_000_000_000) as u64;
        let exact = dark + time_of(packets * packet_bits);
        exact.max(time_of(dark_bits + packets * packet_bits))
    }
}

/// With flows, a slot that switches still carries the load: it is at least 2τ/(1 − ρ).
///
/// A scheduler that holds its circuits may have a far shorter one, which wastes less of a slow switch's
/// time. That needs a list of flows, since under drawn ones it could switch in every slot and stall.
pub(super) fn slot(offer: &Offer, timing: &LinkTiming, habits: &Habits) -> Time {
    let Some(packet_bits) = offer.flow_packet_bits else {
        return PAPERS_SLOT;
    };
    let switching = timing.reconfiguration;
    let carrying = scaled(switching, 2.0 / (1.0 - offer.load));
    let usual = timing.slot_of_packets(packet_bits, switching, carrying);
    if !habits.holds_circuits || offer.drawing.is_some() {
        return usual;
    }
    usual.min(timing.slot_of_packets(packet_bits, Time::ZERO, scaled(switching, 0.01)))
}

/// With flows, a frame is a tenth of the round trip, as the paper's is.
pub(super) fn slots_per_frame(
    offer: &Offer,
    timing: &LinkTiming,
    slot: Time,
    wavelengths: usize,
    habits: &Habits,
) -> usize {
    if !offer.kind.has_flows() {
        return PAPERS_SLOTS_PER_FRAME;
    }
    let nearest = (timing.round_trip + slot * 5).div_floor(slot * 10);
    (nearest.clamp(4, 100) as usize).max(habits.least_capacity.div_ceil(wavelengths))
}

pub(super) fn idle(offer: &Offer) -> Idle {
    match offer.kind.has_flows() {
        true => Idle::Keep,
        false => Idle::Release,
    }
}

pub(super) fn queueing(habits: &Habits) -> Queueing {
    match habits.wants_shortest_first {
        true => Queueing::Shortest,
        false => Queueing::Fair,
    }
}

pub(super) fn demand(offer: &Offer, habits: &Habits) -> DemandRule {
    match (offer.kind.has_flows(), habits.wants_backlog) {
        (true, _) => DemandRule::Backlog,
        (false, true) => DemandRule::Both,
        (false, false) => DemandRule::Predicted,
    }
}

/// A pair wastes at most one slot in each timeout, so the busiest port has room for all its pairs' waste.
/// With six slots for each node, no timeout passes at all from a load of about a quarter.
pub(super) fn request_timeout(offer: &Offer, slot: Time, nodes: usize) -> Time {
    if offer.kind.has_flows() {
        return Time::ZERO;
    }
    let with_room = (nodes as f64 / (1.0 - offer.load)).round() as u64;
    slot * with_room.max(6 * nodes as u64)
}

/// What the default length of a run follows.
pub(super) struct Scale {
    pub(super) frame: Time,
    pub(super) round_trip: Time,
    /// The bits per second of one flow that has its star to itself.
    pub(super) flow_rate: f64,
    /// The packets that all of a node's queues on one star have room for.
    pub(super) room: u64,
    /// The share of a slot for which a changed connection is dark.
    pub(super) dark_share: f64,
}

/// A default warm-up.
#[derive(Default)]
pub(super) struct Warmup {
    pub(super) whole: Time,
    /// The end of it, which alone is on the scenario's clock. Failures and surges thus keep their
    /// place in the measured time, however long the rest is.
    pub(super) on_the_clock: Time,
}

pub(super) fn warmup(offer: &Offer, scale: &Scale) -> Warmup {
    if offer.kind.starts_cold && offer.drawing.is_none() {
        return Warmup::default();
    }
    let on_the_clock = (scale.frame * 20).max(scale.round_trip * 2);
    let settling = match (offer.drawing, offer.pareto_shape) {
        (Some(drawing), _) => {
            let largest = seconds(8.0 * drawing.largest_bytes as f64 / scale.flow_rate);
            // Switching raises the load, but by no more than in the default slot. Where it would, circuits are held.
            let open_share = (1.0 - scale.dark_share).max(offer.load.midpoint(1.0));
            let idle_share = 1.0 - (offer.load / open_share).min(MOST_LOAD);
            // A queue at load ρ forgets its start in a few times 1/(1 − ρ)² of its longest service.
            let relaxation = scaled(largest, 2.5 / (idle_share * idle_share));
            (largest * 10).max(relaxation).max(scale.frame * 100)
        }
        (None, Some(_)) => {
            let filling = seconds(scale.room as f64 * offer.mean_packet_bits / scale.flow_rate);
            let second = seconds(1.0);
            if offer.load >= 0.8 {
                second
            } else {
                (filling * 4).min(second)
            }
        }
        (None, None) => Time::ZERO,
    };
    Warmup {
        whole: settling.min(LONGEST_PHASE).max(on_the_clock),
        on_the_clock,
    }
}

/// That of traffic with no end of its own.
pub(super) fn duration(offer: &Offer, scale: &Scale) -> Time {
    let Some(drawing) = offer.drawing else {
        return PAPERS_DURATION;
    };
    let enough_flows = seconds(10_000.0 / drawing.per_second).min(LONGEST_PHASE);
    warmup(offer, scale).whole.max(enough_flows)
}

/// For how long drawn flows may go on after a run of this length, unless it is saturated.
pub(super) fn drain(warmup_and_duration: Time) -> Time {
    warmup_and_duration * 10
}

/// Bursts make single runs differ widely.
pub(super) fn replications(offer: &Offer) -> u32 {
    offer.pareto_shape.map_or(5, |_| 20)
}

fn seconds(seconds: f64) -> Time {
    Time::from_picos((seconds * 1e12).round() as u64)
}

fn scaled(time: Time, factor: f64) -> Time {
    Time::from_picos((time.picos() as f64 * factor).round() as u64)
}
