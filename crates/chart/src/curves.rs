//! Curves with intervals: sweeps, time series and distributions.

use plotters::style::text_anchor::HPos;

use super::canvas::{Area, At, Canvas, GRID, MUTED};
use super::figure::{Margins, Panel, Place, Plot};
use super::font::{self, TICK};
use super::pen::Pen;
use super::scale::Axis;

/// Beyond this many points, markers and error bars would run together.
const MOST_MARKERS: usize = 25;
/// A curve is thinned to the extremes of this many stretches, finer than print resolves.
const STRETCHES: usize = 600;
const HOVERS_ON_A_DENSE_CURVE: usize = 50;
const MARKERS_ON_A_DENSE_CURVE: usize = 7;

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub x: f64,
    /// `None` leaves a gap in the curve.
    pub y: Option<f64>,
    pub half_width: f64,
    pub saturated: bool,
}

/// Gives the text shown over the point of this index.
type Describe = Box<dyn Fn(usize, &Point) -> String>;

pub struct Curve {
    pub pen: Pen,
    pub points: Vec<Point>,
    pub describe: Describe,
}

impl Curve {
    /// Each point's mean and half-width.
    pub fn estimates(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points
            .iter()
            .filter_map(|point| Some((point.y?, point.half_width)))
    }
}

pub struct Curves {
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Height over width.
    pub aspect: f64,

    /// Small print inside the frame.
    pub stamp: String,
}

impl Curves {
    pub fn new(x: Axis, y: Axis, curves: Vec<Curve>) -> Self {
        Self {
            x,
            y,
            curves,
            aspect: 0.62,

            stamp: String::new(),
        }
    }

    pub fn panel(self, heading: &str) -> Panel {
        Panel {
            heading: heading.to_owned(),
            plot: Box::new(self),
            weight: 1.0,
        }
    }

    /// On an axis of names no line joins the points, so those of one name stand side by side.
    fn nudge(&self, curve: usize) -> f64 {
        let count = self.curves.len() as f64;
        let crowded = self.x.has_names() && self.curves.iter().any(|curve| curve.points.len() > 1);
        if crowded {
            (curve as f64 - (count - 1.0) / 2.0) * (0.8 / count).min(0.14)
        } else {
            0.0
        }
    }

    fn is_dense(&self, curve: &Curve) -> bool {
        curve.points.len() > MOST_MARKERS && !self.x.has_names()
    }

    fn at(&self, area: Area, x: f64, y: f64) -> At {
        (
            area.left + self.x.share(x) * area.width,
            area.bottom() - self.y.share(y) * area.height,
        )
    }

    /// The unbroken pieces of a curve, at `reach` half-widths above its means.
    fn pieces(&self, area: Area, curve: &Curve, reach: f64) -> Vec<Vec<At>> {
        let place =
            |point: &Point| Some(self.at(area, point.x, point.y? + reach * point.half_width));
        let pieces = curve
            .points
            .split(|point| point.y.is_none())
            .filter(|piece| !piece.is_empty());
        pieces
            .map(|piece| thinned(piece.iter().filter_map(place).collect()))
            .collect()
    }

    fn draw_band(&self, canvas: &mut Canvas, area: Area, curve: &Curve) {
        if curve.points.iter().any(|point| point.half_width > 0.0) {
            for (mut outline, lower) in self
                .pieces(area, curve, 1.0)
                .into_iter()
                .zip(self.pieces(area, curve, -1.0))
            {
                outline.extend(lower.iter().rev());
                canvas.polygon(&outline, curve.pen.tint());
            }
        }
    }

    fn draw_error_bars(&self, canvas: &mut Canvas, area: Area, curve: &Curve, nudge: f64) {
        for point in &curve.points {
            let Some(y) = point.y else { continue };
            // A figure that cannot be negative is not drawn as if it could.
            let least = if y >= 0.0 {
                (y - point.half_width).max(0.0)
            } else {
                y - point.half_width
            };
            let (x, low) = self.at(area, point.x + nudge, least);
            let (_, high) = self.at(area, point.x + nudge, y + point.half_width);
            if low - high > 2.0 {
                let cap = 1.6;
                let path = [
                    (x - cap, high),
                    (x + cap, high),
                    (x, high),
                    (x, low),
                    (x - cap, low),
                    (x + cap, low),
                ];
                canvas.line(&path, curve.pen.colour, 0.55);
            }
        }
    }

