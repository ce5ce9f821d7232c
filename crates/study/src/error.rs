//! What can go wrong in a study.

use std::io;
use std::path::{Path, PathBuf};

/// Why a study could not be planned, run, stored or read. The text names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, an option or a folder that the user must mend. Nothing was changed.
    #[error("{0}")]
    Input(String),
    /// A file of the result folder could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    Io {
        /// What was attempted, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// Another process is writing to the folder.
    #[error("another aapn is writing to {}: wait for it, or use another folder", .0.display())]
    Locked(PathBuf),
    /// The system would not start the threads that were asked for.
    #[error("cannot start the worker threads: {0}; ask for fewer with --jobs")]
    Threads(String),
    /// The cancel flag was raised. Every finished run is in the folder.
    #[error("interrupted: finished runs are kept, and the same command does the rest")]
    Interrupted,
}

impl Error {
    /// Whether the fault lies in what the user gave, which the program reports with exit status 2.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            action,
            path: path.to_owned(),
            source,
        }
    }
}
