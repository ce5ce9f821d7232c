//! The result folder on disk.

pub(crate) mod journal;
pub(crate) mod manifest;
