//! What a finished run leaves.

use std::time::Duration;

use crate::recording::{FlowProfile, Recording};

/// What one scheduler's run measured.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// Each metric's column and value, which is `None` where it is undefined. The whole traffic's come first.
    pub metrics: Vec<(String, Option<f64>)>,
    /// Whether the run ended before its backlog had recovered, so that `recovery_ms` is a lower bound.
    pub is_recovering: bool,
    /// What depends on the machine.
    pub timing: Timing,
    /// What the replication asked to record.
    pub recording: Recording,
    /// Present if the traffic is flows.
    pub flows: Option<FlowProfile>,
    /// What its reader should know, such as why it ended early.
    pub notes: Vec<String>,
}

impl Outcome {
    /// The value of the metric with this name, if there is one and it is defined. That of a part
    /// of the traffic is named as in `voice.p99_delay_ms`.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.named_metrics().find(|&(column, _)| column == name)?.1
    }

    /// Each metric's value, with the name of its column.
    pub fn named_metrics(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        let metrics = self.metrics.iter();
        metrics.map(|(column, value)| (column.as_str(), *value))
    }
}

/// Where a run's time went, on the wall clock.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Timing {
    /// Drawing the packets that all runs of the replication share. Each run draws its own flows, and that
    /// time counts under `network`.
    pub traffic: Duration,
    /// Queueing, predicting, switching and metering.
    pub network: Duration,
    /// The scheduler itself, over all stars.
    pub scheduler: Duration,
    /// The frames for which the scheduler was at work.
    pub frames: u64,
    /// The seconds that were simulated, lead-in and warm-up included.
    pub simulated_s: f64,
}
