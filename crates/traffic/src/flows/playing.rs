//! A list of flows as it is played: each row starts at its own time, or after those that it waits for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use aapn_sim_core::{SettingError, Time};

use super::jobs::Jobs;
use crate::flow::{Completion, Flow, Listing, Remainder, RunEnd};
use crate::{Arrivals, Source};

pub(super) struct Playing {
    listing: Arc<Listing>,
    /// The rows that wait for nothing, in the order of their starts, and how many of them have started.
    free: Arc<[u32]>,
    free_started: usize,
    /// The other rows whose wait is over.
    released: BinaryHeap<Reverse<Due>>,
    /// If any rows wait: for how many others each still does, and when the latest of the rest completed.
    waits: Vec<u32>,
    latest_awaited: Vec<Time>,
    progress: Vec<Progress>,
    flows_left: u64,
    jobs: Jobs,
}

/// A row with the time at which it has computed, and its bytes leave.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Due {
    start: Time,
    place: usize,
}

/// How far a row has come. At the end, one that waits shares the least progress of those that it waits for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    NotDue,
    Unfinished,
    Completed,
}

impl Playing {
    pub(super) fn new(listing: Arc<Listing>, free: Arc<[u32]>) -> Self {
        let waits = match listing.list.after.is_empty() {
            true => Vec::new(),
            false => listing.list.waits(),
        };
        Self {
            free,
            free_started: 0,
            released: BinaryHeap::new(),
            latest_awaited: vec![Time::ZERO; waits.len()],
            waits,
            progress: vec![Progress::NotDue; listing.places()],
            flows_left: listing.switched,
            jobs: Jobs::new(&listing),
            listing,
        }
    }

    fn compute(&self, place: usize) -> Time {
        Time::from_picos(self.listing.list.compute_of(place))
    }

    /// A row's `start`, which for one that waits is its pause, and its computing.
    fn own_start(&self, place: usize) -> Time {
        Time::from_picos(self.listing.list.flows[place].start) + self.compute(place)
    }

    /// A row's job is under way from when the row begins to compute.
    fn note_start(&mut self, Due { start, place }: Due) {
        let begun = start.since(self.compute(place));
        self.jobs.note_start(self.listing.job(place), begun);
    }

    fn next_free(&self) -> Option<Due> {
        let place = *self.free.get(self.free_started)? as usize;
        let start = self.own_start(place);
        Some(Due { start, place })
    }

    /// Takes a row that starts before `until`.
    fn take_due(&mut self, until: Time) -> Option<Due> {
        if let Some(due) = self.next_free().filter(|due| due.start < until) {
            self.free_started += 1;
            return Some(due);
        }
        self.released.peek().filter(|due| due.0.start < until)?;
        self.released.pop().map(|due| due.0)
    }

    fn complete(&mut self, place: usize, at: Time) {
        self.progress[place] = Progress::Completed;
        self.jobs.note_completion(self.listing.job(place), at);
        for waiter in self.listing.list.waiting_for(place) {
            self.latest_awaited[waiter] = self.latest_awaited[waiter].max(at);
            self.waits[waiter] -= 1;
            if self.waits[waiter] == 0 {
                let start = self.latest_awaited[waiter] + self.own_start(waiter);
                self.released.push(Reverse(Due {
                    start,
                    place: waiter,
                }));
            }
        }
    }
}

impl Source for Playing {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let earlier = arrivals.flows.len();
        while let Some(due @ Due { start, place }) = self.take_due(until) {
            self.note_start(due);
            let Some(flow) = self.listing.flow(place, start) else {
                // A row that sends nothing over the core takes no time but to compute.
                self.complete(place, start);
                continue;
            };
            self.progress[place] = Progress::Unfinished;
            self.flows_left -= 1;
            arrivals.flows.push(flow);
        }
        arrivals.flows[earlier..].sort_by_key(|flow| (flow.start, flow.id));
        Ok(())
    }

    fn has_job(&self, job: u64) -> bool {
        self.listing.has_job(job)
    }

    fn completed(&mut self, &Completion { flow, at, .. }: &Completion) {
        self.complete(flow.id as usize, at);
    }

    fn next_arrival(&self) -> Time {
        let released = self.released.peek().map(|due| due.0);
        let starts = self
            .next_free()
            .into_iter()
            .chain(released)
            .map(|due| due.start);
        starts.min().unwrap_or(Time::NEVER)
    }

    fn flows_left(&self) -> u64 {
        self.flows_left
    }

    fn finish(&mut self, end: &RunEnd, held_back: &mut dyn FnMut(Flow)) -> Remainder {
        // Rows that send nothing over the core need no network, so they may outlast the run.
        while let Some(due) = self.take_due(Time::NEVER) {
            self.note_start(due);
            if self.listing.flow(due.place, due.start).is_none() {
                self.complete(due.place, due.start);
            }
        }
        let listing = &*self.listing;
        let mut not_due = 0;
        let mut least_awaited = vec![Progress::Completed; listing.places()];
        for place in listing.list.in_order() {
            let place = place as usize;
            let is_held_back = least_awaited[place] == Progress::Unfinished;
            let progress = match is_held_back {
                true => Progress::Unfinished,
                false => self.progress[place],
            };
            if progress == Progress::Completed {
                continue;
            }
            for waiter in listing.list.waiting_for(place) {
                least_awaited[waiter] = least_awaited[waiter].min(progress);
            }
            let counts = progress == Progress::Unfinished;
            self.jobs
                .note_unfinished(listing.job(place), end.time, counts);
            let Some(flow) = listing.flow(place, Time::NEVER) else {
                continue;
            };
            not_due += u64::from(!counts);
            if is_held_back {
                held_back(flow);
            }
        }
        Remainder {
            not_due,
            jobs: self.jobs.times(listing, end, not_due == 0),
        }
    }
}
