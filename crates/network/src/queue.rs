//! The queues, and how one fills a slot.
//!
//! A [`Fifo`] holds packets, and a [`FlowQueue`] flows that it cuts into packets as they leave. A
//! [`ChunkQueue`] is a faster `Fifo` for dense packets, which it shares with the traffic. Where the
//! traffic has several [`Priorities`], each has a queue of its own behind one face.

mod chunks;
mod fifo;
mod flows;
mod priorities;
mod search;

use crate::tag::Tagged;
use crate::workload::Packet;
pub(crate) use chunks::{ChunkQueue, Opening};
pub(crate) use fifo::Fifo;
pub(crate) use flows::{FlowPackets, FlowQueue, WaitingFlow};
pub(crate) use priorities::{OnePriority, Priorities, SeveralPriorities};
pub(crate) use search::first_left_behind;

/// One or more equal packets of one pair, which travel together.
pub(crate) trait PacketBatch: Tagged + Send {
    fn packet_bits(self) -> u64;
    fn count(self) -> u64;
    /// So many packets like these. A batch that is always one packet is never asked for more.
    fn with_count(self, count: u64) -> Self;
    /// Whether the two could be one batch.
    fn is_like(self, other: Self) -> bool;

    #[inline(always)]
    fn bits(self) -> u64 {
        self.packet_bits() * self.count()
    }
}

impl PacketBatch for Packet {
    #[inline(always)]
    fn packet_bits(self) -> u64 {
        self.bits.into()
    }

    #[inline(always)]
    fn count(self) -> u64 {
        1
    }

    #[inline(always)]
    fn with_count(self, _: u64) -> Self {
        self
    }

    #[inline(always)]
    fn is_like(self, _: Self) -> bool {
        false
    }
}

/// What one connection carries in one slot, in bits.
pub(crate) struct Room {
    size: u64,
    pub(crate) left: u64,
}

impl Room {
    pub(crate) fn new(size: u64) -> Self {
        Self { size, left: size }
    }
}

/// How a queue hands over its packets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DequeueMode {
    /// All that fit, in any order, since they leave together.
    AnyOrder,
    /// All that fit, in order, since they join another queue.
    InOrder,
    /// The next alone, if it fits.
    One,
}

/// What a queue holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    /// The bits that have not left.
    pub(crate) bits: u64,
    /// The bits of the next packet that have left in pieces.
    pub(crate) begun: u64,
}

/// A queue gives the same packets to each of several slots in a row.
pub(crate) struct SteadyOutput<Batch> {
    pub(crate) each_slot: Batch,
    pub(crate) slots: u64,
}

pub(crate) trait Queue: Send {
    type Batch: PacketBatch;
    /// What joins it: packets, or a flow.
    type Entry: Tagged;

    /// An empty queue with the same rule.
    fn empty_like(&self) -> Self;

    fn push(&mut self, entry: Self::Entry);

    /// How many packets share the buffer that the entry would join. Flows need no buffer.
    fn occupancy(&self, entry: Self::Entry) -> u64;

    /// Takes out the entries of some pairs. A packet that had begun to leave in pieces comes out whole.
    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, entries: &mut Vec<Self::Entry>);

    fn level(&self) -> Level;

    /// The next packet, perhaps with some that follow it.
    fn head(&self) -> Option<Self::Batch>;

    /// Hands over whole packets until the next does not fit, and takes their bits from `left`.
    fn dequeue(&mut self, left: &mut u64, mode: DequeueMode, sink: impl FnMut(Self::Batch));

    /// The same, in order, into the link to `far_end`, from a queue that all of a source's links share.
    #[inline(always)]
    fn dequeue_for_link(&mut self, _far_end: usize, left: &mut u64, sink: impl FnMut(Self::Batch)) {
        self.dequeue(left, DequeueMode::InOrder, sink);
    }

    /// The same for the packets of one pair, from a queue that has those of several and sends no pieces.
    /// Returns false if one of them may be left.
    fn dequeue_pair(&mut self, pair: usize, left: &mut u64, sink: impl FnMut(Self::Batch)) -> bool;

    /// Dequeues for up to `slots` slots of `room` bits in one step, if several would take the same.
    #[inline(always)]
    fn dequeue_steadily(&mut self, _room: u64, _slots: u64) -> Option<SteadyOutput<Self::Batch>> {
        None
    }

    /// Sends this much of the next packet.
    fn send_piece(&mut self, bits: u64);

    /// All that is queued, in any order.
    fn batches(&self) -> impl Iterator<Item = Self::Batch>;

    /// The bits that have not left, of each class in turn.
    fn bits_by_class(&self) -> impl Iterator<Item = u64> {
        std::iter::once(self.level().bits)
    }

    /// Its flows, each with the bits that have not left.
    fn flows(&self) -> impl Iterator<Item = WaitingFlow> {
        std::iter::empty()
    }

    /// Gives each flow the rank of its job in a new order.
    fn rerank(&mut self, _rank_of: &dyn Fn(&WaitingFlow) -> u32) {}

    /// The bytes of memory that it holds, but for those of flows, which the accounts count.
    fn memory(&self) -> usize {
        0
    }

    /// Hints that the next packet will soon be read.
    #[inline(always)]
    fn prefetch(&self) {}

    /// Dequeues, or sends a piece if the next packet does not fit in an empty slot. Returns the bits loaded.
    #[inline(always)]
    fn load(&mut self, room: &mut Room, mode: DequeueMode, sink: impl FnMut(Self::Batch)) -> u64 {
        let before = room.left;
        if self.level().bits > 0 {
            self.dequeue(&mut room.left, mode, sink);
            if room.left == room.size {
                self.send_piece(std::mem::take(&mut room.left));
            }
        }
        before - room.left
    }
}
