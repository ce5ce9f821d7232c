//! Paired differences between schedulers, and the rule for who wins.

use super::exact::ties;
use super::{Results, Run};
use crate::intervals::Rule;
use crate::row::column_for;
use crate::{Better, Censoring, Estimate, Role};

/// A point and a scheduler.
type Place = (usize, usize);

/// By how much one scheduler delivers less than another.
pub(super) struct Shortfall {
    /// As a share of the other's packets, or of the flows.
    pub(super) share: Estimate,
    is_of_flows: bool,
}

impl Shortfall {
    /// Heavy tails must not hide one of over 1%, so it need not be significant.
    pub(super) fn is_large(&self) -> bool {
        self.share.mean > 0.01
    }

    /// Up to 0.1% of the packets are merely on their way. An unfinished flow always counts.
    pub(super) fn bars_a_win(&self) -> bool {
        let Estimate { mean, ci95, .. } = self.share;
        match self.is_of_flows {
            true => mean > 0.0,
            false => self.is_large() || mean > ci95.unwrap_or(0.0).max(0.001),
        }
    }
}

/// What a paired comparison shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The scheduler beats the baseline, by the 95% interval or by exact figures.
    Better,
    /// The baseline beats the scheduler.
    Worse,
    /// The interval holds zero, or exact figures are within 0.1%.
    NoDifference,
    /// The two differ in a metric that is good neither way.
    Differs,
    /// The scheduler's time is lower, but it delivers fewer packets or flows, so nobody wins.
    DeliversLess,
    /// The same, the other way round.
    BaselineDeliversLess,
    /// The difference has no interval, a lower bound leaves the matter open, or the figures are not
    /// [comparable](Results::is_comparable).
    Untested,
    /// A run of the scheduler stalled.
    Stalled,
    /// A run of the baseline did, and none of the scheduler.
    BaselineStalled,
}

impl Verdict {
    /// The words in comparison.csv.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::NoDifference => "no difference shown",
            Self::Differs => "differs",
            Self::DeliversLess => "delivers less",
            Self::BaselineDeliversLess => "baseline delivers less",
            Self::Untested => "no verdict",
            Self::Stalled => "stalled",
            Self::BaselineStalled => "baseline stalled",
        }
    }
}

/// A row of comparison.csv: a scheduler minus a baseline, on the same packets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// The scheduler that is subtracted.
    pub baseline: usize,
    /// An index into [`Results::metrics`].
    pub metric: usize,
    /// The mean difference over the replications that both have. With a stalled run a time has
    /// none: the mean is NaN, and the count 0.
    pub difference: Estimate,
    /// The difference as a percentage of the baseline's mean, unless that is 0.
    pub relative_pct: Option<f64>,
    /// The half-width of that percentage, which allows for the baseline's own noise.
    pub relative_ci95_pct: Option<f64>,
    /// Who wins.
    pub verdict: Verdict,
}

impl Results {
    /// Every other scheduler against each of `baselines`, at every point and on every metric.
    pub fn comparisons(&self, baselines: &[usize]) -> impl Iterator<Item = Comparison> {
        self.summary.iter().flat_map(move |row| {
            let others = baselines
                .iter()
                .filter(move |&&baseline| baseline != row.scheduler);
            others.flat_map(move |&baseline| {
                (0..self.metrics().len())
                    .filter_map(move |at| self.compare(row.point, row.scheduler, baseline, at))
            })
        })
    }

