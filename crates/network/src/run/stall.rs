//! Telling when a list of flows has come to a standstill.

use aapn_sim_core::Time;

use crate::config::Design;
use crate::observe::{FrameEnd, StarFrame};

pub(super) struct StallWatch {
    frame: Time,
    /// Flows that have not moved for this long are taken never to move again.
    pub(super) patience: Time,
    /// For how many frames flows have waited with none moving.
    still_frames: u64,
    /// Whether a pair that waited was granted a slot in those frames.
    pub(super) was_granted: bool,
}

impl StallWatch {
    pub(super) fn new(design: &Design) -> Self {
        let network = &design.network;
        let rotation = network.slot * design.hold().saturating_mul(network.destinations() as u64);
        let timeout = network.request_timeout.unwrap_or(Time::ZERO);
        let longest_wait = rotation + network.reconfiguration + timeout;
        Self {
            frame: network.frame(),
            patience: (network.frame() * 1_000)
                .max(network.round_trip() * 100)
                .max(longest_wait * 2),
            still_frames: 0,
            was_granted: false,
        }
    }

    /// Whether the flows that wait are taken never to move again.
    pub(super) fn is_still(&self) -> bool {
        self.frame * self.still_frames >= self.patience
    }

    /// A frame is excused if a packet reached a relay in it, or if a failure has yet to end.
    /// A flow that starts gets the whole patience too.
    pub(super) fn note_frame(&mut self, end: &FrameEnd, is_excused: bool) {
        let do_fluids_move = end.stars.iter().any(|star| star.fluids.is_moving);
        let is_still = end.sent_bits == 0 && end.queued_bits > 0 && !do_fluids_move;
        if is_excused || end.traffic.bits > 0 || !is_still {
            self.still_frames = 0;
            self.was_granted = false;
        }
        if is_still {
            self.still_frames += 1;
            self.was_granted = self.was_granted || end.stars.iter().any(grants_a_waiting_pair);
        }
    }
}

/// The stand-in's slots are no grants.
fn grants_a_waiting_pair(star: &StarFrame) -> bool {
    let mut is_granted = false;
    if let Some(timetable) = star.timetable.filter(|_| !star.is_stand_in) {
        timetable.for_each_grant(|pair, _| {
            is_granted |= star
                .backlog
                .binary_search_by_key(&pair, |queued| queued.pair)
                .is_ok();
        });
    }
    is_granted
}
