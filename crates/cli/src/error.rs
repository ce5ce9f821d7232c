//! How a command ends when it does not succeed.

use std::fmt::Display;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Failed(String),
    #[error("interrupted: finished runs are kept, and the same command does the rest")]
    Interrupted,
    /// The reader of standard output left, as `head` does. That is no failure.
    #[error("standard output was closed")]
    OutputClosed,
}

impl Error {
    /// Something that the user gave is wrong: exit status 2.
    pub(crate) fn input(cause: impl Display) -> Self {
        Self::BadInput(cause.to_string())
    }

    /// Anything else went wrong: exit status 1.
    pub(crate) fn failed(cause: impl Display) -> Self {
        Self::Failed(cause.to_string())
    }

    pub(crate) fn status(&self) -> u8 {
        match self {
            Self::OutputClosed => 0,
            Self::Failed(_) => 1,
            Self::BadInput(_) => 2,
            Self::Interrupted => 130,
        }
    }
}

impl From<aapn_study::Error> for Error {
    fn from(error: aapn_study::Error) -> Self {
        match error {
            aapn_study::Error::Interrupted => Self::Interrupted,
            _ if error.is_bad_input() => Self::input(error),
            _ => Self::failed(error),
        }
    }
}

impl From<aapn_report::Error> for Error {
    fn from(error: aapn_report::Error) -> Self {
        match error.is_bad_input() {
            true => Self::input(error),
            false => Self::failed(error),
        }
    }
}
