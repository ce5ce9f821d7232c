//! The `[report]` table: how a study is to be drawn. It changes no run.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The flags of `aapn report`, kept with the study.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Presentation {
    /// The swept key, `scheduler` or the metric on the x axis.
    pub x: Option<String>,
    /// The metric that leads the plots, the tables and the finding. In a list the first leads, and each gets a panel of the figure `metrics`.
    pub y: Option<Names>,
    /// The swept key whose values stand side by side as panels, or `scheduler`.
    pub panel: Option<String>,
    /// Show only these values, each as "KEY=VALUE".
    pub only: Option<Vec<String>>,
    /// The recorded frame whose schedule is drawn.
    pub frame: Option<u64>,
    /// The plots' width on paper, such as "88 mm".
    pub width: Option<String>,
    /// Leave the title off the plots.
    pub no_title: Option<bool>,
    /// The scale of the leading metric's axis.
    pub yscale: Option<Scale>,
    /// The two ends of that axis.
    pub ylim: Option<Vec<f64>>,
    /// A value of that metric at which a line crosses the plot.
    pub target: Option<f64>,
}

impl Presentation {
    /// The metrics that `y` names, the leading one first.
    pub fn metrics(&self) -> &[String] {
        match &self.y {
            None => &[],
            Some(Names::One(name)) => std::slice::from_ref(name),
            Some(Names::Several(names)) => names,
        }
    }
}

/// A name, or a list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Names {
    /// It is written without brackets.
    One(String),
    /// It is written as a list.
    Several(Vec<String>),
}

/// How an axis spaces its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scale {
    /// Evenly.
    Linear,
    /// By their logarithms.
    Log,
}
