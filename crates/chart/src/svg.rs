//! The backend that plotters draws on. Its own has no groups, which dashes and values on hover need.

use std::cell::RefCell;
use std::convert::Infallible;
use std::fmt::{self, Write};
use std::rc::Rc;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters_backend::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingErrorKind,
};

use crate::font::{self, LEADING};

pub(crate) const POINTS_PER_MM: f64 = 72.0 / 25.4;
pub(crate) const INK: RGBColor = RGBColor(26, 26, 26);
pub(crate) const MUTED: RGBColor = RGBColor(90, 90, 90);
pub(crate) const GRID: RGBColor = RGBColor(228, 228, 228);
/// The height of a digit, in font sizes.
const DIGIT: f64 = 0.73;

pub(crate) type Drawn<T = ()> = DrawResult<T, Svg>;
type Written<T = ()> = Result<T, DrawingErrorKind<Infallible>>;

/// plotters counts in whole units, so a unit is made too small to see.
pub(crate) fn units(points: f64) -> i32 {
    (points * 20.0).round() as i32
}

pub(crate) fn points(length: i32) -> f64 {
    f64::from(length) / f64::from(units(1.0))
}

pub(crate) fn at(x: f64, y: f64) -> BackendCoord {
    (units(x), units(y))
}

pub(crate) fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    Color::stroke_width(&colour, units(width) as u32)
}

/// Text that is centred on its position.
pub(crate) fn lettering(size: f64, colour: RGBColor) -> TextStyle<'static> {
    let style = ("", units(size)).into_font().color(&colour);
    style.pos(Pos::new(HPos::Center, VPos::Center))
}

pub(crate) fn hex(BackendColor { rgb: (r, g, b), .. }: BackendColor) -> String {
    format!("#{r:02X}{g:02X}{b:02X}")
}

/// `text` as it must be written in SVG or HTML to stay text.
pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A finished figure.
#[derive(Clone, Debug)]
pub struct Drawing {
    /// The text of its SVG file.
    pub svg: String,
    /// In points.
    pub width: f64,
}

impl Drawing {
    /// An empty drawing of ours.
    pub const UNFINISHED: &str = r#"<svg class="aapn" xmlns="http://www.w3.org/2000/svg"/>"#;

    /// Whether this crate drew the SVG.
    pub fn is_ours(svg: &str) -> bool {
        svg.starts_with("<svg class=\"aapn\" ")
    }
}

pub(crate) struct Svg(String);

impl Svg {
    fn put(&mut self, markup: fmt::Arguments) -> Written {
        let _ = writeln!(self.0, "{markup}");
        Ok(())
    }
}

