//! What one run measured, by the names of the columns.

use std::collections::BTreeMap;

use aapn_network::{METRICS, Metric, Role};
use serde::{Deserialize, Serialize};

/// The value of each metric that is defined in a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row(BTreeMap<String, f64>);

impl Row {
    /// A value that is not finite counts as undefined.
    pub(crate) fn new<'a>(values: impl IntoIterator<Item = (&'a str, Option<f64>)>) -> Self {
        let defined = |(name, value): (&str, Option<f64>)| {
            let value = value.filter(|value| value.is_finite())?;
            Some((name.to_owned(), value))
        };
        Self(values.into_iter().filter_map(defined).collect())
    }

    pub(crate) fn get(&self, column: &str) -> Option<f64> {
        self.0.get(column).copied()
    }

    /// The value of the first metric with this role, for the whole traffic or for a part.
    pub(crate) fn of_role(&self, role: Role, part: Option<&str>) -> Option<f64> {
        let metric = METRICS.iter().find(|metric| metric.role == role)?;
        self.get(&column_for(metric.name, part))
    }

    pub(crate) fn has_stalled(&self) -> bool {
        self.of_role(Role::Stall, None) > Some(0.0)
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &str> {
        self.0
            .keys()
            .filter_map(|column| column.strip_suffix(".packets_offered"))
    }
}

/// How a column is declared. That of a part of the traffic is named `PART.METRIC`.
pub(crate) fn declaration(column: &str) -> Option<&'static Metric> {
    let name = column.rsplit('.').next()?;
    METRICS.iter().find(|metric| metric.name == name)
}

pub(crate) fn part_of(column: &str) -> Option<&str> {
    Some(column.split_once('.')?.0)
}

pub(crate) fn column_for(metric: &str, part: Option<&str>) -> String {
    part.map_or(metric.to_owned(), |part| format!("{part}.{metric}"))
}
