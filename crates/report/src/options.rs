//! The choices of `aapn report`.

use std::num::NonZeroUsize;

use aapn_chart::{Drawing, Figure};

use crate::Error;

/// Text keeps its size, so a narrower figure would be all labels.
const NARROWEST_MM: f64 = 60.0;
const WIDEST_MM: f64 = 500.0;

/// What to draw of a result folder, and how. The default follows the scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The labels of the schedulers to compare with, in place of the scenario's.
    pub baselines: Vec<String>,
    /// The swept key on the x axis, or `scheduler`. The default is the first that is not `panel`.
    pub x: Option<String>,
    /// The one metric to write plots of. It also leads the page and the tables.
    pub y: Option<String>,
    /// The swept key whose values are side by side as panels, or `scheduler`.
    pub panel: Option<String>,
    /// Keeps what has this value of a swept key, of `scheduler` or, for the recorded views, of
    /// `replication`. Several values of one key are all kept.
    pub only: Vec<(String, String)>,
    /// The recorded frame whose schedule is drawn. The default is the middle one.
    pub frame: Option<u64>,
    /// The plots' width in millimetres. The default is 120, or 180 with panels side by side.
    pub width_mm: Option<f64>,
    /// Whether plots carry the scenario's title.
    pub title: bool,
    /// How many threads draw. The default is one per processor.
    pub threads: Option<NonZeroUsize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            baselines: Vec::new(),
            x: None,
            y: None,
            panel: None,
            only: Vec::new(),
            frame: None,
            width_mm: None,
            title: true,
            threads: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.width_mm {
            Some(width) if !(NARROWEST_MM..=WIDEST_MM).contains(&width) => {
                Err(Error::Input(format!(
                    "a plot cannot be {width} mm wide: give {NARROWEST_MM} to {WIDEST_MM} mm (a journal's column is about 88)"
                )))
            }
            _ => Ok(()),
        }
    }

    /// The figure as its files hold it.
    pub(crate) fn for_print(&self, figure: &Figure) -> Drawing {
        figure.draw(self.width_mm.unwrap_or(figure.natural_width()), self.title)
    }
}
