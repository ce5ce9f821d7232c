//! Figures from plain numbers. Nothing here knows of studies or schedulers.
//!
//! Lengths are in points (1/72 inch) on the printed page, so text keeps its size at any width.

mod canvas;
mod curves;
mod export;
mod figure;
mod font;
mod gantt;
mod heat_map;
mod pen;
mod scale;

pub(crate) use canvas::Drawing;
pub(crate) use curves::{Curve, Curves, Point};
pub(crate) use export::Format;
pub(crate) use figure::{Figure, Panel};
pub(crate) use gantt::{Bar, Gantt};
pub(crate) use heat_map::HeatMap;
pub(crate) use pen::{Palette, Pen};
pub(crate) use scale::Axis;
