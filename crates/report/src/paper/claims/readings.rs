//! A study's figures, looked up the way the paper speaks of them: by load and scheduler.

use aapn_study::{Estimate, Results};

use crate::number;
use crate::paper::Folders;
use crate::wording::LOSS;

/// One point of a study.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    results: &'a Results,
    point: usize,
    pub load: f64,
}

/// The points of a folder in order of load; `None` if it is absent or does not sweep the load.
pub(super) fn readings<'a>(folders: &Folders<'a>, folder: &str) -> Option<Vec<Reading<'a>>> {
    let results = folders.get(folder)?;
    let axis = results.axis("traffic.load").ok()?;
    let reading = |point: usize| {
        Some(Reading {
            results,
            point,
            load: results.points()[point].values[axis].number?,
        })
    };
    let mut readings: Vec<Reading> = (0..results.points().len())
        .map(reading)
        .collect::<Option<_>>()?;
    readings.sort_by(|a, b| a.load.total_cmp(&b.load));
    Some(readings)
}

/// `None` if nothing is left, since a rule over no points would hold for want of evidence.
pub(super) fn those<'a>(
    readings: &[Reading<'a>],
    keep: impl Fn(&Reading) -> bool,
) -> Option<Vec<Reading<'a>>> {
    Some(readings.iter().copied().filter(keep).collect::<Vec<_>>()).filter(|kept| !kept.is_empty())
}

/// The point at the paper's highest load, 90%.
pub(super) fn at_90<'a>(readings: &[Reading<'a>]) -> Option<Reading<'a>> {
    readings.iter().copied().find(|reading| reading.load == 0.9)
}

impl Reading<'_> {
    pub(super) fn setting(&self, key: &str) -> Option<&aapn_study::Value> {
        Some(&self.results.points()[self.point].values[self.results.axis(key).ok()?])
    }

    pub(super) fn estimate(&self, label: &str, metric: &str) -> Option<Estimate> {
        self.results
            .summary_of(self.point, self.results.scheduler(label).ok()?)?
            .metrics[self.results.metric(metric).ok()?]
    }

    pub(super) fn mean(&self, label: &str, metric: &str) -> Option<f64> {
        Some(self.estimate(label, metric)?.mean)
    }

    fn schedulers(&self, labels: [&str; 2]) -> Option<[usize; 2]> {
        let [ours, theirs] = labels.map(|label| self.results.scheduler(label).ok());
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

    /// The gap here minus the gap at `twin`, a point of the same study with the same packets.
    pub(super) fn extra_gap(
        &self,
        twin: &Self,
        labels: [&str; 2],
        metric: &str,
    ) -> Option<Estimate> {
        let (points, metric) = ([self.point, twin.point], self.results.metric(metric).ok()?);
        self.results
            .interaction(points, self.schedulers(labels)?, metric)
    }

    /// How many times the smallest of these schedulers' means the largest is.
    pub(super) fn spread(&self, labels: &[&str], metric: &str) -> Option<f64> {
        let (least, most) = range(&each(labels, |label| self.mean(label, metric))?);
        Some(most / least)
    }
}

/// `read` of every item; `None` if any has none.
pub(super) fn each<T, U>(items: &[T], read: impl FnMut(&T) -> Option<U>) -> Option<Vec<U>> {
    items.iter().map(read).collect()
}

/// The largest mean loss of these schedulers at these points.
pub(super) fn most_loss(points: &[Reading], labels: &[&str]) -> Option<f64> {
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
    let (least, most) = (number::brief(least), number::brief(most));
    if least == most {
        least
    } else {
        format!("{least} to {most}")
    }
}

pub(super) fn with_interval(estimate: &Estimate) -> String {
    number::estimate(estimate.mean, estimate.ci95)
}
