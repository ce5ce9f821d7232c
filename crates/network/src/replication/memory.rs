//! The watch on a replication's memory, so that a run that outgrows it fails alone.

use std::time::{Duration, Instant};

use super::driver::Driver;
use crate::error::RunError;

/// Queues grow by a few megabytes in this time, at most.
const INTERVAL: Duration = Duration::from_millis(5);

pub(super) struct MemoryWatch {
    limit: Option<u64>,
    next_check: Instant,
}

impl MemoryWatch {
    pub(super) fn new(limit: Option<u64>) -> Self {
        Self {
            limit,
            next_check: Instant::now(),
        }
    }

    /// Fails the largest run if all together hold too much.
    pub(super) fn check(&mut self, runs: &mut [Result<Driver, RunError>]) {
        let Some(limit) = self.limit.filter(|_| Instant::now() >= self.next_check) else {
            return;
        };
        let started = Instant::now();
        let size = |run: &Result<Driver, _>| run.as_ref().map_or(0, |driver| driver.run.memory());
        let sizes: Vec<u64> = runs.iter().map(size).collect();
        // Counting a long backlog takes time, which is kept to a small share of the run's.
        self.next_check = Instant::now() + INTERVAL.max(50 * started.elapsed());
        if sizes.iter().sum::<u64>() > limit
            && let Some((held, run)) = sizes.into_iter().zip(runs).max_by_key(|&(held, _)| held)
            && let Ok(largest) = run
        {
            let simulated = largest.run.now();
            *run = Err(RunError::Memory {
                simulated,
                held,
                limit,
            });
        }
    }
}
