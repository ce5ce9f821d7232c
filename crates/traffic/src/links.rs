//! What traffic needs to know of the network and of the run.

use aapn_sim_core::{Kernels, Time};

/// The network as its traffic sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Links {
    /// The edge nodes.
    pub nodes: usize,
    /// The stars over which flows are spread.
    pub stars: usize,
    /// The wavelengths of each link.
    pub wavelengths: usize,
    /// A node's bits per second over all wavelengths and stars: a load of 1.
    pub capacity: f64,
    /// The bits that every packet counts for, if each takes one slot.
    pub fixed_size: Option<u32>,
    /// Whether a node has a queue to itself, so that such packets are switched and not local.
    pub self_traffic: bool,
    /// The length of a slot.
    pub slot: Time,
    /// The length of a frame, for which a hot spot stays.
    pub frame: Time,
    /// When the scenario's clock starts, after any lead-in.
    pub origin: Time,
    /// When the measured time starts.
    pub measured_from: Time,
    /// The instructions with which packets are drawn.
    pub kernels: Kernels,
}

impl Links {
    /// One star and one slot a frame, with no lead-in and no warm-up.
    pub fn new(nodes: usize, capacity: f64, frame: Time) -> Self {
        Self {
            nodes,
            stars: 1,
            wavelengths: 1,
            capacity,
            fixed_size: None,
            self_traffic: false,
            slot: frame,
            frame,
            origin: Time::ZERO,
            measured_from: Time::ZERO,
            kernels: Kernels::best(),
        }
    }

    /// Whether this pair's traffic crosses the core.
    pub(crate) fn switches(&self, source: usize, destination: usize) -> bool {
        source != destination || self.self_traffic
    }
}
