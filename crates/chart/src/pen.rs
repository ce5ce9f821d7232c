//! A colour, a marker and a dash. Each of the three tells curves apart alone, so figures survive a
//! grey printer and a colour-blind reader.

use std::f64::consts::TAU;

use plotters::prelude::*;

use crate::svg::{Drawn, Page, at, hex, stroke, units};

/// A regular polygon or star: its tips, its turn in degrees, and the radii of tips and notches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marker(u32, f64, f64, Option<f64>);

#[expect(missing_docs, reason = "each is named for its look")]
impl Marker {
    pub const CIRCLE: Self = Self(20, 0.0, 2.1, None);
    pub const SQUARE: Self = Self(4, 45.0, 2.65, None);
    pub const DIAMOND: Self = Self(4, 0.0, 2.7, None);
    pub const UP: Self = Self(3, 0.0, 2.9, None);
    pub const DOWN: Self = Self(3, 180.0, 2.9, None);
    pub const LEFT: Self = Self(3, 270.0, 2.9, None);
    pub const RIGHT: Self = Self(3, 90.0, 2.9, None);
    pub const PENTAGON: Self = Self(5, 0.0, 2.4, None);
    pub const STAR: Self = Self(5, 0.0, 3.2, Some(1.5));
    pub const PLUS: Self = Self(4, 0.0, 3.5, Some(1.6));
    pub const CROSS: Self = Self(4, 45.0, 3.5, Some(1.6));
    pub const BURST: Self = Self(6, 0.0, 3.0, Some(1.6));
}

/// The lengths of strokes and gaps by turns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dashes(&'static [f64]);

#[expect(missing_docs, reason = "each is named for its look")]
impl Dashes {
    pub const SOLID: Self = Self(&[]);
    pub const DASH: Self = Self(&[4.0, 1.8]);
    pub const LONG: Self = Self(&[7.0, 2.0]);
    pub const SHORT: Self = Self(&[2.2, 1.4]);
    pub const DOT: Self = Self(&[1.0, 1.4]);
    pub const DASH_DOT: Self = Self(&[5.0, 1.5, 1.0, 1.5]);
    pub const DASH_DOTS: Self = Self(&[4.0, 1.3, 1.0, 1.3, 1.0, 1.3]);
}

/// How one curve is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub(crate) colour: RGBColor,
    /// The shape at each point, if there is one.
    pub marker: Option<Marker>,
    /// The pattern of the line.
    pub dashes: Dashes,
}

/// What sets one point's marker apart from the others of its curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    /// Whether only its outline is drawn.
    pub hollow: bool,
    /// Whether a ring surrounds it.
    pub ringed: bool,
    /// Points from a bound toward the true value.
    pub arrow: Option<Arrow>,
}

/// The way from a bound toward the true value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    /// The true value is larger.
    Up,
    /// The true value is smaller.
    Down,
    /// The true value lies further along the x axis.
    Right,
}

impl Pen {
    /// That of a line across a plot.
    pub const TARGET: Self = Self::plain(0x5A5A5A, Dashes::LONG);

    /// A pen of the colour `0xRRGGBB`.
    pub const fn new(rgb: u32, marker: Marker, dashes: Dashes) -> Self {
        let mut pen = Self::plain(rgb, dashes);
        pen.marker = Some(marker);
        pen
    }

    /// A pen without a marker.
    pub const fn plain(rgb: u32, dashes: Dashes) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self {
            colour: RGBColor(red, green, blue),
            marker: None,
            dashes,
        }
    }

    /// Dashes the lines that `draw` draws.
    pub(crate) fn dash<T>(&self, page: &Page, draw: impl FnOnce() -> Drawn<T>) -> Drawn {
        if self.dashes == Dashes::SOLID {
            return draw().map(drop);
        }
        let lengths: Vec<_> = self
            .dashes
            .0
            .iter()
            .map(|&length| units(length).to_string())
            .collect();
        page.group(
            &format!(r#"stroke-dasharray="{}""#, lengths.join(" ")),
            draw,
        )
    }

    /// The colour mixed with white. Journals' PDF checks often refuse transparency.
    pub(crate) fn tint(&self) -> RGBColor {
        let RGBColor(r, g, b) = self.colour;
        let pale = |channel: u8| 255 - (255 - channel) / 5;
        RGBColor(pale(r), pale(g), pale(b))
    }

    pub(crate) fn mark(
        &self,
        page: &Page,
        centre: (i32, i32),
        Mark {
            hollow,
            ringed,
            arrow,
        }: Mark,
    ) -> Drawn {
        let Some(Marker(tips, turn, radius, notch)) = self.marker else {
            return Ok(());
        };
        if ringed {
            let angles = (0..=24).map(|k| TAU * f64::from(k) / 24.0);
            let ring = angles.map(|angle| at(4.6 * libm::sin(angle), 4.6 * libm::cos(angle)));
            let ring = PathElement::new(Vec::from_iter(ring), stroke(self.colour, 0.6));
            page.area.draw(&(EmptyElement::at(centre) + ring))?;
        }
        if let Some(arrow) = arrow {
            let shape = [(0.0, 0.0), (0.0, 9.0), (-1.8, 6.2), (0.0, 9.0), (1.8, 6.2)];
            let path = shape.map(|(across, along)| match arrow {
                Arrow::Up => at(across, -along),
                Arrow::Down => at(across, along),
                Arrow::Right => at(along, across),
            });
            let path = PathElement::new(path, stroke(self.colour, 0.7));
            page.area.draw(&(EmptyElement::at(centre) + path))?;
        }
        let corners = tips * if notch.is_some() { 2 } else { 1 };
        let corner = |k: u32| {
            let radius = notch.filter(|_| k % 2 == 1).unwrap_or(radius);
            let angle = TAU * (f64::from(k) / f64::from(corners) + turn / 360.0);
            at(radius * libm::sin(angle), -radius * libm::cos(angle))
        };
        let (fill, edge) = if hollow {
            (WHITE, 0.8)
        } else {
            (self.colour, 0.3)
        };
        let shape = Polygon::new((0..corners).map(corner).collect::<Vec<_>>(), fill);
        let colour = hex(self.colour.to_backend_color());
        let edge = units(edge);
        page.group(
            &format!(r#"stroke="{colour}" stroke-width="{edge}""#),
            || page.area.draw(&(EmptyElement::at(centre) + shape)),
        )
    }
}
