//! What each pair asks for: its predicted arrivals, its backlog, or both.

use std::collections::VecDeque;
use std::sync::Arc;

use aapn_scheduler::{Allocation, Demand, MAX_DEMAND, Matrix};

/// A prediction this close above a whole number is that number, not the next.
const RESIDUE: f64 = 1e-9;

/// What a frame is scheduled from.
pub(crate) struct Asked {
    /// Its arrivals, unless the demand is the backlog alone.
    pub(crate) predicted: Option<Arc<Matrix<f64>>>,
    pub(crate) demand: Demand,
}

/// A frame that was granted after the newest report was sent, or before and has yet to end.
pub(super) struct Granted {
    pub(super) slots: Allocation,
    pub(super) predicted: Option<Arc<Matrix<f64>>>,
}

impl Asked {
    pub(super) fn predicted(predicted: Arc<Matrix<f64>>) -> Self {
        let whole = |slots: &f64| rounded_up(slots - RESIDUE, MAX_DEMAND);
        Self {
            demand: predicted.map(whole),
            predicted: Some(predicted),
        }
    }

    /// What will be left of the `backlog` after the frames `between`, and what is predicted on top,
    /// up to a frame's `capacity`.
    pub(super) fn projected(
        backlog: &Matrix<f64>,
        between: &VecDeque<Granted>,
        predicted: Option<Arc<Matrix<f64>>>,
        capacity: u64,
    ) -> Self {
        let mut left = backlog.clone();
        let add = |left: &mut Matrix<f64>, predicted: &Option<Arc<Matrix<f64>>>| {
            let more = predicted.as_ref().map_or(&[][..], |it| it.as_slice());
            (left.as_mut_slice().iter_mut().zip(more)).for_each(|(left, more)| *left += more);
        };
        for frame in between {
            add(&mut left, &frame.predicted);
            for (left, &slots) in left.as_mut_slice().iter_mut().zip(frame.slots.as_slice()) {
                *left = (*left - f64::from(slots)).max(0.0);
            }
        }
        add(&mut left, &predicted);
        // A backlog alone has no residue, and its last bit needs a slot.
        let residue = if predicted.is_some() { RESIDUE } else { 0.0 };
        let whole = |slots: &f64| rounded_up(slots - residue, capacity as u32);
        Self {
            demand: left.map(whole),
            predicted,
        }
    }
}

/// From 0 to `most`. `f64::ceil` would be a call for each pair on many processors.
fn rounded_up(slots: f64, most: u32) -> u32 {
    if slots <= 0.0 {
        return 0;
    }
    let floor = slots as u32;
    floor
        .saturating_add((f64::from(floor) < slots).into())
        .min(most)
}
