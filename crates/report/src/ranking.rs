//! A trial's tables.

use aapn_study::{Censoring, Criterion, Role, Standing};

use crate::footnotes::annotated;
use crate::network::OwnColumns;
use crate::note::Note;
use crate::sweep::Sweep;
use crate::table::{Cell, Column, PrintedTable};
use crate::{summaries, wording};

const RULE: &str = "A rank is one more than the number of schedulers that win the paired comparison. \
    None wins on a time by delivering less, a lower bound ranks after every measurement, and a stall last. Where nothing is random, the figures decide, and tie within 0.1%.";

/// A row per scheduler with its mean rank over the workloads, the best on the first criterion first.
pub(crate) fn mean_ranks(sweep: &Sweep) -> PrintedTable {
    let ranks = sweep.results.mean_ranks(&sweep.points);
    let mut schedulers: Vec<usize> = sweep
        .schedulers
        .iter()
        .copied()
        .filter(|&scheduler| ranks[scheduler].iter().any(Option::is_some))
        .collect();
    let on_first = |scheduler: usize| ranks[scheduler][0].unwrap_or(f64::INFINITY);
    schedulers.sort_by(|&a, &b| on_first(a).total_cmp(&on_first(b)));
    let best = |criterion: usize| {
        ranks
            .iter()
            .filter_map(|row| row[criterion])
            .reduce(f64::min)
    };
    let shown = shown_criteria(sweep);
    let row = |&scheduler: &usize| {
        let cell = |(criterion, &rank): (usize, &Option<f64>)| match rank {
            Some(mean) => Cell {
                text: format!("{mean:.1}"),
                strong: rank == best(criterion),
                lacks_interval: false,
            },
            None => summaries::cell(None),
        };
        [sweep.label(scheduler).into()]
            .into_iter()
            .chain(
                ranks[scheduler]
                    .iter()
                    .enumerate()
                    .filter(|(criterion, _)| shown.contains(criterion))
                    .map(cell),
            )
            .collect()
    };
    let criteria = shown
        .iter()
        .map(|&criterion| Column::number(head(sweep.results.criteria()[criterion].label)));
    let workloads = wording::counted(sweep.points.len(), "workload");
    PrintedTable {
        columns: [Column::text("Scheduler")]
            .into_iter()
            .chain(criteria)
            .collect(),
        groups: vec![schedulers.iter().map(row).collect()],
        notes: vec![Note::new(format!(
            "Mean rank over {workloads}; lower is better. {RULE} Computing time depends on the machine."
        ))],
    }
}

