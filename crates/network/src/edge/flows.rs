//! Flows as cargo: those under way, and when each completes.

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::cargo::Cargo;
use super::flow_queue::{FlowQueue, Train, Waiting};
use super::queue::Parcel;
use crate::network::Network;
use crate::observe::{Observer, Observers, Packets};
use crate::settings::Queueing;
use crate::workload::Batch;

pub(super) struct Flows {
    nodes: usize,
    queueing: Queueing,
    packet_bytes: u64,
    under_way: Vec<UnderWay>,
    /// The places in `under_way` whose flow has completed.
    free: Vec<u32>,
    started: u64,
}

struct UnderWay {
    flow: Flow,
    /// The packets that have not taken their last hop, and when the latest of the others arrives.
    undelivered: u64,
    latest: Time,
}

impl Flows {
    pub(super) fn new(network: &Network, packet_bytes: u64) -> Self {
        let (nodes, queueing) = (network.nodes, network.queueing.unwrap_or_default());
        Self {
            nodes,
            queueing,
            packet_bytes,
            under_way: Vec::new(),
            free: Vec::new(),
            started: 0,
        }
    }
}

impl Cargo for Flows {
    type Arrival = Flow;
    type Parcel = Train;
    type Queue = FlowQueue;

    const IS_DROPPED: bool = false;

    fn queue(&self) -> FlowQueue {
        FlowQueue::new(self.queueing, 8 * self.packet_bytes)
    }

    fn arrivals<'a>(&self, batch: &'a Batch) -> &'a [Vec<Flow>] {
        std::slice::from_ref(&batch.flows)
    }

    fn describe(&self, flow: &Flow) -> (Time, usize, u64, u64) {
        let pair = flow.source * self.nodes + flow.destination;
        (
            flow.start,
            pair,
            flow.bytes.div_ceil(self.packet_bytes),
            8 * flow.bytes,
        )
    }

    fn enqueue(
        &mut self,
        flow: &Flow,
        queue: &mut FlowQueue,
        _: u64,
        observers: &mut Observers,
    ) -> bool {
        let (_, pair, undelivered, left) = self.describe(flow);
        let new = UnderWay {
            flow: *flow,
            undelivered,
            latest: Time::ZERO,
        };
        let place = self.free.pop().unwrap_or(self.under_way.len() as u32);
        match self.under_way.get_mut(place as usize) {
            Some(old) => *old = new,
            None => self.under_way.push(new),
        }
        self.started += 1;
        queue.push(Waiting {
            left,
            age: self.started,
            flow: place,
            pair: pair as u32,
        });
        observers.started(flow);
        true
    }

    #[inline(always)]
    fn packets(&self, train: Train) -> Packets<'static> {
        Packets::Alike(
            self.under_way[train.flow as usize].flow.start,
            train.count(),
        )
    }

    #[inline(always)]
    fn deliver(&mut self, train: Train, at: impl FnOnce() -> Time, observers: &mut Observers) {
        let it = &mut self.under_way[train.flow as usize];
        // A packet that is sent later may come from a nearer relay.
        it.latest = it.latest.max(at());
        it.undelivered -= train.count();
        if it.undelivered == 0 {
            observers.completed(&it.flow, it.latest);
            self.free.push(train.flow);
        }
    }

    fn census(&self, observers: &mut Observers) {
        for it in self.under_way.iter().filter(|it| it.undelivered > 0) {
            observers.unfinished(&it.flow);
        }
    }

    fn bytes(&self, _: &[FlowQueue]) -> usize {
        self.under_way.capacity() * (size_of::<UnderWay>() + size_of::<Waiting>())
    }
}
