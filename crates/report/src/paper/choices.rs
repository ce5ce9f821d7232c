//! What the paper leaves open, and the plausible values of each. The list was fixed before any of
//! its results had been seen, and no value may be added to bring a verdict nearer to the paper's.

pub(super) struct Choice {
    /// Its column in readings.csv.
    pub name: &'static str,
    pub question: &'static str,
    /// The word for each value in a reading's name. The first is our default.
    pub words: &'static [&'static str],
}

pub(super) const CHOICES: [Choice; 6] = [
    Choice {
        name: "start",
        question: "how runs start",
        words: &["steady", "cold"],
    },
    Choice {
        name: "spare_slots",
        question: "what MCS does with spare slots",
        words: &["mcs-fills", "mcs-bare"],
    },
    Choice {
        name: "rounding",
        question: "how allocations are rounded",
        words: &["balanced", "floor"],
    },
    // A frame, a tenth of one, and a round trip.
    Choice {
        name: "mean_on",
        question: "the mean on period",
        words: &["on-1ms", "on-100us", "on-10ms"],
    },
    Choice {
        name: "destination",
        question: "what draws a destination",
        words: &["per-packet", "per-burst"],
    },
    // The usual log₂ N, half of that, and the least.
    Choice {
        name: "iterations",
        question: "PIM's iterations",
        words: &["pim-4", "pim-2", "pim-1"],
    },
];
