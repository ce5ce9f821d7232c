//! Curves with intervals: sweeps, time series and distributions.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::axis::Axis;
use crate::figure::{Panel, Plot};
use crate::font::{self, TICK};
use crate::mesh::{Chart, NAME_PITCH};
use crate::pen::{Mark, Pen};
use crate::svg::{Drawn, GRID, MUTED, Page, lettering, points, stroke, units};

/// Beyond this many points, markers and error bars would run together.
const MOST_MARKERS: usize = 25;
/// A curve is thinned to the extremes of this many stretches, finer than print resolves.
const STRETCHES: usize = 600;
const HOVERS_ON_A_DENSE_CURVE: usize = 50;
const MARKERS_ON_A_DENSE_CURVE: usize = 7;

/// One estimate on a curve.
#[derive(Clone, Debug, Default)]
pub struct Point {
    /// Its place along the x axis.
    pub x: f64,
    /// `None` leaves a gap in the curve.
    pub y: Option<f64>,
    /// The half-width of its interval.
    pub half_width: f64,
    /// What sets its marker apart.
    pub mark: Mark,
}

/// Gives the text shown over the point of this index.
type Describe = Box<dyn Fn(usize, &Point) -> String>;

/// One series of points.
pub struct Curve {
    /// How it is drawn.
    pub pen: Pen,
    /// In the order in which the line joins them.
    pub points: Vec<Point>,
    /// Gives each point's tooltip.
    pub describe: Describe,
}

impl Curve {
    /// Each point's mean and half-width.
    pub fn estimates(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points
            .iter()
            .filter_map(|point| Some((point.y?, point.half_width)))
    }

    /// The unbroken pieces of the curve, at `reach` half-widths above its means.
    fn pieces(&self, reach: f64) -> impl Iterator<Item = Vec<(f64, f64)>> {
        let place = move |point: &Point| Some((point.x, point.y? + reach * point.half_width));
        let pieces = self.points.split(|point| point.y.is_none());
        let pieces = pieces.map(move |piece| thinned(piece.iter().filter_map(place).collect()));
        pieces.filter(|piece| !piece.is_empty())
    }
}

/// A plot of curves.
pub struct Curves {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// What is plotted.
    pub curves: Vec<Curve>,
    /// Height over width.
    pub aspect: f64,
    /// Small print inside the frame.
    pub stamp: String,
    /// The height of a line across the plot.
    pub target: Option<f64>,
    /// Stretches of the x axis that are shaded.
    pub shaded: Vec<[f64; 2]>,
}

impl Curves {
    /// A plot of the usual shape, with nothing but the curves.
    pub fn new(x: Axis, y: Axis, curves: Vec<Curve>) -> Self {
        Self {
            x,
            y,
            curves,
            aspect: 0.62,
            stamp: String::new(),
            target: None,
            shaded: Vec::new(),
        }
    }

    /// The plot as a panel of a figure.
    pub fn panel(self, heading: &str) -> Panel {
        Panel::new(heading, self)
    }

    /// On an axis of names no line joins the points, so those of one name stand side by side.
    fn nudge(&self, curve: usize) -> f64 {
        let count = self.curves.len() as f64;
        let crowded =
            !self.x.names.is_empty() && self.curves.iter().any(|curve| curve.points.len() > 1);
        let pitch = if crowded {
            (0.8 / count).min(0.14)
        } else {
            0.0
        };
        (curve as f64 - (count - 1.0) / 2.0) * pitch
    }

    fn is_dense(&self, curve: &Curve) -> bool {
        curve.points.len() > MOST_MARKERS && self.x.names.is_empty()
    }

    fn holds(&self, y: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.y.reach(y))
    }

    /// The parts of a line that lie between the ends of the y axis.
    fn clipped(&self, line: Vec<(f64, f64)>) -> Vec<Vec<(f64, f64)>> {
        if line.iter().all(|point| self.holds(point.1)) {
            return vec![line];
        }
        let part = |ends: &[(f64, f64); 2]| {
            let [(x0, y0), (x1, y1)] = ends.map(|(x, y)| (self.x.reach(x), self.y.reach(y)));
            let inside = |(x, y): (f64, f64)| {
                let edge = y.clamp(0.0, 1.0);
                let x = if edge == y {
                    x
                } else {
                    x0 + (x1 - x0) * (edge - y0) / (y1 - y0)
                };
                (self.x.value_at(x), self.y.value_at(edge))
            };
            (y0.max(y1) >= 0.0 && y0.min(y1) <= 1.0)
                .then(|| vec![inside((x0, y0)), inside((x1, y1))])
        };
        line.array_windows().filter_map(part).collect()
    }

    fn draw_intervals(&self, chart: &mut Chart, index: usize) -> Drawn {
        let curve = &self.curves[index];
        if !self.is_dense(curve) {
            let bar = |point: &Point| {
                let x = point.x + self.nudge(index);
                let y = point.y.filter(|&y| self.holds(y))?;
                let half = point.half_width;
                // A figure that cannot be negative is not drawn as if it could.
                let low = if y >= 0.0 {
                    (y - half).max(0.0)
                } else {
                    y - half
                };
                let [bottom, top] = [low, y + half].map(|y| chart.backend_coord(&(x, y)).1);
                let style = stroke(curve.pen.colour, 0.55);
                let caps = units(3.2) as u32;
                (bottom - top > units(2.0))
                    .then(|| ErrorBar::new_vertical(x, low, y, y + half, style, caps))
            };
            let bars: Vec<_> = curve.points.iter().filter_map(bar).collect();
            chart.draw_series(bars)?;
        } else if curve.points.iter().any(|point| point.half_width > 0.0) {
            chart.draw_series(curve.pieces(1.0).zip(curve.pieces(-1.0)).map(
                |(mut outline, lower)| {
                    outline.extend(lower.iter().rev());
                    Polygon::new(outline, curve.pen.tint())
                },
            ))?;
        }
        Ok(())
    }

    fn draw_markers(&self, page: &Page, chart: &Chart, index: usize) -> Drawn {
        let curve = &self.curves[index];
        let nudge = self.nudge(index);
        let spread = if self.is_dense(curve) {
            curve.points.len()
        } else {
            1
        };
        let hover_every = spread.div_ceil(HOVERS_ON_A_DENSE_CURVE);
        let mark_every = spread.div_ceil(MARKERS_ON_A_DENSE_CURVE);
        // Staggered, so that curves which coincide each show their own markers.
        let phase = mark_every * (2 * index + 1) / (2 * self.curves.len());
        for (k, point) in curve.points.iter().enumerate() {
            let before = curve.points[..k]
                .last()
                .map(|before| before.mark)
                .unwrap_or_default();
            let turns_hollow = point.mark.hollow && !before.hollow;
            let turns_bound = point.mark.arrow.is_some() && before.arrow.is_none();
            let marked = k % mark_every == phase || turns_hollow || turns_bound;
            let Some(y) = point
                .y
                .filter(|&y| (marked || k % hover_every == 0) && self.holds(y))
            else {
                continue;
            };
            let centre = chart.backend_coord(&(point.x + nudge, y));
            page.hover(Some((curve.describe)(k, point)), || {
                if marked {
                    curve.pen.mark(page, centre, point.mark)?;
                }
                page.area
                    .draw(&Circle::new(centre, units(4.0), TRANSPARENT.filled()))
            })?;
        }
        Ok(())
    }
}

