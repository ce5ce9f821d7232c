//! A study's tables, each figure rounded to its interval.

use aapn_study::{Comparison, Estimate, Metric, Role, Verdict};

use crate::sweep::Sweep;
use crate::table::{Cell, Column, Table};
use crate::{number, wording};

const UNDEFINED: &str = "–";
const SATURATED: &str =
    " † Saturated in one replication or more: the delay depends on the run's length or the buffer.";

/// The lead metric, then loss and the share still queued, without which a delay can mislead.
pub(crate) fn essentials(sweep: &Sweep) -> Vec<usize> {
    let lead = sweep.results.metrics()[sweep.lead].role();
    let beside = [Role::Delay, Role::Loss, Role::Backlog]
        .into_iter()
        .filter(|&role| role != lead)
        .filter_map(|role| sweep.results.metric_for(role));
    [sweep.lead].into_iter().chain(beside).collect()
}

fn head(metric: &Metric) -> String {
    match metric.name.as_str() {
        wording::DELAY => "Mean delay (ms)".to_owned(),
        wording::LOSS => "Loss (%)".to_owned(),
        wording::QUEUED => "Still queued (%)".to_owned(),
        _ => wording::metric_heading(metric),
    }
}

pub(crate) fn cell(estimate: Option<Estimate>) -> Cell {
    estimate.map_or(UNDEFINED.into(), |it| {
        number::estimate(it.mean, it.ci95).into()
    })
}

fn leading_columns(sweep: &Sweep) -> Vec<Column> {
    let keys = sweep
        .telling_axes()
        .into_iter()
        .map(|k| Column::text(wording::key_heading(&sweep.results.axes()[k])));
    keys.chain([Column::text("Scheduler")]).collect()
}

/// A scheduler's label, with a dagger where it saturated.
pub(crate) fn marked_label(sweep: &Sweep, point: usize, scheduler: usize) -> Cell {
    format!(
        "{}{}",
        sweep.label(scheduler),
        if sweep.is_saturated(point, scheduler) {
            "†"
        } else {
            ""
        }
    )
    .into()
}

fn leading_cells(sweep: &Sweep, point: usize, scheduler: usize) -> Vec<Cell> {
    let (axes, values) = (sweep.results.axes(), &sweep.results.points()[point].values);
    let keys = sweep
        .telling_axes()
        .into_iter()
        .map(|k| wording::value_text(&axes[k], &values[k].text).into());
    keys.chain([marked_label(sweep, point, scheduler)])
        .collect()
}

/// "5 replications", "5 to 40 replications".
pub(crate) fn replications(sweep: &Sweep) -> String {
    let counts = sweep.results.summary().iter().map(|row| row.replications);
    match (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0)) {
        (least, most) if least == most => wording::counted(most, "replication"),
        (least, most) => format!("{least} to {most} replications"),
    }
}

pub(crate) fn footnote(sweep: &Sweep, points: &[usize], what: &str) -> String {
    let saturated = points.iter().any(|&point| {
        sweep
            .schedulers
            .iter()
            .any(|&it| sweep.is_saturated(point, it))
    });
    let remark = sweep.results.title_and_remark().1;
    let remark = if remark.is_empty() {
        String::new()
    } else {
        format!(" ({remark})")
    };
    let intervals = if sweep
        .results
        .summary()
        .iter()
        .any(|row| row.replications > 1)
    {
        ", with 95% intervals"
    } else {
        ""
    };
    format!(
        "{what} over {}{intervals}{remark}.{}",
        replications(sweep),
        if saturated { SATURATED } else { "" }
    )
}

/// The relative difference, and who wins.
fn judgement(it: &Comparison) -> [Cell; 2] {
    let relative = it
        .relative_pct
        .map(|share| number::estimate(share, it.relative_ci95_pct));
    let verdict = Cell {
        text: it.verdict.as_str().to_owned(),
        strong: it.verdict == Verdict::Better,
    };
    [relative.map_or(UNDEFINED.into(), Cell::from), verdict]
}

/// A row per point and scheduler. With a baseline, each ends with how it compares on the lead metric.
pub(crate) fn summary(
    sweep: &Sweep,
    points: &[usize],
    metrics: &[usize],
    baseline: Option<usize>,
) -> Table {
    let mut columns = leading_columns(sweep);
    columns.extend(
        metrics
            .iter()
            .map(|&metric| Column::number(head(&sweep.results.metrics()[metric]))),
    );
    if let Some(baseline) = baseline {
        let against = format!("Delay vs {} (%)", sweep.label(baseline));
        columns.extend([Column::number(against), Column::text("Verdict")]);
    }
    let row = |point: usize, scheduler: usize| {
        let summary = sweep.results.summary_of(point, scheduler)?;
        let mut cells = leading_cells(sweep, point, scheduler);
        cells.extend(metrics.iter().map(|&metric| cell(summary.metrics[metric])));
        let rival = baseline.filter(|&baseline| baseline != scheduler);
        let against = rival.and_then(|it| sweep.results.compare(point, scheduler, it, sweep.lead));
        cells.extend(against.iter().flat_map(judgement));
        Some(cells)
    };
    let groups = points.iter().map(|&point| {
        sweep
            .schedulers
            .iter()
            .filter_map(|&scheduler| row(point, scheduler))
            .collect()
    });
    Table {
        columns,
        groups: groups.collect(),
        footnote: footnote(sweep, points, "Means"),
    }
}

/// A row per point, scheduler and baseline: the paired differences in the essentials, and who wins.
pub(crate) fn comparison(sweep: &Sweep, points: &[usize]) -> Table {
    let (results, metrics) = (sweep.results, essentials(sweep));
    let mut columns = leading_columns(sweep);
    columns.push(Column::text("Baseline"));
    for &metric in &metrics {
        let head = head(&results.metrics()[metric]).replace("(%)", "(points)");
        columns.push(Column::number(format!("Δ {}", wording::in_sentence(&head))));
        if metric == sweep.lead {
            columns.extend([Column::number("Relative (%)"), Column::text("Verdict")]);
        }
    }
    let row = |point: usize, scheduler: usize, baseline: usize| {
        let lead = results.compare(point, scheduler, baseline, sweep.lead)?;
        let mut cells = leading_cells(sweep, point, scheduler);
        cells.push(marked_label(sweep, point, baseline));
        cells.push(cell(Some(lead.difference)));
        cells.extend(judgement(&lead));
        cells.extend(metrics[1..].iter().map(|&metric| {
            cell(
                results
                    .compare(point, scheduler, baseline, metric)
                    .map(|it| it.difference),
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
    let footnote = footnote(
        sweep,
        points,
        "Scheduler minus baseline on the same packets,",
    );
    Table {
        columns,
        groups: points.iter().map(rows).collect(),
        footnote,
    }
}
