//! When a run ends, and how far it has come.

use aapn_sim_core::Time;

use super::Run;
use super::stall::StallWatch;
use crate::config::{Closing, Design};
use crate::packet_switch::FluidSwitch;

pub(super) struct Ending {
    /// Whether the last frame that ended was the run's last.
    pub(super) is_over: bool,
    /// Present if the flows are listed.
    pub(super) stall: Option<StallWatch>,
}

impl Ending {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            is_over: false,
            stall: design.is_listed().then(|| StallWatch::new(design)),
        }
    }
}

impl Run {
    /// Whether the frame that has just ended is the last.
    pub(super) fn is_at_its_end(&self) -> bool {
        let timeline = &self.design.timeline;
        let is_cut_short =
            self.now() >= timeline.saturated_horizon && self.accounts.observers.is_saturated();
        let may_close = match timeline.closing {
            Closing::AfterMeasuredTime => self.ended_frames >= timeline.measured.end,
            Closing::WithLastFlow { .. } => true,
        };
        let is_drained = may_close && self.flows_left() == 0;
        self.now() == timeline.horizon || is_cut_short || is_drained || self.has_stalled()
    }

    /// Whether flows wait with none moving, and no other is still to start.
    pub(super) fn has_stalled(&self) -> bool {
        let is_still = self.ending.stall.as_ref().is_some_and(StallWatch::is_still);
        is_still && self.supplies.next_arrival() == Time::NEVER
    }

    /// The listed flows that have yet to start, and those under way that count.
    fn flows_left(&self) -> u64 {
        self.accounts.flows.counted() + self.supplies.flows_to_come()
    }

    /// With no slots, a list of flows ends with its last bit, and not with that bit's frame.
    pub(super) fn end_between_frames(&self) -> Option<Time> {
        let has_played_its_list =
            self.design.timeline.closing != Closing::AfterMeasuredTime && self.flows_left() == 0;
        let switches = self.stars.iter().filter_map(|star| star.fluids.as_ref());
        let last_bit = switches.map(FluidSwitch::last_event).max();
        last_bit.filter(|_| has_played_its_list && !self.design.has_slots())
    }

    /// The share of the run that is done.
    pub(crate) fn progress(&self) -> f64 {
        if self.ending.is_over {
            return 1.0;
        }
        let timeline = &self.design.timeline;
        let share_until = |end: Time| (self.now().seconds() / end.seconds()).min(1.0);
        match timeline.closing {
            Closing::AfterMeasuredTime => share_until(timeline.counted.end),
            // Neither the time nor the completions advance throughout such a run, so this is the mean of both.
            Closing::WithLastFlow { expected } => {
                let completed = self.accounts.flows.completed();
                let of_flows = completed as f64 / (completed + self.flows_left()).max(1) as f64;
                share_until(expected).midpoint(of_flows)
            }
        }
    }
}