    /// One paired comparison; `None` if no replication has the metric for both.
    pub fn compare(
        &self,
        point: usize,
        scheduler: usize,
        baseline: usize,
        metric: usize,
    ) -> Option<Comparison> {
        let [ours, theirs] = [(point, scheduler), (point, baseline)];
        let about = &self.metrics()[metric];
        let stall = match [scheduler, baseline].map(|at| self.is_stalled(point, at)) {
            [true, _] => Some(Verdict::Stalled),
            [_, true] => Some(Verdict::BaselineStalled),
            _ => None,
        };
        if let Some(verdict) = stall.filter(|_| about.is_time()) {
            let has_runs = |at| self.summary_of(point, at).is_some();
            return (has_runs(scheduler) && has_runs(baseline)).then_some(Comparison {
                point,
                scheduler,
                baseline,
                metric,
                difference: Estimate::ABSENT,
                relative_pct: None,
                relative_ci95_pct: None,
                verdict,
            });
        }
        let (difference, base) =
            self.paired([ours, theirs], &about.name, |run| run.metrics[metric])?;
        let difference = difference.censored(self.censoring([ours, theirs], Some(metric)));
        let is_measured = difference.censoring == Censoring::Exact;
        let is_barred = |places: [Place; 2]| {
            let shortfall = self.shortfall(places, metric);
            self.is_censored(places[0], metric)
                || shortfall.is_some_and(|shortfall| shortfall.bars_a_win())
        };
        let are_exact = [scheduler, baseline].map(|at| self.is_exact(point, at, metric));
        let shown = match are_exact {
            [true, true] if ties(difference.mean, base) => Verdict::NoDifference,
            [true, true] => by_sign(difference.mean, about.better),
            _ => verdict(&difference, about.better),
        };
        let verdict = match shown {
            _ if let Some(stall) = stall => stall,
            _ if !self.is_comparable(point, metric) => Verdict::Untested,
            _ if difference.censoring == Censoring::Unknown => Verdict::Untested,
            Verdict::NoDifference if is_measured => Verdict::NoDifference,
            _ if difference.mean < 0.0 && is_barred([ours, theirs]) => Verdict::DeliversLess,
            _ if difference.mean > 0.0 && is_barred([theirs, ours]) => {
                Verdict::BaselineDeliversLess
            }
            Verdict::NoDifference => Verdict::Untested,
            verdict => verdict,
        };
        let ratio = self.ratio(point, [scheduler, baseline], metric);
        let half_width = ratio
            .and_then(|ratio| ratio.ci95)
            .filter(|_| difference.ci95.is_some());
        Some(Comparison {
            point,
            scheduler,
            baseline,
            metric,
            difference,
            relative_pct: ratio.map(|_| 100.0 * difference.mean / base.abs()),
            relative_ci95_pct: half_width.map(|half_width| 100.0 * half_width),
            verdict,
        })
    }

    /// Whether the schedulers' figures there have one yardstick. Those of rejection do not if the
    /// demand holds the backlog, which each scheduler makes for itself.
    pub fn is_comparable(&self, point: usize, metric: usize) -> bool {
        let about = &self.metrics()[metric];
        let is_of_rejection = about.role() == Role::Rejection || about.name == "max_rejection_pct";
        !(is_of_rejection && self.points()[point].is_rejection_incomparable)
    }

    /// The first scheduler's mean over the second's, with its paired interval.
    pub fn ratio(&self, point: usize, schedulers: [usize; 2], metric: usize) -> Option<Estimate> {
        let places = schedulers.map(|scheduler| (point, scheduler));
        let has_stalled = schedulers.iter().any(|&at| self.is_stalled(point, at));
        let about = &self.metrics()[metric];
        // A drift lies on either side of zero, so a multiple of one means nothing.
        if has_stalled && about.is_time() || about.role() == Role::Drift {
            return None;
        }
        let pairs = self.pairs(places, |run| run.metrics[metric]);
        let ratio = Estimate::ratio(pairs.iter().map(|&(_, values)| values))?;
        let ratio = self.qualified(ratio, &about.name, &places);
        if places[0] == places[1] {
            return Some(ratio);
        }
        Some(ratio.censored(self.censoring(places, Some(metric))))
    }

    /// Whether the metric is only a lower bound there.
    pub(super) fn is_censored(&self, (point, scheduler): Place, metric: usize) -> bool {
        let row = self.summary_of(point, scheduler);
        row.and_then(|row| row.metrics[metric])
            .is_some_and(|estimate| estimate.censoring == Censoring::AtLeast)
    }

    /// That of a comparison between the two. Computing time, for which `metric` is absent, is never a bound.
    pub(super) fn censoring(&self, [ours, theirs]: [Place; 2], metric: Option<usize>) -> Censoring {
        let is_censored = |place| metric.is_some_and(|metric| self.is_censored(place, metric));
        Censoring::of_comparison(is_censored(ours), is_censored(theirs))
    }

    /// By how much the first scheduler's lead over the second is larger at the first point than at
    /// the second.
    pub fn interaction(
        &self,
        points: [usize; 2],
        schedulers: [usize; 2],
        metric: usize,
    ) -> Option<Estimate> {
        let places = |point| schedulers.map(|scheduler| (point, scheduler));
        let [here, there] =
            points.map(|point| self.pairs(places(point), |run| run.metrics[metric]));
        let gaps = here.iter().filter_map(|(nth, [a, b])| {
            let (_, [c, d]) = there.iter().find(|(other, _)| other == nth)?;
            Some([a - b, c - d])
        });
        let places = points.map(places).concat();
        let column = &self.metrics()[metric].name;
        Some(self.qualified(Estimate::difference(gaps)?, column, &places))
    }

