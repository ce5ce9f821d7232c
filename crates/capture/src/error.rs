//! Why a capture cannot be played.

/// A capture that cannot be read or used. It displays the file, the place, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Error(aapn_table::Error);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(aapn_table::Error::new(message))
    }

    /// A record that breaks its format. The offset is into the unpacked bytes.
    pub(crate) fn damaged(offset: u64, cause: impl std::fmt::Display) -> Self {
        Self::new(format!(
            "the record at byte {offset} {cause}. The file is damaged there; its first {offset} bytes can be played alone"
        ))
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self(self.0.in_file(name))
    }
}

impl From<aapn_table::Error> for Error {
    fn from(error: aapn_table::Error) -> Self {
        Self(error)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self(error.into())
    }
}

/// What a record that cannot be read means: the end, if only zeros follow.
pub(crate) fn end_or_damage<T>(
    source: &mut aapn_table::source::Source,
    offset: u64,
    cause: &str,
) -> Result<Option<T>, Error> {
    match source.ends_in_zeros()? {
        true => Ok(None),
        false => Err(Error::damaged(offset, cause)),
    }
}