    fn draw_markers(&self, canvas: &mut Canvas, area: Area, index: usize) {
        let curve = &self.curves[index];
        let (count, dense) = (curve.points.len(), self.is_dense(curve));
        let hover_every = if dense {
            count.div_ceil(HOVERS_ON_A_DENSE_CURVE)
        } else {
            1
        };
        let mark_every = if dense {
            count.div_ceil(MARKERS_ON_A_DENSE_CURVE)
        } else {
            1
        };
        // Staggered, so that curves which coincide each show their own markers.
        let phase = mark_every * (2 * index + 1) / (2 * self.curves.len());
        let nudge = self.nudge(index);
        for (k, point) in curve.points.iter().enumerate() {
            let Some(y) = point.y else { continue };
            let turns_saturated = point.saturated && (k == 0 || !curve.points[k - 1].saturated);
            let marked = k % mark_every == phase || turns_saturated;
            if marked || k % hover_every == 0 {
                let at = self.at(area, point.x + nudge, y);
                canvas.hover(&(curve.describe)(k, point), |canvas| {
                    canvas.target(at, 4.0);
                    if marked {
                        curve.pen.mark(canvas, at, point.saturated);
                    }
                });
            }
        }
    }
}

/// Keeps the highest and the lowest point of each stretch, so that no spike is lost.
fn thinned(path: Vec<At>) -> Vec<At> {
    if path.len() <= 2 * STRETCHES {
        return path;
    }
    let extremes = |stretch: &[At]| {
        let (low, high) = stretch
            .iter()
            .fold((stretch[0], stretch[0]), |(low, high), &at| {
                (
                    if at.1 < low.1 { at } else { low },
                    if at.1 > high.1 { at } else { high },
                )
            });
        if low.0 <= high.0 {
            [low, high]
        } else {
            [high, low]
        }
    };
    path.chunks(path.len().div_ceil(STRETCHES))
        .flat_map(extremes)
        .collect()
}

impl Plot for Curves {
    fn least_width(&self) -> f64 {
        self.x.least_length() + 50.0
    }

    fn y_axis(&self) -> Option<&Axis> {
        Some(&self.y)
    }

    fn height(&self, width: f64) -> f64 {
        (width * self.aspect).max(200.0 * self.aspect).max(66.0)
    }

    fn margins(&self, width: f64, height: f64, place: Place) -> Margins {
        let left = self.y.width_beside(height, !place.repeats_y);
        Margins {
            left: left.max(self.x.overhang(width)),
            right: self.x.overhang_right(width).max(7.0),
            bottom: self.x.height_below(width, place.last_row),
        }
    }

    fn draw(&self, canvas: &mut Canvas, area: Area, place: Place) {
        for curve in self.curves.iter().filter(|curve| self.is_dense(curve)) {
            self.draw_band(canvas, area, curve);
        }
        self.y
            .draw_beside(canvas, area, (!place.repeats_y).then_some(place.left));
        self.x.draw_below(canvas, area, place.last_row);
        if self.nudge(0) != 0.0 {
            for point in self.curves[0].points.iter().skip(1) {
                let (x, _) = self.at(area, point.x - 0.5, 0.0);
                canvas.line(&[(x, area.top), (x, area.bottom())], GRID, 0.6);
            }
        }
        canvas.frame(area);
        for (index, curve) in self.curves.iter().enumerate() {
            if !self.is_dense(curve) {
                self.draw_error_bars(canvas, area, curve, self.nudge(index));
            }
            if !self.x.has_names() {
                let width = if curve.points.len() > 200 { 0.7 } else { 1.0 };
                for piece in self.pieces(area, curve, 0.0) {
                    curve.pen.stroke(canvas, &piece, width);
                }
            }
        }
        for index in 0..self.curves.len() {
            self.draw_markers(canvas, area, index);
        }
        if !self.stamp.is_empty() {
            let stamp = font::elide(&self.stamp, TICK, area.width - 6.0);
            canvas.text(
                &stamp,
                (area.right() - 3.0, area.top + TICK * 0.9),
                TICK,
                HPos::Right,
                MUTED,
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_spike_and_the_order() {
        let path: Vec<At> = (0..100_000)
            .map(|k| (f64::from(k), if k == 31_337 { 9.0 } else { 1.0 }))
            .collect();
        let thin = thinned(path);
        assert!(thin.len() <= 2 * STRETCHES && thin.contains(&(31_337.0, 9.0)));
        assert!(thin.windows(2).all(|pair| pair[0].0 <= pair[1].0));
    }
}
