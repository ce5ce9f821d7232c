//! The unit in which traffic arrives: single packets, as here, or whole flows.

use aapn_sim_core::Time;

use super::Accounts;
use crate::observe::PacketGroup;
use crate::queue::{Fifo, PacketBatch, Priorities, Queue, WaitingFlow};
use crate::tag::Tagged;
use crate::workload::{Packet, StarTraffic};

/// What has been taken out of a source's queue, to join another.
#[derive(Clone, Copy)]
pub(crate) enum Moved {
    /// So many of its bits have left in pieces.
    Packet {
        packet: Packet,
        sent_bits: u64,
    },
    Flow(WaitingFlow),
}

impl Moved {
    pub(crate) fn pair(self) -> usize {
        match self {
            Self::Packet { packet, .. } => packet.pair(),
            Self::Flow(flow) => flow.pair(),
        }
    }

    pub(crate) fn bits(self) -> u64 {
        match self {
            Self::Packet { packet, .. } => packet.bits(),
            Self::Flow(flow) => flow.left,
        }
    }

    /// The number that chooses its other star.
    pub(crate) fn key(self, accounts: &Accounts) -> u64 {
        match self {
            Self::Packet { packet, .. } => packet.arrival.picos(),
            Self::Flow(waiting) => accounts.flows.key(waiting.flow),
        }
    }

    /// When it arrived, and then a number that tells it from most others: a flow's id, or that time again.
    pub(crate) fn order(self, accounts: &Accounts) -> (Time, u64) {
        match self {
            Self::Packet { packet, .. } => (packet.arrival, packet.arrival.picos()),
            Self::Flow(waiting) => {
                let flow = accounts.flows.flow(waiting.flow);
                (flow.start, flow.id)
            }
        }
    }
}

pub(crate) trait Unit: Send + 'static {
    /// What the traffic brings, what that is in its source's queue, and what leaves that queue.
    type Item;
    type Entry: Tagged;
    type Batch: PacketBatch + 'static;
    type SourceQueue: Queue<Entry = Self::Entry, Batch = Self::Batch>;
    type Priorities: Priorities;
    /// Whether a full queue drops what comes.
    const MAY_BE_DROPPED: bool;

    fn priorities(&self) -> Self::Priorities;

    fn new_queue(&self) -> Self::SourceQueue;

    /// A step's traffic, as lists that are each in time order. No source is in two.
    fn lists<'a>(&self, traffic: &'a StarTraffic) -> &'a [Vec<Self::Item>];

    fn arrival(item: &Self::Item) -> Time;

    /// The item has arrived, and is about to join its queue.
    fn start(&self, item: &Self::Item, accounts: &mut Accounts) -> Self::Entry;

    /// The entry's packets as observers see them.
    fn packets_of(entry: Self::Entry, accounts: &Accounts) -> PacketGroup<'static>;

    /// The same for a batch.
    fn group(batch: Self::Batch, accounts: &Accounts) -> PacketGroup<'static>;

    /// The number that chooses the batch's other star.
    fn key(batch: Self::Batch, accounts: &Accounts) -> u64;

    fn move_out(entry: Self::Entry) -> Moved;

    /// The entry of what has been moved out of a queue of this unit.
    fn move_in(&self, moved: Moved, accounts: &mut Accounts) -> Self::Entry;

    /// The batch reaches its destination at the time that `at` gives.
    #[inline(always)]
    fn deliver(_: Self::Batch, _at: impl FnOnce() -> Time, _: &mut Accounts) {}

    /// Takes a new order of jobs. The queues that hold something must then be reranked.
    fn set_order(&mut self, _jobs: &[u64]) {}

    /// The place of the flow's job in that order.
    fn rank(&self, _: &WaitingFlow, _: &Accounts) -> u32 {
        0
    }
}

/// Packets that each arrive by themselves.
pub(crate) struct PacketUnit<P> {
    pub(crate) nodes: usize,
    pub(crate) priorities: P,
}

impl<P: Priorities> Unit for PacketUnit<P> {
    type Item = Packet;
    type Entry = Packet;
    type Batch = Packet;
    type SourceQueue = P::Of<Fifo<Packet>>;
    type Priorities = P;
    const MAY_BE_DROPPED: bool = true;

    fn priorities(&self) -> P {
        self.priorities
    }

    fn new_queue(&self) -> Self::SourceQueue {
        self.priorities.queue(Fifo::default)
    }

    fn lists<'a>(&self, traffic: &'a StarTraffic) -> &'a [Vec<Packet>] {
        traffic.packets(self.nodes)
    }

    #[inline(always)]
    fn arrival(packet: &Packet) -> Time {
        packet.arrival
    }

    #[inline(always)]
    fn start(&self, packet: &Packet, _: &mut Accounts) -> Packet {
        *packet
    }

    #[inline(always)]
    fn packets_of(packet: Packet, _: &Accounts) -> PacketGroup<'static> {
        PacketGroup::single(packet)
    }

    #[inline(always)]
    fn group(packet: Packet, _: &Accounts) -> PacketGroup<'static> {
        PacketGroup::single(packet)
    }

    fn key(packet: Packet, _: &Accounts) -> u64 {
        packet.arrival.picos()
    }

    fn move_out(packet: Packet) -> Moved {
        Moved::Packet {
            packet,
            sent_bits: 0,
        }
    }

    fn move_in(&self, moved: Moved, _: &mut Accounts) -> Packet {
        match moved {
            Moved::Packet { packet, .. } => packet,
            Moved::Flow(_) => unreachable!("a run has packets or flows"),
        }
    }
}
