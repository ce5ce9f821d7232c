//! Axes: their range, their round values, and where a value falls.

use plotters::coord::types::RangedCoordi64;
use plotters::prelude::Ranged;

use crate::number::power_of_ten;

/// Means this far apart are drawn on a logarithmic axis.
const DECADES_APART: f64 = 30.0;
/// An axis ends within this and its reciprocal, so that no span or step overflows or vanishes.
const FARTHEST: f64 = 1e300;

/// A range of numbers, or a list of names, along one side of a plot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// The words beside it.
    pub label: String,
    logarithmic: bool,
    /// The ends, as powers of ten if the axis is logarithmic.
    low: f64,
    high: f64,
    /// Names at 0, 1, 2 and so on, in place of numbers.
    pub(crate) names: Vec<String>,
    /// The values of a sweep, which make better ticks than round numbers do.
    pub(crate) stops: Vec<f64>,
}

fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(None, |range, v| {
        Some(range.map_or((v, v), |(low, high): (f64, f64)| (low.min(v), high.max(v))))
    })
}

/// The widest gap between sorted values, as a share of their range.
fn widest_gap(values: &[f64], map: impl Fn(f64) -> f64) -> f64 {
    let gaps = values.windows(2).map(|pair| map(pair[1]) - map(pair[0]));
    gaps.clone().fold(0.0, f64::max) / gaps.sum::<f64>()
}

/// At most about `most` round whole numbers between two ends. plotters' ticks for floats rest on the
/// system's `powf` and lose their way at extreme sizes, while those for integers are exact.
fn round_integers(low: f64, high: f64, most: usize) -> impl Iterator<Item = i64> {
    let low = (low - 1e-6).ceil() as i64;
    let high = (high + 1e-6).floor() as i64;
    let round = RangedCoordi64::from(low..high).key_points(most.max(2) + 1);
    round.into_iter().filter(move |k| (low..=high).contains(k))
}

impl Axis {
    fn between(label: &str, low: f64, high: f64) -> Self {
        let label = label.to_owned();
        Self {
            label,
            low,
            high,
            ..Self::default()
        }
    }

