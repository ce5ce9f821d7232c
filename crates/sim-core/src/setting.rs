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

    /// A name that is none of `known`, with the nearest that is.
    pub fn unknown(key: impl Into<String>, what: &str, name: &str, known: &[&str]) -> Self {
        Self::new(
            key,
            format!("unknown {what} `{name}`; {}", advice(name, known)),
        )
    }

    /// The same error, with its key inside `table`.
    pub fn under(self, table: &str) -> Self {
        let key = format!("{table}.{}", self.key);
        Self::new(key.trim_end_matches('.'), self.message)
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

/// The nearest of `known`, if one is near, and then all of them.
pub fn advice(name: &str, known: &[&str]) -> String {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| {
        let tail = candidate.rsplit('.').next().unwrap_or(candidate);
        let [whole, tail] = [candidate, tail].map(|spelling| strsim::jaro_winkler(&name, spelling));
        whole.max(tail)
    };
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let all = known.join(", ");
    match nearest.filter(|nearest| likeness(nearest) > 0.75) {
        Some(nearest) => format!("did you mean `{nearest}`? The choices are {all}"),
        None if known.is_empty() => "it takes none".to_owned(),
        None => format!("the choices are {all}"),
    }
}
