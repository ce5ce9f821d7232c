//! The third step of a frame scheduler: from each pair's number of slots to their places in the frame.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::graph::destinations;
use crate::steps::decompose::{Matchings, exact_idling};
use crate::steps::round::GOLDEN;
use crate::steps::sparse::Sparse;
use crate::{Error, Log, Setup, Step, Timetable, limits};

/// Where a pair's slots go: side by side, in two or more batches, or evenly spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Layout {
    Collocated,
    Halves,
    Even,
    #[serde(untagged)]
    Batches(#[schemars(range(min = 1, max = 1024))] u64),
}

impl Layout {
    /// Into how many batches, spread over the frame, each matching's slots are split, unless evenly.
    fn batches(self) -> Option<u64> {
        match self {
            Self::Collocated => Some(1),
            Self::Halves => Some(2),
            Self::Batches(batches) => Some(batches),
            Self::Even => None,
        }
    }

    pub(crate) fn check(self, setup: &Setup) -> Result<(), Error> {
        let matchings = (setup.nodes * (setup.nodes + 2) + setup.wavelengths) as u64;
        match self.batches() {
            Some(batches) => limits::frame(setup, matchings * batches),
            None => limits::frame(setup, setup.capacity()),
        }
    }

    /// Places an allocation whose lines fit the frame.
    pub(crate) fn lay_out(self, allocation: &Sparse<u32>, setup: &Setup, log: Log) -> Timetable {
        let slots = setup.slots as u64;
        let batches = match self.batches() {
            Some(batches) => batches.min(slots),
            None => slots,
        };
        let matchings = exact_idling(allocation, setup.capacity());
        for (slots, columns) in matchings.iter() {
            log.note(|| Step::Matched {
                slots,
                destinations: destinations(columns).collect(),
            });
        }
        log.note(|| Step::Dealt(batches));
        let pieces = matchings.fold(slots, setup.wavelengths);
        let mut timetable = Timetable::new(setup.nodes, setup.wavelengths);
        for (wavelength, piece) in pieces.iter().enumerate() {
            deal(piece, batches, |slots, columns| {
                timetable.push(wavelength, slots, columns)
            });
        }
        timetable
    }
}

/// Deals the slots out to the batches like cards, so that each batch has the matchings in the same order and odd slots
/// take turns. The batches follow one another in golden-ratio order, which keeps a run of a few slots far apart too.
fn deal(matchings: &Matchings, batches: u64, mut place: impl FnMut(u64, &[u16])) {
    let mut order: Vec<u32> = (0..batches as u32).collect();
    order.sort_unstable_by_key(|batch| batch.wrapping_mul(GOLDEN));
    for batch in order {
        let mut elapsed = 0;
        let mut dealt = 0;
        for (slots, columns) in matchings.iter() {
            elapsed += slots as u32;
            let due = (elapsed + (batches as u32 - 1 - batch)) / batches as u32;
            place(u64::from(due - dealt), columns);
            dealt = due;
        }
    }
}
