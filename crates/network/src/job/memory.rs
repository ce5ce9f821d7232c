//! The watch on a job's memory, so that a run that outgrows it fails alone.

use std::time::{Duration, Instant};

use super::driver::Driver;
use crate::error::RunError;

/// Queues grow by a few megabytes in this time, at most.
const INTERVAL: Duration = Duration::from_millis(5);

pub(super) struct Watch {
    limit: Option<u64>,
    next: Instant,
}

impl Watch {
    pub(super) fn new(limit: Option<u64>) -> Self {
        Self {
            limit,
            next: Instant::now(),
        }
    }

    /// Fails the largest run if all together hold too much.
    pub(super) fn check(&mut self, runs: &mut [Result<Driver, RunError>]) {
        let Some(limit) = self.limit.filter(|_| Instant::now() >= self.next) else {
            return;
        };
        let started = Instant::now();
        let size = |run: &Result<Driver, _>| run.as_ref().map_or(0, |it| it.run.bytes());
        let sizes: Vec<_> = runs.iter().map(size).collect();
        // Counting a long backlog takes time, which is kept to a small share of the run's.
        self.next = Instant::now() + INTERVAL.max(50 * started.elapsed());
        if sizes.iter().sum::<u64>() > limit
            && let Some((&held, run)) = sizes.iter().zip(runs).max_by_key(|it| it.0)
            && let Ok(largest) = run
        {
            *run = Err(RunError::Memory {
                simulated: largest.run.now(),
                held,
                limit,
            });
        }
    }
}
