//! What a reader must know beside a table, a plot or a finding, and what to do about it.

use aapn_study::ENOUGH_REPLICATIONS;

/// A manuscript gets only the meaning, since its readers cannot run anything again.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Note {
    pub meaning: String,
    pub advice: String,
}

impl Note {
    pub(crate) fn new(meaning: impl Into<String>) -> Self {
        Self {
            meaning: meaning.into(),
            advice: String::new(),
        }
    }

    pub(crate) fn advising(self, advice: impl Into<String>) -> Self {
        Self {
            advice: advice.into(),
            ..self
        }
    }

    pub(crate) fn incomparable() -> Self {
        Self::new(
            "Rejection has no verdict or rank where the demand holds the backlog, since that differs from scheduler to scheduler.",
        )
    }

    pub(crate) fn heavy_tails() -> Self {
        Self::new("The results are heavy-tailed, so the intervals may be too narrow.").advising(
            format!("It takes {ENOUGH_REPLICATIONS} replications to trust them."),
        )
    }
}

pub(crate) fn meanings(notes: &[Note]) -> String {
    Vec::from_iter(notes.iter().map(|note| note.meaning.as_str())).join(" ")
}

pub(crate) fn with_advice(notes: &[Note]) -> String {
    let sentences = notes
        .iter()
        .flat_map(|note| [note.meaning.as_str(), &note.advice]);
    Vec::from_iter(sentences.filter(|sentence| !sentence.is_empty())).join(" ")
}

/// The notes that one page or screen has had, so that each stands there once.
#[derive(Default)]
pub(crate) struct Said(Vec<Note>);

impl Said {
    /// Those that are new, with their advice.
    pub(crate) fn say(&mut self, notes: &[Note]) -> String {
        let before = self.0.len();
        for note in notes {
            if !self.0.contains(note) {
                self.0.push(note.clone());
            }
        }
        with_advice(&self.0[before..])
    }
}
