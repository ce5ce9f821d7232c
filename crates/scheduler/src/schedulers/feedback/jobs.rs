//! The mode for jobs: it reads the flows, and serves first the pair that completes the most weight per slot.
//!
//! A flow with no job is a job of its own. A job's *length* is the slots that it still needs at its
//! busiest port, and its weight is one over its least time, which gives the least mean slowdown. On one
//! machine, the greatest weight per time first is the optimal order (Smith, 1956).

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::schedulers::planner::{
    Contenders, Grants, Pair, Planner, RESIDUE, drop_covered, nodes_between, queues,
};
use crate::schedulers::port::Port;
use crate::{Answer, Error, FlowReport, Frame, FrameScheduler, Setup};

/// A flow that has waited for t times its least time weighs (1 + t × this)² times as much.
const AGEING: f64 = 0.25;

/// One of the mode's ideas, which an ablation leaves out.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Idea {
    /// A flow takes as long as its whole job.
    Jobs,
    /// A short job weighs more than a long one.
    Weights,
    /// A pair's flows count together, since one connection serves them all.
    Batching,
    /// A pair that is not connected counts the switching time too.
    Switching,
    /// The edges serve the jobs in the core's order.
    Order,
    /// A single flow weighs more as it waits, so that a long one does not starve.
    Ageing,
    /// Against single flows, the widest job ranks as one of its flows would.
    Width,
}

pub(super) struct Jobs {
    setup: Setup,
    without: Option<Idea>,
    planner: Planner,
    /// The order of jobs that stands at the edges.
    order: Vec<u64>,
}

/// What decides a job's place: its length in slots, and its weight.
#[derive(Clone, Copy)]
struct Job {
    length: f64,
    weight: f64,
}

/// Some flows of one port.
#[derive(Clone, Copy, Default)]
struct PortLoad {
    flows: u64,
    bytes: u64,
    left: u64,
}

impl PortLoad {
    fn add(&mut self, flow: &FlowReport) {
        self.flows += 1;
        self.bytes += flow.bytes;
        self.left += flow.left;
    }

    fn mean_flow(self) -> Self {
        Self {
            flows: 1,
            bytes: self.bytes / self.flows,
            left: self.left.div_ceil(self.flows),
        }
    }
}

/// A flow in its pair's queue.
struct Item {
    job: Job,
    /// The slots that it needs, with those of the flows before it.
    slots: f64,
}

/// The pairs that wait, each with its items in the order in which its queue serves them.
struct Waiting {
    without: Option<Idea>,
    nodes: usize,
    pairs: Vec<Pair>,
    items: Vec<Item>,
}

impl Job {
    fn urgency(self) -> f64 {
        self.weight / self.length
    }
}

impl Jobs {
    pub(super) fn new(setup: &Setup, without: Option<Idea>) -> Self {
        Self {
            setup: setup.clone(),
            without,
            planner: Planner::new(setup),
            order: Vec::new(),
        }
    }

    fn has(&self, idea: Idea) -> bool {
        self.without != Some(idea)
    }

    /// The job that has this load at its busiest port, and has waited for `age` slots.
    fn job(&self, load: PortLoad, age: f64) -> Job {
        let Setup {
            slots,
            lag_frames,
            slot_bytes,
            ..
        } = self.setup;
        let least_time = load.bytes as f64 / slot_bytes + ((lag_frames + 1) * slots as u64) as f64;
        let first_weight = if self.has(Idea::Weights) {
            1.0 / least_time
        } else {
            1.0
        };
        let growth = 1.0 + AGEING * age / least_time;
        Job {
            length: load.left as f64 / slot_bytes,
            weight: first_weight * growth * growth,
        }
    }

