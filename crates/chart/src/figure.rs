//! A title, a legend and a grid of panels.

use std::rc::Rc;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::axis::Axis;
use crate::font::{self, LABEL, TICK, TITLE};
use crate::mesh::{self, Chart, Scale, TICK_LENGTH};
use crate::pen::{Arrow, Dashes, Mark, Marker, Pen};
use crate::svg::{Drawing, Drawn, INK, MUTED, POINTS_PER_MM, Page, at, lettering, stroke};

const EDGE: f64 = 2.0;
const GUTTER: f64 = 6.0;
/// A panel narrower than this has no room for its ticks.
const NARROWEST_PANEL: f64 = 150.0;
const SAMPLE_LENGTH: f64 = 22.0;
const LEGEND: f64 = 8.0;

/// What a panel shows.
pub(crate) trait Plot {
    /// The panel's width against others in its row.
    fn weight(&self) -> f64 {
        1.0
    }
    /// The length of the y axis's ticks, which is also the room for a key beside them.
    fn tick_length(&self) -> f64 {
        TICK_LENGTH
    }
    /// The room that the plot needs on its right, at this width.
    fn beside(&self, _width: f64) -> f64 {
        7.0
    }
    /// The narrowest that the panel may be, axes included.
    fn least_width(&self) -> f64;
    /// The plot's height, axes aside, at this width and in a row at least this high.
    fn height(&self, width: f64, row: f64) -> f64;
    fn axes(&self) -> [&Axis; 2];
    fn draw(&self, page: &Page, chart: &mut Chart) -> Drawn;
}

/// One plot of a figure.
#[derive(Clone)]
pub struct Panel {
    /// The words above it.
    pub heading: String,
    plot: Rc<dyn Plot>,
}

impl Panel {
    pub(crate) fn new(heading: &str, plot: impl Plot + 'static) -> Self {
        let heading = heading.to_owned();
        let plot = Rc::new(plot);
        Self { heading, plot }
    }
}

