//! Axes: their range, their round values, and where a value falls.

mod ticks;

use crate::number;

/// Means this far apart are drawn on a logarithmic axis.
const DECADES_APART: f64 = 30.0;

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Linear,
    Log,
    /// Names at 0, 1, 2 and so on.
    Names(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub label: String,
    kind: Kind,
    low: f64,
    high: f64,
    /// The values of a sweep, which make better ticks than round numbers do.
    stops: Vec<f64>,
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

impl Axis {
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        let spread = if low == 0.0 { 1.0 } else { low.abs() * 0.1 };
        let (low, high) = match high - low > spread * 1e-9 || (low == 0.0 && high > 0.0) {
            true => (low, high),
            false if low == 0.0 => (0.0, 1.0),
            false => (low - spread, high + spread),
        };
        Self {
            label: label.to_owned(),
            kind: Kind::Linear,
            low,
            high,
            stops: Vec::new(),
        }
    }

    pub fn log(label: &str, low: f64, high: f64) -> Self {
        let (low, high) = if high > low {
            (low, high)
        } else {
            (low / 2.0, low * 2.0)
        };
        Self {
            label: label.to_owned(),
            kind: Kind::Log,
            low,
            high,
            stops: Vec::new(),
        }
    }

    pub fn names(label: &str, names: Vec<String>) -> Self {
        let high = names.len().max(1) as f64 - 0.5;
        Self {
            label: label.to_owned(),
            kind: Kind::Names(names),
            low: -0.5,
            high,
            stops: Vec::new(),
        }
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
        Self {
            stops,
            ..axis.padded(0.04, 0.04)
        }
    }

    /// For estimates, each a mean and a half-width: logarithmic if the means differ by decades.
    pub fn measured(label: &str, estimates: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let (least, most) = extent(estimates.clone().map(|(mean, _)| mean)).unwrap_or((0.0, 0.0));
        if least > 0.0 && most >= DECADES_APART * least {
            // An interval may reach below zero, and is then cut off at the frame.
            let ends =
                estimates.flat_map(|(mean, half)| [(mean - half).max(mean / 2.0), mean + half]);
            let (low, high) = extent(ends).unwrap_or((least, most));
            return Self::log(label, low, high).padded(0.06, 0.06);
        }
        Self::spanning(label, estimates)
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

    pub fn padded(mut self, below: f64, above: f64) -> Self {
        (self.low, self.high) = (self.value_at(-below), self.value_at(1.0 + above));
        self
    }

    fn value_at(&self, share: f64) -> f64 {
        match self.kind {
            Kind::Log => self.low * libm::pow(self.high / self.low, share),
            _ => self.low + share * (self.high - self.low),
        }
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let share = match self.kind {
            Kind::Log if value <= 0.0 => 0.0,
            Kind::Log => libm::log(value / self.low) / libm::log(self.high / self.low),
            _ => (value - self.low) / (self.high - self.low),
        };
        share.clamp(0.0, 1.0)
    }

    pub fn is_logarithmic(&self) -> bool {
        self.kind == Kind::Log
    }

    pub(super) fn has_names(&self) -> bool {
        matches!(self.kind, Kind::Names(_))
    }

    /// At most about `most` round values.
    fn round_values(&self, most: usize) -> Vec<f64> {
        let within =
            |value: &f64| (self.low * (1.0 - 1e-9)..=self.high * (1.0 + 1e-9)).contains(value);
        if self.kind == Kind::Log {
            let decades =
                libm::log10(self.low).floor() as i32..=libm::log10(self.high).ceil() as i32;
            let choices: [(&[f64], usize); 5] = [
                (&[1., 2., 5.], 1),
                (&[1.], 1),
                (&[1.], 2),
                (&[1.], 3),
                (&[1.], 10),
            ];
            let values = |&(digits, stride): &(&[f64], usize)| -> Vec<f64> {
                let powers = decades
                    .clone()
                    .filter(|k| k.rem_euclid(stride as i32) == 0)
                    .map(number::power_of_ten);
                powers
                    .flat_map(|power| digits.iter().map(move |digit| digit * power))
                    .filter(within)
                    .collect()
            };
            let ticks = choices
                .iter()
                .map(values)
                .find(|ticks| ticks.len() <= most + 2)
                .unwrap_or_default();
            if ticks.len() >= 2 {
                return ticks;
            }
        }
        let rough = (self.high - self.low) / most.max(2) as f64;
        let power = number::power_of_ten(libm::log10(rough).floor() as i32);
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|&s| s >= rough)
            .unwrap_or(10.0 * power);
        let (first, last) = (
            (self.low / step - 1e-9).ceil() as i64,
            (self.high / step + 1e-9).floor() as i64,
        );
        (first..=last).map(|k| k as f64 * step).collect()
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
        assert_eq!(measured(&[0.015, 0.3, 13.0]).kind, Kind::Log);
        assert_eq!(measured(&[0.2, 0.3, 1.9]).kind, Kind::Linear);
        assert_eq!(measured(&[0.0, 0.001, 13.0]).kind, Kind::Linear);
    }

    #[test]
    fn a_label_at_the_end_of_an_axis_hangs_half_over() {
        use crate::font::{self, TICK};
        let overhang = Axis::linear("", 0.0, 10_000.0).overhang_right(400.0);
        assert!((overhang - font::width("10,000", TICK) / 2.0).abs() < 1e-9);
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

    #[test]
    fn every_range_has_distinct_ticks_inside_it() {
        let cases: [&[f64]; 8] = [
            &[],
            &[0.0],
            &[7.0],
            &[1e-13, 2e-13],
            &[0.99991, 0.99999],
            &[3e9, 8e9],
            &[1e-9, 1e6],
            &[-3.0, 2.0],
        ];
        for means in cases {
            let axis = measured(means);
            let ticks = axis.vertical_ticks(120.0);
            assert!(ticks.len() >= 2, "{means:?}");
            assert!(
                ticks.windows(2).all(|pair| pair[0].label != pair[1].label),
                "{means:?}"
            );
            assert!(
                ticks
                    .iter()
                    .all(|tick| (axis.low..=axis.high).contains(&tick.value)),
                "{means:?}"
            );
        }
    }
}
