//! Routing rules: which queue a packet joins, and what a slot takes.
//!
//! A new rule is a file here, a variant of `aapn_scheduler::Routing`, and a line in `edges.rs`.

mod direct;
mod output_queued;
mod pooled;
mod rotorlb;
mod shortest;
mod table;
mod vlb;

use std::sync::Arc;

use aapn_scheduler::Via;

use crate::config::Network;
use crate::fabric::Connection;
use crate::failures::DownLinks;
use crate::node::{Accounts, NodeQueues, QueueCounts, Slots, Trail, Unit};
use crate::queue::Queue;
pub(crate) use output_queued::OutputQueued;
pub(crate) use pooled::Pooled;
pub(crate) use rotorlb::RotorLb;
pub(crate) use table::Table;
pub(crate) use vlb::Vlb;

/// The source's queue that an arrival joins, and the packets at which that is full.
pub(crate) struct Entrance {
    pub(crate) queue: usize,
    pub(crate) buffer: u64,
}

impl Entrance {
    /// The one queue of the pair's source.
    #[inline(always)]
    fn pooled(network: &Network, pair: usize) -> Self {
        Self {
            queue: network.ends(pair).source,
            buffer: network.pooled_buffer(),
        }
    }

    /// The pair's own queue, among those that follow the sources'.
    #[inline(always)]
    fn aside(network: &Network, pair: usize) -> Self {
        Self {
            queue: network.nodes + pair,
            buffer: network.buffer,
        }
    }
}

/// How many slots were loaded, and the bits that they take to their destination.
#[derive(Clone, Copy, Default)]
pub(crate) struct Loaded {
    pub(crate) slots: u64,
    pub(crate) bits: u64,
    /// Those of the bits that the circuits left over for the packet switch.
    pub(crate) leftover_bits: u64,
}

impl Loaded {
    pub(crate) fn new(slots: u64, bits: u64) -> Self {
        Self {
            slots,
            bits,
            leftover_bits: 0,
        }
    }

    pub(crate) fn one_slot(bits: u64) -> Self {
        Self::new(1, bits)
    }
}

pub(crate) trait Rule: Send + 'static {
    type Trail: Trail;
    /// Whether the queue that a pair's traffic joins depends on whether the pair is cut.
    const SETS_CUT_PAIRS_ASIDE: bool = false;
    /// Whether the pieces that leave a source's queue count as sent.
    const SENDS_PIECES_TO_DESTINATION: bool = true;

    fn queue_counts(&self, network: &Network) -> QueueCounts;

    /// Where an arrival of so many bits waits. By default each pair has a queue.
    #[inline(always)]
    fn entrance(&self, network: &Network, _: &DownLinks, pair: usize, _bits: u64) -> Entrance {
        Entrance {
            queue: pair,
            buffer: network.buffer,
        }
    }

    /// Hears that an arrival has joined that queue.
    #[inline(always)]
    fn note_queued(&mut self, _pair: usize, _bits: u64) {}

    /// Hears that it has been taken out again, unsent.
    fn note_withdrawn(&mut self, _pair: usize, _bits: u64) {}

    /// Takes the routes that the schedule gives each wavelength from now on.
    fn set_routes(&mut self, _: Vec<Option<Arc<Via>>>) {}

    /// Loads the first of the `slots`, and as many more as it likes. They all have these
    /// connections, and nothing arrives at a source in them.
    fn load<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, Self::Trail>,
        slots: Slots,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded;

    /// The bits of a pair that wait at its source.
    fn own_bits<U: Unit>(&self, queues: &NodeQueues<U, Self::Trail>, pair: usize) -> u64 {
        queues.source[pair].level().bits
    }

    /// Sends whole packets of those to their destination, up to so many bits, and returns their bits.
    fn send_own<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, Self::Trail>,
        pair: usize,
        most_bits: u64,
        accounts: &mut Accounts,
    ) -> u64 {
        queues.send_whole(pair, most_bits, accounts)
    }
}

/// The slots that a queue may be loaded into one after another, with no regard to the others. With
/// several wavelengths a queue may have several connections, which take from it in turn.
#[inline(always)]
fn independent_slots(slots: Slots, network: &Network) -> Slots {
    match network.wavelengths {
        1 => slots,
        _ => Slots { count: 1, ..slots },
    }
}
