//! One figure for a scheduler over all the points, by which tuning chooses among its settings.

use super::{Results, Run};
use crate::row::Row;
use crate::search::{Condition, meet_all};
use crate::{Better, Censoring, Estimate};

/// A change must gain this share.
const LEAST_GAIN: f64 = 0.01;
/// What a smaller figure counts as, since one zero would make a geometric mean zero whatever the others are.
const LEAST_FIGURE: f64 = 1e-6;

/// How a scheduler did at all the points together.
#[derive(Clone, Debug)]
pub(crate) struct Score {
    /// The geometric mean of the metric, if every point has it.
    pub(crate) mean: Option<f64>,
    /// The message of a run that failed.
    pub(crate) failure: Option<String>,
    /// The points at which it is saturated, censored or stalled, or has no figure.
    pub(crate) overloaded: usize,
    /// The points at which it fails a condition.
    pub(crate) unmet: usize,
}

impl Score {
    /// The fewer the better, whatever the mean is.
    fn faults(&self) -> (bool, usize, usize) {
        (self.failure.is_some(), self.overloaded, self.unmet)
    }
}

fn geometric_mean(figures: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let logs = figures.map(|figure| Some(libm::log(figure?.max(LEAST_FIGURE))));
    let logs: Vec<_> = logs.collect::<Option<_>>()?;
    Some(libm::exp(logs.iter().sum::<f64>() / logs.len() as f64))
}

/// What schedulers are scored on.
pub(crate) struct Judge<'a> {
    pub(crate) results: &'a Results,
    pub(crate) metric: &'a str,
    /// They must be met at each point.
    pub(crate) limits: &'a [Condition],
}

impl Judge<'_> {
    pub(crate) fn score(&self, scheduler: usize) -> Score {
        let results = self.results;
        let points = 0..results.points().len();
        let is_overloaded = |&point: &usize| {
            let row = results.summary_of(point, scheduler);
            results
                .figure(point, scheduler, self.metric)
                .is_none_or(|figure| figure.censoring != Censoring::Exact)
                || row.is_some_and(|row| row.is_saturated() || row.is_censored || row.is_stalled)
        };
        let failure = results
            .failures()
            .iter()
            .find(|failure| failure.scheduler == scheduler);
        Score {
            mean: results.over(&Vec::from_iter(points.clone()), scheduler, self.metric),
            failure: failure.map(|failure| failure.message.clone()),
            overloaded: points.clone().filter(is_overloaded).count(),
            unmet: points
                .filter(|&point| !self.meets_limits(point, scheduler))
                .count(),
        }
    }

    fn meets_limits(&self, point: usize, scheduler: usize) -> bool {
        let results = self.results;
        let runs = results.runs_of(point, scheduler);
        let names = || results.metrics().iter().map(|metric| metric.name.as_str());
        let rows = Vec::from_iter(
            runs.iter()
                .map(|run| Row::new(names().zip(run.metrics.clone()))),
        );
        let undone = Vec::from_iter(runs.iter().map(|run| run.undone.clone()));
        let rule = results.points()[point].rule();
        meet_all(self.limits, rule, &Vec::from_iter(&rows), &undone)
    }

    /// Whether the first is worth changing to from the second.
    pub(crate) fn prefers(&self, ours: usize, theirs: usize) -> bool {
        self.is_ahead(ours, theirs, LEAST_GAIN)
    }

    /// Whether the first is better at all.
    pub(crate) fn ranks_first(&self, ours: usize, theirs: usize) -> bool {
        self.is_ahead(ours, theirs, 0.0)
    }

    fn is_ahead(&self, ours: usize, theirs: usize, margin: f64) -> bool {
        let [new, old] = [ours, theirs].map(|scheduler| self.score(scheduler));
        if new.faults() != old.faults() {
            return new.faults() < old.faults();
        }
        let results = self.results;
        let (Some(new), Some(old), Ok(metric)) = (new.mean, old.mean, results.metric(self.metric))
        else {
            return false;
        };
        let about = &results.metrics()[metric];
        let time = if about.is_time() {
            metric
        } else {
            results.lead()
        };
        let shortfalls = |first, second| {
            let points = 0..results.points().len();
            points
                .filter_map(move |point| results.shortfall([(point, first), (point, second)], time))
        };
        if shortfalls(ours, theirs).any(|lost| lost.bars_a_win()) {
            return false;
        }
        let gains = match about.better {
            Better::Higher => new > old * (1.0 + margin),
            _ => new < old * (1.0 - margin),
        };
        gains || shortfalls(theirs, ours).any(|lost| lost.is_large())
    }

    /// Whether any run of the two differs in anything.
    pub(crate) fn differ(&self, one: usize, other: usize) -> bool {
        let rows = |scheduler| {
            let runs = self.results.runs().iter();
            runs.filter(move |run| run.scheduler == scheduler)
                .map(|run| &run.metrics)
        };
        rows(one).ne(rows(other))
    }
}

impl Results {
    fn figure(&self, point: usize, scheduler: usize, metric: &str) -> Option<Estimate> {
        self.summary_of(point, scheduler)?.metrics[self.metric(metric).ok()?]
    }

    /// The geometric mean of a metric over these points, if all have it.
    pub(crate) fn over(&self, points: &[usize], scheduler: usize, metric: &str) -> Option<f64> {
        geometric_mean(
            points
                .iter()
                .map(|&point| Some(self.figure(point, scheduler, metric)?.mean)),
        )
    }

    /// That mean as a multiple of another study's on the same traffic, with its paired interval.
    pub(crate) fn ratio_to(
        &self,
        other: &Self,
        points: &[usize],
        scheduler: usize,
        metric: &str,
    ) -> Option<Estimate> {
        let of_replication = |results: &Self, nth: u32| {
            let column = results.metric(metric).ok()?;
            let is_nth = |run: &&Run| run.replication == nth;
            let run = |point| results.runs_of(point, scheduler).iter().find(is_nth);
            geometric_mean(points.iter().map(|&point| run(point)?.metrics[column]))
        };
        let pair = |run: &Run| {
            Some([
                of_replication(self, run.replication)?,
                of_replication(other, run.replication)?,
            ])
        };
        let pairs = Vec::from_iter(
            self.runs_of(*points.first()?, scheduler)
                .iter()
                .filter_map(pair),
        );
        let places = Vec::from_iter(points.iter().map(|&point| (point, scheduler)));
        let ratio = self.qualified(Estimate::ratio(pairs.into_iter())?, metric, &places);
        Some(Estimate {
            mean: self.over(points, scheduler, metric)? / other.over(points, scheduler, metric)?,
            ..ratio
        })
    }
}
