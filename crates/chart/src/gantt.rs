//! Which row is joined to which, and when.

use plotters::prelude::*;

use crate::axis::Axis;
use crate::figure::{Panel, Plot};
use crate::mesh::Chart;
use crate::svg::{Drawn, GRID, INK, Page, lettering, points, units};
use crate::{font, number};

const MOST_BARS_WITH_HOVER: usize = 1500;
const BAR_TEXT: f64 = 6.5;
/// The share of a row that its lanes fill.
const FILLED: f64 = 0.88;

/// One unbroken stretch in one lane of a row. It has the name and the colour of its `target`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bar {
    /// Its row, from the top.
    pub row: usize,
    /// Its lane within the row.
    pub lane: usize,
    /// Its place among the chart's names.
    pub target: usize,
    /// When it starts.
    pub start: f64,
    /// When it ends.
    pub end: f64,
}

/// A chart of what each row does over time.
pub struct Gantt {
    /// The targets' names.
    pub names: Vec<String>,
    /// An axis of the first few names, or all.
    pub rows: Axis,
    /// How many lanes a row has, and what one is called.
    pub lanes: (usize, &'static str),
    /// What is plotted.
    pub bars: Vec<Bar>,
    /// Stretches of time that are grey in every row.
    pub pauses: Vec<(f64, f64)>,
    /// The horizontal axis.
    pub time: Axis,
}

/// Hues a golden angle apart, in three lightnesses, so that neighbouring targets differ in grey too.
fn colour(target: usize) -> RGBColor {
    let hue = (0.58 + target as f64 * 0.381_966).fract();
    let (r, g, b) = HSLColor(hue, 0.55, [0.70, 0.84, 0.77][target % 3]).rgb();
    RGBColor(r, g, b)
}

impl Gantt {
    /// The chart as a panel of a figure.
    pub fn panel(mut self, heading: &str) -> Panel {
        self.rows = self.rows.downward();
        Panel::new(heading, self)
    }

    /// Whether the bars need the width of a page for their labels.
    pub fn is_crowded(&self) -> bool {
        self.bars.len() > 200
    }

    fn draw_bar(&self, chart: &Chart, bar: &Bar) -> Drawn {
        let lane = FILLED / self.lanes.0 as f64;
        let top = bar.row as f64 - FILLED / 2.0 + bar.lane as f64 * lane;
        let corners = [(bar.start, top), (bar.end, top + lane)];
        let [from, to] = corners.map(|corner| chart.backend_coord(&corner));
        let length = points(to.0 - from.0);
        let height = points(to.1 - from.1);
        let seam = units((length * 0.075).min(0.2)) as u32;
        let mut shape = Rectangle::new(corners, colour(bar.target).filled());
        shape.set_margin(0, 0, seam, seam);
        chart.plotting_area().draw(&shape)?;
        let name = font::printable(&self.names[bar.target]);
        if height >= BAR_TEXT && font::width(&name, BAR_TEXT) + 1.8 <= length {
            let middle = ((bar.start + bar.end) / 2.0, top + lane / 2.0);
            chart
                .plotting_area()
                .draw(&Text::new(name, middle, lettering(BAR_TEXT, INK)))?;
        }
        Ok(())
    }

    fn describe(&self, bar: &Bar) -> String {
        let from = &self.names[bar.row];
        let to = &self.names[bar.target];
        let [start, end] = [bar.start, bar.end].map(number::plain);
        match self.lanes {
            (1, _) => format!("{from} → {to}: {start} to {end}"),
            (_, lane) => format!("{from} → {to}: {start} to {end}, {lane} {}", bar.lane),
        }
    }
}

impl Plot for Gantt {
    fn weight(&self) -> f64 {
        2.0
    }

    fn tick_length(&self) -> f64 {
        5.0
    }

    fn least_width(&self) -> f64 {
        if self.is_crowded() { 300.0 } else { 180.0 }
    }

    fn height(&self, width: f64, row: f64) -> f64 {
        let lanes = self.rows.names.len() * self.lanes.0;
        (lanes as f64 * 9.0).clamp(60.0, width.max(150.0)).max(row)
    }

    fn axes(&self) -> [&Axis; 2] {
        [&self.time, &self.rows]
    }

    fn draw(&self, page: &Page, chart: &mut Chart) -> Drawn {
        let [bottom, top] = self.rows.ends();
        let pause = |&(start, end)| Rectangle::new([(start, top), (end, bottom)], GRID.filled());
        chart.draw_series(self.pauses.iter().map(pause))?;
        for bar in &self.bars {
            let words = (self.bars.len() <= MOST_BARS_WITH_HOVER).then(|| self.describe(bar));
            page.hover(words, || self.draw_bar(chart, bar))?;
        }
        // Each row's colour beside its name is the key to the bars that are too short for a label.
        let rows = self.rows.names.len();
        let pitch = points(chart.plotting_area().dim_in_pixel().1 as i32) / rows as f64;
        let half = units((pitch * FILLED).min(7.0) / 2.0);
        let key = |row: usize| {
            let corners = [(units(-7.5), -half), (units(-2.5), half)];
            EmptyElement::at((self.time.ends()[0], row as f64))
                + Rectangle::new(corners, colour(row).filled())
        };
        chart.draw_series((0..rows).map(key)).map(drop)
    }
}
