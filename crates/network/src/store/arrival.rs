//! What joins a queue: the traffic's packets, chunks or flows, and what a failure has moved.

use aapn_sim_core::Time;
use aapn_traffic::PairChunk;
use aapn_traffic::flow::Flow;

use super::waiting::WaitingFlow;
use crate::accounts::{Batch, Books, FlowsUnderWay};
use crate::observe::PacketGroup;
use crate::tag::{Tag, Tagged};
use crate::workload::{Packet, StarTraffic};

pub(crate) trait Arrival: Sized {
    /// Whether it is handed to its queue when its step starts, before its packets have arrived.
    const COMES_AHEAD: bool = false;

    /// A step's traffic, as lists that are each in time order. No source is in two.
    fn lists(traffic: &StarTraffic, nodes: usize) -> &[Vec<Self>];

    /// When it is handed to its queue.
    fn time(&self) -> Time;

    fn packets(&self, books: &Books) -> PacketGroup<'_>;
}

impl Arrival for Packet {
    fn lists(traffic: &StarTraffic, nodes: usize) -> &[Vec<Self>] {
        traffic.packets(nodes)
    }

    #[inline(always)]
    fn time(&self) -> Time {
        self.arrival
    }

    #[inline(always)]
    fn packets(&self, _: &Books) -> PacketGroup<'_> {
        PacketGroup::single(*self)
    }
}

impl Arrival for PairChunk {
    const COMES_AHEAD: bool = true;

    fn lists(traffic: &StarTraffic, _: usize) -> &[Vec<Self>] {
        std::slice::from_ref(&traffic.chunks)
    }

    #[inline(always)]
    fn time(&self) -> Time {
        Time::ZERO
    }

    #[inline(always)]
    fn packets(&self, books: &Books) -> PacketGroup<'_> {
        let tag = Tag::new(
            books.network.pair(self.source, self.destination),
            self.label,
        );
        PacketGroup::in_chunk(tag, &self.chunk, 0..self.chunk.len())
    }
}

impl Arrival for Flow {
    fn lists(traffic: &StarTraffic, _: usize) -> &[Vec<Self>] {
        std::slice::from_ref(&traffic.flows)
    }

    fn time(&self) -> Time {
        self.start
    }

    fn packets(&self, books: &Books) -> PacketGroup<'_> {
        books.accounts.flows.packets_of(self, 8 * self.bytes)
    }
}

/// What has been taken out of a source's queue, to join another.
pub(crate) trait Parcel: Tagged {
    fn contents(self, flows: &FlowsUnderWay) -> PacketGroup<'static>;

    /// The oldest has the least of this.
    fn age_rank(self, flows: &FlowsUnderWay) -> (Time, u64);

    /// The number that chooses its other star.
    fn star_key(self, flows: &FlowsUnderWay) -> u64;
}

impl Parcel for Packet {
    fn contents(self, flows: &FlowsUnderWay) -> PacketGroup<'static> {
        self.group(flows)
    }

    fn age_rank(self, _: &FlowsUnderWay) -> (Time, u64) {
        (self.arrival, 0)
    }

    fn star_key(self, flows: &FlowsUnderWay) -> u64 {
        self.key(flows)
    }
}

impl Parcel for WaitingFlow {
    fn contents(self, flows: &FlowsUnderWay) -> PacketGroup<'static> {
        flows.packets_of(flows.flow(self.flow), self.left)
    }

    fn age_rank(self, flows: &FlowsUnderWay) -> (Time, u64) {
        let flow = flows.flow(self.flow);
        (flow.start, flow.id)
    }

    fn star_key(self, flows: &FlowsUnderWay) -> u64 {
        flows.id_in_part(self.flow)
    }
}
