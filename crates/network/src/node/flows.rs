//! Flows as the unit of traffic: those under way, and when each completes.

use std::ops::Range;

use aapn_sim_core::Time;
use aapn_traffic::flow::{Flow, Flows};
use rustc_hash::FxHashMap;

use super::Accounts;
use super::unit::{Moved, Unit};
use crate::config::{Network, Queueing};
use crate::observe::{Observer, PacketGroup};
use crate::queue::{FlowPackets, FlowQueue, PacketBatch, Priorities, WaitingFlow};
use crate::tag::{Tag, Tagged};
use crate::workload::StarTraffic;

/// The flows that have started and not completed, in all stars.
pub(crate) struct FlowsUnderWay {
    nodes: usize,
    /// Present if the traffic is flows.
    traffic: Option<Flows>,
    flows: Vec<UnderWay>,
    /// The places in `flows` whose flow has completed.
    free: Vec<u32>,
    started: u64,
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
            flows: Vec::new(),
            free: Vec::new(),
            started: 0,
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

    fn tag(&self, flow: &Flow) -> Tag {
        Tag::new(flow.source * self.nodes + flow.destination, flow.label)
    }

    /// The size of all its packets but the last.
    fn packet_bits(&self, flow: &Flow) -> u64 {
        8 * self.traffic().each_part()[usize::from(flow.label.part)].packet_bytes
    }

    /// The packets that so many bits of the flow with this number make.
    pub(crate) fn packets_of(&self, number: u32, bits: u64) -> PacketGroup<'static> {
        let flow = self.flow(number);
        PacketGroup::alike(
            self.tag(flow),
            flow.start,
            bits.div_ceil(self.packet_bits(flow)),
            bits,
        )
    }

    /// The packets of that flow that have not taken their last hop.
    pub(crate) fn undelivered(&self, number: u32) -> u64 {
        self.flows[number as usize].undelivered
    }

    /// Returns the flow's number among those under way.
    fn start(&mut self, flow: &Flow) -> u32 {
        self.started += 1;
        self.counted += u64::from(self.counts(flow));
        let new = UnderWay {
            flow: *flow,
            undelivered: (8 * flow.bytes).div_ceil(self.packet_bits(flow)),
            latest_arrival: Time::ZERO,
        };
        match self.free.pop() {
            Some(number) => {
                self.flows[number as usize] = new;
                number
            }
            None => {
                self.flows.push(new);
                self.flows.len() as u32 - 1
            }
        }
    }

    fn complete(&mut self, number: u32) -> Flow {
        let UnderWay {
            flow,
            latest_arrival,
            ..
        } = self.flows[number as usize];
        self.free.push(number);
        self.counted -= u64::from(self.counts(&flow));
        self.completions.push((flow, latest_arrival));
        flow
    }

    pub(crate) fn flow(&self, number: u32) -> &Flow {
        &self.flows[number as usize].flow
    }

    /// The id of that flow within its part, which other parts do not change.
    pub(crate) fn key(&self, number: u32) -> u64 {
        self.traffic().part_of(self.flow(number)).1
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.flows.len() == self.free.len()
    }

    pub(crate) fn completed(&self) -> u64 {
        self.started - (self.flows.len() - self.free.len()) as u64
    }

    /// How many of them count.
    pub(crate) fn counted(&self) -> u64 {
        self.counted
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Flow> {
        let under_way = self.flows.iter().filter(|entry| entry.undelivered > 0);
        under_way.map(|entry| &entry.flow)
    }

    /// The bytes of memory that they take, here and in their queues.
    pub(crate) fn memory(&self) -> usize {
        self.flows.capacity() * (size_of::<UnderWay>() + size_of::<WaitingFlow>())
    }
}

/// A fluid is not cut into packets, but counts for as many as it would have been.
impl Accounts {
    /// Returns the flow's number among those under way.
    pub(crate) fn start_fluid(&mut self, flow: &Flow) -> u32 {
        let number = self.flows.start(flow);
        self.observers
            .on_offered(self.flows.packets_of(number, 8 * flow.bytes));
        self.observers.on_started(flow);
        number
    }

    /// The flow's last bit arrives at this time.
    pub(crate) fn complete_fluid(&mut self, number: u32, at: Time) {
        let entry = &mut self.flows.flows[number as usize];
        entry.undelivered = 0;
        entry.latest_arrival = at;
        let flow = self.flows.complete(number);
        self.observers
            .on_flowed(self.flows.packets_of(number, 8 * flow.bytes));
        self.observers.on_completed(&flow, at);
    }

