//! Who sends to whom, and when.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, HSLColor, RGBColor};

use super::canvas::{Area, Canvas, GRID, INK};
use super::figure::{Margins, Panel, Place, Plot};
use super::font::{self, LABEL, LEADING, TICK};
use super::heat_map::{names_width, sparse_names};
use super::scale::Axis;
use crate::number;

const MOST_BARS_WITH_HOVER: usize = 1500;
const KEY: f64 = 7.5;
const BAR_TEXT: f64 = 6.5;

/// One unbroken connection.
#[derive(Clone, Debug, PartialEq)]
pub struct Bar {
    pub source: usize,
    pub wavelength: usize,
    pub destination: usize,
    pub start: f64,
    pub end: f64,
}

pub struct Gantt {
    pub names: Vec<String>,
    /// How many sources have a row, from the first.
    pub sources: usize,
    pub wavelengths: usize,
    pub bars: Vec<Bar>,
    /// The stretches of time spent switching.
    pub switching: Vec<(f64, f64)>,
    pub time: Axis,
}

/// Hues a golden angle apart, in three lightnesses, so that neighbouring nodes differ in grey too.
fn colour(destination: usize) -> RGBColor {
    let hue = (0.58 + destination as f64 * 0.381_966).fract();
    let (r, g, b) = HSLColor(hue, 0.55, [0.70, 0.84, 0.77][destination % 3]).rgb();
    RGBColor(r, g, b)
}

impl Gantt {
    pub fn panel(self, heading: &str) -> Panel {
        Panel {
            heading: heading.to_owned(),
            plot: Box::new(self),
            weight: 2.0,
        }
    }

    /// Whether the bars need the width of a page for their labels.
    pub fn is_crowded(&self) -> bool {
        self.bars.len() > 200
    }

    fn draw_bar(&self, canvas: &mut Canvas, bar: &Bar, area: Area) {
        let (pitch, x) = (area.height / self.sources as f64, |t| {
            area.left + self.time.share(t) * area.width
        });
        let lane = pitch * 0.88 / self.wavelengths as f64;
        let length = x(bar.end) - x(bar.start);
        let seam = (length * 0.15).min(0.4);
        let top = area.top + (bar.source as f64 + 0.06) * pitch + bar.wavelength as f64 * lane;
        let shape = Area {
            left: x(bar.start) + seam / 2.0,
            top,
            width: length - seam,
            height: lane,
        };
        canvas.rectangle(shape, colour(bar.destination));
        let name = &self.names[bar.destination];
        if lane >= BAR_TEXT && font::width(name, BAR_TEXT) + 1.8 <= length {
            canvas.text(
                name,
                (shape.left + shape.width / 2.0, top + lane / 2.0),
                BAR_TEXT,
                HPos::Center,
                INK,
            );
        }
    }

    fn describe(&self, bar: &Bar) -> String {
        let (from, to) = (&self.names[bar.source], &self.names[bar.destination]);
        let wavelength = if self.wavelengths > 1 {
            format!(", wavelength {}", bar.wavelength)
        } else {
            String::new()
        };
        format!(
            "{from} → {to}: {} to {}{wavelength}",
            number::plain(bar.start),
            number::plain(bar.end)
        )
    }
}

impl Plot for Gantt {
    fn least_width(&self) -> f64 {
        if self.is_crowded() { 300.0 } else { 180.0 }
    }

    fn height(&self, width: f64) -> f64 {
        ((self.sources * self.wavelengths) as f64 * 9.0).clamp(60.0, width.max(150.0))
    }

    fn margins(&self, width: f64, _: f64, _: Place) -> Margins {
        let left = names_width(&self.names) + 4.0 + KEY + LABEL * LEADING;
        Margins {
            left,
            right: self.time.overhang_right(width).max(9.0),
            bottom: self.time.height_below(width, true),
        }
    }

    fn draw(&self, canvas: &mut Canvas, area: Area, place: Place) {
        let pitch = area.height / self.sources as f64;
        for &(start, end) in &self.switching {
            let (from, to) = (self.time.share(start), self.time.share(end));
            canvas.rectangle(
                Area {
                    left: area.left + from * area.width,
                    width: (to - from) * area.width,
                    ..area
                },
                GRID,
            );
        }
        for bar in &self.bars {
            if self.bars.len() <= MOST_BARS_WITH_HOVER {
                canvas.hover(&self.describe(bar), |canvas| {
                    self.draw_bar(canvas, bar, area)
                });
            } else {
                self.draw_bar(canvas, bar, area);
            }
        }
        canvas.frame(area);
        // Each node's colour beside its name is the key to the bars that are too short for a label.
        for node in 0..self.sources {
            let height = (pitch * 0.88).min(7.0);
            let top = area.top + (node as f64 + 0.5) * pitch - height / 2.0;
            canvas.rectangle(
                Area {
                    left: area.left - KEY,
                    top,
                    width: KEY - 2.5,
                    height,
                },
                colour(node),
            );
        }
        for (k, name) in sparse_names(&self.names[..self.sources], pitch, TICK) {
            canvas.text(
                &name,
                (area.left - KEY - 2.5, area.top + (k as f64 + 0.5) * pitch),
                TICK,
                HPos::Right,
                INK,
            );
        }
        canvas.turned(
            "Source",
            (place.left + LABEL / 2.0, area.top + area.height / 2.0),
            LABEL,
            HPos::Center,
            90,
        );
        self.time.draw_below(canvas, area, true);
    }
}
