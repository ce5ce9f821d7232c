//! One colour, marker and dash per scheduler. Each of the three tells curves apart alone, so
//! figures survive a grey printer and a colour-blind reader.

use std::f64::consts::TAU;

use plotters::style::{RGBColor, WHITE};

use super::canvas::{At, Canvas};

/// A regular polygon or star: its tips, its turn in degrees, and the radii of tips and notches.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Marker {
    tips: u32,
    turn: f64,
    radius: f64,
    notch: Option<f64>,
}

const fn polygon(tips: u32, turn: f64, radius: f64) -> Marker {
    Marker {
        tips,
        turn,
        radius,
        notch: None,
    }
}

const fn star(tips: u32, turn: f64, radius: f64, notch: f64) -> Marker {
    Marker {
        tips,
        turn,
        radius,
        notch: Some(notch),
    }
}

const CIRCLE: Marker = polygon(20, 0.0, 2.1);
const SQUARE: Marker = polygon(4, 45.0, 2.65);
const DIAMOND: Marker = polygon(4, 0.0, 2.7);
const UP: Marker = polygon(3, 0.0, 2.9);
const DOWN: Marker = polygon(3, 180.0, 2.9);
const LEFT: Marker = polygon(3, 270.0, 2.9);
const RIGHT: Marker = polygon(3, 90.0, 2.9);
const PENTAGON: Marker = polygon(5, 0.0, 2.4);
const STAR: Marker = star(5, 0.0, 3.2, 1.5);
const PLUS: Marker = star(4, 0.0, 3.5, 1.6);
const CROSS: Marker = star(4, 45.0, 3.5, 1.6);
const BURST: Marker = star(6, 0.0, 3.0, 1.6);

