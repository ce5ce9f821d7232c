//! Ranking schedulers, workload by workload, by their paired differences.

use super::comparison;
use super::exact::ties;
use super::{Cell, Results, Run, Table, Verdict};
use crate::folder::journal::{TIMINGS, TimingColumn};
use crate::{Better, Censoring, Estimate, Role, Withheld};

/// Something that schedulers are ranked on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Criterion {
    /// A column of runs.csv or timing.csv.
    pub name: &'static str,
    /// A word or two.
    pub label: &'static str,
    /// The unit, or nothing.
    pub unit: &'static str,
}

const fn on(name: &'static str, label: &'static str, unit: &'static str) -> Criterion {
    Criterion { name, label, unit }
}

/// What [`Results::ranking`] ranks a study of packets on.
pub const CRITERIA: &[Criterion] = &[
    on("mean_delay_ms", "delay", "ms"),
    on("p99_delay_ms", "p99 delay", "ms"),
    on("loss_pct", "loss", "%"),
    on("rejection_pct", "rejection", "%"),
    on("jain_fairness", "fairness", ""),
    on("worst_pair_delay_ms", "worst pair", "ms"),
    on("reconfigurations_per_frame", "reconfigurations", ""),
    on("scheduler_us_per_frame", "computing", "µs"),
];

const OF_FLOWS: &[Criterion] = &[
    on("p99_short_fct_ms", "short flows' p99", "ms"),
    on("mean_slowdown", "slowdown", ""),
    on("mean_job_ms", "job time", "ms"),
    on("throughput", "throughput", ""),
    on("peak_relay_bytes", "relay memory", "B"),
    on("scheduler_us_per_frame", "computing a frame", "µs"),
    on("scheduler_s_per_s", "computing a second", "s"),
];

/// A row of ranking.csv: where a scheduler stands on one criterion at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Standing {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// An index into [`Results::criteria`].
    pub criterion: usize,
    /// Its own figure. A stalled run has no time: the mean is NaN, and the count 0.
    pub estimate: Estimate,
    /// One more than the number of schedulers that beat it; `None` for an ideal baseline, for figures
    /// that are not comparable or that heavy tails leave with no interval, and where all stalled.
    pub rank: Option<usize>,
    /// Its paired difference from the first baseline.
    pub difference: Option<Estimate>,
    /// On a time: it is ahead of a scheduler that delivers more, and so does not beat it.
    pub delivers_less: bool,
}

