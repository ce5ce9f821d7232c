//! What can go wrong in drawing.

use std::io;
use std::path::PathBuf;

use aapn_chart::Unrendered;

/// Why a report or a plot was not written. The text names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An option or a path that the user must mend. Nothing was written.
    #[error("{0}")]
    Input(String),
    /// The result folder could not be read, or lacks what was asked for.
    #[error(transparent)]
    Study(#[from] aapn_study::Error),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A drawing could not be turned into a PNG or a PDF.
    #[error("cannot draw {}: {cause}", path.display())]
    Render {
        /// The file.
        path: PathBuf,
        /// What the renderer said.
        cause: String,
    },
}

impl Error {
    pub(crate) fn io(path: PathBuf) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { path, source }
    }

    pub(crate) fn render(path: PathBuf) -> impl FnOnce(Unrendered) -> Self {
        move |cause| match cause {
            Unrendered::Letter(missing) => {
                Self::Input(format!("cannot draw {}: {missing}", path.display()))
            }
            Unrendered::Other(cause) => Self::Render { path, cause },
        }
    }

    /// Whether the fault lies in what the user gave, which the program reports with exit status 2.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) => true,
            Self::Study(error) => error.is_bad_input(),
            Self::Io { .. } | Self::Render { .. } => false,
        }
    }
}
