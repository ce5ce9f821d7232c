//! What edges carry. This file has single packets, and `flows` has flows.

use aapn_sim_core::Time;

use super::queue::{Fifo, Parcel, Queue};
use crate::observe::{Observers, Packets};
use crate::workload::{Batch, Packet};

pub(super) trait Cargo: Send + 'static {
    /// What the traffic brings.
    type Arrival;
    type Parcel: Parcel;
    /// The queue at a source.
    type Queue: Queue<Parcel = Self::Parcel>;

    /// Whether a full queue drops what comes.
    const IS_DROPPED: bool;

    fn queue(&self) -> Self::Queue;

    /// A step's arrivals, as lists that are each in time order. No source is in two.
    fn arrivals<'a>(&self, batch: &'a Batch) -> &'a [Vec<Self::Arrival>];

    /// When it comes, its pair, its packets and its bits.
    fn describe(&self, arrival: &Self::Arrival) -> (Time, usize, u64, u64);

    /// Queues it. False if the queue already holds `buffer` packets, so that it is dropped.
    fn enqueue(
        &mut self,
        arrival: &Self::Arrival,
        queue: &mut Self::Queue,
        buffer: u64,
        observers: &mut Observers,
    ) -> bool;

    fn packets(&self, parcel: Self::Parcel) -> Packets<'static>;

    /// The parcel reaches its destination at the time that `at` gives.
    fn deliver(&mut self, _: Self::Parcel, _at: impl FnOnce() -> Time, _: &mut Observers) {}

    /// At the end: shows the observers what has not been delivered whole.
    fn census(&self, _: &mut Observers) {}

    /// The memory that it and these queues hold.
    fn bytes(&self, queues: &[Self::Queue]) -> usize;
}

/// Packets that each arrive by themselves, at so many nodes.
pub(super) struct Singles(pub(super) usize);

impl Parcel for Packet {
    #[inline(always)]
    fn pair(self) -> usize {
        self.pair as usize
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        self.bits.into()
    }

    #[inline(always)]
    fn count(self) -> u64 {
        1
    }

    fn split(&mut self, _: u64) -> Self {
        unreachable!("no packets are fewer than one")
    }

    #[inline(always)]
    fn absorb(&mut self, _: Self) -> bool {
        false
    }
}

impl Cargo for Singles {
    type Arrival = Packet;
    type Parcel = Packet;
    type Queue = Fifo<Packet>;

    const IS_DROPPED: bool = true;

    fn queue(&self) -> Self::Queue {
        Fifo::default()
    }

    fn arrivals<'a>(&self, batch: &'a Batch) -> &'a [Vec<Packet>] {
        batch.packets(self.0)
    }

    #[inline(always)]
    fn describe(&self, packet: &Packet) -> (Time, usize, u64, u64) {
        (packet.arrival, packet.pair(), 1, packet.bits())
    }

    #[inline(always)]
    fn enqueue(
        &mut self,
        packet: &Packet,
        queue: &mut Self::Queue,
        buffer: u64,
        _: &mut Observers,
    ) -> bool {
        let fits = queue.packets < buffer;
        if fits {
            queue.push(*packet);
        }
        fits
    }

    #[inline(always)]
    fn packets(&self, packet: Packet) -> Packets<'static> {
        Packets::Alike(packet.arrival, 1)
    }

    fn bytes(&self, queues: &[Self::Queue]) -> usize {
        queues.iter().map(Fifo::bytes).sum()
    }
}
