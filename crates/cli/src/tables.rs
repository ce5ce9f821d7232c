//! A study's results as tables for the terminal.

use std::time::Duration;

use aapn_study::{CRITERIA, Estimate, Results, Standing, Summary, Verdict};
use comfy_table::{CellAlignment, Table, presets};

/// A longer summary is left to its file.
const MAX_ROWS: usize = 100;
const MAX_RANKED_ROWS: usize = 300;

/// Text on the left, and then figures on the right.
fn render(head: Vec<String>, rows: impl Iterator<Item = Vec<String>>, texts: usize) -> String {
    let mut table = Table::new();
    table
        .load_style(presets::NOTHING)
        .set_header(head)
        .add_rows(rows);
    for (at, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if at < texts {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt()
}

/// Three significant digits, and never an exponent.
fn figure(value: f64) -> String {
    format!(
        "{value:.*}",
        if value == 0.0 { 0 } else { places(value, 3) }
    )
}

fn places(value: f64, digits: i32) -> usize {
    (digits - 1 - value.abs().log10().floor() as i32).clamp(0, 6) as usize
}

/// A mean with its interval, both rounded to the interval's second digit or the mean's fourth.
/// An interval never rounds to nothing.
fn interval(mean: f64, ci95: Option<f64>) -> String {
    match ci95.filter(|&half| half > 0.0) {
        Some(half) => {
            let places = places(half, 2).min(if mean == 0.0 { 6 } else { places(mean, 4) });
            let half = half.max(0.1_f64.powi(places as i32));
            format!("{mean:.places$} ± {half:.places$}")
        }
        None => figure(mean),
    }
}

fn signed(mean: f64, ci95: Option<f64>) -> String {
    format!(
        "{}{}",
        if mean > 0.0 { "+" } else { "" },
        interval(mean, ci95)
    )
}

pub(crate) fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..9.95 => format!("{seconds:.1} s"),
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}

/// The results as the program prints them: a ranking if the study has named workloads, as the
/// trial has, and otherwise each delay with its interval.
pub fn table(results: &Results) -> String {
    match results.axis("workload") {
        Ok(_) if results.summary().len() <= MAX_RANKED_ROWS => ranking(results),
        _ => summary(results),
    }
}

/// Delay beside what it leaves out, for every point and scheduler.
fn summary(results: &Results) -> String {
    if results.summary().len() > MAX_ROWS {
        let path = results.dir().join("summary.csv");
        return format!("{} rows in {}", results.summary().len(), path.display());
    }
    // The keys that a workload's name stands for would only crowd the table.
    let named = results.axis("workload").ok();
    let is_shown = |&at: &usize| {
        named.is_none_or(|it| {
            it == at || results.axes()[it].dimension != results.axes()[at].dimension
        })
    };
    let axes: Vec<_> = (0..results.axes().len()).filter(is_shown).collect();
    let baseline = results.baselines()[0];
    let mut head: Vec<_> = axes
        .iter()
        .map(|&at| results.axes()[at].key.clone())
        .collect();
    let against = format!("vs {} (%)", results.schedulers()[baseline]);
    head.extend(
        [
            "scheduler",
            "delay (ms)",
            &against,
            "loss (%)",
            "queued (%)",
            "",
        ]
        .map(String::from),
    );
    let row = |row: &Summary| {
        let mut cells: Vec<_> = axes
            .iter()
            .map(|&at| results.points()[row.point].values[at].text.clone())
            .collect();
        cells.extend(summary_cells(results, row, baseline));
        cells
    };
    render(head, results.summary().iter().map(row), axes.len() + 1)
}

fn summary_cells(results: &Results, row: &Summary, baseline: usize) -> [String; 6] {
    let of = |name: &str| row.metrics[results.metric(name).ok()?];
    let delay = results
        .metric("mean_delay_ms")
        .ok()
        .filter(|_| row.scheduler != baseline);
    let against =
        delay.and_then(|delay| results.compare(row.point, row.scheduler, baseline, delay));
    let remarks = [
        (row.saturated > 0.0, "saturated"),
        (
            against
                .as_ref()
                .is_some_and(|it| it.verdict == Verdict::DeliversLess),
            "delivers less",
        ),
    ];
    let remarks: Vec<_> = remarks.iter().filter(|it| it.0).map(|it| it.1).collect();
    [
        results.schedulers()[row.scheduler].clone(),
        of("mean_delay_ms")
            .map(|it| interval(it.mean, it.ci95))
            .unwrap_or_default(),
        against
            .and_then(|it| Some(signed(it.relative_pct?, it.relative_ci95_pct)))
            .unwrap_or_default(),
        of("loss_pct").map(|it| figure(it.mean)).unwrap_or_default(),
        of("queued_pct")
            .map(|it| figure(it.mean))
            .unwrap_or_default(),
        remarks.join(", "),
    ]
}

/// A table per workload, and then the mean ranks.
fn ranking(results: &Results) -> String {
    let standings = results.ranking();
    let mut blocks: Vec<_> = standings
        .chunk_by(|a, b| a.point == b.point)
        .map(|at| workload(results, at))
        .collect();
    let mut ranks: Vec<_> = results
        .schedulers()
        .iter()
        .zip(results.mean_ranks())
        .collect();
    ranks.retain(|(_, ranks)| ranks.iter().any(Option::is_some));
    let delay = |ranks: &[Option<f64>]| ranks[0].unwrap_or(f64::INFINITY);
    ranks.sort_by(|a, b| delay(&a.1).total_cmp(&delay(&b.1)));
    let head = ["mean rank"]
        .into_iter()
        .chain(CRITERIA.iter().map(|it| it.label))
        .map(String::from);
    let rows = ranks.into_iter().map(|(label, ranks)| {
        let ranks = ranks
            .into_iter()
            .map(|rank| rank.map(|it| format!("{it:.1}")).unwrap_or_default());
        [label.clone()].into_iter().chain(ranks).collect()
    });
    blocks.push(render(head.collect(), rows, 1));
    blocks.push(
        "A rank, in brackets, is 1 plus the number of schedulers that are better by a paired 95% interval.\n\
         On a delay, * marks one that delivers fewer packets than a slower one, and so does not beat it.\n\
         Reconfigurations and computing time are per frame. ranking.csv holds every interval."
            .to_owned(),
    );
    blocks.join("\n\n")
}

fn workload(results: &Results, standings: &[Standing]) -> String {
    let point = standings[0].point;
    let alone = results.axes().iter().all(|axis| axis.dimension == 0);
    let name = results
        .axis("workload")
        .ok()
        .filter(|_| alone)
        .map(|at| results.points()[point].values[at].text.clone());
    let mut head = vec![name.clone().unwrap_or_else(|| "scheduler".to_owned())];
    head.extend(
        CRITERIA
            .iter()
            .map(|it| format!("{} {}", it.label, it.unit).trim().to_owned()),
    );
    head.insert(
        2,
        format!("minus {}'s", results.schedulers()[results.baselines()[0]]),
    );
    let mut schedulers: Vec<_> = standings
        .chunk_by(|a, b| a.scheduler == b.scheduler)
        .collect();
    schedulers.sort_by(|a, b| a[0].estimate.mean.total_cmp(&b[0].estimate.mean));
    schedulers.sort_by_key(|row| (row[0].criterion, row[0].rank));
    let rows = schedulers.into_iter().map(|row| {
        let on = |criterion: usize| row.iter().find(|it| it.criterion == criterion);
        let mut cells = vec![results.schedulers()[row[0].scheduler].clone()];
        cells.extend((0..CRITERIA.len()).map(|at| on(at).map(ranked).unwrap_or_default()));
        let difference: Option<Estimate> = on(0).and_then(|it| it.difference);
        cells.insert(
            2,
            difference
                .map(|it| signed(it.mean, it.ci95))
                .unwrap_or_default(),
        );
        cells
    });
    let table = render(head, rows, 1);
    if name.is_some() {
        table
    } else {
        format!("{}\n{table}", results.describe(point))
    }
}

fn ranked(standing: &Standing) -> String {
    let rank = standing
        .rank
        .map(|rank| format!("({rank})"))
        .unwrap_or_default();
    let mark = if standing.delivers_less { '*' } else { ' ' };
    let mean = standing.estimate.mean;
    // An index of fairness is told apart by how many nines it has.
    let is_index = CRITERIA[standing.criterion].name == "jain_fairness";
    format!(
        "{}{mark}{rank:>4}",
        if is_index {
            format!("{mean:.6}")
        } else {
            figure(mean)
        }
    )
}
