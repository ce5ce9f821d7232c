//! What can go wrong between a demand and its schedule.

/// Why a scheduler could not be found, configured or run, or why its answer was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No entry of the registry has that name.
    #[error("unknown scheduler `{name}`; {advice}")]
    UnknownScheduler {
        /// The name asked for.
        name: String,
        /// The nearest name, if one is near, and all the names.
        advice: String,
    },
    /// The registry already has an entry of that name.
    #[error("there is already a scheduler named `{0}`; choose another name")]
    DuplicateScheduler(String),
    /// An option is unknown, out of range or without effect.
    #[error("{message}")]
    Option {
        /// The option's name, as given.
        key: String,
        /// The cause and the remedy, in a sentence that names the option.
        message: String,
    },
    /// A field of a [`Setup`](crate::Setup) or a [`Request`](crate::Request) is out of range or without effect.
    #[error("{message}")]
    Setting {
        /// The field's name.
        key: &'static str,
        /// The cause and the remedy.
        message: String,
    },
    /// A matrix has the wrong shape, or a cell or a line that cannot be.
    #[error("{0}")]
    Matrix(String),
    /// A schedule has a conflict, the wrong length or a node that does not exist.
    #[error("{0}")]
    Schedule(String),
    /// The scheduler cannot build that kind of schedule, or not at that size.
    #[error("{0}")]
    Unsupported(String),
    /// A user's own scheduler failed.
    #[error(transparent)]
    User(#[from] Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Wraps an error or a message of a user's scheduler.
    pub fn user(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::User(error.into())
    }
}