/// Where frames differ, computing time is compared by the simulated second, if the runs have recorded that.
fn shown_criteria(sweep: &Sweep) -> Vec<usize> {
    let criteria = sweep.results.criteria();
    let is_by_second = sweep.has_flows()
        && sweep
            .results
            .runs()
            .iter()
            .any(|run| run.timing.scheduler_s_per_s.is_some());
    let hidden = if is_by_second {
        "scheduler_us_per_frame"
    } else {
        "scheduler_s_per_s"
    };
    (0..criteria.len())
        .filter(|&criterion| criteria[criterion].name != hidden)
        .collect()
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

/// One workload's two tables: what became of the traffic, and the other criteria.
pub(crate) fn workload(sweep: &Sweep, standings: &[Standing], point: usize) -> [PrintedTable; 2] {
    let is_of_traffic = |criterion: &Criterion| {
        matches!(
            role(sweep, criterion),
            Role::Delay | Role::Loss | Role::Completion
        )
    };
    [true, false].map(|wanted| {
        figures(sweep, standings, point, |criterion| {
            is_of_traffic(criterion) == wanted
        })
    })
}

/// Each figure with its interval and its rank, on the criteria that `keep` accepts.
fn figures(
    sweep: &Sweep,
    standings: &[Standing],
    point: usize,
    keep: impl Fn(&Criterion) -> bool,
) -> PrintedTable {
    let is_ranked = |k: &usize| {
        standings
            .iter()
            .any(|standing| (standing.point, standing.criterion) == (point, *k))
    };
    let all = sweep.results.criteria();
    let shown = shown_criteria(sweep);
    let first = (0..all.len()).find(is_ranked).unwrap_or(0);
    let criteria = || {
        all.iter()
            .enumerate()
            .filter(|(k, criterion)| keep(criterion) && is_ranked(k) && shown.contains(k))
    };
    // What was left behind stands after the loss, or after the last completion time.
    let last = criteria()
        .rfind(|(_, criterion)| role(sweep, criterion) == Role::Completion)
        .map(|(index, _)| index);
    let beside = |k: usize| match role(sweep, &all[k]) {
        Role::Loss => Some((Role::Backlog, "Still queued (%)")),
        _ => (Some(k) == last).then_some((Role::Unfinished, "Unfinished flows")),
    };
    let standing = |scheduler: usize, criterion: usize| {
        standings.iter().find(|standing| {
            (standing.point, standing.scheduler, standing.criterion)
                == (point, scheduler, criterion)
        })
    };
    let place = |scheduler: usize| {
        standing(scheduler, first).map_or((usize::MAX, 0.0), |found| {
            let unranked = match sweep.results.is_stalled(point, scheduler) {
                true => usize::MAX,
                false => 0,
            };
            (found.rank.unwrap_or(unranked), found.estimate.mean)
        })
    };
    let mut schedulers: Vec<usize> = sweep
        .schedulers
        .iter()
        .copied()
        .filter(|&scheduler| sweep.results.summary_of(point, scheduler).is_some())
        .collect();
    schedulers.sort_by(|&a, &b| {
        place(a)
            .0
            .cmp(&place(b).0)
            .then(place(a).1.total_cmp(&place(b).1))
    });

    let own = OwnColumns::at(sweep, &[point]);
    let mut columns = vec![Column::text("Scheduler")];
    columns.extend(own.columns());
    let baseline = sweep
        .results
        .baselines()
        .first()
        .map(|&baseline| sweep.label(baseline));
    for (k, criterion) in criteria() {
        columns.push(Column::number(wording::with_unit(
            &head(criterion.label),
            criterion.unit,
        )));
        columns.extend(
            baseline
                .filter(|_| k == first)
                .map(|label| Column::number(format!("Minus {label}'s"))),
        );
        columns.extend(beside(k).map(|(_, head)| Column::number(head)));
    }
    let row = |&scheduler: &usize| {
        let mut cells = vec![summaries::marked_label(sweep, point, scheduler)];
        cells.extend(own.cells(point, scheduler));
        for (k, _) in criteria() {
            cells.push(standing(scheduler, k).map_or(summaries::cell(None), ranked));
            let difference = standing(scheduler, k).and_then(|standing| standing.difference);
            cells.extend(
                baseline
                    .filter(|_| k == first)
                    .map(|_| summaries::cell(difference)),
            );
            cells.extend(
                beside(k).map(|(role, _)| summaries::cell(sweep.in_role(point, scheduler, role))),
            );
        }
        cells
    };
    let groups = vec![schedulers.iter().map(row).collect()];
    let mut table = annotated(sweep, &[point], "Means", columns, groups);
    table.notes.push(Note::new("Ranks are in brackets."));
    let mut metrics = criteria().filter_map(|(_, about)| sweep.results.metric(about.name).ok());
    if metrics.any(|metric| !sweep.results.is_comparable(point, metric)) {
        table.notes.push(Note::incomparable());
    }
    if standings
        .iter()
        .any(|standing| standing.point == point && standing.delivers_less)
    {
        table
            .notes
            .push(Note::new("* This time is shorter than that of a scheduler that delivers more, and so does not beat it."));
    }
    table
}

fn ranked(standing: &Standing) -> Cell {
    let figure = summaries::cell(Some(standing.estimate));
    let rank = standing
        .rank
        .map(|rank| format!(" ({rank})"))
        .unwrap_or_default();
    Cell {
        text: format!(
            "{}{}{rank}",
            figure.text,
            if standing.delivers_less { "*" } else { "" }
        ),
        strong: standing.rank == Some(1) && standing.estimate.censoring == Censoring::Exact,
        ..figure
    }
}