    /// An even scale. A range with no width is widened.
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        let [low, high] = [low, high].map(|end| end.clamp(-FARTHEST, FARTHEST));
        let spread = low.abs() * 0.1;
        match high - low > (spread * 1e-9).max(1.0 / FARTHEST) {
            true => Self::between(label, low, high),
            false if spread > 1.0 / FARTHEST => Self::between(label, low - spread, low + spread),
            false => Self::between(label, 0.0, 1.0),
        }
    }

    /// A logarithmic scale. A range with no width is widened.
    pub fn log(label: &str, low: f64, high: f64) -> Self {
        let [low, high] = [low, high].map(|end| libm::log10(FARTHEST.min(end).max(1.0 / FARTHEST)));
        let (low, high) = if high > low + 1e-9 {
            (low, high)
        } else {
            (low - 0.3, low + 0.3)
        };
        Self {
            logarithmic: true,
            ..Self::between(label, low, high)
        }
    }

    /// An axis with these names at 0, 1, 2 and so on.
    pub fn names(label: &str, names: Vec<String>) -> Self {
        let axis = Self::between(label, -0.5, names.len().max(1) as f64 - 0.5);
        Self { names, ..axis }
    }

    /// The same names from the top down, as the rows of a table run.
    pub(crate) fn downward(mut self) -> Self {
        (self.low, self.high) = (self.high, self.low);
        self
    }

    /// For the values of a swept key: logarithmic if that spaces them more evenly.
    pub fn swept(label: &str, values: &[f64]) -> Self {
        let mut stops = values.to_vec();
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        let (low, high) = extent(stops.iter().copied()).unwrap_or((0.0, 1.0));
        let geometric = low > 0.0
            && high >= 12.0 * low
            && widest_gap(&stops, libm::log) < widest_gap(&stops, |v| v);
        let axis = if geometric {
            Self::log(label, low, high)
        } else {
            Self::linear(label, low, high)
        };
        let axis = axis.padded(0.04, 0.04);
        Self { stops, ..axis }
    }

    /// For estimates, each a mean and a half-width: logarithmic if the means differ by decades.
    pub fn measured(label: &str, estimates: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let (least, most) = extent(estimates.clone().map(|(mean, _)| mean)).unwrap_or((0.0, 0.0));
        match least > 0.0 && most >= DECADES_APART * least {
            true => Self::by_decades(label, estimates),
            false => Self::spanning(label, estimates),
        }
    }

    /// A logarithmic axis around those estimates that are above zero.
    pub fn by_decades(label: &str, estimates: impl Iterator<Item = (f64, f64)>) -> Self {
        // An interval may reach below zero, and is then cut off at the frame.
        let ends = estimates
            .filter(|&(mean, _)| mean > 0.0)
            .flat_map(|(mean, half)| [(mean - half).max(mean / 2.0), mean + half]);
        let (low, high) = extent(ends).unwrap_or((1.0, 10.0));
        Self::log(label, low, high).padded(0.06, 0.06)
    }

    /// A linear axis around estimates, from zero unless that would squeeze them together.
    pub fn spanning(label: &str, estimates: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let (least, _) = extent(estimates.clone().map(|(mean, _)| mean)).unwrap_or((0.0, 0.0));
        let (low, high) = extent(estimates.flat_map(|(mean, half)| [mean - half, mean + half]))
            .unwrap_or((0.0, 0.0));
        let low = if least >= 0.0 && low <= 0.6 * high {
            0.0
        } else {
            low
        };
        Self::linear(label, low, high).padded(0.04, 0.06)
    }

    /// For a heat map's shades: from zero, or logarithmic if the values differ by decades. `None` if
    /// no value is above zero.
    pub fn of_shades(label: &str, values: &[f64]) -> Option<Self> {
        let (least, most) = extent(values.iter().copied()).filter(|&(_, most)| most > 0.0)?;
        let by_decades = least > 0.0 && most >= DECADES_APART * least;
        Some(if by_decades {
            Self::log(label, least, most)
        } else {
            Self::linear(label, 0.0, most)
        })
    }

    /// The same, longer by these shares of its span.
    pub fn padded(mut self, below: f64, above: f64) -> Self {
        let span = self.high - self.low;
        self.low -= below * span;
        self.high += above * span;
        self
    }

    /// Whether it was made by [`Self::log`].
    pub fn is_logarithmic(&self) -> bool {
        self.logarithmic
    }

    pub(crate) fn ends(&self) -> [f64; 2] {
        let value = |end| libm::exp10(end).clamp(f64::MIN_POSITIVE, f64::MAX);
        [self.low, self.high].map(|end| if self.logarithmic { value(end) } else { end })
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub(crate) fn share(&self, value: f64) -> f64 {
        let share = self.reach(value);
        if share > 0.0 { share.min(1.0) } else { 0.0 }
    }

    /// The same, but below 0 or above 1 past the ends.
    pub(crate) fn reach(&self, value: f64) -> f64 {
        let place = match self.logarithmic {
            true => libm::log10(value.max(f64::MIN_POSITIVE)),
            false => value,
        };
        (place - self.low) / (self.high - self.low)
    }

    /// The value that lies so far along.
    pub(crate) fn value_at(&self, share: f64) -> f64 {
        let place = self.low + share * (self.high - self.low);
        if self.logarithmic {
            libm::exp10(place)
        } else {
            place
        }
    }

    /// These digits times each power of ten, on a logarithmic axis of few decades.
    pub(crate) fn in_each_decade(&self, digits: &[u8]) -> Vec<f64> {
        if !self.logarithmic || self.high - self.low > 8.0 {
            return Vec::new();
        }
        let powers = (self.low.floor() as i32..=self.high.ceil() as i32).map(power_of_ten);
        let values =
            powers.flat_map(|power| digits.iter().map(move |&digit| f64::from(digit) * power));
        let within = self.low - 1e-9..self.high + 1e-9;
        values
            .filter(|&value| within.contains(&libm::log10(value)))
            .collect()
    }

    /// At most about `most` round values.
    pub(crate) fn round_values(&self, most: usize) -> Vec<f64> {
        if self.logarithmic {
            let powers = round_integers(self.low, self.high, most).map(|k| power_of_ten(k as i32));
            let choices = [
                self.in_each_decade(&[1, 2, 5]),
                powers.filter(|power| power.is_normal()).collect(),
            ];
            if let Some(values) = choices
                .into_iter()
                .find(|values| (2..=most + 2).contains(&values.len()))
            {
                return values;
            }
        }
        let [low, high] = self.ends();
        let unit = power_of_ten(libm::log10(high - low).floor().max(-305.0) as i32 - 2);
        round_integers(low / unit, high / unit, most)
            .map(|k| k as f64 * unit)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measured(means: &[f64]) -> Axis {
        Axis::measured("", means.iter().map(|&mean| (mean, 0.0)))
    }

    #[test]
    fn only_positive_means_decades_apart_get_a_log_axis() {
        assert!(measured(&[0.015, 0.3, 13.0]).logarithmic);
        assert!(!measured(&[0.2, 0.3, 1.9]).logarithmic);
        assert!(!measured(&[0.0, 0.001, 13.0]).logarithmic);
    }

    #[test]
    fn a_doubling_sweep_is_spaced_evenly() {
        let axis = Axis::swept("", &[4.0, 8.0, 16.0, 32.0, 64.0]);
        assert!((axis.share(16.0) - 0.5).abs() < 1e-9);
        let axis = Axis::swept(
            "",
            &(1..=19).map(|k| f64::from(k) * 0.05).collect::<Vec<_>>(),
        );
        assert!((axis.share(0.5) - 0.5).abs() < 1e-9);
    }
}
