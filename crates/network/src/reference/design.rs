//! What the plain engine is told. Times are in picoseconds.

use aapn_scheduler::{DemandRule, Preset, Setup};

/// A packet, or a whole flow as it starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packet {
    pub(crate) arrival: u64,
    pub(crate) source: usize,
    pub(crate) destination: usize,
    pub(crate) bits: u64,
    /// Flows that start together go in the order of this.
    pub(crate) flow: u64,
    /// The number of that flow within its part.
    pub(crate) number_in_part: u64,
    pub(crate) job: u64,
    /// The bits that a flow had at its start.
    pub(crate) size: u64,
    /// The place of its priority, from 0 for the one that goes first.
    pub(crate) class: usize,
    /// The size of a flow's packets but its last, or 0 if this is a packet.
    pub(crate) packet_bits: u64,
    /// The time that it has spent on fibres.
    pub(crate) flown: u64,
    pub(crate) hops: usize,
}

/// One star's parts and settings.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    pub(crate) preset: Preset,
    pub(crate) setup: Setup,
    /// For how many slots each step of a rotation lasts.
    pub(crate) hold: u64,
    pub(crate) slot: u64,
    pub(crate) slot_bits: u64,
    pub(crate) buffer: usize,
    pub(crate) delays: Vec<u64>,
    pub(crate) reconfiguration: u64,
    pub(crate) keeps_idle_ports: bool,
    /// Present if a packet switch takes what is left over: the bits of each of its ports in a slot.
    pub(crate) leftover_bits: Option<f64>,
    pub(crate) compute_time: u64,
    pub(crate) demand: DemandRule,
    pub(crate) request_timeout: Option<u64>,
    /// Present if the traffic is flows.
    pub(crate) flows: Option<Turns>,
    /// The priority of each class.
    pub(crate) priorities: Vec<i64>,
    /// Present if routes follow shortest paths: the most hops of one.
    pub(crate) max_hops: Option<usize>,
    /// Whether a rotation stands in until the first grant, and whether the scheduler is that rotation.
    pub(crate) has_stand_in: bool,
    pub(crate) is_rotation: bool,
    /// Packets before this are reported but not queued.
    pub(crate) start: u64,
    pub(crate) end: u64,
}

impl Packet {
    /// The bits of its next packet, if it is a flow, and else its own.
    pub(super) fn next_bits(&self) -> u64 {
        match self.packet_bits {
            0 => self.bits,
            most => self.bits.min(most),
        }
    }
}

// The benchmark, which also builds this file, needs only one of them.
#[allow(dead_code)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turns {
    Fair,
    Fifo,
    Shortest,
}

impl Design {
    pub(super) fn frame(&self) -> u64 {
        self.slot * self.setup.slots as u64
    }

    /// Every control message takes as long as the farthest edge's.
    pub(super) fn control_delay(&self) -> u64 {
        *self.delays.iter().max().unwrap()
    }

    pub(super) fn destinations(&self) -> usize {
        self.setup.nodes - 1 + usize::from(self.setup.self_traffic)
    }

    /// The bits of a slot that starts `now`, on a connection that carries from `ready` on.
    pub(super) fn room(&self, now: u64, ready: u64) -> u64 {
        let carrying = (now + self.slot).saturating_sub(ready.max(now));
        self.slot_bits * carrying / self.slot
    }
}
