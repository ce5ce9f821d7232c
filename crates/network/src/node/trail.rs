//! What a packet remembers of the relays that it has been handed to.

use aapn_sim_core::Time;

use crate::config::Network;
use crate::queue::PacketBatch;
use crate::tag::{Tag, Tagged};

/// It is a type, so that a rule with one relay stores nothing.
pub(crate) trait Trail: Copy + Default + PartialEq + Send + 'static {
    /// Whether a report counts a packet at the node that holds it or will next, and not at its source.
    const IS_COUNTED_AT_HOLDER: bool;

    /// The trail of a packet that is handed to one more relay.
    fn through(self, relay: usize, network: &Network) -> Self;

    /// The whole path of a packet that is at this relay.
    fn path(self, relay: usize, network: &Network) -> Path;
}

/// A packet passes one relay at most, and that is the node that holds it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct OneRelay;

impl Trail for OneRelay {
    const IS_COUNTED_AT_HOLDER: bool = false;

    #[inline(always)]
    fn through(self, _: usize, _: &Network) -> Self {
        self
    }

    #[inline(always)]
    fn path(self, relay: usize, network: &Network) -> Path {
        Path::default().through(relay, network)
    }
}

/// Any number of relays, and the flight that they have added.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Path {
    pub(crate) relays: u64,
    pub(crate) added_flight: Time,
}

impl Trail for Path {
    const IS_COUNTED_AT_HOLDER: bool = true;

    #[inline(always)]
    fn through(self, relay: usize, network: &Network) -> Self {
        Self {
            relays: self.relays + 1,
            added_flight: self.added_flight + network.flight(relay, relay),
        }
    }

    #[inline(always)]
    fn path(self, _: usize, _: &Network) -> Path {
        self
    }
}

/// Packets that have left their source, with their trail.
#[derive(Clone, Copy)]
pub(crate) struct Relayed<B, T> {
    pub(crate) batch: B,
    pub(crate) trail: T,
}

impl<B, T: Trail> Relayed<B, T> {
    /// Packets that are leaving their source.
    #[inline(always)]
    pub(crate) fn new(batch: B) -> Self {
        Self {
            batch,
            trail: T::default(),
        }
    }
}

impl<B: PacketBatch, T: Trail> Relayed<B, T> {
    /// The pair that a report counts them for, while they are in the relay's queue with this number.
    #[inline(always)]
    pub(super) fn counted_pair(self, queue: usize) -> usize {
        match T::IS_COUNTED_AT_HOLDER {
            true => queue,
            false => self.pair(),
        }
    }
}

impl<B: PacketBatch, T: Trail> Tagged for Relayed<B, T> {
    #[inline(always)]
    fn tag(self) -> Tag {
        self.batch.tag()
    }
}

impl<B: PacketBatch, T: Trail> PacketBatch for Relayed<B, T> {
    #[inline(always)]
    fn packet_bits(self) -> u64 {
        self.batch.packet_bits()
    }

    #[inline(always)]
    fn count(self) -> u64 {
        self.batch.count()
    }

    #[inline(always)]
    fn with_count(self, count: u64) -> Self {
        Self {
            batch: self.batch.with_count(count),
            ..self
        }
    }

    #[inline(always)]
    fn is_like(self, other: Self) -> bool {
        self.batch.is_like(other.batch) && self.trail == other.trail
    }
}
