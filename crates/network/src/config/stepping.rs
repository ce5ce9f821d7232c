//! How traffic is cut into steps and held in the queues. None of it changes a result.

use aapn_scheduler::{ControlLoop, Preset, Routing};
use aapn_traffic::Traffic;

use super::network::Network;
use super::offer::TrafficKind;

/// A step holds about this many packets, so as to stay in the processor's cache, or this many per
/// pair if that is more, to spread the cost of a chunk.
const STEP_PACKETS: f64 = 262_144.0;
const STEP_PACKETS_PER_PAIR: f64 = 512.0;
/// The most rates of one node that a step should hold.
const STEP_RATES: f64 = 1e6;
/// With fewer packets a pair and step, a chunk costs more time and memory than its packets do.
const SPARSE_PACKETS_PER_PAIR: f64 = 16.0;
/// Sparse traffic is drawn ahead until it has so many packets a pair, or this many in all.
const AHEAD_PACKETS_PER_PAIR: f64 = 64.0;
const AHEAD_PACKETS: f64 = 1_048_576.0;

/// What a source's queues hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    Packets,
    /// One pair's chunks.
    Chunks,
    /// The chunks of all a source's pairs.
    Pool,
    Flows,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Stepping {
    /// The most slots in a step. No step spans two frames.
    pub(crate) slots: u64,
    /// Whether packets are so sparse that they are queued one by one, and not in chunks.
    pub(crate) is_sparse: bool,
    /// How many frames of sparse packets are drawn at once.
    pub(crate) frames_ahead: u64,
}

impl Stepping {
    pub(super) fn new(network: &Network, traffic: &Traffic, kind: TrafficKind) -> Self {
        if kind.has_flows() {
            return Self {
                slots: u64::MAX,
                is_sparse: false,
                frames_ahead: 0,
            };
        }
        let slots = step_slots(network, traffic);
        let pairs = (network.pairs() * network.stars) as f64;
        let step_packets = traffic.packet_rate() * (network.slot * slots).seconds();
        let is_dense = step_packets >= SPARSE_PACKETS_PER_PAIR * pairs && !kind.takes_slots;
        // Cells and captures cost by the packet and not by the pair, so drawing ahead would save nothing.
        let frames_ahead = match is_dense || kind.takes_slots || kind.starts_cold {
            true => 0,
            false => frames_ahead(network, traffic),
        };
        Self {
            slots,
            is_sparse: !is_dense,
            frames_ahead,
        }
    }

    /// The fastest store that can hold the traffic.
    pub(super) fn storage(
        self,
        network: &Network,
        traffic: &Traffic,
        kind: TrafficKind,
        preset: Preset,
    ) -> Storage {
        // A store of chunks holds one part, and requests follow one store.
        let parts = traffic.generator().parts();
        let is_each_part_a_class = aapn_traffic::priorities(parts).len() == parts.len();
        let keeps_parts_apart =
            parts.len() <= 1 || is_each_part_a_class && preset.control == ControlLoop::Frames;
        let slot_packets = traffic.packet_rate() * network.slot.seconds() / network.stars as f64;
        let is_crowded = network.wavelengths == 1 && slot_packets >= network.pairs() as f64;
        match preset.routing {
            _ if kind.has_flows() => Storage::Flows,
            _ if self.is_sparse || !keeps_parts_apart => Storage::Packets,
            // A rule that hands on single packets gains nothing from chunks.
            Routing::Direct => Storage::Chunks,
            Routing::Pooled if is_crowded => Storage::Pool,
            _ => Storage::Packets,
        }
    }
}

/// Cuts a frame into equal steps, as few as keep to the limits above.
fn step_slots(network: &Network, traffic: &Traffic) -> u64 {
    let sources = (network.nodes * network.stars) as f64;
    let step_packets = STEP_PACKETS.max(STEP_PACKETS_PER_PAIR * sources * network.nodes as f64);
    let by_packets = traffic.packet_rate() / step_packets;
    let by_rates = traffic.change_rate() * sources / STEP_RATES;
    let steps = by_packets.max(by_rates) * network.frame().seconds();
    network
        .slots_per_frame
        .div_ceil((steps.ceil() as u64).max(1))
}

fn frames_ahead(network: &Network, traffic: &Traffic) -> u64 {
    let frame = network.frame().seconds();
    let pairs = (network.pairs() * network.stars) as f64;
    let most_packets = AHEAD_PACKETS.min(AHEAD_PACKETS_PER_PAIR * pairs);
    // A hot spot changes the rates in every frame.
    let frame_rates =
        (traffic.change_rate() * frame + 1.0) * (network.nodes * network.stars) as f64;
    (most_packets / (traffic.packet_rate() * frame)).min(STEP_RATES / frame_rates) as u64
}
