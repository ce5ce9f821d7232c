//! A study's tables, each figure rounded to its interval.

use std::collections::HashSet;

use aapn_study::{Comparison, Estimate, Metric, Prominence, Role, Summary, Verdict};

use crate::footnotes::{STALLED, UNDEFINED, annotated};
use crate::network::OwnColumns;
use crate::note::{Note, lacks_interval};
use crate::sweep::{Sweep, Unsteady, distinct};
use crate::table::{Cell, Column, PrintedTable};
use crate::{marks, wording};

/// The chosen metrics, and then those without which the first can mislead.
pub(crate) fn essentials(sweep: &Sweep) -> Vec<usize> {
    let chosen = || sweep.chosen.iter().copied();
    let results = sweep.results;
    let role = |metric: usize| results.metrics()[metric].role();
    let is_of_flows = |metric| matches!(role(metric), Role::Completion | Role::Unfinished);
    let mut beside = sweep.metrics_shown(Prominence::Essential);
    beside.retain(|&metric| is_of_flows(metric) == sweep.has_flows());
    let of_parts = sweep.leads_of_parts();
    // Figures of all parts together would only blur theirs.
    if !of_parts.is_empty() {
        beside.retain(|&metric| {
            matches!(role(metric), Role::Loss | Role::Backlog | Role::Unfinished)
        });
    }
    if !sweep.has_flows() {
        beside.retain(|&metric| role(metric) != role(sweep.lead));
        return distinct(chosen().chain(of_parts).chain(beside));
    }
    beside.retain(|&metric| {
        results
            .summary()
            .iter()
            .any(|row| row.metrics[metric].is_some())
    });
    beside.sort_by_key(|&metric| role(metric) == Role::Unfinished);
    let usual = of_parts.is_empty().then(|| results.lead());
    distinct(chosen().chain(usual).chain(of_parts).chain(beside))
}

fn head(metric: &Metric) -> String {
    let mut short = metric.clone();
    short.label = metric.short_label();
    wording::metric_heading(&short)
}

pub(crate) fn cell(estimate: Option<Estimate>) -> Cell {
    match estimate {
        None => UNDEFINED.into(),
        Some(estimate) if estimate.count == 0 => STALLED.into(),
        Some(estimate) => Cell {
            text: marks::bounded(estimate.mean, estimate.ci95, estimate.censoring)
                + &marks::rarity(&estimate),
            strong: false,
            lacks_interval: lacks_interval(&estimate),
        },
    }
}

fn mean_cell(sweep: &Sweep, summary: &Summary, metric: usize) -> Cell {
    match summary.is_stalled && sweep.results.metrics()[metric].is_time() {
        true => STALLED.into(),
        false => cell(summary.metrics[metric]),
    }
}

fn leading_columns(sweep: &Sweep) -> Vec<Column> {
    let keys = sweep
        .telling_axes()
        .into_iter()
        .map(|k| Column::text(wording::key_heading(&sweep.results.axes()[k])));
    keys.chain([Column::text("Scheduler")]).collect()
}

/// A scheduler's label, with a dagger where it is saturated or unsettled.
pub(crate) fn marked_label(sweep: &Sweep, point: usize, scheduler: usize) -> Cell {
    let unsteady = sweep.unsteady(point, scheduler);
    format!(
        "{}{}",
        sweep.label(scheduler),
        unsteady.map_or("", Unsteady::mark)
    )
    .into()
}

/// The swept keys' values, but for the options of other schedulers than these, and the first one's label.
fn leading_cells(sweep: &Sweep, point: usize, schedulers: &[usize]) -> Vec<Cell> {
    let cell = |k: usize| {
        let axis = &sweep.results.axes()[k];
        match axis.option() {
            Some((label, _))
                if schedulers
                    .iter()
                    .all(|&scheduler| sweep.label(scheduler) != label) =>
            {
                UNDEFINED.into()
            }
            _ => wording::value_text(axis, sweep.text(point, k)).into(),
        }
    };
    let keys = sweep.telling_axes().into_iter().map(cell);
    keys.chain([marked_label(sweep, point, schedulers[0])])
        .collect()
}

