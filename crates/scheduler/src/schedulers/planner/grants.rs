//! What each pair can send in the frames that have been scheduled and not yet reported.

use std::collections::VecDeque;

use crate::Setup;

/// Slots are counted in fixed point, so that what is added is later taken off exactly.
const UNITS_PER_SLOT: f64 = (1 << 24) as f64;

/// They count only the time in which a connection carries, and not that in which it switches.
pub(crate) struct Grants {
    lag_frames: u64,
    by_pair: Vec<u64>,
    frames: VecDeque<FrameGrants>,
}

struct FrameGrants {
    frame: u64,
    /// Pairs with their units. A pair may stand here more than once.
    carried: Vec<(usize, u64)>,
}

impl Grants {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            lag_frames: setup.lag_frames,
            by_pair: vec![0; setup.nodes * setup.nodes],
            frames: VecDeque::new(),
        }
    }

    /// Forgets the frames that have been reported by the time that this one is scheduled.
    pub(super) fn begin_frame(&mut self, frame: u64) {
        let is_reported =
            |earlier: &mut FrameGrants| frame.wrapping_sub(earlier.frame) > self.lag_frames;
        while let Some(reported) = self.frames.pop_front_if(is_reported) {
            for (pair, units) in reported.carried {
                self.by_pair[pair] -= units;
            }
        }
        self.frames.push_back(FrameGrants {
            frame,
            carried: Vec::new(),
        });
    }

    /// The pair can send so many more slots' worth in the frame being scheduled.
    pub(super) fn add(&mut self, pair: usize, slots: f64) {
        let units = (slots * UNITS_PER_SLOT) as u64;
        if let Some(newest) = self.frames.back_mut() {
            self.by_pair[pair] += units;
            newest.carried.push((pair, units));
        }
    }

    pub(crate) fn slots_of(&self, pair: usize) -> f64 {
        self.by_pair[pair] as f64 / UNITS_PER_SLOT
    }
}
