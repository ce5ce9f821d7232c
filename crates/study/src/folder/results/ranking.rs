//! Ranking schedulers, workload by workload, by their paired differences.

use super::comparison::{self, LARGE_SHORTFALL, paired};
use super::{Cell, Results, Run, Table, Verdict};
use crate::{Better, Estimate, Role};

/// The one criterion that comes from timing.csv.
const COMPUTING: &str = "scheduler_us_per_frame";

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

/// What [`Results::ranking`] ranks on.
pub const CRITERIA: &[Criterion] = &[
    on("mean_delay_ms", "delay", "ms"),
    on("p99_delay_ms", "p99 delay", "ms"),
    on("loss_pct", "loss", "%"),
    on("rejection_pct", "rejection", "%"),
    on("jain_fairness", "fairness", ""),
    on("worst_pair_delay_ms", "worst pair", "ms"),
    on("reconfigurations_per_frame", "reconfigurations", ""),
    on(COMPUTING, "computing", "µs"),
];

/// A row of ranking.csv: where a scheduler stands on one criterion at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Standing {
    /// The point.
    pub point: usize,
    /// The scheduler.
    pub scheduler: usize,
    /// An index into [`CRITERIA`].
    pub criterion: usize,
    /// Its own figure.
    pub estimate: Estimate,
    /// One more than the number of schedulers that beat it; `None` for the yardstick `ideal`.
    pub rank: Option<usize>,
    /// Its paired difference from the first baseline.
    pub difference: Option<Estimate>,
    /// On a delay: it is ahead of a scheduler that delivers more, and so does not beat it.
    pub delivers_less: bool,
}

impl Results {
    /// Every scheduler's standing at every point, on each criterion that is defined for it.
    ///
    /// One scheduler beats another when their paired 95% interval says so. On a delay it must also
    /// deliver no less, and it is beaten by any that delivers over 1% more.
    pub fn ranking(&self) -> Vec<Standing> {
        let cells = self.summary.iter().map(|row| (row.point, row.scheduler));
        let on_each = |(point, scheduler)| {
            (0..CRITERIA.len()).filter_map(move |at| self.standing(point, scheduler, at))
        };
        cells.flat_map(on_each).collect()
    }

    /// For each scheduler and criterion, the mean of its ranks over the points.
    pub fn mean_ranks(&self) -> Vec<Vec<Option<f64>>> {
        let mut ranks = vec![vec![Vec::new(); CRITERIA.len()]; self.schedulers().len()];
        for standing in self.ranking() {
            ranks[standing.scheduler][standing.criterion]
                .extend(standing.rank.map(|rank| rank as f64));
        }
        let mean = |ranks: Vec<f64>| Estimate::of(ranks).map(|it| it.mean);
        ranks
            .into_iter()
            .map(|row| row.into_iter().map(mean).collect())
            .collect()
    }

    fn standing(&self, point: usize, scheduler: usize, criterion: usize) -> Option<Standing> {
        let name = CRITERIA[criterion].name;
        let metric = if name == COMPUTING {
            None
        } else {
            Some(self.metric(name).ok()?)
        };
        let better = metric.map_or(Better::Lower, |at| self.metrics()[at].better);
        let is_delay = metric.is_some_and(|at| self.metrics()[at].role() == Role::Delay);
        let value =
            |run: &Run| metric.map_or(run.timing.scheduler_us_per_frame, |at| run.metrics[at]);
        let ours = self.runs_of(point, scheduler);
        let (mut beaten, mut delivers_less) = (0, false);
        for rival in
            (0..self.schedulers().len()).filter(|&at| at != scheduler && !self.is_yardstick(at))
        {
            let theirs = self.runs_of(point, rival);
            let verdict = match metric {
                Some(metric) => self
                    .compare(point, scheduler, rival, metric)
                    .map(|it| it.verdict),
                None => paired(ours, theirs, value).map(|it| comparison::verdict(&it.0, better)),
            };
            let falls_short = || {
                self.surplus(ours, theirs)
                    .is_some_and(|(it, base)| -it.mean > LARGE_SHORTFALL * base)
            };
            beaten += usize::from(verdict == Some(Verdict::Worse) || (is_delay && falls_short()));
            delivers_less |= verdict == Some(Verdict::DeliversLess);
        }
        let baseline = self
            .baselines()
            .first()
            .copied()
            .filter(|&baseline| baseline != scheduler);
        Some(Standing {
            point,
            scheduler,
            criterion,
            estimate: Estimate::of(ours.iter().filter_map(value))?,
            rank: (!self.is_yardstick(scheduler)).then_some(beaten + 1),
            difference: baseline
                .and_then(|at| paired(ours, self.runs_of(point, at), value))
                .map(|it| it.0),
            delivers_less: delivers_less && !self.is_yardstick(scheduler),
        })
    }

    /// Whether the scheduler is one that no crossbar can carry out, as `ideal` is.
    pub fn is_yardstick(&self, scheduler: usize) -> bool {
        let label = &self.schedulers()[scheduler];
        match &self.manifest.yardsticks {
            Some(labels) => labels.contains(label),
            None => self.setting(&format!("schedulers.{label}.name")) == Some("ideal"),
        }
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
        let baseline = self.manifest.baselines.first().map_or("", String::as_str);
        let row = move |it: Standing| {
            let mut cells = self.point_cells(it.point, it.scheduler);
            cells.extend([
                CRITERIA[it.criterion].name.into(),
                it.rank
                    .map_or(Cell::Empty, |rank| Cell::Integer(rank as u64)),
                Some(it.estimate.mean).into(),
                it.estimate.ci95.into(),
                baseline.into(),
                it.difference.map(|it| it.mean).into(),
                it.difference.and_then(|it| it.ci95).into(),
                Cell::Integer(it.delivers_less.into()),
            ]);
            cells
        };
        Table {
            columns: self.point_columns(&names),
            rows: Box::new(self.ranking().into_iter().map(row)),
        }
    }
}