const SOLID: &[f64] = &[];
const DASH: &[f64] = &[4.0, 1.8];
const LONG: &[f64] = &[7.0, 2.0];
const SHORT: &[f64] = &[2.2, 1.4];
const DOT: &[f64] = &[1.0, 1.4];
const DASH_DOT: &[f64] = &[5.0, 1.5, 1.0, 1.5];
const DASH_DOTS: &[f64] = &[4.0, 1.3, 1.0, 1.3, 1.0, 1.3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pen {
    pub(super) colour: RGBColor,
    marker: Option<Marker>,
    dashes: &'static [f64],
}

const fn pen(rgb: u32, marker: Marker, dashes: &'static [f64]) -> Pen {
    Pen {
        colour: RGBColor((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8),
        marker: Some(marker),
        dashes,
    }
}

/// Colours are from Okabe and Ito's and from Tol's sets for colour-blind readers, where those reach.
const KNOWN: [(&str, Pen); 17] = [
    ("fma2", pen(0x00598C, CIRCLE, SOLID)),
    ("mcs", pen(0xE0701A, SQUARE, DASH)),
    ("esa", pen(0x009E73, UP, DASH_DOT)),
    ("fma1", pen(0x56B4E9, DIAMOND, LONG)),
    ("mra", pen(0xCC79A7, DOWN, DASH)),
    ("mcs-bare", pen(0xD9A400, PLUS, SHORT)),
    ("pim", pen(0x882255, CROSS, DASH_DOTS)),
    ("ideal", pen(0x777777, PENTAGON, DOT)),
    ("feedback", pen(0xB2182B, STAR, SOLID)),
    ("rotor", pen(0x999933, LEFT, LONG)),
    ("solstice", pen(0x44AA99, RIGHT, SHORT)),
    ("eclipse", pen(0x332288, BURST, DASH_DOT)),
    ("bvn", pen(0xAA4499, DIAMOND, DOT)),
    ("islip", pen(0x117733, DOWN, DASH_DOTS)),
    ("mwm", pen(0x8C510A, UP, SHORT)),
    ("exact", pen(0x6699CC, SQUARE, DOT)),
    ("cma", pen(0xCC6677, CIRCLE, DASH_DOTS)),
];

/// For labels of the user's own; the first is black, since it is what the study is about.
const SPARE: [Pen; 4] = [
    pen(0x000000, DIAMOND, DASH_DOT),
    pen(0x9B59D0, RIGHT, DASH_DOTS),
    pen(0x66A61E, LEFT, SHORT),
    pen(0xEE3377, BURST, DASH_DOTS),
];

/// The pens of one study's schedulers.
pub(crate) struct Palette(Vec<(String, Pen)>);

impl Palette {
    pub(crate) fn new<'a>(labels: impl IntoIterator<Item = &'a str>) -> Self {
        let labels: Vec<&str> = labels.into_iter().collect();
        let unused = KNOWN
            .iter()
            .rev()
            .filter(|(name, _)| !labels.contains(name))
            .map(|&(_, pen)| pen);
        let mut spare = SPARE.into_iter().chain(unused).cycle();
        let pens = labels.iter().map(|&label| {
            let known = KNOWN
                .iter()
                .find(|(name, _)| *name == label)
                .map(|&(_, pen)| pen);
            (
                label.to_owned(),
                known.or_else(|| spare.next()).unwrap_or(SPARE[0]),
            )
        });
        Self(pens.collect())
    }

    /// Whether `label` is that of a built-in scheduler.
    pub(crate) fn knows(label: &str) -> bool {
        KNOWN.iter().any(|(name, _)| *name == label)
    }

    pub(crate) fn pen(&self, label: &str) -> Pen {
        self.0
            .iter()
            .find(|(name, _)| name == label)
            .map_or(SPARE[0], |&(_, pen)| pen)
    }
}

impl Pen {
    /// For what belongs to no scheduler, such as the offered load.
    pub(crate) const NEUTRAL: Self = Self {
        colour: RGBColor(150, 150, 150),
        marker: None,
        dashes: SOLID,
    };
    /// For the forecast beside the truth.
    pub(crate) const FORECAST: Self = Self {
        colour: RGBColor(0, 0, 0),
        marker: None,
        dashes: SHORT,
    };
    pub(super) const SAMPLE: Self = pen(0x1A1A1A, CIRCLE, SOLID);

    pub(super) fn stroke(&self, canvas: &mut Canvas, path: &[At], width: f64) {
        canvas.dashed(path, self.colour, width, self.dashes);
    }

    /// The colour mixed with white. Journals' PDF checks often refuse transparency.
    pub(super) fn tint(&self) -> RGBColor {
        let pale = |channel: u8| 255 - (255 - channel) / 5;
        RGBColor(
            pale(self.colour.0),
            pale(self.colour.1),
            pale(self.colour.2),
        )
    }

    pub(super) fn mark(&self, canvas: &mut Canvas, (x, y): At, hollow: bool) {
        let Some(marker) = self.marker else { return };
        let corners = marker.tips * if marker.notch.is_some() { 2 } else { 1 };
        let outline: Vec<At> = (0..corners)
            .map(|k| {
                let radius = marker.notch.filter(|_| k % 2 == 1).unwrap_or(marker.radius);
                let angle = TAU * (f64::from(k) / f64::from(corners) + marker.turn / 360.0);
                (x + radius * libm::sin(angle), y - radius * libm::cos(angle))
            })
            .collect();
        if hollow {
            canvas.outlined(&outline, WHITE, self.colour, 0.8);
        } else {
            canvas.outlined(&outline, self.colour, self.colour, 0.3);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_built_in_scheduler_keeps_its_pen_in_any_company() {
        let (one, other) = (
            Palette::new(["mcs", "fma2"]),
            Palette::new(["mine", "pim", "yours", "mcs"]),
        );
        assert_eq!(one.pen("mcs"), other.pen("mcs"));
    }

    #[test]
    fn no_two_of_twenty_labels_look_alike_in_grey() {
        let own: Vec<String> = (0..17).map(|k| format!("mine-{k}")).collect();
        let palette = Palette::new(
            own.iter()
                .map(String::as_str)
                .chain(["fma2", "mcs", "ideal"]),
        );
        for (k, (label, pen)) in palette.0.iter().enumerate() {
            for (rival, other) in &palette.0[..k] {
                assert!(
                    (pen.marker, pen.dashes) != (other.marker, other.dashes),
                    "{label} and {rival}"
                );
            }
        }
    }
}