    /// The run has ended while the flow had so many bits left.
    pub(crate) fn leave_fluid_unfinished(&mut self, number: u32, bits_left: u64) {
        let flow = self.flows.flow(number);
        let bits = 8 * flow.bytes;
        let sent_bits = bits.saturating_sub(bits_left.max(1));
        let in_whole_packets = sent_bits - sent_bits % self.flows.packet_bits(flow);
        self.observers
            .on_flowed(self.flows.packets_of(number, in_whole_packets));
        self.observers
            .on_queued(self.flows.packets_of(number, bits - in_whole_packets));
    }
}

/// Flows, whose packets all arrive at once.
pub(crate) struct FlowUnit<P> {
    queueing: Queueing,
    priorities: P,
    /// Each job's place in the order that the star's scheduler has given.
    ranks: FxHashMap<u64, u32>,
}

impl<P: Priorities> FlowUnit<P> {
    pub(crate) fn new(network: &Network, priorities: P) -> Self {
        Self {
            queueing: network.queueing.unwrap_or(Queueing::Fair),
            priorities,
            ranks: FxHashMap::default(),
        }
    }

    /// The flow as it joins a queue behind all that have joined one so far.
    fn joining(&self, flow: WaitingFlow, accounts: &mut Accounts) -> WaitingFlow {
        accounts.flows.joined += 1;
        WaitingFlow {
            rank: self.rank(&flow, accounts),
            serial: accounts.flows.joined,
            ..flow
        }
    }
}

impl<P: Priorities> Unit for FlowUnit<P> {
    type Item = Flow;
    type Entry = WaitingFlow;
    type Batch = FlowPackets;
    type SourceQueue = P::Of<FlowQueue>;
    type Priorities = P;
    const MAY_BE_DROPPED: bool = false;

    fn priorities(&self) -> P {
        self.priorities
    }

    fn new_queue(&self) -> Self::SourceQueue {
        self.priorities.queue(|| FlowQueue::new(self.queueing))
    }

    fn lists<'a>(&self, traffic: &'a StarTraffic) -> &'a [Vec<Flow>] {
        std::slice::from_ref(&traffic.flows)
    }

    fn arrival(flow: &Flow) -> Time {
        flow.start
    }

    fn start(&self, flow: &Flow, accounts: &mut Accounts) -> WaitingFlow {
        accounts.observers.on_started(flow);
        let waiting = WaitingFlow {
            rank: 0,
            serial: 0,
            left: 8 * flow.bytes,
            flow: accounts.flows.start(flow),
            tag: accounts.flows.tag(flow),
            packet_bits: accounts.flows.packet_bits(flow) as u32,
        };
        self.joining(waiting, accounts)
    }

    fn packets_of(waiting: WaitingFlow, accounts: &Accounts) -> PacketGroup<'static> {
        accounts.flows.packets_of(waiting.flow, waiting.left)
    }

    #[inline(always)]
    fn group(batch: FlowPackets, accounts: &Accounts) -> PacketGroup<'static> {
        let flow = accounts.flows.flow(batch.flow);
        PacketGroup::alike(batch.tag(), flow.start, batch.count(), batch.bits())
    }

    fn key(batch: FlowPackets, accounts: &Accounts) -> u64 {
        accounts.flows.key(batch.flow)
    }

    fn move_out(flow: WaitingFlow) -> Moved {
        Moved::Flow(flow)
    }

    fn move_in(&self, moved: Moved, accounts: &mut Accounts) -> WaitingFlow {
        match moved {
            Moved::Flow(flow) => self.joining(flow, accounts),
            Moved::Packet { .. } => unreachable!("a run has packets or flows"),
        }
    }

    #[inline(always)]
    fn deliver(batch: FlowPackets, at: impl FnOnce() -> Time, accounts: &mut Accounts) {
        let entry = &mut accounts.flows.flows[batch.flow as usize];
        // A packet that is sent later may come from a nearer relay.
        entry.latest_arrival = entry.latest_arrival.max(at());
        entry.undelivered -= batch.count();
        if entry.undelivered == 0 {
            let at = entry.latest_arrival;
            let flow = accounts.flows.complete(batch.flow);
            accounts.observers.on_completed(&flow, at);
        }
    }

    fn set_order(&mut self, jobs: &[u64]) {
        // A job that is repeated stands where it first does.
        let ranked = jobs.iter().enumerate().rev();
        self.ranks = ranked.map(|(rank, &job)| (job, rank as u32)).collect();
    }

    /// Jobs that the order does not list go last.
    fn rank(&self, waiting: &WaitingFlow, accounts: &Accounts) -> u32 {
        let job = accounts.flows.flow(waiting.flow).job;
        self.ranks.get(&job).copied().unwrap_or(u32::MAX)
    }
}
