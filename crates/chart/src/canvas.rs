//! An SVG page measured in points, over plotters' SVG backend.

use std::fmt::Write;

use plotters::backend::{DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, IntoFont, RGBColor, WHITE};

use super::font;

pub(super) const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// plotters counts in whole units, so a unit is made too small to see.
const UNITS_PER_POINT: f64 = 20.0;

pub(super) const INK: RGBColor = RGBColor(26, 26, 26);
pub(super) const MUTED: RGBColor = RGBColor(90, 90, 90);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);

/// A position in points, from the top left.
pub(super) type At = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub(super) fn right(&self) -> f64 {
        self.left + self.width
    }

    pub(super) fn bottom(&self) -> f64 {
        self.top + self.height
    }
}

/// A finished figure.
#[derive(Clone, Debug)]
pub struct Drawing {
    pub svg: String,
    /// In points.
    pub width: f64,
}

impl Drawing {
    /// An empty drawing of ours.
    pub const UNFINISHED: &str = r#"<svg class="aapn" xmlns="http://www.w3.org/2000/svg"/>"#;

    pub fn is_ours(svg: &str) -> bool {
        svg.starts_with("<svg class=\"aapn\" ")
    }
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
}

fn units(points: f64) -> i32 {
    (points * UNITS_PER_POINT).round() as i32
}

fn coordinate((x, y): At) -> (i32, i32) {
    (units(x), units(y))
}

/// XML has no way to write control characters, not even escaped.
fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// `text` as it must be written in SVG or HTML to stay text.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

impl Canvas {
    /// The backend owns its whole document and has no groups, which dashes, slanted text and
    /// values on hover all need. So each element is drawn alone and lifted out of its `<svg>`.
    fn element<E>(&mut self, draw: impl FnOnce(&mut SVGBackend) -> Result<(), E>) {
        let mut document = String::new();
        let drawn = draw(&mut SVGBackend::with_string(&mut document, (0, 0)));
        debug_assert!(drawn.is_ok(), "writing to a string cannot fail");
        if let (Some(start), Some(end)) = (document.find('\n'), document.rfind("</svg>")) {
            self.body
                .push_str(&document[start + 1..end].replacen(" opacity=\"1\"", "", 1));
        }
    }

    fn group(&mut self, attributes: &str, draw: impl FnOnce(&mut Self)) {
        let _ = write!(self.body, "<g {attributes}>");
        draw(self);
        self.body.push_str("</g>\n");
    }

    /// Shows `text` while the pointer is over what `draw` draws.
    pub(super) fn hover(&mut self, text: &str, draw: impl FnOnce(&mut Self)) {
        let _ = write!(self.body, "<g><title>{}</title>", escaped(&printable(text)));
        draw(self);
        self.body.push_str("</g>\n");
    }

    /// An invisible disc for the pointer to find.
    pub(super) fn target(&mut self, at: At, radius: f64) {
        let ((x, y), r) = (coordinate(at), units(radius));
        let _ = write!(
            self.body,
            r#"<circle cx="{x}" cy="{y}" r="{r}" fill="none" pointer-events="all"/>"#
        );
    }

    pub(super) fn line(&mut self, path: &[At], colour: RGBColor, width: f64) {
        let style = colour.stroke_width(units(width) as u32);
        self.element(|svg| svg.draw_path(path.iter().copied().map(coordinate), &style));
    }

    pub(super) fn dashed(&mut self, path: &[At], colour: RGBColor, width: f64, dashes: &[f64]) {
        if dashes.is_empty() {
            return self.line(path, colour, width);
        }
        let pattern: Vec<String> = dashes
            .iter()
            .map(|&length| units(length).to_string())
            .collect();
        let attribute = format!(r#"stroke-dasharray="{}""#, pattern.join(" "));
        self.group(&attribute, |canvas| canvas.line(path, colour, width));
    }

    pub(super) fn polygon(&mut self, corners: &[At], fill: RGBColor) {
        self.element(|svg| svg.fill_polygon(corners.iter().copied().map(coordinate), &fill));
    }

    pub(super) fn outlined(&mut self, corners: &[At], fill: RGBColor, edge: RGBColor, width: f64) {
        let RGBColor(r, g, b) = edge;
        let attributes = format!(
            r##"stroke="#{r:02X}{g:02X}{b:02X}" stroke-width="{}""##,
            units(width)
        );
        self.group(&attributes, |canvas| canvas.polygon(corners, fill));
    }

    pub(super) fn rectangle(&mut self, area: Area, fill: RGBColor) {
        let (from, to) = (
            coordinate((area.left, area.top)),
            coordinate((area.right(), area.bottom())),
        );
        self.element(|svg| svg.draw_rect(from, to, &fill, true));
    }

    /// Draws abutting rectangles without the pale seams that smoothing leaves between them.
    pub(super) fn seamless(&mut self, draw: impl FnOnce(&mut Self)) {
        self.group(r#"shape-rendering="crispEdges""#, draw);
    }

    pub(super) fn frame(&mut self, area: Area) {
        let (l, t, r, b) = (area.left, area.top, area.right(), area.bottom());
        self.line(&[(l, t), (r, t), (r, b), (l, b), (l, t), (r, t)], INK, 0.5);
    }

    /// Sets `text` with its digits centred on the height of `at`.
    pub(super) fn text(
        &mut self,
        text: &str,
        (x, y): At,
        size: f64,
        align: HPos,
        colour: RGBColor,
    ) {
        // The backend divides sizes by 1.24, and hangs text 0.76 em below its top; digits are 0.73 em tall.
        let style = ("inherit", size * UNITS_PER_POINT * 1.24)
            .into_font()
            .color(&colour);
        let style = style.pos(Pos::new(align, VPos::Top));
        let top = coordinate((x, y - (0.76 - 0.73 / 2.0) * size));
        self.element(|svg| svg.draw_text(&printable(text), &style, top));
    }

    /// Sets `text` turned anticlockwise about `at`.
    pub(super) fn turned(&mut self, text: &str, at: At, size: f64, align: HPos, degrees: u32) {
        let (x, y) = coordinate(at);
        let attribute = format!(r#"transform="rotate(-{degrees} {x} {y})""#);
        self.group(&attribute, |canvas| canvas.text(text, at, size, align, INK));
    }

    /// `description` is what a screen reader says of the figure.
    pub(super) fn finish(self, width: f64, height: f64, description: &str) -> Drawing {
        let mut page = Canvas::default();
        page.rectangle(
            Area {
                left: 0.0,
                top: 0.0,
                width,
                height,
            },
            WHITE,
        );
        let svg = format!(
            "<svg class=\"aapn\" xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.2}mm\" height=\"{:.2}mm\" viewBox=\"0 0 {} {}\" \
             font-family=\"{}\" stroke-linejoin=\"round\" role=\"img\" aria-label=\"{}\">\n{}{}</svg>\n",
            width / POINTS_PER_MM,
            height / POINTS_PER_MM,
            units(width),
            units(height),
            font::FAMILIES,
            escaped(&printable(description)),
            page.body,
            self.body,
        );
        Drawing { svg, width }
    }
}