impl Results {
    /// What the schedulers are ranked on: [`CRITERIA`], unless every point has flows.
    pub fn criteria(&self) -> &'static [Criterion] {
        match self.metrics().get(self.lead()).map(crate::Metric::role) {
            Some(Role::Completion) => OF_FLOWS,
            _ => CRITERIA,
        }
    }

    /// Every scheduler's standing at every point, on each criterion that is defined for it.
    ///
    /// One scheduler beats another when their paired 95% interval says so. On a time it must also
    /// deliver no less, and it is beaten by any that delivers over 1% more. Where nothing is random,
    /// the figures themselves decide. A lower bound beats nothing, and is beaten by every measurement.
    /// A scheduler that stalled comes after all that did not, on every criterion.
    pub fn ranking(&self) -> Vec<Standing> {
        let cells = self.summary.iter().map(|row| (row.point, row.scheduler));
        let criteria = self.criteria();
        let on_each = |(point, scheduler)| {
            (criteria.iter().enumerate()).filter_map(move |(at, criterion)| {
                self.standing(point, scheduler, at, criterion.name)
            })
        };
        cells.flat_map(on_each).collect()
    }

    /// For each scheduler and criterion, the mean of its ranks over these points.
    pub fn mean_ranks(&self, points: &[usize]) -> Vec<Vec<Option<f64>>> {
        let mut ranks = vec![vec![Vec::new(); self.criteria().len()]; self.schedulers().len()];
        let mut standings = self.ranking();
        standings.retain(|standing| points.contains(&standing.point));
        for standing in standings {
            ranks[standing.scheduler][standing.criterion]
                .extend(standing.rank.map(|rank| rank as f64));
        }
        let mean = |ranks: Vec<f64>| Estimate::of(ranks).map(|estimate| estimate.mean);
        ranks
            .into_iter()
            .map(|row| row.into_iter().map(mean).collect())
            .collect()
    }

    /// Whether the first scheduler beats the second on a metric, by the rule of [`Self::ranking`].
    pub fn beats(&self, point: usize, schedulers: [usize; 2], metric: usize) -> bool {
        self.beats_on(point, schedulers, Column::Metric(metric)) == Some(true)
    }

    /// `None` if one of them has no figure.
    fn beats_on(&self, point: usize, [winner, loser]: [usize; 2], column: Column) -> Option<bool> {
        let metric = column.metric();
        let better = metric.map_or(Better::Lower, |at| self.metrics()[at].better);
        let places = [(point, loser), (point, winner)];
        if metric.is_some_and(|metric| !self.is_comparable(point, metric)) {
            return None;
        }
        match [winner, loser].map(|at| self.is_stalled(point, at)) {
            [true, _] => return Some(false),
            [_, true] => return self.summary_of(point, winner).map(|_| true),
            _ => {}
        }
        let (gap, winners_mean) = self.paired(places, column.name(self), |run| column.of(run))?;
        match self.censoring(places, metric) {
            Censoring::Exact => {}
            censoring => return Some(censoring == Censoring::AtLeast),
        }
        let verdict = match metric {
            Some(metric) => self.compare(point, loser, winner, metric)?.verdict,
            None => comparison::verdict(&gap, better),
        };
        let is_certain = verdict == Verdict::Untested
            && gap.withheld.is_none()
            && (gap.count > 1 || self.points()[point].is_fixed);
        let behind = match better {
            Better::Higher => -gap.mean,
            _ => gap.mean,
        };
        Some(
            verdict == Verdict::Worse
                || is_certain && behind > 0.0 && !ties(gap.mean, winners_mean)
                || metric
                    .and_then(|metric| self.shortfall(places, metric))
                    .is_some_and(|shortfall| shortfall.is_large()),
        )
    }

    fn standing(
        &self,
        point: usize,
        scheduler: usize,
        criterion: usize,
        name: &str,
    ) -> Option<Standing> {
        let column = match TIMINGS.into_iter().find(|timing| timing.name == name) {
            Some(timing) => Column::Timing(timing),
            None => Column::Metric(self.metric(name).ok()?),
        };
        let metric = column.metric();
        let ours = (point, scheduler);
        let figures = self
            .runs_of(point, scheduler)
            .iter()
            .filter_map(|run| column.of(run));
        let is_stalled = self.is_stalled(point, scheduler);
        let is_time = metric.is_some_and(|metric| self.metrics()[metric].is_time());
        let estimate = if is_stalled && is_time {
            // A time that those who finished do not have is no criterion at this point.
            let rows = (0..self.schedulers().len()).filter_map(|at| self.summary_of(point, at));
            let mut finishers = rows.filter(|row| !row.is_stalled).peekable();
            let metric = metric?;
            (finishers.peek().is_none() || finishers.any(|row| row.metrics[metric].is_some()))
                .then_some(Estimate::ABSENT)?
        } else {
            let is_censored = metric.is_some_and(|metric| self.is_censored(ours, metric));
            let estimate = self.qualified(Estimate::of(figures)?, name, &[ours]);
            estimate.censored(Censoring::of_comparison(is_censored, false))
        };
        let rivals = (0..self.schedulers().len())
            .filter(|&rival| rival != scheduler && !self.is_yardstick(rival));
        let winners = (rivals.clone())
            .filter(|&rival| self.beats_on(point, [rival, scheduler], column) == Some(true));
        let mut comparisons =
            rivals.filter_map(|rival| self.compare(point, scheduler, rival, metric?));
        let winners = winners.count();
        let is_ranked = !self.is_yardstick(scheduler)
            && metric.is_none_or(|metric| self.is_comparable(point, metric))
            && estimate.withheld != Some(Withheld::HeavyTails)
            && !(is_stalled && winners == 0);
        let difference = |&baseline: &usize| {
            let places = [ours, (point, baseline)];
            if is_time && (is_stalled || self.is_stalled(point, baseline)) {
                return None;
            }
            let (difference, _) = self.paired(places, column.name(self), |run| column.of(run))?;
            (baseline != scheduler).then(|| difference.censored(self.censoring(places, metric)))
        };
        Some(Standing {
            point,
            scheduler,
            criterion,
            estimate,
            rank: is_ranked.then_some(winners + 1),
            difference: self.baselines().first().and_then(difference),
            delivers_less: is_ranked
                && comparisons.any(|comparison| comparison.verdict == Verdict::DeliversLess),
        })
    }

    /// Whether the scheduler is one that no crossbar can carry out, as `ideal` is.
    pub fn is_yardstick(&self, scheduler: usize) -> bool {
        let label = &self.schedulers()[scheduler];
        self.manifest.yardsticks.contains(label)
    }

    /// ranking.csv.
    pub fn ranking_table(&self) -> Table<'_> {
        let names = [
            "scheduler",
            "metric",
            "rank",
            "mean",
            "ci95",
            "baseline",
            "difference",
            "difference_ci95",
            "delivers_less",
        ];
        let marks_censoring = self.marks_censoring();
        let marks_stalls = self.metric_for(Role::Stall).is_some();
        let baseline = self.manifest.baselines.first().map_or("", String::as_str);
        let criteria = self.criteria();
        let row = move |standing: Standing| {
            let mut cells = self.point_cells(standing.point, standing.scheduler);
            cells.extend([
                criteria[standing.criterion].name.into(),
                standing
                    .rank
                    .map_or(Cell::Empty, |rank| Cell::Integer(rank as u64)),
                Some(standing.estimate.mean).into(),
                standing.estimate.ci95.into(),
                baseline.into(),
                standing.difference.map(|difference| difference.mean).into(),
                standing
                    .difference
                    .and_then(|difference| difference.ci95)
                    .into(),
                Cell::Integer(standing.delivers_less.into()),
            ]);
            cells.extend(marks_censoring.then(|| standing.estimate.bound_cell()));
            let is_stalled = self.is_stalled(standing.point, standing.scheduler);
            cells.extend(marks_stalls.then_some(Cell::Integer(is_stalled.into())));
            cells
        };
        let mut columns = self.point_columns(&names);
        columns.extend(marks_censoring.then(|| "censored".to_owned()));
        columns.extend(marks_stalls.then(|| "stalled".to_owned()));
        Table {
            columns,
            rows: Box::new(self.ranking().into_iter().map(row)),
        }
    }
}

/// A column of runs.csv, or one of timing.csv.
#[derive(Clone, Copy)]
enum Column {
    Metric(usize),
    Timing(TimingColumn),
}

impl Column {
    fn metric(self) -> Option<usize> {
        match self {
            Self::Metric(metric) => Some(metric),
            Self::Timing(_) => None,
        }
    }

    fn name(self, results: &Results) -> &str {
        match self {
            Self::Metric(metric) => &results.metrics()[metric].name,
            Self::Timing(timing) => timing.name,
        }
    }

    fn of(self, run: &Run) -> Option<f64> {
        match self {
            Self::Metric(metric) => run.metrics[metric],
            Self::Timing(timing) => (timing.value)(&run.timing),
        }
    }
}
