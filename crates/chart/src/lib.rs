//! Figures from plain numbers. plotters draws each panel, onto the backend in `svg`.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! Lengths are in points (1/72 inch) on the printed page, so text keeps its size at any width.

mod axis;
mod curves;
mod export;
mod fallback;
mod figure;
mod font;
mod gantt;
mod heat_map;
mod mesh;
pub mod number;
mod pen;
mod svg;

pub use axis::Axis;
pub use curves::{Curve, Curves, Point};
pub use export::{Format, Unrendered};
pub use fallback::MissingLetter;
pub use figure::{Figure, Panel};
pub use font::check_letters;
pub use gantt::{Bar, Gantt};
pub use heat_map::HeatMap;
pub use pen::{Arrow, Dashes, Mark, Marker, Pen};
pub use svg::Drawing;
