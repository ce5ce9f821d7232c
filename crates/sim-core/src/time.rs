//! Simulated time.

use std::ops::{Add, Mul};

use crate::quantity::{Dimension, quantity};

const SECOND: u64 = 1_000_000_000_000;

/// An instant or a duration in whole picoseconds, up to 213 days.
///
/// Sums and products saturate, so that [`Time::NEVER`] stays never. A difference is taken with [`Time::since`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// The start of a run, or no time at all.
    pub const ZERO: Self = Self(0);
    /// Later than the end of any run.
    pub const NEVER: Self = Self(u64::MAX);

    /// So many picoseconds.
    pub const fn from_picos(picos: u64) -> Self {
        Self(picos)
    }

    /// So many microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000_000))
    }

    /// The time in picoseconds.
    pub const fn picos(self) -> u64 {
        self.0
    }

    /// The time in milliseconds.
    pub fn millis(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// The time in seconds.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / SECOND as f64
    }

    /// The time that has passed since an earlier one.
    ///
    /// # Panics
    /// If `earlier` is later, which in a simulation is a fault of causality.
    #[inline]
    #[track_caller]
    pub const fn since(self, earlier: Self) -> Self {
        Self(
            self.0
                .checked_sub(earlier.0)
                .expect("time never runs backwards"),
        )
    }

    /// By how much this time exceeds `other`, or zero if it does not.
    #[inline]
    pub const fn excess_over(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// How many periods it takes to cover this time.
    pub const fn div_ceil(self, period: Self) -> u64 {
        self.0.div_ceil(period.0)
    }

    /// How many whole periods fit in this time.
    pub const fn div_floor(self, period: Self) -> u64 {
        self.0 / period.0
    }
}

impl Add for Time {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Mul<u64> for Time {
    type Output = Self;
    #[inline]
    fn mul(self, count: u64) -> Self {
        Self(self.0.saturating_mul(count))
    }
}

quantity!(
    Time,
    Dimension {
        name: "time",
        example: "10 us",
        written: &[
            ("s", SECOND),
            ("ms", 1_000_000_000),
            ("us", 1_000_000),
            ("ns", 1_000),
            ("ps", 1)
        ],
        scale: time_scale,
    }
);

fn time_scale(unit: &str) -> Option<u64> {
    // Both the micro sign and the Greek letter are typed for "micro".
    let unit = unit.to_lowercase().replace(['\u{b5}', '\u{3bc}'], "u");
    Some(match unit.as_str() {
        "ps" | "psec" | "picosecond" | "picoseconds" => 1,
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => 1_000,
        "us" | "usec" | "microsecond" | "microseconds" => 1_000_000,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1_000_000_000,
        "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
        "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
        "h" | "hour" | "hours" => 3_600 * SECOND,
        _ => return None,
    })
}
