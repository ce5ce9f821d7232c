//! A value for each row and column.

use plotters::prelude::*;

use crate::axis::Axis;
use crate::figure::{Panel, Plot};
use crate::font::{self, TICK};
use crate::mesh::{self, Chart, Scale};
use crate::number;
use crate::svg::{Drawn, INK, Page, lettering, points, stroke};

/// Larger matrices are drawn in blocks, each showing its largest value.
const MOST_CELLS_A_SIDE: usize = 64;
const MOST_CELLS_WITH_HOVER: usize = 32 * 32;
const GAP: f64 = 4.0;
const BAR: f64 = 6.0;
const BAR_STEPS: u8 = 48;
/// Abutting rectangles go without the pale seams that smoothing leaves between them.
const SEAMLESS: &str = r#"shape-rendering="crispEdges""#;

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

/// A matrix as coloured cells.
pub struct HeatMap {
    /// Both are axes of names.
    pub rows: Axis,
    /// The horizontal axis.
    pub columns: Axis,
    /// Row by row. An infinite value is crossed out.
    pub values: Vec<Option<f64>>,
    /// What a crossed cell means.
    pub crossed: &'static str,
    /// The range that the colours span.
    pub scale: Axis,
}

impl HeatMap {
    /// The map as a panel of a figure.
    pub fn panel(mut self, heading: &str) -> Panel {
        self.rows = self.rows.downward();
        Panel::new(heading, self)
    }

    fn draw_cells(&self, page: &Page, chart: &Chart, side: f64) -> Drawn {
        let rows = &self.rows.names;
        let columns = &self.columns.names;
        let m = rows.len();
        let n = columns.len();
        let area = chart.plotting_area();
        let block = m.max(n).div_ceil(MOST_CELLS_A_SIDE).max(1);
        let pitch = side / m.max(n) as f64;
        let fits = |value: &f64| {
            !value.is_finite() || font::width(&number::brief(*value), TICK) + 2.0 <= pitch
        };
        let lettered = pitch >= 14.0 && self.values.iter().flatten().all(fits);
        let shades = DerivedColorMap::new(&SHADES);
        let starts = |count| (0..count).step_by(block);
        for (row, column) in starts(m).flat_map(|r| starts(n).map(move |c| (r, c))) {
            let last_row = m.min(row + block);
            let last_column = n.min(column + block);
            let cells = (row..last_row).flat_map(|r| &self.values[r * n..][column..last_column]);
            let Some(value) = cells.flatten().copied().reduce(f64::max) else {
                continue;
            };
            let [t, b, l, r] = [row, last_row, column, last_column].map(|k| k as f64 - 0.5);
            let middle = ((l + r) / 2.0, (t + b) / 2.0);
            let text = if value.is_finite() {
                number::brief(value)
            } else {
                self.crossed.to_owned()
            };
            let words = || format!("{} → {}: {text}", rows[row], columns[column]);
            page.hover((m * n <= MOST_CELLS_WITH_HOVER).then(words), || {
                let fill = |colour: RGBColor| {
                    area.draw(&Rectangle::new([(l, t), (r, b)], colour.filled()))
                };
                if !value.is_finite() {
                    fill(WHITE)?;
                    let cross = [(l, t), (r, b), middle, (r, t), (l, b)];
                    return area.draw(&PathElement::new(cross, stroke(RGBColor(178, 24, 43), 0.4)));
                }
                let share = self.scale.share(value);
                fill(shades.get_color(share))?;
                let style = lettering(TICK, if share > 0.6 { WHITE } else { INK });
                area.draw(&Text::new(if lettered { &text } else { "" }, middle, style))
            })?;
        }
        Ok(())
    }
}

impl Plot for HeatMap {
    fn least_width(&self) -> f64 {
        180.0
    }

    fn beside(&self, width: f64) -> f64 {
        GAP + BAR + Scale::vertical(&self.scale, width).width() + 2.0
    }

    fn height(&self, width: f64, _: f64) -> f64 {
        width
    }

    fn axes(&self) -> [&Axis; 2] {
        [&self.columns, &self.rows]
    }

    fn draw(&self, page: &Page, chart: &mut Chart) -> Drawn {
        let (x, y) = chart.plotting_area().get_pixel_range();
        let side = points(y.end - y.start);
        page.group(SEAMLESS, || self.draw_cells(page, chart, side))?;

        let corner = (points(x.end) + GAP, points(y.start));
        let across = Axis::linear("", 0.0, 1.0);
        let scales = [
            Scale::horizontal(&across, BAR),
            Scale::vertical(&self.scale, side),
        ];
        mesh::draw(page, corner, None, scales, |bar| {
            let area = bar.plotting_area().strip_coord_spec();
            let shades = DerivedColorMap::new(&SHADES);
            let steps = f64::from(BAR_STEPS);
            let strips = area.split_evenly((BAR_STEPS.into(), 1));
            let shade = |(strip, k): (&DrawingArea<_, _>, u8)| {
                strip.fill(&shades.get_color((f64::from(k) + 0.5) / steps))
            };
            page.group(SEAMLESS, || {
                strips.iter().rev().zip(0..).try_for_each(shade)
            })
        })
    }
}
