//! The number in the text of a time, a rate or a size.

use aapn_sim_core::{BitRate, Bits, Time};

/// A quantity's unit as a column's suffix, and its size in that unit.
pub(crate) fn quantity(text: &str) -> Option<(&'static str, f64)> {
    let time = || Some(("ms", text.parse::<Time>().ok()?.millis()));
    let rate = || Some(("gbps", text.parse::<BitRate>().ok()?.get() as f64 / 1e9));
    let size = || Some(("bits", text.parse::<Bits>().ok()?.get() as f64));
    text.ends_with(char::is_alphabetic)
        .then(|| time().or_else(rate).or_else(size))?
}
