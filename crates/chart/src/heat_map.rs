//! A value per source and destination.

use plotters::style::colors::colormaps::{ColorMap, DerivedColorMap};
use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};

use super::canvas::{Area, Canvas, INK};
use super::figure::{Margins, Panel, Place, Plot};
use super::font::{self, LABEL, LEADING, TICK};
use super::scale::Axis;
use crate::number;

/// Larger matrices are drawn in blocks, each showing its largest value.
const MOST_CELLS_A_SIDE: usize = 64;
const MOST_CELLS_WITH_HOVER: usize = 32;
const LONGEST_NAME: f64 = 48.0;
const BAR: f64 = 6.0;
const BAR_STEPS: usize = 48;

/// ColorBrewer's YlGnBu, which darkens steadily, so that it reads the same in grey.
const SHADES: [RGBColor; 7] = [
    RGBColor(255, 255, 217),
    RGBColor(199, 233, 180),
    RGBColor(127, 205, 187),
    RGBColor(65, 182, 196),
    RGBColor(29, 145, 192),
    RGBColor(34, 94, 168),
    RGBColor(8, 29, 88),
];

pub struct HeatMap {
    /// The nodes' names, for rows and columns alike.
    pub names: Vec<String>,
    /// Row by row. An infinite value is crossed out.
    pub values: Vec<Option<f64>>,
    pub scale: Axis,
}

/// The names of every few nodes, as many as fit `pitch` points apart.
pub(super) fn sparse_names(
    names: &[String],
    pitch: f64,
    needed: f64,
) -> impl Iterator<Item = (usize, String)> {
    let strides = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let stride = strides
        .take(15)
        .find(|&stride| stride as f64 * pitch >= needed)
        .unwrap_or(names.len().max(1));
    names
        .iter()
        .enumerate()
        .step_by(stride)
        .map(|(k, name)| (k, font::elide(name, TICK, LONGEST_NAME)))
}

pub(super) fn names_width(names: &[String]) -> f64 {
    font::widest(names, TICK).min(LONGEST_NAME)
}

impl HeatMap {
    pub fn panel(self, heading: &str) -> Panel {
        Panel {
            heading: heading.to_owned(),
            plot: Box::new(self),
            weight: 1.0,
        }
    }

    fn are_numbered(&self) -> bool {
        self.names.iter().all(|name| name.parse::<usize>().is_ok())
    }

    fn largest_in_block(&self, row: usize, column: usize, block: usize) -> Option<f64> {
        let n = self.names.len();
        let rows = (row..n.min(row + block))
            .map(|r| &self.values[r * n + column..r * n + n.min(column + block)]);
        rows.flatten().flatten().copied().reduce(f64::max)
    }

    fn draw_cells(&self, canvas: &mut Canvas, area: Area) {
        let n = self.names.len();
        let (block, pitch) = (n.div_ceil(MOST_CELLS_A_SIDE).max(1), area.width / n as f64);
        let shades = DerivedColorMap::new(&SHADES);
        let numbers = self
            .values
            .iter()
            .take(MOST_CELLS_WITH_HOVER.pow(2))
            .flatten()
            .filter(|value| value.is_finite());
        let widest = numbers
            .map(|&value| font::width(&number::brief(value), TICK))
            .fold(0.0, f64::max);
        for (row, column) in (0..n)
            .step_by(block)
            .flat_map(|r| (0..n).step_by(block).map(move |c| (r, c)))
        {
            let cell = Area {
                left: area.left + column as f64 * pitch,
                top: area.top + row as f64 * pitch,
                width: block.min(n - column) as f64 * pitch,
                height: block.min(n - row) as f64 * pitch,
            };
            let Some(value) = self.largest_in_block(row, column, block) else {
                continue;
            };
            let text = if value.is_finite() {
                number::brief(value)
            } else {
                "nothing sent".to_owned()
            };
            let paint = |canvas: &mut Canvas| {
                if !value.is_finite() {
                    return cross_out(canvas, cell);
                }
                let share = self.scale.share(value);
                canvas.rectangle(cell, shades.get_color(share));
                if pitch >= 14.0 && widest + 2.0 <= pitch {
                    let middle = (cell.left + pitch / 2.0, cell.top + pitch / 2.0);
                    canvas.text(
                        &text,
                        middle,
                        TICK,
                        HPos::Center,
                        if share > 0.6 { WHITE } else { INK },
                    );
                }
            };
            if n <= MOST_CELLS_WITH_HOVER {
                canvas.hover(
                    &format!("{} → {}: {text}", self.names[row], self.names[column]),
                    paint,
                );
            } else {
                paint(canvas);
            }
        }
    }

