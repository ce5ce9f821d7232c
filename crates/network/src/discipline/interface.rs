//! What a queue of flows asks about their order.

use rustc_hash::FxHashMap;

/// How far a flow has come, in the bits of whole packets.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    pub(crate) left: u64,
}

pub(crate) trait Discipline: Send {
    /// The flow with the least of this goes first, and of equals the one that joined first.
    fn key(&self, flow: Progress) -> u64;

    /// Whether all flows take turns, a packet each, whatever their keys.
    fn takes_turns(&self) -> bool {
        false
    }
}

/// The order in which one star's queues serve flows of one priority.
pub(crate) struct FlowOrder {
    pub(crate) discipline: Box<dyn Discipline>,
    /// Each job's place in the order that the star's scheduler has given.
    ranks: FxHashMap<u64, u32>,
}

impl FlowOrder {
    pub(crate) fn new(discipline: Box<dyn Discipline>) -> Self {
        Self {
            discipline,
            ranks: FxHashMap::default(),
        }
    }

    pub(crate) fn put_first(&mut self, jobs: &[u64]) {
        // A job that is repeated stands where it first does.
        let ranked = jobs.iter().enumerate().rev();
        self.ranks = ranked.map(|(rank, &job)| (job, rank as u32)).collect();
    }

    /// Jobs that the order does not list go last.
    pub(crate) fn rank(&self, job: u64) -> u32 {
        self.ranks.get(&job).copied().unwrap_or(u32::MAX)
    }
}
