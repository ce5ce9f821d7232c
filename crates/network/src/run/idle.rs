//! Passing over a stretch in which nothing waits for a slot, and no flow starts or ends, in one step.
//!
//! Once the network has been empty for a while, the frames of most built-in schedulers repeat
//! themselves. One period of them is played and tallied, and stands for all the others. The last
//! few frames of the stretch are played again, unseen by the observers, which brings the
//! scheduler, the grants in flight and the crossbar to the state that they would have had.

use aapn_scheduler::ControlLoop;

use crate::config::Design;
use crate::fabric::Changes;
use crate::observe::{FrameEnd, IdleFrames, StarFrame};

pub(super) struct IdleSkipper {
    period: u64,
    /// After so many idle frames nothing is left of the traffic before them.
    settling: u64,
    /// Whether a frame with a grant is not idle, since a request may still be pending.
    grants_answer_requests: bool,
    /// How many frames in a row have been idle, and what one period of them did.
    idle_frames: u64,
    changes: Option<Changes>,
    are_scheduled: bool,
    /// The end of the last stretch that was passed over.
    told_until: u64,
}

/// A stretch to pass over.
pub(super) struct Skip {
    /// All of it, as the observers are told.
    pub(super) frames: IdleFrames,
    /// How many of its frames are not played at all.
    pub(super) unplayed: u64,
}

impl IdleSkipper {
    /// There is none if the scheduler must be asked for every frame, or its predictor told of each.
    pub(super) fn new(design: &Design) -> Option<Self> {
        let network = &design.network;
        // Grants answer the last traffic for one lag, and the scheduler may remember them for another.
        // Five frames are a margin for rounding times up to slots.
        let settling = match design.has_crossbar() {
            true => 2 * network.lag() + network.reconfiguration.div_ceil(network.frame()) + 5,
            false => 0,
        };
        let has_predictor = design.predicts() || design.needs_usual_predictor();
        Some(Self {
            period: design.habits.idle_period.filter(|_| !has_predictor)?,
            settling,
            grants_answer_requests: design.preset.control == ControlLoop::Slots,
            idle_frames: 0,
            changes: None,
            are_scheduled: false,
            told_until: 0,
        })
    }

    pub(super) fn note_frame(&mut self, end: &FrameEnd) {
        let has_arrivals = end.traffic.stars.iter().any(|star| !star.pairs.is_empty());
        // Fluids that a failure holds up must be watched for a stall.
        let is_held_up =
            |star: &StarFrame| star.fluids.queued_packets > 0 && !star.fluids.is_moving;
        let is_busy =
            |star: &StarFrame| star.sent_bits > 0 || !star.backlog.is_empty() || is_held_up(star);
        let has_traffic = has_arrivals || end.stars.iter().any(is_busy);
        let has_grants = end.changes.is_some_and(|changes| changes.granted_slots > 0);
        if has_traffic || self.grants_answer_requests && has_grants {
            self.idle_frames = 0;
            self.changes = None;
            return;
        }
        self.idle_frames += 1;
        let is_tallied =
            (1..=self.period).contains(&self.idle_frames.saturating_sub(self.settling));
        if let Some(changes) = end.changes.filter(|_| is_tallied) {
            self.changes.get_or_insert_default().add(changes, 1);
            self.are_scheduled = end.demand.is_some();
        }
    }

    /// Whether the frame is one of those that are played again, unseen by the observers.
    pub(super) fn has_told_of(&self, frame: u64) -> bool {
        frame < self.told_until
    }

    pub(super) fn is_ready(&self) -> bool {
        self.idle_frames >= self.settling + self.period
    }

    /// The whole periods among the frames from `first` up to `end`, if they are worth passing over.
    pub(super) fn skip(&mut self, first: u64, end: u64) -> Option<Skip> {
        let periods = end.checked_sub(first)? / self.period;
        let count = periods * self.period;
        let unplayed = count
            .checked_sub(self.settling)
            .filter(|&frames| frames > 0)?;
        let of_all_periods = |of_one: Changes| {
            let mut all = Changes::default();
            all.add(of_one, periods);
            all
        };
        let frames = IdleFrames {
            first,
            count,
            changes: self.changes.map(of_all_periods),
            are_scheduled: self.are_scheduled,
        };
        self.told_until = first + count;
        Some(Skip { frames, unplayed })
    }
}
