//! What the meters hold at the end of a run, from which the metrics are read.

use aapn_sim_core::Time;
use aapn_traffic::flow::{JobTime, Remainder};

use super::flows::FlowMeter;
use super::frames::Totals;
use super::packets::PacketCounts;
use super::recovery::Recovery;
use crate::config::Network;
use crate::fabric::Changes;

/// A finished run, or one part of its traffic.
pub(crate) struct Measured {
    pub(crate) network: Network,
    /// How many of its nodes the traffic uses.
    pub(crate) nodes: usize,
    pub(crate) totals: Totals,
    pub(crate) packets: PacketCounts,
    /// Neither of these applies to a list of flows, which has no steady state.
    pub(crate) is_saturated: Option<bool>,
    pub(crate) drift_pct: Option<f64>,
    /// Only a list of flows has this.
    pub(crate) has_stalled: Option<bool>,
    /// Present if the run outlasted its failures and surges.
    pub(crate) recovery: Option<Recovery>,
    pub(crate) flows: Option<Box<FlowMeter>>,
    pub(crate) remainder: Remainder,
    pub(crate) parts: Vec<Measured>,
}

impl Measured {
    /// Makes a run with no warm-up end at this time, within its last frame.
    pub(crate) fn end_at(&mut self, end: Time) {
        self.totals.counted_time = end;
        self.totals.measured_time = end;
        self.parts.iter_mut().for_each(|part| part.end_at(end));
    }

    /// Says whether the run has stalled, and so has no times for any part.
    pub(crate) fn set_stalled(&mut self, has_stalled: bool) {
        self.has_stalled = Some(has_stalled);
        for part in &mut self.parts {
            part.set_stalled(has_stalled);
        }
    }

    /// The load that so many bits make in this time.
    pub(crate) fn load(&self, bits: u128, time: Time) -> Option<f64> {
        let frame = self.network.frame().picos();
        let frames = (time.picos() / frame) as f64 + (time.picos() % frame) as f64 / frame as f64;
        let share = self.nodes as f64 / self.network.nodes as f64;
        (frames > 0.0).then(|| bits as f64 / (share * self.network.frame_capacity() * frames))
    }

    /// A count of the crossbars', for each frame.
    pub(crate) fn per_frame(&self, count: fn(Changes) -> u64) -> Option<f64> {
        Some(count(self.totals.changes?) as f64 / self.totals.frames as f64)
    }

    pub(crate) fn unallocated_pct(&self) -> Option<f64> {
        let network = &self.network;
        let frame_slots = (network.nodes * network.slots_per_node()) as f64 * network.stars as f64;
        let all_slots = frame_slots * self.totals.frames as f64;
        Some(100.0 * (all_slots - self.totals.changes?.granted_slots as f64) / all_slots)
    }

    pub(crate) fn mean_over_jobs(&self, value: fn(&JobTime) -> f64) -> Option<f64> {
        let jobs = &self.remainder.jobs;
        (!jobs.is_empty()).then(|| jobs.iter().map(value).sum::<f64>() / jobs.len() as f64)
    }
}
