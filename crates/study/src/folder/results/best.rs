//! The best point of a sweep over a scheduler's options.

use super::{Results, Summary};
use crate::Better;
use crate::row::column_for;

impl Results {
    /// The axes along which nothing changes but schedulers' options, and one of this scheduler's does.
    pub fn option_axes(&self, scheduler: usize) -> Vec<usize> {
        let axes = self.axes();
        let label = &self.schedulers()[scheduler];
        let tunes = |&at: &usize| {
            let mut side = axes
                .iter()
                .filter(|axis| axis.dimension == axes[at].dimension)
                .map(|axis| axis.option());
            side.clone().all(|option| option.is_some())
                && side.any(|option| option.is_some_and(|(owner, _)| owner == label))
        };
        (0..axes.len()).filter(tunes).collect()
    }

    /// Those of `points` that differ from `like` only in the scheduler's options.
    pub fn tunings(&self, points: &[usize], like: usize, scheduler: usize) -> Vec<usize> {
        let free = self.option_axes(scheduler);
        let value = |point: usize, at: usize| &self.points()[point].values[at];
        let is_alike = |&point: &usize| {
            (0..self.axes().len())
                .all(|at| free.contains(&at) || value(point, at) == value(like, at))
        };
        points.iter().copied().filter(is_alike).collect()
    }

    /// The one of `points` at which the scheduler's mean is best, of those at which it does not owe
    /// that to delivering less, to leaving flows unfinished or to a stall.
    pub fn best(&self, points: &[usize], scheduler: usize, metric: usize) -> Option<usize> {
        let about = &self.metrics()[metric];
        let sign = if about.better == Better::Higher {
            -1.0
        } else {
            1.0
        };
        let mean = |point| {
            let row = self.summary_of(point, scheduler)?;
            Some(sign * row.metrics[metric].filter(|_| !row.is_stalled)?.mean)
        };
        let is_censored = |&point: &usize| self.is_censored((point, scheduler), metric);
        let mut with_figures = points.iter().filter(|&&point| mean(point).is_some());
        let are_all_censored = with_figures.all(is_censored);
        let candidates = points
            .iter()
            .filter(|point| are_all_censored || !is_censored(point))
            .filter_map(|&point| Some((point, mean(point)?)));
        let shortfall =
            |ours, theirs| self.shortfall([(ours, scheduler), (theirs, scheduler)], metric);
        let fullest = candidates
            .clone()
            .map(|(point, _)| point)
            .reduce(|most, point| {
                if shortfall(most, point).is_some_and(|lost| lost.share.mean > 0.0) {
                    point
                } else {
                    most
                }
            })?;
        let fair = candidates
            .filter(|&(point, _)| !shortfall(point, fullest).is_some_and(|lost| lost.is_large()));
        Some(fair.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    /// The metric that speaks for the study: a job's time, a flow's, or a packet's delay, whichever
    /// comes first that every point has.
    pub fn lead(&self) -> usize {
        let started = self.metric("flows_started").ok();
        let started_none = |row: &Summary| {
            let flows = started.and_then(|at| row.metrics[at]);
            flows.is_some_and(|flows| flows.mean == 0.0)
        };
        let is_everywhere = |&at: &usize| {
            (self.summary.iter())
                .all(|row| row.metrics[at].is_some() || row.is_stalled || started_none(row))
        };
        let mut times = ["mean_job_ms", "mean_fct_ms"]
            .iter()
            .filter_map(|name| self.metric(name).ok());
        times.find(is_everywhere).unwrap_or(0)
    }

    /// For each part of the traffic, its own counterpart of `lead`, or else the time that speaks for it.
    pub fn leads_of_parts(&self, lead: usize) -> Vec<usize> {
        let mut parts = Vec::from_iter(self.metrics().iter().filter_map(|metric| metric.part()));
        parts.dedup();
        let counterpart = self.metrics()[lead]
            .name
            .rsplit('.')
            .next()
            .unwrap_or_default();
        let lead_of = |part| {
            let mut names =
                [counterpart, "mean_job_ms", "mean_fct_ms", "mean_delay_ms"].into_iter();
            names.find_map(|name| self.metric(&column_for(name, Some(part))).ok())
        };
        parts.into_iter().filter_map(lead_of).collect()
    }
}