/// The relative difference, and who wins.
fn judgement(comparison: &Comparison) -> [Cell; 2] {
    let censoring = comparison.difference.censoring;
    let relative = (comparison.relative_pct)
        .map(|share| marks::bounded(share, comparison.relative_ci95_pct, censoring).into());
    let verdict = Cell {
        text: comparison.verdict.as_str().to_owned(),
        strong: comparison.verdict == Verdict::Better,
        lacks_interval: false,
    };
    [relative.unwrap_or(UNDEFINED.into()), verdict]
}

/// A row per point and scheduler, unless an earlier row has the same runs. With a baseline, each ends with how it compares on the lead metric.
pub(crate) fn summary(
    sweep: &Sweep,
    points: &[usize],
    metrics: &[usize],
    baseline: Option<usize>,
) -> PrintedTable {
    let own = OwnColumns::at(sweep, points);
    let mut columns = leading_columns(sweep);
    columns.extend(own.columns());
    columns.extend(
        metrics
            .iter()
            .map(|&metric| Column::number(head(&sweep.results.metrics()[metric]))),
    );
    if let Some(baseline) = baseline {
        let lead = &sweep.results.metrics()[sweep.lead];
        let what = if lead.name == wording::DELAY {
            "Delay".to_owned()
        } else {
            wording::capitalised(&lead.short_label())
        };
        let against = format!("{what} vs {} (%)", sweep.label(baseline));
        columns.extend([Column::number(against), Column::text("Verdict")]);
    }
    let mut seen = HashSet::new();
    let mut row = |point: usize, scheduler: usize| {
        let summary = sweep.results.summary_of(point, scheduler)?;
        let rival = baseline.filter(|&baseline| baseline != scheduler);
        let both = Vec::from_iter([scheduler].into_iter().chain(rival));
        seen.insert(identities(sweep, point, &both)).then_some(())?;
        let mut cells = leading_cells(sweep, point, &both);
        cells.extend(own.cells(point, scheduler));
        cells.extend(
            metrics
                .iter()
                .map(|&metric| mean_cell(sweep, summary, metric)),
        );
        let against =
            rival.and_then(|rival| sweep.results.compare(point, scheduler, rival, sweep.lead));
        cells.extend(against.iter().flat_map(judgement));
        Some(cells)
    };
    let rows = |&point: &usize| {
        sweep
            .schedulers
            .iter()
            .filter_map(|&scheduler| row(point, scheduler))
            .collect()
    };
    let groups: Vec<_> = points.iter().map(rows).collect();
    annotated(sweep, points, "Means", columns, groups)
}

/// The chosen metrics, and those of what was not delivered, where that flatters a time.
fn headlines(sweep: &Sweep) -> Vec<usize> {
    let is_shown = |row: &&Summary| {
        sweep.points.binary_search(&row.point).is_ok() && sweep.schedulers.contains(&row.scheduler)
    };
    let rows = Vec::from_iter(sweep.results.summary().iter().filter(is_shown));
    let flatters = |&metric: &usize| match sweep.results.metrics()[metric].role() {
        Role::Loss | Role::Unfinished => {
            let mut estimates = rows.iter().filter_map(|row| row.metrics[metric]);
            estimates.any(|estimate| estimate.mean > 0.0)
        }
        // A few packets are always still queued.
        Role::Backlog => rows.iter().any(|row| row.is_saturated()),
        _ => false,
    };
    let chosen = sweep.chosen.iter().copied().chain(sweep.leads_of_parts());
    distinct(chosen.chain(essentials(sweep).into_iter().filter(flatters)))
}

