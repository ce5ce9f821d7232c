//! Axes: their range, their ticks, and where a value falls.

use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Canvas, GRID, INK};
use super::font::{self, LABEL, LEADING, TICK};
use crate::number;

/// Means this far apart are drawn on a logarithmic axis.
const DECADES_APART: f64 = 30.0;
const TICK_LENGTH: f64 = 2.5;
const SLANT_DEGREES: u32 = 40;
const NAME_PITCH: f64 = 10.5;
const LONGEST_NAME: f64 = 80.0;

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    Linear,
    Log,
    /// Names at 0, 1, 2 and so on.
    Names(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    pub label: String,
    kind: Kind,
    low: f64,
    high: f64,
    /// The values of a sweep, which make better ticks than round numbers do.
    stops: Vec<f64>,
}

struct Tick {
    value: f64,
    label: String,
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
    pub(crate) fn linear(label: &str, low: f64, high: f64) -> Self {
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

    pub(crate) fn log(label: &str, low: f64, high: f64) -> Self {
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

    pub(crate) fn names(label: &str, names: Vec<String>) -> Self {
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
    pub(crate) fn swept(label: &str, values: &[f64]) -> Self {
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
    pub(crate) fn measured(
        label: &str,
        estimates: impl Iterator<Item = (f64, f64)> + Clone,
    ) -> Self {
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
    pub(crate) fn spanning(
        label: &str,
        estimates: impl Iterator<Item = (f64, f64)> + Clone,
    ) -> Self {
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
    pub(crate) fn of_shades(label: &str, values: &[f64]) -> Option<Self> {
        let (least, most) = extent(values.iter().copied()).filter(|&(_, most)| most > 0.0)?;
        let by_decades = least > 0.0 && most >= DECADES_APART * least;
        Some(if by_decades {
            Self::log(label, least, most)
        } else {
            Self::linear(label, 0.0, most)
        })
    }

    pub(crate) fn padded(mut self, below: f64, above: f64) -> Self {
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

    pub(crate) fn is_logarithmic(&self) -> bool {
        self.kind == Kind::Log
    }

    pub(super) fn has_names(&self) -> bool {
        matches!(self.kind, Kind::Names(_))
    }

    /// The length at which every name can be shown.
    pub(super) fn least_length(&self) -> f64 {
        if let Kind::Names(names) = &self.kind {
            names.len() as f64 * NAME_PITCH
        } else {
            0.0
        }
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

    fn labelled(&self, values: Vec<f64>) -> Vec<Tick> {
        let labels = number::tick_labels(&values, self.kind == Kind::Log);
        values
            .into_iter()
            .zip(labels)
            .map(|(value, label)| Tick { value, label })
            .collect()
    }

    fn fit_side_by_side(&self, ticks: &[Tick], length: f64) -> bool {
        ticks.windows(2).all(|pair| {
            let needed =
                (font::width(&pair[0].label, TICK) + font::width(&pair[1].label, TICK)) / 2.0 + 3.0;
            (self.share(pair[1].value) - self.share(pair[0].value)) * length >= needed
        })
    }

    /// The ticks of a horizontal axis, and whether their labels must slant to fit.
    fn horizontal_ticks(&self, length: f64) -> (Vec<Tick>, bool) {
        if let Kind::Names(names) = &self.kind {
            let stride = (self.least_length() / length).ceil().max(1.0) as usize;
            let tick = |(k, name): (usize, &String)| Tick {
                value: k as f64,
                label: font::elide(name, TICK, LONGEST_NAME),
            };
            let ticks: Vec<Tick> = names.iter().enumerate().step_by(stride).map(tick).collect();
            let slanted = font::widest(ticks.iter().map(|tick| &tick.label), TICK) + 3.0
                > length / ticks.len() as f64;
            return (ticks, slanted);
        }
        let swept = (1..=12)
            .contains(&self.stops.len())
            .then(|| self.stops.clone());
        let round = (2..=(length / 26.0).max(2.0) as usize)
            .rev()
            .map(|most| self.round_values(most));
        let mut choices = swept
            .into_iter()
            .chain(round)
            .map(|values| self.labelled(values));
        (
            choices
                .find(|ticks| self.fit_side_by_side(ticks, length))
                .unwrap_or_default(),
            false,
        )
    }

    fn vertical_ticks(&self, length: f64) -> Vec<Tick> {
        self.labelled(self.round_values((length / 15.0).clamp(3.0, 8.0) as usize))
    }

    /// The unlabelled ticks that show a reader that an axis is logarithmic.
    fn minor_shares(&self) -> Vec<f64> {
        if self.kind != Kind::Log || !self.stops.is_empty() || self.high / self.low > 1e8 {
            return Vec::new();
        }
        let decades = libm::log10(self.low).floor() as i32..=libm::log10(self.high).floor() as i32;
        let values = decades
            .flat_map(|k| (1..10).map(move |digit| f64::from(digit) * number::power_of_ten(k)));
        values
            .filter(|value| (self.low..self.high).contains(value))
            .map(|value| self.share(value))
            .collect()
    }

    fn label_lines(&self, length: f64, labelled: bool) -> Vec<String> {
        if labelled {
            font::wrap(&self.label, LABEL, length + 14.0, 2)
        } else {
            Vec::new()
        }
    }

    fn ticks_height(ticks: &[Tick], slanted: bool) -> f64 {
        let widest = font::widest(ticks.iter().map(|tick| &tick.label), TICK);
        TICK_LENGTH + 3.0 + TICK + if slanted { 0.65 * widest } else { 0.0 }
    }

    /// The room that the axis takes below a plot `length` wide.
    pub(super) fn height_below(&self, length: f64, labelled: bool) -> f64 {
        let (ticks, slanted) = self.horizontal_ticks(length);
        Self::ticks_height(&ticks, slanted)
            + self.label_lines(length, labelled).len() as f64 * LABEL * LEADING
            + 1.0
    }

    /// How far the first slanted label reaches past the left of the plot.
    pub(super) fn overhang(&self, length: f64) -> f64 {
        match self.horizontal_ticks(length) {
            (ticks, true) => {
                let reach = |tick: &Tick| {
                    0.77 * font::width(&tick.label, TICK) - self.share(tick.value) * length
                };
                ticks.iter().map(reach).fold(0.0, f64::max)
            }
            _ => 0.0,
        }
    }

    /// The room that the axis takes beside a plot `length` high.
    pub(super) fn width_beside(&self, length: f64, labelled: bool) -> f64 {
        let ticks = self.vertical_ticks(length);
        let label = self.label_lines(length, labelled).len() as f64 * LABEL * LEADING;
        TICK_LENGTH + 4.0 + font::widest(ticks.iter().map(|tick| &tick.label), TICK) + label
    }

    pub(super) fn draw_below(&self, canvas: &mut Canvas, area: Area, labelled: bool) {
        let (ticks, slanted) = self.horizontal_ticks(area.width);
        let y = area.bottom();
        for tick in &ticks {
            let x = area.left + self.share(tick.value) * area.width;
            canvas.line(&[(x, y), (x, y + TICK_LENGTH)], INK, 0.5);
            if slanted {
                canvas.turned(
                    &tick.label,
                    (x + 1.5, y + TICK_LENGTH + 3.5),
                    TICK,
                    HPos::Right,
                    SLANT_DEGREES,
                );
            } else {
                canvas.text(
                    &tick.label,
                    (x, y + TICK_LENGTH + 1.5 + TICK / 2.0),
                    TICK,
                    HPos::Center,
                    INK,
                );
            }
        }
        for x in self
            .minor_shares()
            .iter()
            .map(|share| area.left + share * area.width)
        {
            canvas.line(&[(x, y), (x, y + TICK_LENGTH * 0.6)], INK, 0.35);
        }
        for (k, line) in self.label_lines(area.width, labelled).iter().enumerate() {
            let y = y + Self::ticks_height(&ticks, slanted) + (k as f64 + 0.5) * LABEL * LEADING;
            canvas.text(
                line,
                (area.left + area.width / 2.0, y),
                LABEL,
                HPos::Center,
                INK,
            );
        }
    }

    /// Draws the axis and its grid lines. The label goes at `label_left`, in line with other panels'.
    pub(super) fn draw_beside(&self, canvas: &mut Canvas, area: Area, label_left: Option<f64>) {
        let x = area.left;
        for tick in self.vertical_ticks(area.height) {
            let y = area.bottom() - self.share(tick.value) * area.height;
            canvas.line(&[(x, y), (area.right(), y)], GRID, 0.4);
            canvas.line(&[(x - TICK_LENGTH, y), (x, y)], INK, 0.5);
            canvas.text(
                &tick.label,
                (x - TICK_LENGTH - 1.5, y),
                TICK,
                HPos::Right,
                INK,
            );
        }
        for y in self
            .minor_shares()
            .iter()
            .map(|share| area.bottom() - share * area.height)
        {
            canvas.line(&[(x - TICK_LENGTH * 0.6, y), (x, y)], INK, 0.35);
        }
        for (k, line) in self
            .label_lines(area.height, label_left.is_some())
            .iter()
            .enumerate()
        {
            let x = label_left.unwrap_or(0.0) + (k as f64 + 0.4) * LABEL * LEADING;
            canvas.turned(
                line,
                (x, area.top + area.height / 2.0),
                LABEL,
                HPos::Center,
                90,
            );
        }
    }

    /// Draws the ticks and the label to the right of `area`, as a colour bar has them.
    pub(super) fn draw_right(&self, canvas: &mut Canvas, area: Area) {
        let x = area.right();
        for tick in self.vertical_ticks(area.height) {
            let y = area.bottom() - self.share(tick.value) * area.height;
            canvas.line(&[(x, y), (x + TICK_LENGTH, y)], INK, 0.5);
            canvas.text(
                &tick.label,
                (x + TICK_LENGTH + 1.5, y),
                TICK,
                HPos::Left,
                INK,
            );
        }
        for (k, line) in self.label_lines(area.height, true).iter().enumerate() {
            let x = x + self.width_beside(area.height, false) + (k as f64 + 0.5) * LABEL * LEADING;
            canvas.turned(
                line,
                (x, area.top + area.height / 2.0),
                LABEL,
                HPos::Center,
                90,
            );
        }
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
