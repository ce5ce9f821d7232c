//! What can go wrong in a study.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// What the command line, or Python, calls the arguments that a message may name.
#[derive(Clone, Copy, Debug)]
pub struct ArgumentNames {
    /// The one that discards a folder's results.
    pub fresh: &'static str,
    /// The one that names the folder.
    pub out: &'static str,
    /// The one that picks runs.
    pub only: &'static str,
    /// The one that sets the number of threads.
    pub jobs: &'static str,
    /// The one that records both frames and pairs.
    pub record_frames_and_pairs: &'static str,
}

const FLAGS: ArgumentNames = ArgumentNames {
    fresh: "--fresh",
    out: "--out",
    only: "--only",
    jobs: "--jobs",
    record_frames_and_pairs: "--record frames,pairs",
};

/// A message that is worded once the names of the arguments are known.
pub struct Wording(Box<dyn Fn(ArgumentNames) -> String + Send + Sync>);

impl fmt::Debug for Wording {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(FLAGS).fmt(out)
    }
}

/// Why a study could not be planned, run, stored or read. The text names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, an option or a folder that the user must mend. Nothing was changed.
    #[error("{0}")]
    Input(String),
    /// The same, where the cause or the remedy is an argument. It is displayed with the command line's flags.
    #[error("{}", self.worded(FLAGS))]
    Argument(Wording),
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
    #[error("{}", self.worded(FLAGS))]
    Threads(String),
    /// The cancel flag was raised. Every finished run is in the folder.
    #[error("interrupted: finished runs are kept, and the same command does the rest")]
    Interrupted,
}

impl Error {
    /// Whether the fault lies in what the user gave, which the program reports with exit status 2.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Argument(_))
    }

    /// Bad input whose message names an argument.
    pub fn argument(words: impl Fn(ArgumentNames) -> String + Send + Sync + 'static) -> Self {
        Self::Argument(Wording(Box::new(words)))
    }

    /// The message, with these names for the arguments.
    pub fn worded(&self, names: ArgumentNames) -> String {
        match self {
            Self::Argument(Wording(words)) => words(names),
            Self::Threads(cause) => {
                let jobs = names.jobs;
                format!("cannot start the worker threads: {cause}; ask for fewer with {jobs}")
            }
            Self::Input(_) | Self::Io { .. } | Self::Locked(_) | Self::Interrupted => {
                self.to_string()
            }
        }
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            action,
            path: path.to_owned(),
            source,
        }
    }
}
