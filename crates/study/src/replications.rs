//! How many replications a point gets: a fixed number, or as many as a target precision takes.

use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::intervals::Rule;
use crate::row::Row;
use crate::statistics::is_one_sample;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Replications {
    pub(crate) least: u32,
    pub(crate) precision: Option<Precision>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Precision {
    /// The widest half-width that will do, as a share of the mean.
    pub(crate) share: f64,
    pub(crate) metric: String,
    pub(crate) most: u32,
}

/// What is known of one run, as far as the stopping rule cares.
pub(crate) enum Known<'a> {
    Metrics(&'a Row),
    /// Failed or not asked for, so that waiting for it would hold up the other schedulers.
    Never,
    NotYet,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub(crate) count: u32,
    /// Runs are outstanding, after which the count may grow.
    pub(crate) open: bool,
    /// The cap was reached with an interval still too wide.
    pub(crate) capped: bool,
}

impl Replications {
    pub(crate) fn most(&self) -> u32 {
        self.precision
            .as_ref()
            .map_or(self.least, |precision| precision.most)
    }

    /// The replications of one point, given `known(scheduler, replication)`.
    ///
    /// The count grows in steps that depend only on the rows before each step, so threads, shards
    /// and interruptions cannot change it. All schedulers get the same count, to stay paired.
    pub(crate) fn wanted<'a>(
        &self,
        rule: Rule,
        schedulers: usize,
        known: impl Fn(usize, u32) -> Known<'a>,
    ) -> Wanted {
        let mut count = self.least;
        let Some(precision) = &self.precision else {
            return Wanted {
                count,
                open: false,
                capped: false,
            };
        };
        loop {
            let Some(excess) = precision.excess(rule, schedulers, count, &known) else {
                return Wanted {
                    count,
                    open: true,
                    capped: false,
                };
            };
            if excess <= 1.0 || count >= precision.most {
                return Wanted {
                    count,
                    open: false,
                    capped: excess > 1.0,
                };
            }
            // Width falls as 1/√n. Few values overstate the need, so a step at most doubles.
            let needed = (f64::from(count) * (excess * excess).min(2.0)).ceil() as u32;
            count = needed.max(count + 1).min(precision.most);
        }
    }
}

impl Precision {
    /// The widest interval over its target, or `None` while runs are outstanding. One that is
    /// withheld is wider than any target.
    fn excess<'a>(
        &self,
        rule: Rule,
        schedulers: usize,
        count: u32,
        known: &impl Fn(usize, u32) -> Known<'a>,
    ) -> Option<f64> {
        let mut widest = 0.0_f64;
        for scheduler in 0..schedulers {
            let mut rows = Vec::new();
            for replication in 0..count {
                match known(scheduler, replication) {
                    Known::Metrics(row) => rows.push(row),
                    Known::Never => {}
                    Known::NotYet => return None,
                }
            }
            let Some(estimate) = Estimate::of(rows.iter().filter_map(|row| row.get(&self.metric)))
            else {
                continue;
            };
            let estimate = rule.apply(&self.metric, estimate.of_runs(is_one_sample(rows.iter())));
            if estimate.withheld.is_some() {
                widest = f64::INFINITY;
            } else if let Some(half) = estimate.ci95.filter(|&half| half > 0.0) {
                widest = widest.max(half / (self.share * estimate.mean.abs()));
            }
        }
        Some(widest)
    }
}
