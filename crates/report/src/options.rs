//! The choices of `aapn report`.

use std::num::NonZeroUsize;

use aapn_study::{Results, Scale};
use serde::{Deserialize, Serialize};

use crate::Error;

/// Text keeps its size, so a narrower figure would be all labels.
const NARROWEST_MM: f64 = 60.0;
const WIDEST_MM: f64 = 500.0;

/// What to draw of a result folder, and how. What is left at its default follows the scenario's `[report]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// The labels of the schedulers to compare with, in place of the scenario's.
    pub baselines: Vec<String>,
    /// The swept key, the metric or `scheduler` on the x axis. The default is the first that is not `panel`.
    pub x: Option<String>,
    /// The metrics to plot, in place of the usual ones. The first leads the page and the tables.
    pub y: Vec<String>,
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
    #[serde(skip)]
    pub threads: Option<NonZeroUsize>,
    /// The scale of the leading metric's axis. The default is logarithmic if the means differ by decades.
    pub yscale: Option<Scale>,
    /// The ends of that axis.
    pub ylim: Option<[f64; 2]>,
    /// The value of that metric at which a line crosses the plot.
    pub target: Option<f64>,
    /// Whether the plots and tables are for a manuscript: with no title or remark, and with their captions in files beside them.
    pub print: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            baselines: Vec::new(),
            x: None,
            y: Vec::new(),
            panel: None,
            only: Vec::new(),
            frame: None,
            width_mm: None,
            title: true,
            threads: None,
            yscale: None,
            ylim: None,
            target: None,
            print: false,
        }
    }
}

/// A width such as `88mm`, in millimetres.
pub fn millimetres(text: &str) -> Result<f64, String> {
    // The point is TeX's, since a width in points comes from \the\columnwidth.
    let units = [
        ("mm", 1.0),
        ("cm", 10.0),
        ("in", 25.4),
        ("pt", 25.4 / 72.27),
    ];
    let text = text.trim().to_lowercase();
    let width = units
        .iter()
        .find_map(|(unit, size)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size));
    width.ok_or_else(|| "write a number and its unit (mm, cm, in or pt), as in 88mm".to_owned())
}

/// The two halves of `KEY=VALUE`.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, as in traffic.load=0.9")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

impl Options {
    /// Whether they choose nothing about the drawing.
    pub(crate) fn is_plain(&self) -> bool {
        let plain = Self {
            threads: self.threads,
            ..Self::default()
        };
        *self == plain
    }

    /// Those of them that suit any study.
    pub(crate) fn style(&self) -> Self {
        Self {
            width_mm: self.width_mm,
            title: self.title,
            print: self.print,
            threads: self.threads,
            ..Self::default()
        }
    }

    /// These options, with the study's own in place of those that are not set.
    pub(crate) fn over(&self, results: &Results) -> Result<Self, Error> {
        let kept = results.presentation().clone();
        let mut options = self.clone();
        let refusal = |key| move |cause: String| Error::Input(format!("report.{key}: {cause}"));
        if kept.y.is_some() && kept.metrics().is_empty() {
            return Err(refusal("y")(
                "is empty; name a metric, or remove it".to_owned(),
            ));
        }
        if options.y.is_empty() {
            options.y = kept.metrics().to_vec();
        }
        // A scale, limits and a target belong to their metric.
        if options.y.first() == kept.metrics().first() {
            let ends = kept.ylim.map(|ends| {
                ends.try_into()
                    .map_err(|_| "give the two ends, as in [0, 2]".to_owned())
            });
            options.ylim = options.ylim.or(ends.transpose().map_err(refusal("ylim"))?);
            options.yscale = options.yscale.or(kept.yscale);
            options.target = options.target.or(kept.target);
        }
        if let Some(condition) = results
            .search()
            .and_then(|search| search.conditions.first())
        {
            if options.y.is_empty() {
                options.y.push(condition.metric.clone());
            }
            let is_lead = options.y[0] == condition.metric;
            let is_shown = is_lead
                && condition.relative_to.is_none()
                && options.axis().contains(&condition.value);
            options.target = options.target.or(is_shown.then_some(condition.value));
        }
        if options.only.is_empty() {
            let only = kept.only.iter().flatten().map(|text| assignment(text));
            options.only = only.collect::<Result<_, _>>().map_err(refusal("only"))?;
        }
        let width = kept
            .width
            .as_deref()
            .map(millimetres)
            .transpose()
            .map_err(refusal("width"))?;
        options.x = options.x.or(kept.x);
        options.panel = options.panel.or(kept.panel);
        options.width_mm = options.width_mm.or(width);
        options.frame = options.frame.or(kept.frame);
        options.title &= kept.no_title != Some(true);
        options.check().map_err(Error::Input)?;
        Ok(options)
    }

    /// The least value that the scale can show.
    fn least(&self) -> f64 {
        match self.yscale {
            Some(Scale::Log) => 0f64.next_up(),
            _ => f64::MIN,
        }
    }

    fn axis(&self) -> std::ops::RangeInclusive<f64> {
        let [low, high] = self.ylim.unwrap_or([self.least(), f64::MAX]);
        low..=high
    }

    fn check(&self) -> Result<(), String> {
        if let Some(width) = self
            .width_mm
            .filter(|width| !(NARROWEST_MM..=WIDEST_MM).contains(width))
        {
            return Err(format!(
                "a plot cannot be {width} mm wide: give {NARROWEST_MM} to {WIDEST_MM} mm (a journal's column is about 88)"
            ));
        }
        let (low, high) = self.axis().into_inner();
        if !(self.least() <= low && low < high && high.is_finite()) {
            return Err(format!(
                "ylim cannot be from {low} to {high}: give the lower end first, and above 0 on a logarithmic axis"
            ));
        }
        match self.target.filter(|target| !(low..=high).contains(target)) {
            Some(target) => Err(format!(
                "a target of {target} lies off the axis: change it, ylim or yscale"
            )),
            None => Ok(()),
        }
    }
}
