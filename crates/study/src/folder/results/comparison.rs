//! Paired differences between schedulers, and the rule for who wins.

use super::{Results, Run};
use crate::{Better, Estimate, Role};

/// A shortfall of this share of the baseline's packets bars a win on delay even where it is too
/// noisy to be significant: heavy tails must not hide a large one.
pub(super) const LARGE_SHORTFALL: f64 = 0.01;

/// What a paired comparison shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The scheduler beats the baseline, by the 95% interval.
    Better,
    /// The baseline beats the scheduler.
    Worse,
    /// The interval holds zero, or there is none.
    NoDifference,
    /// The two differ in a metric that is good neither way.
    Differs,
    /// The scheduler's delay is lower, but it delivers fewer packets, so nobody wins.
    DeliversLess,
    /// The baseline's delay is lower, but it delivers fewer packets, so nobody wins.
    BaselineDeliversLess,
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
    /// The mean difference over the replications that both have.
    pub difference: Estimate,
    /// The difference as a percentage of the baseline's mean, unless that is 0.
    pub relative_pct: Option<f64>,
    /// The interval's half-width on the same scale.
    pub relative_ci95_pct: Option<f64>,
    /// Who wins.
    pub verdict: Verdict,
}

impl Results {
    /// Every other scheduler against each of `baselines`, at every point and on every metric.
    pub fn comparison(&self, baselines: &[usize]) -> Vec<Comparison> {
        self.comparisons(baselines).collect()
    }

    pub(crate) fn comparisons(&self, baselines: &[usize]) -> impl Iterator<Item = Comparison> {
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
        let (ours, theirs) = (
            self.runs_of(point, scheduler),
            self.runs_of(point, baseline),
        );
        let (difference, base) = paired(ours, theirs, |run| run.metrics[metric])?;
        let percent = |value: f64| (base != 0.0).then(|| 100.0 * value / base.abs());
        let about = &self.metrics()[metric];
        let verdict = match verdict(&difference, about.better) {
            Verdict::Better if about.role() == Role::Delay && self.delivers_less(ours, theirs) => {
                Verdict::DeliversLess
            }
            Verdict::Worse if about.role() == Role::Delay && self.delivers_less(theirs, ours) => {
                Verdict::BaselineDeliversLess
            }
            verdict => verdict,
        };
        Some(Comparison {
            point,
            scheduler,
            baseline,
            metric,
            difference,
            relative_pct: percent(difference.mean),
            relative_ci95_pct: difference.ci95.and_then(percent),
            verdict,
        })
    }

    /// The first scheduler's mean over the second's, with its paired interval.
    #[doc(hidden)]
    pub fn ratio(&self, point: usize, schedulers: [usize; 2], metric: usize) -> Option<Estimate> {
        let pairs = self.pairs(point, schedulers, metric);
        Estimate::ratio(pairs.iter().map(|it| it.1))
    }

    /// By how much the first scheduler's lead over the second is larger at the first point than at
    /// the second. The two points must have the same packets.
    #[doc(hidden)]
    pub fn interaction(
        &self,
        points: [usize; 2],
        schedulers: [usize; 2],
        metric: usize,
    ) -> Option<Estimate> {
        let [here, there] = points.map(|point| self.pairs(point, schedulers, metric));
        Estimate::difference(here.iter().filter_map(|(nth, [a, b])| {
            let (_, [c, d]) = there.iter().find(|it| it.0 == *nth)?;
            Some([a - b, c - d])
        }))
    }

    fn pairs(&self, point: usize, schedulers: [usize; 2], metric: usize) -> Vec<(u32, [f64; 2])> {
        let [ours, theirs] = schedulers.map(|scheduler| self.runs_of(point, scheduler));
        pairs(ours, theirs, |run| run.metrics[metric])
    }

    /// Delay counts only the packets that were sent, so withholding the awkward ones lowers it.
    fn delivers_less(&self, ours: &[Run], theirs: &[Run]) -> bool {
        self.surplus(ours, theirs).is_some_and(|(surplus, base)| {
            surplus.mean < 0.0
                && (surplus.excludes_zero() || -surplus.mean > LARGE_SHORTFALL * base)
        })
    }

    /// How many more packets we send than they do, and how many they send.
    pub(super) fn surplus(&self, ours: &[Run], theirs: &[Run]) -> Option<(Estimate, f64)> {
        let sent = self.metric_for(Role::Delivery)?;
        paired(ours, theirs, |run| run.metrics[sent])
    }
}

pub(crate) fn verdict(difference: &Estimate, better: Better) -> Verdict {
    match (better, difference.mean < 0.0) {
        _ if !difference.excludes_zero() => Verdict::NoDifference,
        (Better::Neither, _) => Verdict::Differs,
        (Better::Lower, true) | (Better::Higher, false) => Verdict::Better,
        _ => Verdict::Worse,
    }
}

/// The two values of each replication in which both schedulers have one.
fn pairs(
    ours: &[Run],
    theirs: &[Run],
    value: impl Fn(&Run) -> Option<f64>,
) -> Vec<(u32, [f64; 2])> {
    let pair = |run: &Run| {
        let twin = theirs.binary_search_by_key(&run.replication, |run| run.replication);
        Some((run.replication, [value(run)?, value(&theirs[twin.ok()?])?]))
    };
    ours.iter().filter_map(pair).collect()
}

/// The mean difference, and the baseline's mean, over the replications in which both have a value.
pub(super) fn paired(
    ours: &[Run],
    theirs: &[Run],
    value: impl Fn(&Run) -> Option<f64>,
) -> Option<(Estimate, f64)> {
    let pairs = pairs(ours, theirs, value);
    let base = Estimate::of(pairs.iter().map(|it| it.1[1]))?;
    Some((
        Estimate::difference(pairs.iter().map(|it| it.1))?,
        base.mean,
    ))
}
