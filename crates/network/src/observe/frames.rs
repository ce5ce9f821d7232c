//! The meter that sums the measured frames.

use aapn_sim_core::Time;

use super::Observer;
use super::frame_end::{DemandTally, FrameEnd, IdleFrames};
use crate::config::Timeline;
use crate::fabric::Changes;

pub(super) struct FrameMeter {
    timeline: Timeline,
    pub(super) totals: Totals,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) frames: u64,
    /// The bits that arrived in the time that counts, and how much of that time has passed.
    pub(crate) offered_bits: u128,
    pub(crate) counted_time: Time,
    /// The bits that the measured frames sent, and how long those took.
    pub(crate) sent_bits: u128,
    pub(crate) measured_time: Time,
    /// Those of the sent bits that a packet switch carried.
    pub(crate) packet_switch_bits: u128,
    pub(crate) local: u64,
    pub(crate) not_ip: u64,
    /// Present if there is a crossbar.
    pub(crate) changes: Option<Changes>,
    /// The frames that were scheduled from a report, and their demand. The largest shares are summed.
    pub(crate) scheduled_frames: u64,
    pub(crate) demand: DemandTally,
}

impl FrameMeter {
    pub(super) fn new(timeline: &Timeline) -> Self {
        Self {
            timeline: timeline.clone(),
            totals: Totals::default(),
        }
    }

    /// Counts so many measured frames from `first` on.
    fn add_frames(&mut self, first: u64, count: u64, changes: Option<Changes>) {
        let Self { timeline, totals } = self;
        totals.frames += count;
        let end = timeline.end_of(first + count);
        totals.counted_time = end.min(timeline.counted.end).since(timeline.counted.start);
        totals.measured_time = end.since(timeline.end_of(timeline.measured.start));
        if let Some(changes) = changes {
            totals.changes.get_or_insert_default().add(changes, 1);
        }
    }
}

impl Observer for FrameMeter {
    fn on_frame_end(&mut self, end: &FrameEnd) {
        self.totals.offered_bits += u128::from(end.traffic.counted_bits);
        if !self.timeline.measured.contains(&end.frame) {
            return;
        }
        self.add_frames(end.frame, 1, end.changes);
        let totals = &mut self.totals;
        totals.sent_bits += u128::from(end.sent_bits);
        totals.local += end.traffic.local;
        totals.not_ip += end.traffic.not_ip;
        for star in end.stars {
            totals.packet_switch_bits += u128::from(star.leftover_bits + star.fluids.sent_bits);
        }
        if let Some(demand) = end.demand {
            totals.scheduled_frames += 1;
            totals.demand.demanded += demand.demanded;
            totals.demand.rejected += demand.rejected;
            totals.demand.largest_rejected_share += demand.largest_rejected_share;
            totals.demand.arrived += demand.arrived;
            totals.demand.mispredicted += demand.mispredicted;
        }
    }

    fn on_idle(&mut self, idle: &IdleFrames) {
        if self.timeline.measured.contains(&idle.first) {
            self.add_frames(idle.first, idle.count, idle.changes);
            self.totals.scheduled_frames += if idle.are_scheduled { idle.count } else { 0 };
        }
    }
}