    /// What these flows have at their busiest port.
    fn busiest_port<'a>(&self, flows: impl Iterator<Item = &'a FlowReport>) -> PortLoad {
        let nodes = self.setup.nodes;
        let mut ports = vec![PortLoad::default(); 2 * nodes];
        for flow in flows {
            ports[flow.source].add(flow);
            ports[nodes + flow.destination].add(flow);
        }
        ports
            .into_iter()
            .max_by_key(|port| port.left)
            .unwrap_or_default()
    }

    /// The job of each flow, and whether any job has several flows.
    fn jobs_of(&self, flows: &[FlowReport]) -> (Vec<Job>, bool) {
        let mut places = Vec::from_iter(0..flows.len());
        places.sort_unstable_by_key(|&place| flows[place].job);
        let groups = places.chunk_by(|&one, &next| flows[one].job == flows[next].job);
        let groups = Vec::from_iter(groups.filter(|group| group.len() > 1 && self.has(Idea::Jobs)));
        // Beside a job, long flows wait by design, and with age they would only take its ports.
        let is_ageing = groups.is_empty() && self.has(Idea::Ageing);
        let alone = |flow: &FlowReport| {
            let load = PortLoad {
                flows: 1,
                bytes: flow.bytes,
                left: flow.left,
            };
            self.job(load, if is_ageing { flow.age } else { 0.0 })
        };
        let mut jobs = Vec::from_iter(flows.iter().map(alone));
        let loads = Vec::from_iter(
            groups
                .iter()
                .map(|group| self.busiest_port(group.iter().map(|&place| &flows[place]))),
        );
        // The widest job is made as urgent as its mean flow would be alone. One factor for all jobs keeps their order.
        let widest = loads
            .iter()
            .max_by_key(|load| load.flows)
            .filter(|_| self.has(Idea::Width));
        let factor = widest.map_or(1.0, |&load| {
            self.job(load.mean_flow(), 0.0).urgency() / self.job(load, 0.0).urgency()
        });
        for (group, &load) in groups.iter().zip(&loads) {
            let mut job = self.job(load, 0.0);
            job.weight *= factor;
            group.iter().for_each(|&place| jobs[place] = job);
        }
        (jobs, !groups.is_empty())
    }

    /// Returns the order for the edges, if it has changed. Single flows need none.
    fn reorder(
        &mut self,
        flows: &[FlowReport],
        jobs: &[Job],
        has_several: bool,
    ) -> Option<Vec<u64>> {
        let mut order = Vec::new();
        if has_several && self.has(Idea::Order) {
            let urgencies: HashMap<u64, f64> = flows
                .iter()
                .zip(jobs)
                .map(|(flow, job)| (flow.job, job.urgency()))
                .collect();
            order.extend(urgencies.keys());
            order.sort_by(|one: &u64, other| {
                urgencies[other]
                    .total_cmp(&urgencies[one])
                    .then(one.cmp(other))
            });
        }
        (order != self.order).then(|| {
            self.order.clone_from(&order);
            order
        })
    }

    fn waiting(&self, frame: &Frame, flows: &[FlowReport], jobs: &[Job]) -> Waiting {
        // With no order, the edges are taken to send the shortest flow first.
        let has_order = !self.order.is_empty();
        let slot_bytes = self.setup.slot_bytes;
        let mut pairs = Vec::new();
        let mut items = Vec::with_capacity(flows.len());
        for queue in queues(frame, flows, &self.setup) {
            let first = items.len();
            items.extend(queue.flows.map(|place| Item {
                job: jobs[place],
                slots: flows[place].left as f64 / slot_bytes,
            }));
            items[first..].sort_by(|one, other| match has_order {
                true => other.job.urgency().total_cmp(&one.job.urgency()),
                false => one.slots.total_cmp(&other.slots),
            });
            // What a node relays leaves before its own flows, and counts as one more.
            if let Some(slots) = queue.rest {
                let bytes = (slots * slot_bytes) as u64;
                let load = PortLoad {
                    flows: 1,
                    bytes,
                    left: bytes,
                };
                let job = self.job(load, 0.0);
                items.insert(first, Item { job, slots });
            }
            for place in first + 1..items.len() {
                items[place].slots += items[place - 1].slots;
            }
            pairs.push(Pair {
                source: queue.source,
                destination: queue.destination,
                items: first..items.len(),
            });
        }
        Waiting {
            without: self.without,
            nodes: self.setup.nodes,
            pairs,
            items,
        }
    }
}

impl Waiting {
    /// The most weight per slot that the pair completes with some of its first flows.
    fn urgency(&self, pair: &Pair, granted: f64, darkness: f64) -> f64 {
        let darkness = if self.without == Some(Idea::Switching) {
            0.0
        } else {
            darkness
        };
        let most = if self.without == Some(Idea::Batching) {
            1
        } else {
            usize::MAX
        };
        let mut weight = 0.0;
        let mut urgency = 0.0_f64;
        for item in self.items[pair.items.clone()].iter().take(most) {
            weight += item.job.weight;
            // A job that has more to send elsewhere does not end with this flow.
            let time = match item.job.length > item.slots * (1.0 + RESIDUE) {
                true => item.job.length,
                false => item.slots - granted,
            };
            urgency = urgency.max(weight / (time + darkness));
        }
        urgency
    }
}

impl Contenders for Waiting {
    fn drop_granted(&mut self, grants: &Grants) -> bool {
        drop_covered(&mut self.pairs, self.nodes, grants, |item| {
            self.items[item].slots
        })
    }

    fn in_order(
        &self,
        grants: &Grants,
        ports: &[Port],
        setup: &Setup,
    ) -> impl Iterator<Item = (usize, usize)> {
        let ranked = |pair: &Pair| {
            let granted = grants.slots_of(pair.source * self.nodes + pair.destination);
            let port = ports[pair.source];
            // Even a switch that takes no time must outweigh float residue.
            let switching = setup.reconfiguration_slots.max(RESIDUE);
            let darkness = port.darkness(Some(pair.destination), switching);
            // Of equals, a pair that is connected goes first.
            let must_switch = port.destination != Some(pair.destination);
            // Floats that are not negative sort as their bits do.
            let urgency = self.urgency(pair, granted, darkness).to_bits();
            (
                std::cmp::Reverse(urgency),
                must_switch,
                nodes_between(pair.source, pair.destination, self.nodes),
                (pair.source, pair.destination),
            )
        };
        let mut order = Vec::from_iter(self.pairs.iter().map(ranked));
        order.sort_unstable();
        order.into_iter().map(|(.., ends)| ends)
    }
}

impl FrameScheduler for Jobs {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let flows = frame.flows();
        let (jobs, has_several) = self.jobs_of(&flows);
        let order = self.reorder(&flows, &jobs, has_several);
        let waiting = self.waiting(frame, &flows, &jobs);
        let timetable = self.planner.plan(frame.index, waiting);
        let mut answer = Answer::Timetable(timetable, &self.setup);
        answer.order = order;
        Ok(answer)
    }
}
