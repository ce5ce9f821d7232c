//! What a packet remembers of the relays that it has been handed to.

use aapn_sim_core::Time;

use crate::accounts::{Accounts, Batch, FlowsUnderWay};
use crate::config::Network;
use crate::observe::PacketGroup;
use crate::tag::{Tag, Tagged};

/// It is a type, so that a rule with one relay stores nothing.
pub(crate) trait Trail: Copy + Default + PartialEq + Send + 'static {
    /// Whether a report counts a packet at the node that holds it or will next, and not at its source.
    const IS_COUNTED_AT_HOLDER: bool;

    /// The trail of a packet that is handed to one more relay.
    fn through(self, relay: usize, network: &Network) -> Self;

    /// The whole path of a packet that is at this relay.
    fn path(self, relay: usize, network: &Network) -> Path;

    /// What it remembers of such a path.
    fn of(path: Path) -> Self;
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

    fn of(_: Path) -> Self {
        Self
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

    fn of(path: Path) -> Self {
        path
    }
}

/// Packets that have left their source, with their trail.
#[derive(Clone, Copy)]
pub(crate) struct Relayed<B, T> {
    pub(crate) batch: B,
    pub(crate) trail: T,
}

impl<B: Batch, T: Trail> Relayed<B, T> {
    /// Packets that are leaving their source.
    #[inline(always)]
    pub(crate) fn new(batch: B) -> Self {
        Self {
            batch,
            trail: T::default(),
        }
    }

    /// The pair that a report counts them for, while they are in the relay's queue with this number.
    #[inline(always)]
    pub(super) fn counted_pair(self, queue: usize) -> usize {
        match T::IS_COUNTED_AT_HOLDER {
            true => queue,
            false => self.pair(),
        }
    }
}

impl<B: Batch, T: Trail> Tagged for Relayed<B, T> {
    #[inline(always)]
    fn tag(self) -> Tag {
        self.batch.tag()
    }
}

impl<B: Batch, T: Trail> Batch for Relayed<B, T> {
    const MAY_BE_DROPPED: bool = B::MAY_BE_DROPPED;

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

    #[inline(always)]
    fn group(self, flows: &FlowsUnderWay) -> PacketGroup<'static> {
        self.batch.group(flows)
    }

    fn key(self, flows: &FlowsUnderWay) -> u64 {
        self.batch.key(flows)
    }

    #[inline(always)]
    fn arrive(self, at: impl FnOnce() -> Time, accounts: &mut Accounts) {
        self.batch.arrive(at, accounts);
    }
}
