//! Four rivals that are one rule: in each slot, the waiting pairs go in some order, and a pair takes
//! its two ports if both are free.

mod waiting;

use aapn_sim_core::NoOptions;
use rustc_hash::FxHashMap;

use super::planner::Planner;
use crate::{
    Answer, Entry, Error, FlowReport, Frame, FrameScheduler, Habits, JobLoads, Setup, limits,
};
use waiting::{Rule, Waiting};

const HABITS: Habits = Habits {
    holds_circuits: true,
    serves_backlog: true,
    ..Habits::RESTS
};
const HABITS_WITH_FLOWS: Habits = Habits {
    in_its_place_for_packets: Some("shortest-backlog"),
    ..HABITS
};

pub(super) fn shortest_backlog() -> Entry {
    let help = "Greedy: the pair with the least backlog takes its ports first";
    entry("shortest-backlog", help, Rule::Backlog).with_habits(|_| HABITS)
}

pub(super) fn srpt() -> Entry {
    let help = "Greedy: the flow with the fewest bytes left takes its ports first";
    entry("srpt", help, Rule::Flows).with_habits(|_| Habits {
        sends_shortest_first: true,
        ..HABITS_WITH_FLOWS
    })
}

pub(super) fn sincronia() -> Entry {
    let help = "Greedy: jobs go in Sincronia's primal-dual order, and circuits are held";
    entry("sincronia", help, Rule::Jobs(JobLoads::primal_dual)).with_habits(|_| HABITS_WITH_FLOWS)
}

pub(super) fn sunflow() -> Entry {
    let help =
        "Greedy: the job with the least at its busiest port goes first, and circuits are held";
    entry("sunflow", help, Rule::Jobs(JobLoads::by_busiest_port)).with_habits(|_| HABITS_WITH_FLOWS)
}

fn entry(name: &str, help: &str, rule: Rule) -> Entry {
    Entry::builtin(name, help, NoOptions {})
        .with_frame(move |setup| Greedy {
            rule,
            planner: Planner::new(setup),
            ranks: FxHashMap::default(),
            setup: setup.clone(),
        })
        .with_check(|setup| limits::frame(setup, setup.capacity()))
}

struct Greedy {
    rule: Rule,
    setup: Setup,
    planner: Planner,
    /// Each job's place in the order that stands.
    ranks: FxHashMap<u64, usize>,
}

impl Greedy {
    /// Orders the jobs again if one has started or ended, and returns that order.
    fn reorder(&mut self, flows: &[FlowReport]) -> Option<Vec<u64>> {
        let Rule::Jobs(order_of) = self.rule else {
            return None;
        };
        let mut is_waiting = vec![false; self.ranks.len()];
        let mut has_new_job = false;
        for flow in flows {
            let Some(&rank) = self.ranks.get(&flow.job) else {
                has_new_job = true;
                break;
            };
            is_waiting[rank] = true;
        }
        let has_job_ended = is_waiting.contains(&false);
        if !has_new_job && !has_job_ended {
            return None;
        }
        let mut loads = JobLoads::new(self.setup.nodes);
        for flow in flows {
            loads.add(flow.job, flow.source, flow.destination, flow.left);
        }
        let order = order_of(loads);
        self.ranks = order.iter().copied().zip(0..).collect();
        Some(order)
    }
}

impl FrameScheduler for Greedy {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let flows = match self.rule {
            Rule::Backlog => Vec::new(),
            _ => frame.flows(),
        };
        let order = self.reorder(&flows);
        let waiting = Waiting::new(self.rule, frame, &flows, &self.ranks, &self.setup);
        let timetable = self.planner.plan(frame.index, waiting);
        let mut answer = Answer::Timetable(timetable, &self.setup);
        answer.order = order;
        Ok(answer)
    }
}
