//! The parts of a frame that are worked out only for a scheduler that reads them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Matrix;

/// A flow that waited at its source at the end of the reported frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowReport {
    /// Its number in the run.
    pub id: u64,
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// Its size.
    pub bytes: u64,
    /// The bytes that had not left its source.
    pub left: u64,
    /// The slots since its start.
    pub age: f64,
    /// The number of its job. A flow with no job is here a job of its own.
    pub job: u64,
    /// That of its part of the traffic. The lower number goes first.
    pub priority: i64,
}

/// What the maker of a [`Frame`](crate::Frame) works out on request, for the frame's methods of the same names.
pub trait Details {
    /// The waiting flows, by source, then destination, then id.
    fn flows(&self) -> Vec<FlowReport>;

    /// The slots granted since the reported frame. `None` stands for no grants.
    fn granted(&self) -> Option<Matrix<u64>>;

    /// Each priority's backlog. It may be empty if the traffic has no priorities.
    fn backlog_by_priority(&self) -> BTreeMap<i64, Matrix<f64>>;

    /// Whether each node's link is known to be down. It may be empty if none is.
    fn down(&self) -> Vec<bool>;
}

/// Details that are worked out already, and so outlive the state of the network that they tell of.
#[derive(Clone, Debug, Default)]
pub struct KnownDetails {
    /// What [`Details::flows`] gives.
    pub flows: Vec<FlowReport>,
    /// What [`Details::granted`] gives.
    pub granted: Option<Matrix<u64>>,
    /// What [`Details::backlog_by_priority`] gives.
    pub backlog_by_priority: BTreeMap<i64, Matrix<f64>>,
    /// What [`Details::down`] gives.
    pub down: Vec<bool>,
}

impl Details for KnownDetails {
    fn flows(&self) -> Vec<FlowReport> {
        self.flows.clone()
    }

    fn granted(&self) -> Option<Matrix<u64>> {
        self.granted.clone()
    }

    fn backlog_by_priority(&self) -> BTreeMap<i64, Matrix<f64>> {
        self.backlog_by_priority.clone()
    }

    fn down(&self) -> Vec<bool> {
        self.down.clone()
    }
}
