//! The third step of a frame scheduler: from each pair's number of slots to their places in the frame.

use crate::decompose::{Matchings, exact_idling};
use crate::round::GOLDEN;
use crate::{Allocation, Error, OptionSpec, Schedule, Setup, limits};

/// The most batches that can be asked for by number.
pub(crate) const MAX_BATCHES: u64 = 1024;

/// Into how many batches, spread over the frame, each matching's slots are split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Batches(u64),
    Even,
}

impl Layout {
    pub(crate) const COLLOCATED: Self = Self::Batches(1);
    pub(crate) const HALVES: Self = Self::Batches(2);

    pub(crate) const HELP: &str =
        "where a pair's slots go: side by side, in two or more batches, or evenly spread";

    pub(crate) fn option(default: &str) -> OptionSpec {
        OptionSpec::word(
            "layout",
            default,
            &["collocated", "halves", "even"],
            Self::HELP,
        )
        .or_whole(MAX_BATCHES)
    }

    pub(crate) fn of(setup: &Setup) -> Self {
        match setup.options["layout"].as_str() {
            Some("collocated") => Self::COLLOCATED,
            Some("halves") => Self::HALVES,
            Some(_) => Self::Even,
            None => Self::Batches(setup.whole("layout")),
        }
    }

    pub(crate) fn check(self, setup: &Setup) -> Result<(), Error> {
        let matchings = (setup.nodes * (setup.nodes + 2) + setup.wavelengths) as u64;
        match self {
            Self::Batches(batches) => limits::frame(setup, matchings * batches),
            Self::Even => limits::frame(setup, setup.capacity()),
        }
    }

    /// Places an allocation whose lines fit the frame.
    pub(crate) fn lay_out(self, allocation: &Allocation, setup: &Setup) -> Schedule {
        let slots = setup.slots as u64;
        let batches = match self {
            Self::Batches(batches) => batches.min(slots),
            Self::Even => slots,
        };
        let pieces = exact_idling(allocation, setup.capacity()).fold(slots, setup.wavelengths);
        let mut schedule = Schedule::default();
        for (wavelength, piece) in pieces.iter().enumerate() {
            deal(piece, batches, |slots, columns| {
                schedule.push_matching(wavelength, slots, columns)
            });
        }
        schedule
    }
}

/// Deals the slots out to the batches like cards, so that each batch has the matchings in the same order and odd slots
/// take turns. The batches follow one another in golden-ratio order, which keeps a run of a few slots far apart too.
fn deal(matchings: &Matchings, batches: u64, mut place: impl FnMut(u64, &[u16])) {
    let mut order: Vec<u32> = (0..batches as u32).collect();
    order.sort_unstable_by_key(|batch| batch.wrapping_mul(GOLDEN));
    for batch in order {
        let (mut elapsed, mut dealt) = (0, 0);
        for (slots, columns) in matchings.iter() {
            elapsed += slots as u32;
            let due = (elapsed + (batches as u32 - 1 - batch)) / batches as u32;
            place(u64::from(due - dealt), columns);
            dealt = due;
        }
    }
}
