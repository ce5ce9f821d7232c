//! A title, a legend and a grid of panels.

use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Canvas, Drawing, INK, MUTED, POINTS_PER_MM};
use super::font::{self, LABEL, LEADING, TICK, TITLE};
use super::pen::Pen;
use super::scale::Axis;

const EDGE: f64 = 2.0;
const GUTTER: f64 = 6.0;
/// A panel narrower than this has no room for its ticks.
const NARROWEST_PANEL: f64 = 150.0;
const SAMPLE_LENGTH: f64 = 22.0;

/// Where a panel stands in the grid, and so which axis labels its neighbours already show.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Whether the panel to the left has the same y axis.
    pub repeats_y: bool,
    pub last_row: bool,
    /// The left of the panel, margin included.
    pub left: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Margins {
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
}

/// What a panel shows.
pub(super) trait Plot {
    /// The narrowest that the panel may be, axes included.
    fn least_width(&self) -> f64 {
        0.0
    }
    fn y_axis(&self) -> Option<&Axis> {
        None
    }
    /// The height that the plot would like, axes aside, at this width.
    fn height(&self, width: f64) -> f64;
    fn margins(&self, width: f64, height: f64, place: Place) -> Margins;
    fn draw(&self, canvas: &mut Canvas, area: Area, place: Place);
}

pub struct Panel {
    pub heading: String,
    pub(super) plot: Box<dyn Plot>,
    /// The panel's width against others in its row.
    pub(super) weight: f64,
}

#[derive(Default)]
pub struct Figure {
    pub title: String,
    /// What a reader must know even when the title is left out.
    pub note: String,
    pub legend: Vec<(String, Pen)>,
    /// Whether the legend explains hollow markers.
    pub saturated: bool,
    pub panels: Vec<Panel>,
    /// The most panels side by side; fewer if the figure is too narrow for them.
    pub columns: usize,
}

impl Figure {
    /// Adds to the note.
    pub fn remark(&mut self, text: &str) {
        if !self.note.is_empty() && !text.is_empty() {
            self.note += if self.note.ends_with('.') { " " } else { ". " };
        }
        self.note += text;
    }

    /// This figure with the panels of `other`, which has the same curves, beside its own.
    pub fn joined(mut self, other: Self) -> Self {
        self.panels.extend(other.panels);
        Self {
            columns: 2,
            saturated: self.saturated || other.saturated,
            ..self
        }
    }

    /// The width that suits the panels, in millimetres.
    pub fn natural_width(&self) -> f64 {
        if self.columns.min(self.panels.len()) > 1 {
            180.0
        } else {
            120.0
        }
    }

    pub fn draw(&self, width_mm: f64, titled: bool) -> Drawing {
        let width = width_mm * POINTS_PER_MM;
        let mut canvas = Canvas::default();
        let mut y = EDGE;
        let title = if titled { self.title.as_str() } else { "" };
        for (text, size, colour) in [(title, TITLE, INK), (self.note.as_str(), TICK, MUTED)] {
            for line in font::wrap(text, size, width - 2.0 * EDGE, 4) {
                canvas.text(
                    &line,
                    (width / 2.0, y + size * 0.6),
                    size,
                    HPos::Center,
                    colour,
                );
                y += size * LEADING;
            }
        }
        y = self.draw_legend(&mut canvas, y + 1.0, width);
        y = self.draw_panels(&mut canvas, y + 3.0, width);
        canvas.finish(width, y - GUTTER + EDGE, &self.title)
    }

    /// Sets the entries in aligned columns above the panels, where they can hide no curve.
    fn draw_legend(&self, canvas: &mut Canvas, top: f64, width: f64) -> f64 {
        let room = width - 2.0 * EDGE;
        let label = |text: &str| font::elide(text, TICK + 0.5, room - SAMPLE_LENGTH - 12.0);
        let mut entries: Vec<(String, Option<Pen>)> = self
            .legend
            .iter()
            .map(|(text, pen)| (label(text), Some(*pen)))
            .collect();
        if self.saturated {
            entries.push(("saturated".to_owned(), None));
        }
        let needed = |(text, _): &(String, Option<Pen>)| {
            SAMPLE_LENGTH + 10.0 + font::width(text, TICK + 0.5)
        };
        let widths = |rows: usize| -> Vec<f64> {
            let columns = entries.len().div_ceil(rows);
            (0..columns)
                .map(|c| {
                    entries
                        .iter()
                        .skip(c)
                        .step_by(columns)
                        .map(needed)
                        .fold(0.0, f64::max)
                })
                .collect()
        };
        let Some(widths) = (1..=entries.len())
            .map(widths)
            .find(|w| w.len() == 1 || w.iter().sum::<f64>() <= room + 7.0)
        else {
            return top;
        };
        let mut y = top;
        for row in entries.chunks(widths.len()) {
            let mut x = (width - widths.iter().sum::<f64>() + 7.0) / 2.0;
            let middle = y + 5.5;
            for ((text, pen), width) in row.iter().zip(&widths) {
                if let Some(pen) = pen {
                    pen.stroke(canvas, &[(x, middle), (x + SAMPLE_LENGTH, middle)], 1.0);
                }
                pen.unwrap_or(Pen::SAMPLE).mark(
                    canvas,
                    (x + SAMPLE_LENGTH / 2.0, middle),
                    pen.is_none(),
                );
                canvas.text(
                    text,
                    (x + SAMPLE_LENGTH + 3.0, middle),
                    TICK + 0.5,
                    HPos::Left,
                    INK,
                );
                x += width;
            }
            y += 10.5;
        }
        y
    }