    /// The paired difference in a figure that was worked out from each replication's two runs at a point,
    /// and that scatters as this column does.
    pub fn difference(
        &self,
        point: usize,
        column: &str,
        pairs: impl Iterator<Item = [f64; 2]>,
    ) -> Option<Estimate> {
        let rule = self.points()[point].rule();
        Some(rule.apply(column, Estimate::difference(pairs)?))
    }

    /// How far the first falls short of the second, if the metric gains by that: a delay
    /// counts only the packets that were sent, and an unfinished flow only the time that it has had.
    pub(super) fn shortfall(&self, [ours, theirs]: [Place; 2], metric: usize) -> Option<Shortfall> {
        let about = &self.metrics()[metric];
        let role = about.role();
        let (places, part, whole) = match role {
            Role::Delay => (
                [theirs, ours],
                self.metric_beside(metric, Role::Delivery)?,
                self.metric_beside(metric, Role::Delivery)?,
            ),
            Role::Completion => (
                [ours, theirs],
                self.metric_beside(metric, Role::Unfinished)?,
                self.metric(&column_for("flows_started", about.part()))
                    .ok()?,
            ),
            _ => return None,
        };
        let column = &self.metrics()[part].name;
        let (gap, _) = self.paired(places, column, |run| run.metrics[part])?;
        let whole = self.summary_of(theirs.0, theirs.1)?.metrics[whole]?
            .mean
            .max(1.0);
        let share = Estimate {
            mean: gap.mean / whole,
            ci95: gap.ci95.map(|half_width| half_width / whole),
            ..gap
        };
        Some(Shortfall {
            share,
            is_of_flows: role == Role::Completion,
        })
    }

    /// The two values of each replication in which both have one.
    pub(super) fn pairs(
        &self,
        places: [Place; 2],
        value: impl Fn(&Run) -> Option<f64>,
    ) -> Vec<(u32, [f64; 2])> {
        let [ours, theirs] = places.map(|(point, scheduler)| self.runs_of(point, scheduler));
        let pair = |run: &Run| {
            let twin = theirs.binary_search_by_key(&run.replication, |run| run.replication);
            Some((run.replication, [value(run)?, value(&theirs[twin.ok()?])?]))
        };
        ours.iter().filter_map(pair).collect()
    }

    /// The mean difference, and the second's mean, over the replications in which both have a value.
    pub(super) fn paired(
        &self,
        places: [Place; 2],
        column: &str,
        value: impl Fn(&Run) -> Option<f64>,
    ) -> Option<(Estimate, f64)> {
        let pairs = self.pairs(places, value);
        let base = Estimate::of(pairs.iter().map(|(_, values)| values[1]))?;
        let difference = Estimate::difference(pairs.iter().map(|&(_, values)| values))?;
        Some((self.qualified(difference, column, &places), base.mean))
    }

    /// An estimate of a column from the runs at these places, with the interval that they allow.
    pub(super) fn qualified(&self, estimate: Estimate, column: &str, places: &[Place]) -> Estimate {
        let is_one_sample = |&(point, scheduler): &Place| {
            self.summary_of(point, scheduler)
                .is_some_and(|row| row.is_one_sample)
        };
        // Computing times differ even where rows do not.
        let are_copies = estimate.ci95 == Some(0.0) && places.iter().all(is_one_sample);
        let shapes = places
            .iter()
            .filter_map(|&(point, _)| self.points()[point].tail_shape);
        Rule::of(shapes.reduce(f64::min)).apply(column, estimate.of_runs(are_copies))
    }
}

pub(super) fn verdict(difference: &Estimate, better: Better) -> Verdict {
    match difference.ci95 {
        None => Verdict::Untested,
        Some(_) if difference.excludes_zero() => by_sign(difference.mean, better),
        Some(_) => Verdict::NoDifference,
    }
}

fn by_sign(difference: f64, better: Better) -> Verdict {
    match (better, difference < 0.0) {
        (Better::Neither, _) => Verdict::Differs,
        (Better::Lower, true) | (Better::Higher, false) => Verdict::Better,
        _ => Verdict::Worse,
    }
}
