//! What a reader must know beside a table, a plot or a finding.

use aapn_study::Estimate;

/// It says what a figure means and gives no advice, since a manuscript's readers get it too.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Note(String);

impl Note {
    pub(crate) fn new(meaning: impl Into<String>) -> Self {
        Self(meaning.into())
    }

    pub(crate) fn incomparable() -> Self {
        Self::new(
            "Rejection has no verdict or rank where the demand holds the backlog, since that differs from scheduler to scheduler.",
        )
    }

    pub(crate) fn withheld() -> Self {
        Self::new("A figure that hangs on rare events has no interval, and gives no verdict.")
    }
}

/// Whether a reader would look for its interval in vain. Nobody does if every run gave 0.
pub(crate) fn lacks_interval(estimate: &Estimate) -> bool {
    estimate.withheld.is_some() && estimate.nonzero > 0
}

pub(crate) fn meanings(notes: &[Note]) -> String {
    Vec::from_iter(notes.iter().map(|note| note.0.as_str())).join(" ")
}

/// The notes that one page or screen has had, so that each stands there once.
#[derive(Default)]
pub(crate) struct Said(Vec<Note>);

impl Said {
    /// Those that are new.
    pub(crate) fn say(&mut self, notes: &[Note]) -> String {
        let before = self.0.len();
        for note in notes {
            if !self.0.contains(note) {
                self.0.push(note.clone());
            }
        }
        meanings(&self.0[before..])
    }
}
