//! The meter of how long the backlog takes to return to its old level, after failures and surges.

use std::ops::Range;

use aapn_sim_core::Time;

use super::{FrameEnd, Observer};
use crate::config::{Design, Timeline};
use crate::failures::Failures;

/// The old level is the largest backlog of so many frames before the first disturbance.
const FRAMES_BEFORE: u64 = 20;

/// The time from the last repair, or the last surge's end, until the backlog was at its old level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Recovery {
    pub(crate) time: Time,
    /// If it is not, the time is that until the run's end.
    pub(crate) is_complete: bool,
}

pub(super) struct RecoveryMeter {
    timeline: Timeline,
    /// The frames that set the old level. With none it is 0, since a run starts empty.
    frames_before: Range<u64>,
    old_bits: u64,
    /// When the last disturbance ends.
    calm_from: Time,
    /// Present once a frame has ended after that.
    pub(super) recovery: Option<Recovery>,
}

impl RecoveryMeter {
    /// There is none unless some failure is repaired, or there is a surge.
    pub(super) fn new(design: &Design) -> Option<Self> {
        let mut spans = design.traffic.generator().surges();
        spans.extend(Failures::new(design).spans());
        let start = spans.iter().map(|span| span.start).min()?;
        let ends = spans.iter().map(|span| span.end);
        let first_disturbed = start.div_floor(design.timeline.frame_length);
        Some(Self {
            timeline: design.timeline.clone(),
            frames_before: first_disturbed.saturating_sub(FRAMES_BEFORE)..first_disturbed,
            old_bits: 0,
            calm_from: ends.filter(|&end| end < Time::NEVER).max()?,
            recovery: None,
        })
    }

    fn has_recovered(&self) -> bool {
        self.recovery.is_some_and(|recovery| recovery.is_complete)
    }

    /// The first frame from `frame` on whose backlog it must see.
    pub(super) fn next_watched(&self, frame: u64) -> Option<u64> {
        if frame < self.frames_before.end {
            return Some(frame.max(self.frames_before.start));
        }
        let first_calm = self.calm_from.div_floor(self.timeline.frame_length);
        (!self.has_recovered()).then(|| frame.max(first_calm))
    }
}

impl Observer for RecoveryMeter {
    fn on_frame_end(&mut self, end: &FrameEnd) {
        if self.frames_before.contains(&end.frame) {
            self.old_bits = self.old_bits.max(end.queued_bits);
        }
        let now = self.timeline.end_of(end.frame + 1);
        if now > self.calm_from && !self.has_recovered() {
            self.recovery = Some(Recovery {
                time: now.since(self.calm_from),
                is_complete: end.queued_bits <= self.old_bits,
            });
        }
    }
}
