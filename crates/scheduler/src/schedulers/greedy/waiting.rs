//! The pairs that wait, and the order in which they choose their ports.

use rustc_hash::FxHashMap;

use crate::schedulers::planner::{Contenders, Grants, Pair, drop_covered, nodes_between, queues};
use crate::schedulers::port::Port;
use crate::{FlowReport, Frame, JobLoads, Setup};

/// What decides a pair's place. Of equals, a pair that is connected goes first.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// Its backlog, with the switching that it needs.
    Backlog,
    /// Its shortest flow, with the switching that it needs.
    Flows,
    /// Its first job in this order.
    Jobs(fn(JobLoads) -> Vec<u64>),
}

/// A flow, or else what a pair has queued that is no flow at its source.
#[derive(Clone, Copy)]
struct Item {
    /// The slots that it needs. Once a pair's items are in order, they include those of the items before.
    slots: f64,
    job_rank: usize,
    /// Of equal items the least of these goes first.
    tie_break: u64,
}

pub(super) struct Waiting {
    rule: Rule,
    nodes: usize,
    pairs: Vec<Pair>,
    items: Vec<Item>,
}

impl Waiting {
    /// `flows` are in the order of the frame's pairs, and `ranks` has their jobs if the rule needs them.
    pub(super) fn new(
        rule: Rule,
        frame: &Frame,
        flows: &[FlowReport],
        ranks: &FxHashMap<u64, usize>,
        setup: &Setup,
    ) -> Self {
        let nodes = setup.nodes;
        let mut pairs = Vec::new();
        let mut items = Vec::with_capacity(flows.len());
        for queue in queues(frame, flows, setup) {
            let first = items.len();
            items.extend(flows[queue.flows].iter().map(|flow| Item {
                slots: flow.left as f64 / setup.slot_bytes,
                job_rank: ranks.get(&flow.job).copied().unwrap_or(0),
                tie_break: flow.id,
            }));
            match rule {
                Rule::Jobs(_) => items[first..].sort_by_key(|item| item.job_rank),
                _ => items[first..].sort_by(|one, other| one.slots.total_cmp(&other.slots)),
            }
            // What a node relays leaves before its own flows.
            if let Some(rest) = queue.rest {
                let between = nodes_between(queue.source, queue.destination, nodes);
                items.insert(
                    first,
                    Item {
                        slots: rest,
                        job_rank: 0,
                        tie_break: between as u64,
                    },
                );
            }
            for index in first + 1..items.len() {
                items[index].slots += items[index - 1].slots;
            }
            pairs.push(Pair {
                source: queue.source,
                destination: queue.destination,
                items: first..items.len(),
            });
        }
        Self {
            rule,
            nodes,
            pairs,
            items,
        }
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
            let item = self.items[pair.items.start];
            let port = ports[pair.source];
            let destination = Some(pair.destination);
            let must_switch = port.destination != destination;
            let time_left = match self.rule {
                Rule::Jobs(_) => 0,
                _ => {
                    let left =
                        item.slots - grants.slots_of(pair.source * self.nodes + pair.destination);
                    // Floats that are not negative sort as their bits do.
                    (left + port.darkness(destination, setup.reconfiguration_slots)).to_bits()
                }
            };
            (
                (item.job_rank, time_left, must_switch, item.tie_break),
                (pair.source, pair.destination),
            )
        };
        let mut order = Vec::from_iter(self.pairs.iter().map(ranked));
        order.sort_unstable();
        order.into_iter().map(|(_, ends)| ends)
    }
}