/// A row for each value of one key, and a column for each scheduler. Several metrics stand one below the other.
pub(crate) fn by_scheduler(sweep: &Sweep, points: &[usize], axis: usize) -> PrintedTable {
    let results = sweep.results;
    let key = &results.axes()[axis];
    let mut columns = vec![Column::text(wording::key_heading(key))];
    columns.extend(
        sweep
            .schedulers
            .iter()
            .map(|&scheduler| Column::number(sweep.label(scheduler))),
    );
    let figure = |point: usize, scheduler: usize, metric: usize| {
        let summary = results.summary_of(point, scheduler);
        let mut cell = summary.map_or(UNDEFINED.into(), |summary| {
            mean_cell(sweep, summary, metric)
        });
        if cell.text != UNDEFINED {
            cell.text += sweep.unsteady(point, scheduler).map_or("", Unsteady::mark);
        }
        cell
    };
    let metrics = headlines(sweep);
    let heading = |metric: usize| wording::metric_heading(&results.metrics()[metric]);
    let group = |&metric: &usize| {
        let row = |&point: &usize| {
            let mut cells = vec![Cell::from(wording::value_text(
                key,
                sweep.text(point, axis),
            ))];
            cells.extend(
                sweep
                    .schedulers
                    .iter()
                    .map(|&scheduler| figure(point, scheduler, metric)),
            );
            cells
        };
        let head = (metrics.len() > 1).then(|| {
            vec![Cell {
                strong: true,
                ..heading(metric).into()
            }]
        });
        head.into_iter().chain(points.iter().map(row)).collect()
    };
    let mut table = annotated(
        sweep,
        points,
        "Means",
        columns,
        metrics.iter().map(group).collect(),
    );
    let headings = metrics
        .iter()
        .map(|&metric| wording::in_sentence(&heading(metric)));
    let mut subject = wording::capitalised(&wording::listed(&Vec::from_iter(headings)));
    let constants = sweep.words_for(
        points[0],
        sweep
            .telling_axes()
            .into_iter()
            .filter(|&other| other != axis),
    );
    if !constants.is_empty() {
        subject += &format!(", at {constants}");
    }
    table.notes.insert(0, Note::new(subject + "."));
    table
        .notes
        .extend(OwnColumns::at(sweep, points).note(sweep, points));
    table
}

/// Equal for two rows that show the same runs under the same name.
fn identities<'a>(
    sweep: &Sweep<'a>,
    point: usize,
    schedulers: &[usize],
) -> (Vec<(usize, &'a String)>, Vec<&'a str>) {
    let runs = schedulers
        .iter()
        .map(|&scheduler| (scheduler, sweep.results.identity(point, scheduler)));
    let keys = sweep
        .telling_axes()
        .into_iter()
        .filter(|&k| sweep.results.axes()[k].option().is_none());
    (runs.collect(), keys.map(|k| sweep.text(point, k)).collect())
}

/// A row per point, scheduler and baseline: the paired differences in the essentials, and who wins.
pub(crate) fn comparison(sweep: &Sweep, points: &[usize]) -> PrintedTable {
    let results = sweep.results;
    let metrics = essentials(sweep);
    let mut columns = leading_columns(sweep);
    columns.push(Column::text("Baseline"));
    for &metric in &metrics {
        let head = head(&results.metrics()[metric]).replace("(%)", "(points)");
        columns.push(Column::number(format!("Δ {}", wording::in_sentence(&head))));
        if metric == sweep.lead {
            columns.extend([Column::number("Relative (%)"), Column::text("Verdict")]);
        }
    }
    let mut seen = HashSet::new();
    let mut row = |point: usize, scheduler: usize, baseline: usize| {
        let lead = results.compare(point, scheduler, baseline, sweep.lead)?;
        seen.insert(identities(sweep, point, &[scheduler, baseline]))
            .then_some(())?;
        let mut cells = leading_cells(sweep, point, &[scheduler, baseline]);
        cells.push(marked_label(sweep, point, baseline));
        cells.push(cell(Some(lead.difference)));
        cells.extend(judgement(&lead));
        cells.extend(metrics[1..].iter().map(|&metric| {
            cell(
                results
                    .compare(point, scheduler, baseline, metric)
                    .map(|comparison| comparison.difference),
            )
        }));
        Some(cells)
    };
    let rows = |&point: &usize| {
        sweep
            .rivals()
            .filter_map(|(scheduler, baseline)| row(point, scheduler, baseline))
            .collect()
    };
    let groups: Vec<_> = points.iter().map(rows).collect();
    annotated(
        sweep,
        points,
        "Scheduler minus baseline on the same packets,",
        columns,
        groups,
    )
}
