//! A study's figures, looked up the way the paper speaks of them: by load and scheduler.

use aapn_study::{Estimate, Results, Spread};

use crate::paper::Folders;
use crate::wording::LOSS;
use crate::{marks, number};

/// The paper's figures are means of this many runs.
const PAPER_RUNS: usize = 5;

/// One point of a study.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    results: &'a Results,
    point: usize,
    /// The label that `mcs` stands for.
    mcs: &'static str,
    pub load: f64,
}

/// The reading's points in order of load; `None` if the folder is absent or does not sweep the load.
pub(super) fn points_of<'a>(folders: &Folders<'a>, folder: &str) -> Option<Vec<Point<'a>>> {
    let results = folders.get(folder)?;
    let axis = results.axis("traffic.load").ok()?;
    let at = |point: usize| {
        Some(Point {
            results,
            point,
            mcs: folders.reading.mcs(),
            load: results.points()[point].values[axis].number?,
        })
    };
    let mut points: Vec<Point> = folders.points(results).map(at).collect::<Option<_>>()?;
    points.sort_by(|a, b| a.load.total_cmp(&b.load));
    Some(points)
}

/// How a figure varies under the paper's method. `figure` is given the metric's mean for each of
/// these schedulers at the first point, then at the next, and so on.
pub(super) fn spread(
    points: &[Point],
    labels: &[&str],
    metric: &str,
    figure: impl Fn(&[f64]) -> f64,
) -> Option<Spread> {
    let places = |at: &Point| each(labels, |label| Some((at.point, at.scheduler(label)?)));
    let results = points.first()?.results;
    let places = each(points, places)?.concat();
    results.spread(&places, results.metric(metric).ok()?, PAPER_RUNS, figure)
}

/// `None` if nothing is left, since a rule over no points would hold for want of evidence.
pub(super) fn those<'a>(
    points: &[Point<'a>],
    keep: impl Fn(&Point) -> bool,
) -> Option<Vec<Point<'a>>> {
    Some(points.iter().copied().filter(keep).collect::<Vec<_>>()).filter(|kept| !kept.is_empty())
}

/// The point at the paper's highest load, 90%.
pub(super) fn at_90<'a>(points: &[Point<'a>]) -> Option<Point<'a>> {
    points.iter().copied().find(|at| at.load == 0.9)
}

impl Point<'_> {
    pub(super) fn setting(&self, key: &str) -> Option<&aapn_study::Value> {
        Some(&self.results.points()[self.point].values[self.results.axis(key).ok()?])
    }

    fn scheduler(&self, label: &str) -> Option<usize> {
        let label = if label == "mcs" { self.mcs } else { label };
        self.results.scheduler(label).ok()
    }

    pub(super) fn estimate(&self, label: &str, metric: &str) -> Option<Estimate> {
        self.results
            .summary_of(self.point, self.scheduler(label)?)?
            .metrics[self.results.metric(metric).ok()?]
    }

    pub(super) fn mean(&self, label: &str, metric: &str) -> Option<f64> {
        Some(self.estimate(label, metric)?.mean)
    }

    fn schedulers(&self, labels: [&str; 2]) -> Option<[usize; 2]> {
        let [ours, theirs] = labels.map(|label| self.scheduler(label));
        Some([ours?, theirs?])
    }

    /// `label` minus `other`, paired.
    pub(super) fn gap(&self, label: &str, other: &str, metric: &str) -> Option<Estimate> {
        let [ours, theirs] = self.schedulers([label, other])?;
        let metric = self.results.metric(metric).ok()?;
        Some(
            self.results
                .compare(self.point, ours, theirs, metric)?
                .difference,
        )
    }

    /// The gap here minus the gap at `twin`, a point of the same study. Replications are paired by their number.
    pub(super) fn extra_gap(
        &self,
        twin: &Self,
        labels: [&str; 2],
        metric: &str,
    ) -> Option<Estimate> {
        let points = [self.point, twin.point];
        let metric = self.results.metric(metric).ok()?;
        self.results
            .interaction(points, self.schedulers(labels)?, metric)
    }

    /// How many times the smallest of these schedulers' means the largest is.
    pub(super) fn disparity(&self, labels: &[&str], metric: &str) -> Option<f64> {
        let (least, most) = range(&each(labels, |label| self.mean(label, metric))?);
        Some(most / least)
    }
}

/// `read` of every item; `None` if any has none.
pub(super) fn each<T, U>(items: &[T], read: impl FnMut(&T) -> Option<U>) -> Option<Vec<U>> {
    items.iter().map(read).collect()
}

/// The largest mean loss of these schedulers at these points.
pub(super) fn most_loss(points: &[Point], labels: &[&str]) -> Option<f64> {
    Some(range(&each(points, |at| each(labels, |label| at.mean(label, LOSS)))?.concat()).1)
}

pub(super) fn is_shown_above_zero(gap: &Estimate) -> bool {
    gap.mean > 0.0 && gap.excludes_zero()
}

pub(super) fn range(values: &[f64]) -> (f64, f64) {
    values.iter().fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, most), &value| (least.min(value), most.max(value)),
    )
}

/// "0.22 to 0.31".
pub(super) fn span(values: &[f64]) -> String {
    let (least, most) = range(values);
    let least = number::brief(least);
    let most = number::brief(most);
    if least == most {
        least
    } else {
        format!("{least} to {most}")
    }
}

pub(super) fn with_interval(estimate: &Estimate) -> String {
    number::estimate(estimate.mean, estimate.ci95) + &marks::rarity(estimate)
}
