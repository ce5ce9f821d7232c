//! An axis on the page: its ticks and labels, and the room that they take.

use plotters::style::text_anchor::HPos;

use super::{Axis, Kind};
use crate::canvas::{Area, Canvas, GRID, INK};
use crate::font::{self, LABEL, LEADING, TICK};
use crate::number;

const TICK_LENGTH: f64 = 2.5;
const SLANT_DEGREES: u32 = 40;
const NAME_PITCH: f64 = 10.5;
const LONGEST_NAME: f64 = 80.0;

pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

impl Axis {
    /// The length at which every name can be shown.
    pub(crate) fn least_length(&self) -> f64 {
        if let Kind::Names(names) = &self.kind {
            names.len() as f64 * NAME_PITCH
        } else {
            0.0
        }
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

    pub(super) fn vertical_ticks(&self, length: f64) -> Vec<Tick> {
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
    pub(crate) fn height_below(&self, length: f64, labelled: bool) -> f64 {
        let (ticks, slanted) = self.horizontal_ticks(length);
        Self::ticks_height(&ticks, slanted)
            + self.label_lines(length, labelled).len() as f64 * LABEL * LEADING
            + 1.0
    }

    /// How far the first slanted label reaches past the left of the plot.
    pub(crate) fn overhang(&self, length: f64) -> f64 {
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

    /// How far the last level label reaches past the right of the plot.
    pub(crate) fn overhang_right(&self, length: f64) -> f64 {
        let (ticks, are_slanted) = self.horizontal_ticks(length);
        let reach = |tick: &Tick| {
            font::width(&tick.label, TICK) / 2.0 - (1.0 - self.share(tick.value)) * length
        };
        let level = ticks.iter().filter(|_| !are_slanted);
        level.map(reach).fold(0.0, f64::max)
    }

    /// The room that the axis takes beside a plot `length` high.
    pub(crate) fn width_beside(&self, length: f64, labelled: bool) -> f64 {
        let ticks = self.vertical_ticks(length);
        let label = self.label_lines(length, labelled).len() as f64 * LABEL * LEADING;
        TICK_LENGTH + 4.0 + font::widest(ticks.iter().map(|tick| &tick.label), TICK) + label
    }

    pub(crate) fn draw_below(&self, canvas: &mut Canvas, area: Area, labelled: bool) {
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
    pub(crate) fn draw_beside(&self, canvas: &mut Canvas, area: Area, label_left: Option<f64>) {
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
        if let Some(left) = label_left {
            self.draw_upright_label(canvas, area, left);
        }
    }

    fn draw_upright_label(&self, canvas: &mut Canvas, area: Area, left: f64) {
        for (k, line) in self.label_lines(area.height, true).iter().enumerate() {
            let x = left + (k as f64 + 0.4) * LABEL * LEADING;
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
    pub(crate) fn draw_right(&self, canvas: &mut Canvas, area: Area) {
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
        self.draw_upright_label(
            canvas,
            area,
            x + self.width_beside(area.height, false) + 1.0,
        );
    }
}
