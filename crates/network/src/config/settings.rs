//! The settings of one run, as typed. What is `None` takes its default.

use aapn_scheduler::DemandRule;
use aapn_sim_core::{BitRate, Bits, Options, Time};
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
    pub traffic: Options,
    /// How demand is predicted.
    pub predictor: aapn_predictor::Settings,
    /// What the edges ask the core for, and when.
    pub control: ControlSettings,
    /// How a run starts, and how long it is.
    pub run: RunSettings,
}

/// The edges, the links and the core.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// The edge nodes, 2 to 1,024. Default: 16, or what the traffic's file has.
    pub nodes: Option<usize>,
    /// The rate of one wavelength. Default: "10 Gb/s".
    pub link_rate: Option<BitRate>,
    /// From an edge to the core, one way: one time, or a list with one per node. Default: "5 ms".
    pub propagation_delay: Option<PropagationDelay>,
    /// The length of a slot. Default: "10 us" with packets; with flows, a few packets and the switching time.
    pub slot: Option<Time>,
    /// The slots in a frame. Default: 100 with packets; with flows, a tenth of the round trip.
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
    /// Which flow's packet leaves a queue next. Default: "fair".
    pub queueing: Option<Queueing>,
    /// Whether each node has a queue to itself, as in an input-queued switch. Default: false.
    pub self_traffic: Option<bool>,
    /// What becomes of a connection whose two ports a slot leaves idle. Default: "release" with packets, and "keep" with flows.
    pub idle: Option<Idle>,
    /// The rate of each port of a packet switch beside each crossbar. Default: there is none.
    pub packet_switch_rate: Option<BitRate>,
    /// Flows below this size go to the packet switch whole. Default: it takes what the circuits leave over.
    pub packet_switch_below: Option<Bits>,
    /// Whether nodes relay packets where a schedule gives no routes of its own. Default: "direct".
    pub routing: Option<Routes>,
    /// With shortest routes: the most hops of a path. Default: no limit.
    pub max_hops: Option<usize>,
    /// Times in which links are down. Each is a table with a `from`, and perhaps a `to`, a `node` and a `star`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failure: Vec<Failure>,
}

/// A time in which some links between nodes and stars carry nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Failure {
    /// The star, counted from 0. Default: every star.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub star: Option<usize>,
    /// The node, counted from 0. Default: every node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<usize>,
    /// The start, on the scenario's clock, which includes the warm-up.
    pub from: Time,
    /// The repair. Default: never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Time>,
}

/// Whether nodes relay packets where a schedule gives no routes of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Routes {
    /// A packet waits until its pair is connected.
    #[default]
    Direct,
    /// A link also takes the packets to whose destination it begins a shortest path.
    Shortest,
}

/// What the edges ask the core for, and when.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ControlSettings {
    /// What a frame scheduler is asked for. Default: "predicted" for packets, "backlog" for flows.
    pub demand: Option<DemandRule>,
    /// Slot by slot: less than a slot is requested once it has waited this long. Default: at once for flows, and for packets after some six slots for each node.
    pub request_timeout: Option<Timeout>,
    /// The time that the core takes to answer. Default: "0 s".
    pub compute_time: Option<Time>,
    /// The protocol in which external programs are spoken to: 1, or 2 for lists and flows. Default: 1.
    pub protocol: Option<u32>,
    /// From a failure or a repair until the edges and the cores know of it. Default: "0 s".
    pub detection_time: Option<Time>,
}

/// For how long something waits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Timeout {
    /// For ever.
    Never,
    /// For this time.
    #[serde(untagged)]
    After(Time),
}

/// Which flow's packet leaves a queue next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Queueing {
    /// The flows take turns, a packet each.
    Fair,
    /// The oldest flow's.
    Fifo,
    /// That of the flow with the fewest bytes left.
    Shortest,
}

/// What becomes of a connection whose two ports a slot leaves idle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Idle {
    /// It is taken down.
    Release,
    /// It stays, and carries what its pair has queued.
    Keep,
}

/// How a run starts, and how long it is.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RunSettings {
    /// The measured time. Default: "0.5 s" with drawn packets, at least 10,000 drawn flows, or until a file's traffic ends.
    pub duration: Option<Time>,
    /// The time before that. Default: as long as the traffic needs to settle; none for a trace or a list of flows.
    pub warmup: Option<Time>,
    /// What happens until the first grant. Default: "steady".
    pub start: Option<Start>,
    /// Drawn flows: for how long the run may go on until the measured ones have completed. Default: ten times the warm-up and duration, or one duration if the run is saturated.
    pub drain: Option<Time>,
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
    /// None is queued, and the scenario's clock starts with the first grant.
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
