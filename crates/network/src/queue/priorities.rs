//! Strict priorities: a queue for each class, of which the first that holds something is served.

use super::{DequeueMode, Level, Queue, SteadyOutput, WaitingFlow};
use crate::tag::Tagged;

/// How many priorities a run's traffic has. It is a type, so that one priority costs nothing.
pub(crate) trait Priorities: Copy + Send + 'static {
    /// The queue that has a `Q` for each.
    type Of<Q: Queue>: Queue<Batch = Q::Batch, Entry = Q::Entry>;

    fn queue<Q: Queue>(self, new: impl FnMut() -> Q) -> Self::Of<Q>;
}

#[derive(Clone, Copy)]
pub(crate) struct OnePriority;

impl Priorities for OnePriority {
    type Of<Q: Queue> = Q;

    fn queue<Q: Queue>(self, mut new: impl FnMut() -> Q) -> Q {
        new()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SeveralPriorities;

impl Priorities for SeveralPriorities {
    type Of<Q: Queue> = ByClass<Q>;

    fn queue<Q: Queue>(self, mut new: impl FnMut() -> Q) -> ByClass<Q> {
        ByClass(vec![new()])
    }
}

/// It has queues up to the last class that has come, since most pairs never meet most classes.
pub(crate) struct ByClass<Q>(Vec<Q>);

impl<Q: Queue> ByClass<Q> {
    /// The class whose packet is next. One that has begun to leave in pieces is finished first.
    fn next_class(&self) -> Option<usize> {
        let first_with =
            |bits: fn(Level) -> u64| self.0.iter().position(|queue| bits(queue.level()) > 0);
        first_with(|level| level.begun).or_else(|| first_with(|level| level.bits))
    }
}

impl<Q: Queue> Queue for ByClass<Q> {
    type Batch = Q::Batch;
    type Entry = Q::Entry;

    fn empty_like(&self) -> Self {
        Self(vec![self.0[0].empty_like()])
    }

    fn push(&mut self, entry: Q::Entry) {
        while self.0.len() <= entry.class() {
            self.0.reserve_exact(entry.class() + 1 - self.0.len());
            self.0.push(self.0[0].empty_like());
        }
        self.0[entry.class()].push(entry);
    }

    fn occupancy(&self, entry: Q::Entry) -> u64 {
        self.0
            .get(entry.class())
            .map_or(0, |queue| queue.occupancy(entry))
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, entries: &mut Vec<Q::Entry>) {
        for queue in &mut self.0 {
            queue.withdraw(is_leaving, entries);
        }
    }

    fn level(&self) -> Level {
        Level {
            bits: self.bits_by_class().sum(),
            begun: self.0.iter().map(|queue| queue.level().begun).sum(),
        }
    }

    fn head(&self) -> Option<Q::Batch> {
        self.0[self.next_class()?].head()
    }

    fn dequeue(&mut self, left: &mut u64, mode: DequeueMode, mut sink: impl FnMut(Q::Batch)) {
        while let Some(class) = self.next_class() {
            let queue = &mut self.0[class];
            let has_begun = queue.level().begun > 0;
            queue.dequeue(
                left,
                if has_begun { DequeueMode::One } else { mode },
                &mut sink,
            );
            let level = queue.level();
            let is_stopped = if has_begun {
                level.begun > 0
            } else {
                level.bits > 0
            };
            if is_stopped || mode == DequeueMode::One {
                return;
            }
        }
    }

    fn dequeue_for_link(&mut self, far_end: usize, left: &mut u64, mut sink: impl FnMut(Q::Batch)) {
        for queue in &mut self.0 {
            queue.dequeue_for_link(far_end, left, &mut sink);
            if queue.level().bits > 0 {
                return;
            }
        }
    }

    fn dequeue_pair(
        &mut self,
        pair: usize,
        left: &mut u64,
        mut sink: impl FnMut(Q::Batch),
    ) -> bool {
        self.0
            .iter_mut()
            .all(|queue| queue.dequeue_pair(pair, left, &mut sink))
    }

    fn dequeue_steadily(&mut self, room: u64, slots: u64) -> Option<SteadyOutput<Q::Batch>> {
        let class = self.next_class()?;
        self.0[class].dequeue_steadily(room, slots)
    }

    fn send_piece(&mut self, bits: u64) {
        if let Some(class) = self.next_class() {
            self.0[class].send_piece(bits);
        }
    }

    fn batches(&self) -> impl Iterator<Item = Q::Batch> {
        self.0.iter().flat_map(Q::batches)
    }

    fn bits_by_class(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|queue| queue.level().bits)
    }

    fn flows(&self) -> impl Iterator<Item = WaitingFlow> {
        self.0.iter().flat_map(Q::flows)
    }

    fn rerank(&mut self, rank_of: &dyn Fn(&WaitingFlow) -> u32) {
        self.0.iter_mut().for_each(|queue| queue.rerank(rank_of));
    }

    fn memory(&self) -> usize {
        self.0
            .iter()
            .map(|queue| size_of::<Q>() + queue.memory())
            .sum()
    }
}
