//! The standard trial's tables.

use aapn_study::{CRITERIA, Criterion, Role, Standing};

use crate::sweep::Sweep;
use crate::table::{Cell, Column, Table};
use crate::{number, summaries, wording};

const RULE: &str = "A rank is one more than the number of schedulers that win the paired comparison. \
    None wins on a delay by delivering less.";

/// A row per scheduler with its mean rank over the workloads, the best on delay first.
pub(crate) fn mean_ranks(sweep: &Sweep) -> Table {
    let ranks = sweep.results.mean_ranks();
    let mut schedulers: Vec<usize> = sweep
        .schedulers
        .iter()
        .copied()
        .filter(|&it| ranks[it].iter().any(Option::is_some))
        .collect();
    let on_delay = |scheduler: usize| ranks[scheduler][0].unwrap_or(f64::INFINITY);
    schedulers.sort_by(|&a, &b| on_delay(a).total_cmp(&on_delay(b)));
    let best = |criterion: usize| {
        ranks
            .iter()
            .filter_map(|row| row[criterion])
            .reduce(f64::min)
    };
    let row = |&scheduler: &usize| {
        let cell = |(criterion, &rank): (usize, &Option<f64>)| match rank {
            Some(mean) => Cell {
                text: format!("{mean:.1}"),
                strong: rank == best(criterion),
            },
            None => summaries::cell(None),
        };
        [sweep.label(scheduler).into()]
            .into_iter()
            .chain(ranks[scheduler].iter().enumerate().map(cell))
            .collect()
    };
    let criteria = CRITERIA
        .iter()
        .map(|criterion| Column::number(head(criterion.label)));
    let workloads = wording::counted(sweep.results.points().len(), "workload");
    Table {
        columns: [Column::text("Scheduler")]
            .into_iter()
            .chain(criteria)
            .collect(),
        groups: vec![schedulers.iter().map(row).collect()],
        footnote: format!(
            "Mean rank over {workloads}; lower is better. {RULE} Computing time depends on the machine."
        ),
    }
}

fn head(label: &str) -> String {
    if label.starts_with("p99") {
        label.to_owned()
    } else {
        wording::capitalised(label)
    }
}

fn role(sweep: &Sweep, criterion: &Criterion) -> Role {
    let metric = sweep.results.metric(criterion.name);
    metric.map_or(Role::Other, |at| sweep.results.metrics()[at].role())
}

/// One workload's two tables: what became of the packets, and the other criteria.
pub(crate) fn workload(sweep: &Sweep, standings: &[Standing], point: usize) -> [Table; 2] {
    let is_of_packets = |it: &Criterion| matches!(role(sweep, it), Role::Delay | Role::Loss);
    [true, false].map(|wanted| figures(sweep, standings, point, |it| is_of_packets(it) == wanted))
}

/// Each figure with its interval and its rank, on the criteria that `keep` accepts.
fn figures(
    sweep: &Sweep,
    standings: &[Standing],
    point: usize,
    keep: impl Fn(&Criterion) -> bool,
) -> Table {
    let criteria = || {
        CRITERIA
            .iter()
            .enumerate()
            .filter(|(_, criterion)| keep(criterion))
    };
    let standing = |scheduler: usize, criterion: usize| {
        standings
            .iter()
            .find(|it| (it.point, it.scheduler, it.criterion) == (point, scheduler, criterion))
    };
    let place = |scheduler: usize| {
        standing(scheduler, 0).map_or((usize::MAX, 0.0), |it| {
            (it.rank.unwrap_or(0), it.estimate.mean)
        })
    };
    let mut schedulers: Vec<usize> = sweep
        .schedulers
        .iter()
        .copied()
        .filter(|&it| sweep.results.summary_of(point, it).is_some())
        .collect();
    schedulers.sort_by(|&a, &b| {
        place(a)
            .0
            .cmp(&place(b).0)
            .then(place(a).1.total_cmp(&place(b).1))
    });

    let mut columns = vec![Column::text("Scheduler")];
    let baseline = sweep.results.baselines().first().map(|&it| sweep.label(it));
    for (k, criterion) in criteria() {
        columns.push(Column::number(wording::with_unit(
            &head(criterion.label),
            criterion.unit,
        )));
        columns.extend(
            baseline
                .filter(|_| k == 0)
                .map(|it| Column::number(format!("Minus {it}'s"))),
        );
        columns.extend(
            (role(sweep, criterion) == Role::Loss).then(|| Column::number("Still queued (%)")),
        );
    }
    let row = |&scheduler: &usize| {
        let mut cells = vec![summaries::marked_label(sweep, point, scheduler)];
        for (k, criterion) in criteria() {
            cells.push(standing(scheduler, k).map_or(summaries::cell(None), ranked));
            let difference = standing(scheduler, k).and_then(|it| it.difference);
            cells.extend(
                baseline
                    .filter(|_| k == 0)
                    .map(|_| summaries::cell(difference)),
            );
            cells.extend(
                (role(sweep, criterion) == Role::Loss)
                    .then(|| summaries::cell(sweep.in_role(point, scheduler, Role::Backlog))),
            );
        }
        cells
    };
    Table {
        columns,
        groups: vec![schedulers.iter().map(row).collect()],
        footnote: footnote(sweep, &[point]),
    }
}

pub(crate) fn footnote(sweep: &Sweep, points: &[usize]) -> String {
    summaries::footnote(sweep, points, "Means")
        + " Ranks are in brackets. * Ahead of a scheduler that delivers more."
}

fn ranked(standing: &Standing) -> Cell {
    let figure = number::estimate(standing.estimate.mean, standing.estimate.ci95);
    let rank = standing
        .rank
        .map(|rank| format!(" ({rank})"))
        .unwrap_or_default();
    Cell {
        text: format!(
            "{figure}{}{rank}",
            if standing.delivers_less { "*" } else { "" }
        ),
        strong: standing.rank == Some(1),
    }
}