fn paint(style: &impl BackendStyle, filled: bool) -> String {
    let colour = hex(style.color());
    let width = style.stroke_width();
    match filled {
        true => format!(r#"fill="{colour}""#),
        false => format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#),
    }
}

fn listed(points: impl IntoIterator<Item = BackendCoord>) -> String {
    let pairs: Vec<_> = points
        .into_iter()
        .map(|(x, y)| format!("{x},{y}"))
        .collect();
    pairs.join(" ")
}

impl DrawingBackend for Svg {
    type ErrorType = Infallible;

    /// The page is cut to size once it is drawn.
    fn get_size(&self) -> (u32, u32) {
        (1 << 30, 1 << 30)
    }

    fn ensure_prepared(&mut self) -> Written {
        Ok(())
    }

    fn present(&mut self) -> Written {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Written {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        a: BackendCoord,
        b: BackendCoord,
        style: &S,
    ) -> Written {
        self.draw_path([a, b], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Written {
        let points = listed(path);
        let paint = paint(style, false);
        self.put(format_args!(r#"<polyline points="{points}" {paint}/>"#))
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Written {
        let points = listed(corners);
        let paint = paint(style, true);
        self.put(format_args!(r#"<polygon points="{points}" {paint}/>"#))
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        end: BackendCoord,
        style: &S,
        filled: bool,
    ) -> Written {
        let w = (end.0 - x).max(1);
        let h = (end.1 - y).max(1);
        let paint = paint(style, filled);
        self.put(format_args!(
            r#"<rect x="{x}" y="{y}" width="{w}" height="{h}" {paint}/>"#
        ))
    }

    /// A filled circle is an unseen target for the pointer. The only other is the ring that plotters
    /// puts on an error bar, where a marker of ours stands already.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        r: u32,
        _: &S,
        filled: bool,
    ) -> Written {
        if !filled {
            return Ok(());
        }
        self.put(format_args!(
            r#"<circle cx="{x}" cy="{y}" r="{r}" fill="none" pointer-events="all"/>"#
        ))
    }

    /// Text may have several lines. Turned text always reads upward, and since plotters turns only by
    /// right angles, an oblique font asks for a label that slants up to its tick.
    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Written {
        let Pos { h_pos, v_pos } = style.anchor();
        let (degrees, h_pos, v_pos) = match (style.style(), style.transform()) {
            (FontStyle::Oblique, _) => (40, HPos::Right, VPos::Center),
            (_, FontTransform::Rotate270) => (90, h_pos, VPos::Top),
            (_, FontTransform::Rotate90) => (90, h_pos, VPos::Bottom),
            _ => (0, h_pos, v_pos),
        };
        let turn = (degrees > 0).then(|| format!(r#" transform="rotate(-{degrees} {x} {y})""#));
        let anchor = match h_pos {
            HPos::Left => "start",
            HPos::Center => "middle",
            HPos::Right => "end",
        };
        let later_lines = text.matches('\n').count() as f64 * LEADING;
        let first = match v_pos {
            VPos::Top => DIGIT + 0.07,
            VPos::Center => (DIGIT - later_lines) / 2.0,
            VPos::Bottom => DIGIT - 1.0 - later_lines,
        };
        let size = style.size();
        let fill = hex(style.color());
        let turn = turn.unwrap_or_default();
        text.lines().zip(0..).try_for_each(|(line, k)| {
            let y = y + ((first + f64::from(k) * LEADING) * size) as i32;
            let line = escaped(line);
            self.put(format_args!(
                r#"<text x="{x}" y="{y}" text-anchor="{anchor}" font-size="{size}" fill="{fill}"{turn}>{line}</text>"#
            ))
        })
    }

    /// plotters asks only so as to indent the narrower labels of a right-hand axis; ours stay flush.
    fn estimate_text_size<S: BackendTextStyle>(&self, _: &str, _: &S) -> Written<(u32, u32)> {
        Ok((1, 1))
    }
}

/// The whole page as plotters sees it, and a way to group what plotters draws on it.
pub(crate) struct Page {
    pub area: DrawingArea<Svg, Shift>,
    svg: Rc<RefCell<Svg>>,
}

impl Page {
    /// `draw` returns the height that it used. A screen reader says `description` of the figure.
    pub(crate) fn draw(
        width: f64,
        description: &str,
        draw: impl FnOnce(&Self) -> Drawn<f64>,
    ) -> Drawing {
        let svg = Rc::new(RefCell::new(Svg(String::new())));
        let area = (&svg).into();
        let page = Self { area, svg };
        let height = draw(&page).expect("writing to a string cannot fail");
        let (w, h) = at(width, height);
        let svg = format!(
            "<svg class=\"aapn\" xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.2}mm\" height=\"{:.2}mm\" viewBox=\"0 0 {w} {h}\" \
             font-family=\"{}\" stroke-linejoin=\"round\" role=\"img\" aria-label=\"{}\">\n\
             <rect width=\"{w}\" height=\"{h}\" fill=\"#FFFFFF\"/>\n{}</svg>\n",
            width / POINTS_PER_MM,
            height / POINTS_PER_MM,
            font::FAMILIES,
            escaped(&font::printable(description)),
            page.svg.borrow().0,
        );
        Drawing { svg, width }
    }

    /// What `draw` draws inherits these SVG attributes.
    pub(crate) fn group<T>(&self, attributes: &str, draw: impl FnOnce() -> Drawn<T>) -> Drawn {
        self.svg.borrow_mut().0 += &format!("<g {attributes}>");
        draw()?;
        self.svg.borrow_mut().0 += "</g>\n";
        Ok(())
    }

    /// Shows `text`, if there is any, while the pointer is over what `draw` draws.
    pub(crate) fn hover(&self, text: Option<String>, draw: impl FnOnce() -> Drawn) -> Drawn {
        let Some(text) = text else { return draw() };
        self.group("", || {
            self.svg.borrow_mut().0 +=
                &format!("<title>{}</title>", escaped(&font::printable(&text)));
            draw()
        })
    }
}
