//! Whether a program has ever answered, which all its runs share.

use std::sync::OnceLock;

/// Whichever comes first in any run decides: an answer, or the time limit.
#[derive(Debug, Default)]
pub(super) struct Hearing {
    has_answered: OnceLock<bool>,
}

impl Hearing {
    pub(super) fn note_answer(&self) {
        self.has_answered.get_or_init(|| true);
    }

    pub(super) fn note_timeout(&self) {
        self.has_answered.get_or_init(|| false);
    }

    /// Refuses a program that has let a time limit pass before it ever answered, since each of its
    /// runs would wait as long.
    pub(super) fn check(&self) -> Result<(), String> {
        match self.has_answered.get() {
            Some(false) => Err("the program let the time limit pass without ever answering, which ends all its runs; \
                 flush its output after each line, or raise --time-limit".into()),
            _ => Ok(()),
        }
    }
}