/// Keeps the highest and the lowest point of each stretch, so that no spike is lost.
fn thinned(path: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if path.len() <= 2 * STRETCHES {
        return path;
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let all = || 0..stretch.len();
        let mut kept = [all().min_by(by_height), all().max_by(by_height)];
        kept.sort_unstable();
        kept.map(|k| stretch[k.unwrap_or(0)])
    };
    let stretches = path.chunks(path.len().div_ceil(STRETCHES));
    stretches.flat_map(extremes).collect()
}

impl Plot for Curves {
    fn least_width(&self) -> f64 {
        self.x.names.len() as f64 * NAME_PITCH + 50.0
    }

    fn height(&self, width: f64, row: f64) -> f64 {
        (width.max(200.0) * self.aspect).max(66.0).max(row)
    }

    fn axes(&self) -> [&Axis; 2] {
        [&self.x, &self.y]
    }

    fn draw(&self, page: &Page, chart: &mut Chart) -> Drawn {
        let [bottom, top] = self.y.ends();
        let shade =
            |&[from, to]: &[f64; 2]| Rectangle::new([(from, bottom), (to, top)], GRID.filled());
        chart.draw_series(self.shaded.iter().map(shade))?;
        if self.nudge(0) != 0.0 {
            let rule = |k| {
                PathElement::new(
                    self.y.ends().map(|y| (k as f64 - 0.5, y)),
                    stroke(GRID, 0.6),
                )
            };
            chart.draw_series((1..self.x.names.len()).map(rule))?;
        }
        if let Some(y) = self.target.filter(|&y| self.holds(y)) {
            let line = PathElement::new(self.x.ends().map(|x| (x, y)), stroke(MUTED, 0.8));
            Pen::TARGET.dash(page, || chart.draw_series([line]).map(drop))?;
        }
        (0..self.curves.len()).try_for_each(|index| self.draw_intervals(chart, index))?;
        for curve in self.curves.iter().filter(|_| self.x.names.is_empty()) {
            let width = if curve.points.len() > 200 { 0.7 } else { 1.0 };
            let line = |piece| LineSeries::new(piece, stroke(curve.pen.colour, width));
            curve.pen.dash(page, || {
                chart
                    .draw_series(
                        curve
                            .pieces(0.0)
                            .flat_map(|piece| self.clipped(piece))
                            .flat_map(line),
                    )
                    .map(drop)
            })?;
        }
        (0..self.curves.len()).try_for_each(|index| self.draw_markers(page, chart, index))?;

        let (x, y) = chart.plotting_area().get_pixel_range();
        let stamp = font::elide(&self.stamp, TICK, points(x.end - x.start) - 6.0);
        let style = lettering(TICK, MUTED).pos(Pos::new(HPos::Right, VPos::Top));
        page.area
            .draw_text(&stamp, &style, (x.end - units(3.0), y.start + units(3.5)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_the_plot_ends_where_it_crosses_the_frame() {
        let plot = Curves::new(
            Axis::linear("", 0.0, 4.0),
            Axis::log("", 1.0, 10.0),
            Vec::new(),
        );
        let parts = plot.clipped(vec![(0.0, 1.0), (2.0, 100.0), (4.0, 1000.0)]);
        assert_eq!(parts, [[(0.0, 1.0), (1.0, 10.0)]]);
    }

    #[test]
    fn thinning_keeps_a_lone_spike_and_the_order() {
        let path: Vec<_> = (0..100_000)
            .map(|k| (f64::from(k), if k == 31_337 { 9.0 } else { 1.0 }))
            .collect();
        let thin = thinned(path);
        assert!(thin.len() <= 2 * STRETCHES && thin.contains(&(31_337.0, 9.0)));
        assert!(thin.windows(2).all(|pair| pair[0].0 <= pair[1].0));
    }
}
