//! What the plain engine is told. Times are in picoseconds.

use aapn_scheduler::{DemandRule, Setup};

/// A packet, or a whole flow as it starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packet {
    pub(crate) arrival: u64,
    pub(crate) source: usize,
    pub(crate) destination: usize,
    pub(crate) bits: u64,
    /// Flows that start together go in the order of this.
    pub(crate) flow: u64,
    /// The time that it has spent on fibres.
    pub(crate) flown: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Star {
    pub(crate) setup: Setup,
    pub(crate) slot: u64,
    pub(crate) slot_bits: u64,
    pub(crate) buffer: usize,
    pub(crate) delays: Vec<u64>,
    pub(crate) reconfiguration: u64,
    pub(crate) compute: u64,
    pub(crate) demand: DemandRule,
    pub(crate) timeout: Option<u64>,
    /// If the traffic is flows: the bits of their packets, and "fair", "fifo" or "shortest".
    pub(crate) flows: Option<(u64, &'static str)>,
    /// Packets before this are reported but not queued.
    pub(crate) start: u64,
    pub(crate) end: u64,
}

impl Star {
    pub(super) fn destinations(&self) -> usize {
        self.setup.nodes - 1 + usize::from(self.setup.self_traffic)
    }

    /// The bits of a slot that starts `now`, on a connection that carries from `ready` on.
    pub(super) fn room(&self, now: u64, ready: u64) -> u64 {
        self.slot_bits * (now + self.slot).saturating_sub(ready.max(now)) / self.slot
    }
}
