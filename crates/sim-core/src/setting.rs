//! The error that every crate gives for a setting that it cannot use.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// A setting that is out of range, contradicts another or would have no effect.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {message}")]
#[non_exhaustive]
pub struct SettingError {
    /// The dotted name, such as `network.nodes`.
    pub key: String,
    /// The cause and the remedy.
    pub message: String,
}

impl SettingError {
    /// An error about `key`.
    pub fn new(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            message: message.into(),
        }
    }

    /// Passes `value` on if it lies in `range`. NaN lies in none.
    pub fn check<T: PartialOrd + Display>(
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T, Self> {
        if range.contains(&value) {
            return Ok(value);
        }
        let (low, high) = range.into_inner();
        Err(Self::new(
            key,
            format!("{value} is out of range; give a value from {low} to {high}"),
        ))
    }
}
