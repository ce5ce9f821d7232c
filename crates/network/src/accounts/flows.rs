//! The flows that are under way, and when each completes.

use std::ops::Range;

use aapn_sim_core::Time;
use aapn_traffic::flow::{Flow, Flows};
use slab::Slab;

use crate::observe::PacketGroup;
use crate::tag::Tag;

/// The flows that have started and not completed, in all stars. Each has a *number* among them.
pub(crate) struct FlowsUnderWay {
    nodes: usize,
    /// Present if the traffic is flows.
    traffic: Option<Flows>,
    is_closed_loop: bool,
    flows: Slab<UnderWay>,
    completed: u64,
    /// How often a flow has joined a queue.
    joined: u64,
    /// The drawn flows that start in this time count, and so many of them are under way.
    counted_time: Range<Time>,
    counted: u64,
    /// The flows of whose completion the traffic has yet to hear, each with its time.
    pub(crate) completions: Vec<(Flow, Time)>,
}

struct UnderWay {
    flow: Flow,
    /// The packets that have not taken their last hop.
    undelivered: u64,
    /// When the latest of the others arrives.
    latest_arrival: Time,
}

impl FlowsUnderWay {
    pub(crate) fn new(nodes: usize, flows: Option<&Flows>, counted_time: Range<Time>) -> Self {
        Self {
            nodes,
            traffic: flows.cloned(),
            is_closed_loop: flows.is_some_and(Flows::is_closed_loop),
            flows: Slab::new(),
            completed: 0,
            joined: 0,
            counted_time,
            counted: 0,
            completions: Vec::new(),
        }
    }

    fn traffic(&self) -> &Flows {
        self.traffic
            .as_ref()
            .expect("only traffic of flows has any")
    }

    fn counts(&self, flow: &Flow) -> bool {
        self.traffic().counts(flow, &self.counted_time)
    }

    pub(crate) fn tag(&self, flow: &Flow) -> Tag {
        Tag::new(flow.source * self.nodes + flow.destination, flow.label)
    }

    /// The size of all its packets but the last.
    pub(crate) fn packet_bits(&self, flow: &Flow) -> u64 {
        8 * self.traffic().each_part()[usize::from(flow.label.part)].packet_bytes
    }

    /// The packets that so many bits of the flow make.
    pub(crate) fn packets_of(&self, flow: &Flow, bits: u64) -> PacketGroup<'static> {
        let count = bits.div_ceil(self.packet_bits(flow));
        PacketGroup::alike(self.tag(flow), flow.start, count, bits)
    }

    /// The packets of the flow with this number that have not taken their last hop.
    pub(crate) fn undelivered(&self, number: u32) -> u64 {
        self.flows[number as usize].undelivered
    }

    /// Returns the flow's number.
    pub(crate) fn start(&mut self, flow: &Flow) -> u32 {
        self.counted += u64::from(self.counts(flow));
        self.flows.insert(UnderWay {
            flow: *flow,
            undelivered: (8 * flow.bytes).div_ceil(self.packet_bits(flow)),
            latest_arrival: Time::ZERO,
        }) as u32
    }

    /// A number that is larger than that of every flow that has joined a queue so far.
    pub(crate) fn next_serial(&mut self) -> u64 {
        self.joined += 1;
        self.joined
    }

    /// So many packets of the flow with this number arrive at this time. If that completes it, the
    /// flow is returned with its time.
    #[inline(always)]
    pub(crate) fn deliver(&mut self, number: u32, packets: u64, at: Time) -> Option<(Flow, Time)> {
        let entry = &mut self.flows[number as usize];
        // A packet that is sent later may come from a nearer relay.
        entry.latest_arrival = entry.latest_arrival.max(at);
        entry.undelivered -= packets;
        (entry.undelivered == 0).then(|| self.complete(number))
    }

    fn complete(&mut self, number: u32) -> (Flow, Time) {
        let entry = self.flows.remove(number as usize);
        let completion = (entry.flow, entry.latest_arrival);
        self.completed += 1;
        self.counted -= u64::from(self.counts(&entry.flow));
        self.completions.push(completion);
        completion
    }

    #[inline(always)]
    pub(crate) fn flow(&self, number: u32) -> &Flow {
        &self.flows[number as usize].flow
    }

    /// The id of that flow within its part, which other parts do not change.
    pub(crate) fn id_in_part(&self, number: u32) -> u64 {
        self.traffic().part_of(self.flow(number)).1
    }

    /// Whether flows wait for others, so that a completion may bring new traffic.
    pub(crate) fn is_closed_loop(&self) -> bool {
        self.is_closed_loop
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.flows.is_empty()
    }

    pub(crate) fn completed(&self) -> u64 {
        self.completed
    }

    /// How many of them count.
    pub(crate) fn counted(&self) -> u64 {
        self.counted
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Flow> {
        self.flows.iter().map(|(_, entry)| &entry.flow)
    }

    /// The bytes of memory that they take.
    pub(crate) fn memory(&self) -> usize {
        self.flows.capacity() * size_of::<UnderWay>()
    }
}