    fn columns_at(&self, width: f64) -> usize {
        // Many panels in one narrow column would outgrow the page.
        let narrowest = if self.panels.len() > 3 {
            NARROWEST_PANEL * 0.8
        } else {
            NARROWEST_PANEL
        };
        let narrowest = self
            .panels
            .iter()
            .map(|panel| panel.plot.least_width())
            .fold(narrowest, f64::max);
        self.columns
            .min(self.panels.len())
            .min((width / narrowest) as usize)
            .max(1)
    }

    fn draw_panels(&self, canvas: &mut Canvas, top: f64, width: f64) -> f64 {
        let columns = self.columns_at(width);
        let weights: Vec<f64> = self
            .panels
            .iter()
            .take(columns)
            .map(|panel| panel.weight)
            .collect();
        let shares: Vec<f64> = weights
            .iter()
            .map(|weight| weight / weights.iter().sum::<f64>())
            .collect();
        let room = width - 2.0 * EDGE - GUTTER * (columns - 1) as f64;
        let place = |k: usize, left: f64| Place {
            repeats_y: !k.is_multiple_of(columns)
                && self.panels[k].plot.y_axis() == self.panels[k - 1].plot.y_axis(),
            last_row: k + columns >= self.panels.len(),
            left,
        };
        let heights = |widths: &[f64]| -> Vec<f64> {
            let row_height = |row: &[Panel]| {
                row.iter()
                    .zip(widths)
                    .map(|(p, &w)| p.plot.height(w))
                    .fold(0.0, f64::max)
            };
            self.panels.chunks(columns).map(row_height).collect()
        };

        // Margins depend on the ticks, and ticks on the room that the margins leave: a few rounds settle both.
        let mut margins = vec![Margins::default(); shares.len()];
        let mut widths: Vec<f64> = shares.iter().map(|share| share * room * 0.8).collect();
        for _ in 0..3 {
            let heights = heights(&widths);
            for (k, panel) in self.panels.iter().enumerate() {
                let wanted =
                    panel
                        .plot
                        .margins(widths[k % columns], heights[k / columns], place(k, 0.0));
                let column = &mut margins[k % columns];
                (column.left, column.right) =
                    (column.left.max(wanted.left), column.right.max(wanted.right));
            }
            let inside = (room - margins.iter().map(|m| m.left + m.right).sum::<f64>()).max(20.0);
            widths = shares.iter().map(|share| share * inside).collect();
        }

        let mut y = top;
        for (r, (row, height)) in self
            .panels
            .chunks(columns)
            .zip(heights(&widths))
            .enumerate()
        {
            let headings: Vec<_> = row
                .iter()
                .zip(&widths)
                .map(|(p, w)| font::wrap(&p.heading, LABEL, w + 16.0, 3))
                .collect();
            y += headings.iter().map(Vec::len).max().unwrap_or(0) as f64 * LABEL * LEADING + 1.0;
            let (mut x, mut below) = (EDGE, 0.0_f64);
            for (c, panel) in row.iter().enumerate() {
                let area = Area {
                    left: x + margins[c].left,
                    top: y,
                    width: widths[c],
                    height,
                };
                let place = place(r * columns + c, x);
                for (k, line) in headings[c].iter().rev().enumerate() {
                    let at = (
                        area.left + area.width / 2.0,
                        y - 1.5 - (k as f64 + 0.5) * LABEL * LEADING,
                    );
                    canvas.text(line, at, LABEL, HPos::Center, INK);
                }
                panel.plot.draw(canvas, area, place);
                below = below.max(panel.plot.margins(area.width, height, place).bottom);
                x = area.right() + margins[c].right + GUTTER;
            }
            y += height + below + GUTTER;
        }
        y
    }
}
