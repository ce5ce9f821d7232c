//! The steps of the paper's algorithms, as they report them while they run.
//!
//! Lines are numbered with the rows first: row i is line i, and column j is line N + j. Cells are numbered row after row.

use std::cell::RefCell;

use crate::Matrix;

/// One step on the way from a demand to a schedule.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Step {
    /// By how many slots each line exceeds the frame.
    Excess(Vec<u64>),
    /// An augmenting path over these `lines` rejects `slots` more on its way from a row to a column, and as many fewer on its way back.
    Path { lines: Vec<usize>, slots: u64 },
    /// What is left of the demand after all the paths.
    Left(Matrix<f64>),
    /// Of the `levels` at which the lines would fill, `line`'s is the lowest. Its `room` goes to open cells that ask for
    /// `asked`: in proportion, or else with equal amounts added for so many `sharers`.
    Filled {
        line: usize,
        levels: Vec<f64>,
        room: f64,
        asked: f64,
        sharers: Option<i64>,
    },
    /// A `cell` with a remainder has its turn, and goes up if both its lines have room.
    Offered { cell: usize, is_up: bool },
    /// A `cell` changes its rounding, on a path that gives `line` one of the slots that it lacks.
    Flipped {
        line: usize,
        cell: usize,
        is_up: bool,
    },
    /// EXACT's next matching, with each source's destination.
    Matched {
        slots: u64,
        destinations: Vec<Option<usize>>,
    },
    /// The matchings' slots are dealt out to so many batches.
    Dealt(u64),
}

/// Where an algorithm reports its steps, if anyone wants them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Log<'a>(pub(crate) Option<&'a RefCell<Vec<Step>>>);

impl Log<'_> {
    pub(crate) const OFF: Self = Self(None);

    pub(crate) fn is_on(self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(crate) fn note(self, step: impl FnOnce() -> Step) {
        if let Some(steps) = self.0 {
            steps.borrow_mut().push(step());
        }
    }
}