/// Panels that share a title and a legend.
#[derive(Clone, Default)]
pub struct Figure {
    /// The words above all panels.
    pub title: String,
    /// What a reader must know even when the title is left out.
    pub note: String,
    /// What it shows, for a caption. It is not drawn, and neither is the next.
    pub caption: String,
    /// What the caption must warn of.
    pub caveat: String,
    /// Each curve's name and pen.
    pub legend: Vec<(String, Pen)>,
    /// The marks that the legend explains.
    pub marks: Vec<(&'static str, Mark)>,
    /// Row by row.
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

    /// This figure with the panels of `other` beside its own.
    pub fn joined(mut self, other: Self) -> Self {
        self.panels.extend(other.panels);
        self.caption = format!("{} {}", self.caption, other.caption);
        for (name, pen) in other.legend {
            if self.legend.iter().all(|(_, known)| *known != pen) {
                self.legend.push((name, pen));
            }
        }
        for mark in other.marks {
            if !self.marks.contains(&mark) {
                self.marks.push(mark);
            }
        }
        Self { columns: 2, ..self }
    }

    /// The width that suits the panels, in millimetres.
    pub fn natural_width(&self) -> f64 {
        if self.columns.min(self.panels.len()) > 1 {
            180.0
        } else {
            120.0
        }
    }

    /// Lays the figure out at this width, with or without its title.
    pub fn draw(&self, width_mm: f64, titled: bool) -> Drawing {
        let width = width_mm * POINTS_PER_MM;
        let title = if titled { self.title.as_str() } else { "" };
        Page::draw(width, &self.title, |page| {
            let mut y = EDGE;
            for (text, size, colour) in [(title, TITLE, INK), (&self.note, TICK, MUTED)] {
                let text = font::wrap(text, size, width - 2.0 * EDGE, 4);
                let height = font::height(&text, size);
                let middle = at(width / 2.0, y + height / 2.0);
                page.area
                    .draw_text(&text, &lettering(size, colour), middle)?;
                y += height;
            }
            y = self.draw_legend(page, y + 1.0, width)?;
            Ok(self.draw_panels(page, y + 3.0, width)? - GUTTER + EDGE)
        })
    }

    /// Sets the entries in aligned columns above the panels. plotters' legend would cover curves.
    fn draw_legend(&self, page: &Page, top: f64, width: f64) -> Drawn<f64> {
        let room = width - 2.0 * EDGE;
        let pens = self
            .legend
            .iter()
            .map(|(text, pen)| (text.as_str(), Ok(*pen)));
        let marks = self.marks.iter().map(|&(text, mark)| (text, Err(mark)));
        let entries: Vec<_> = (pens.chain(marks))
            .map(|(text, pen)| (font::elide(text, LEGEND, room - SAMPLE_LENGTH - 12.0), pen))
            .collect();
        let widths = |rows: usize| -> Vec<f64> {
            let columns = entries.len().div_ceil(rows);
            let texts = |c| {
                entries
                    .iter()
                    .skip(c)
                    .step_by(columns)
                    .map(|(label, _)| label)
            };
            let width = |c| SAMPLE_LENGTH + 10.0 + font::widest(texts(c), LEGEND);
            (0..columns).map(width).collect()
        };
        let fits =
            |widths: &Vec<f64>| widths.len() == 1 || widths.iter().sum::<f64>() <= room + 7.0;
        let Some(widths) = (1..=entries.len()).map(widths).find(fits) else {
            return Ok(top);
        };
        let style = lettering(LEGEND, INK).pos(Pos::new(HPos::Left, VPos::Center));
        let mut y = top + 5.5;
        for row in entries.chunks(widths.len()) {
            let mut x = (width - widths.iter().sum::<f64>() + 7.0) / 2.0;
            for ((text, pen), width) in row.iter().zip(&widths) {
                let along = |length| at(x + length, y);
                if let Ok(pen) = pen {
                    let line =
                        PathElement::new([0.0, SAMPLE_LENGTH].map(along), stroke(pen.colour, 1.0));
                    pen.dash(page, || page.area.draw(&line))?;
                }
                let sample = pen.unwrap_or(Pen::new(0x1A1A1A, Marker::CIRCLE, Dashes::SOLID));
                let mark = pen.err().unwrap_or_default();
                let drop = match mark.arrow {
                    Some(Arrow::Up) => 3.0,
                    Some(Arrow::Down) => -3.0,
                    _ => 0.0,
                };
                sample.mark(page, at(x + SAMPLE_LENGTH / 2.0, y + drop), mark)?;
                page.area
                    .draw_text(text, &style, along(SAMPLE_LENGTH + 3.0))?;
                x += width;
            }
            y += 10.5;
        }
        Ok(y - 5.5)
    }

    fn columns_at(&self, width: f64) -> usize {
        // Many panels in one narrow column would outgrow the page.
        let narrowest = NARROWEST_PANEL * if self.panels.len() > 3 { 0.8 } else { 1.0 };
        let widths = self.panels.iter().map(|panel| panel.plot.least_width());
        let fitting = (width / widths.fold(narrowest, f64::max)) as usize;
        self.columns.min(self.panels.len()).min(fitting).max(1)
    }

    /// The axes of panel `k` in columns of these widths, less the titles that its neighbours show.
    fn scales(&self, k: usize, widths: &[f64]) -> [Scale<'_>; 2] {
        let columns = widths.len();
        let plot = &self.panels[k].plot;
        let column = k % columns;
        let [x, y] = plot.axes();
        let row = self.panels[k - column..].iter().zip(widths);
        let row = row.fold(0.0, |row, (panel, &width)| {
            panel.plot.height(width, row).max(row)
        });
        let mut x = Scale::horizontal(x, widths[column]);
        let mut y = Scale::vertical(y, plot.height(widths[column], row));
        y.tick_length = plot.tick_length();
        if k + columns < self.panels.len() {
            x.title.clear();
        }
        if column > 0 && self.panels[k - 1].plot.axes()[1] == plot.axes()[1] {
            y.title.clear();
        }
        [x, y]
    }

    fn draw_panels(&self, page: &Page, mut top: f64, width: f64) -> Drawn<f64> {
        let columns = self.columns_at(width);
        let weights = self
            .panels
            .iter()
            .take(columns)
            .map(|panel| panel.plot.weight());
        let total: f64 = weights.clone().sum();
        let shared = |room: f64| -> Vec<f64> {
            weights
                .clone()
                .map(|weight| weight / total * room)
                .collect()
        };
        let room = width - 2.0 * EDGE - GUTTER * (columns - 1) as f64;

        // Margins depend on the ticks, and ticks on the room that the margins leave: a few rounds settle both.
        let mut margins = vec![[0.0_f64; 2]; columns];
        let mut widths = shared(room * 0.8);
        for _ in 0..3 {
            for (k, panel) in self.panels.iter().enumerate() {
                let [x, y] = self.scales(k, &widths);
                let [left, right] = &mut margins[k % columns];
                *left = left.max(y.width()).max(x.overhang().0);
                *right = right.max(panel.plot.beside(x.length)).max(x.overhang().1);
            }
            widths = shared((room - margins.iter().flatten().sum::<f64>()).max(20.0));
        }

        let style = lettering(LABEL, INK).pos(Pos::new(HPos::Center, VPos::Bottom));
        for (r, row) in self.panels.chunks(columns).enumerate() {
            let wrap =
                |(panel, width): (&Panel, &f64)| font::wrap(&panel.heading, LABEL, width + 16.0, 3);
            let headings: Vec<_> = row.iter().zip(&widths).map(wrap).collect();
            top += headings
                .iter()
                .fold(0.0, |most, heading| font::height(heading, LABEL).max(most))
                + 1.0;
            let mut left = EDGE;
            let mut height = 0.0_f64;
            for (c, Panel { plot, .. }) in row.iter().enumerate() {
                let [x, y] = self.scales(r * columns + c, &widths);
                let [before, after] = margins[c];
                left += before;
                height = height.max(y.length + x.height());
                page.area
                    .draw_text(&headings[c], &style, at(left + x.length / 2.0, top - 1.5))?;
                mesh::draw(page, (left, top), Some(before), [x, y], |chart| {
                    plot.draw(page, chart)
                })?;
                left += widths[c] + after + GUTTER;
            }
            top += height + GUTTER;
        }
        Ok(top)
    }
}