    fn draw_colour_bar(&self, canvas: &mut Canvas, bar: Area) {
        let shades = DerivedColorMap::new(&SHADES);
        let height = bar.height / BAR_STEPS as f64;
        canvas.seamless(|canvas| {
            for step in 0..BAR_STEPS {
                let strip = Area {
                    top: bar.bottom() - (step + 1) as f64 * height,
                    height,
                    ..bar
                };
                canvas.rectangle(
                    strip,
                    shades.get_color((step as f64 + 0.5) / BAR_STEPS as f64),
                );
            }
        });
        canvas.frame(bar);
        self.scale.draw_right(canvas, bar);
    }

    fn names_height(&self) -> f64 {
        4.0 + if self.are_numbered() {
            TICK
        } else {
            names_width(&self.names)
        }
    }
}

fn cross_out(canvas: &mut Canvas, cell: Area) {
    let red = RGBColor(178, 24, 43);
    let (l, t, r, b) = (cell.left, cell.top, cell.right(), cell.bottom());
    canvas.rectangle(cell, WHITE);
    canvas.line(
        &[
            (l, t),
            (r, b),
            ((l + r) / 2.0, (t + b) / 2.0),
            (r, t),
            (l, b),
        ],
        red,
        0.4,
    );
}

impl Plot for HeatMap {
    fn height(&self, width: f64) -> f64 {
        width
    }

    fn least_width(&self) -> f64 {
        180.0
    }

    fn margins(&self, width: f64, height: f64, _: Place) -> Margins {
        let label = LABEL * LEADING;
        let right = 4.0 + BAR + self.scale.width_beside(width.min(height), true) + 2.0;
        Margins {
            left: names_width(&self.names) + 4.0 + label,
            right,
            bottom: self.names_height() + label,
        }
    }

    fn draw(&self, canvas: &mut Canvas, area: Area, place: Place) {
        let side = area.width.min(area.height);
        let area = Area {
            width: side,
            height: side,
            ..area
        };
        let pitch = side / self.names.len() as f64;
        canvas.seamless(|canvas| self.draw_cells(canvas, area));
        canvas.frame(area);
        for (k, name) in sparse_names(&self.names, pitch, TICK) {
            canvas.text(
                &name,
                (area.left - 2.5, area.top + (k as f64 + 0.5) * pitch),
                TICK,
                HPos::Right,
                INK,
            );
        }
        let numbered = self.are_numbered();
        for (k, name) in sparse_names(
            &self.names,
            pitch,
            if numbered {
                names_width(&self.names) + 3.0
            } else {
                TICK
            },
        ) {
            let x = area.left + (k as f64 + 0.5) * pitch;
            if numbered {
                canvas.text(
                    &name,
                    (x, area.bottom() + 2.5 + TICK / 2.0),
                    TICK,
                    HPos::Center,
                    INK,
                );
            } else {
                canvas.turned(&name, (x, area.bottom() + 2.5), TICK, HPos::Right, 90);
            }
        }
        let below = area.bottom() + self.names_height() + LABEL * 0.6;
        canvas.text(
            "Destination",
            (area.left + side / 2.0, below),
            LABEL,
            HPos::Center,
            INK,
        );
        canvas.turned(
            "Source",
            (place.left + LABEL / 2.0, area.top + side / 2.0),
            LABEL,
            HPos::Center,
            90,
        );
        self.draw_colour_bar(
            canvas,
            Area {
                left: area.right() + 4.0,
                width: BAR,
                ..area
            },
        );
    }
}
