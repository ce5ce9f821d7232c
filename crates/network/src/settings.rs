//! The settings of one run, as typed. What is `None` takes its default.

use aapn_sim_core::{BitRate, Time};
use aapn_traffic::TrafficSettings;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// All that a run depends on, but for its scheduler and its seed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The edges, the links and the core.
    pub network: NetworkSettings,
    /// Who sends what and when.
    pub traffic: TrafficSettings,
    /// How demand is predicted.
    pub predictor: aapn_predictor::Settings,
    /// How a run starts, and how long it is.
    pub run: RunSettings,
}

/// The edges, the links and the core.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// The edge nodes, 2 to 1,024. Default: 16, or what a series of matrices has.
    pub nodes: Option<usize>,
    /// The rate of one wavelength. Default: "10 Gb/s".
    pub link_rate: Option<BitRate>,
    /// From an edge to the core, one way: one time, or a list with one per node. Default: "5 ms".
    pub propagation_delay: Option<PropagationDelay>,
    /// The length of a slot. Default: "10 us".
    pub slot: Option<Time>,
    /// The slots in a frame. Default: 100.
    pub slots_per_frame: Option<usize>,
    /// The room of each virtual output queue, in packets. Default: 90000.
    pub buffer_packets: Option<u64>,
    /// How packets fill a slot. Default: "whole-packets".
    pub packing: Option<Packing>,
    /// The wavelengths of each link. Default: 1.
    pub wavelengths: Option<usize>,
    /// The overlaid stars, each with its own core, queues and scheduler. Default: 1.
    pub stars: Option<usize>,
    /// For how long a changed connection carries nothing. Default: "0 us".
    pub reconfiguration_time: Option<Time>,
}

/// How a run starts, and how long it is.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RunSettings {
    /// The measured time. Default: "0.5 s", or the length of a trace or a series of matrices.
    pub duration: Option<Time>,
    /// The time before that. Default: 20 frames or two round trips, whichever is longer; none for a trace.
    pub warmup: Option<Time>,
    /// What happens until the first grant. Default: "steady"; a trace starts "cold".
    pub start: Option<Start>,
}

/// How packets fill a slot.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Packing {
    /// As many whole packets as fit.
    #[default]
    WholePackets,
    /// Every packet takes exactly one slot.
    OnePacket,
}

/// What happens to traffic until the first grant arrives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// It is reported but not queued, and the scenario's clock starts with the first grant.
    Steady,
    /// It is queued, and served in rotation.
    Cold,
}

/// The time from an edge to the core.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "a time with its unit, in quotes, like \"5 ms\", or a list with one per node"
)]
#[non_exhaustive]
pub enum PropagationDelay {
    /// The same for all nodes.
    Equal(Time),
    /// One for each node.
    PerNode(Vec<Time>),
}
