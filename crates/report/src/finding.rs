//! The study's result in sentences. Who wins is the study's verdict; this only words it.

use aapn_study::{Comparison, Role, Verdict};

use crate::sweep::Sweep;
use crate::{number, wording};

const MOST_FINDINGS: usize = 12;

pub(crate) struct Finding {
    pub sentence: String,
    /// What stands beside it: loss, the share still queued, and how the other points came out.
    pub context: String,
}

/// A sentence per scheduler and baseline at the sweep's last point, the one of most interest first.
pub(crate) fn findings(sweep: &Sweep) -> Vec<Finding> {
    let results = sweep.results;
    let has_runs = |point: usize, scheduler: usize| results.summary_of(point, scheduler).is_some();
    let rivals = |point: usize| {
        // Two baselines meet once, not once each way.
        let place = |scheduler| sweep.baselines.iter().position(|&it| it == scheduler);
        sweep.rivals().filter(move |&(ours, theirs)| {
            (place(ours).is_none() || place(ours) > place(theirs))
                && has_runs(point, ours)
                && has_runs(point, theirs)
        })
    };
    let points = sweep.ordered_points();
    let Some(&point) = points
        .iter()
        .rfind(|&&point| rivals(point).next().is_some())
    else {
        let alone = points.iter().rev().flat_map(|&point| {
            sweep
                .schedulers
                .iter()
                .map(move |&scheduler| (point, scheduler))
        });
        return alone
            .filter(|&(point, scheduler)| has_runs(point, scheduler))
            .take(1)
            .map(|(p, s)| on_its_own(sweep, p, s))
            .collect();
    };

    let decisive = if sweep.is_trial() {
        &points[..]
    } else {
        std::slice::from_ref(&point)
    };
    let merits: Vec<(i32, f64)> = (0..results.schedulers().len())
        .map(|scheduler| merit(sweep, decisive, scheduler))
        .collect();
    let mut pairs: Vec<(usize, usize)> = rivals(point).collect();
    pairs.sort_by_key(|pair| pair.0);
    pairs.sort_by(|&(a, _), &(b, _)| {
        let by_merit = merits[b]
            .0
            .cmp(&merits[a].0)
            .then(merits[b].1.total_cmp(&merits[a].1));
        sweep.interest(a).cmp(&sweep.interest(b)).then(by_merit)
    });
    pairs
        .iter()
        .take(MOST_FINDINGS)
        .map(|&(scheduler, baseline)| {
            if sweep.is_trial() && points.len() > 1 {
                over_workloads(sweep, scheduler, baseline)
            } else {
                against(sweep, point, scheduler, baseline)
            }
        })
        .collect()
}

/// A scheduler's wins less its losses against the baselines, and the size of its wins.
fn merit(sweep: &Sweep, points: &[usize], scheduler: usize) -> (i32, f64) {
    let against = |&baseline: &usize| sweep.leads(points, scheduler, baseline);
    let comparisons = sweep.baselines.iter().flat_map(against);
    comparisons.fold((0, 0.0), |(balance, size), it| match it.verdict {
        Verdict::Better => (balance + 1, size + it.relative_pct.map_or(0.0, f64::abs)),
        Verdict::Worse | Verdict::DeliversLess => (balance - 1, size),
        _ => (balance, size),
    })
}

/// A label keeps its case, even at the start of a sentence.
fn sentence(sweep: &Sweep, point: usize, clause: &str) -> String {
    match sweep.describe(point) {
        place if place.is_empty() && clause.starts_with("no ") => {
            format!("{}.", wording::capitalised(clause))
        }
        place if place.is_empty() => format!("{clause}."),
        place => format!("At {place}, {clause}."),
    }
}

fn on_its_own(sweep: &Sweep, point: usize, scheduler: usize) -> Finding {
    let (label, metric) = (sweep.label(scheduler), &sweep.results.metrics()[sweep.lead]);
    let name = wording::in_sentence(&metric.label);
    let clause = match sweep
        .estimate(point, scheduler, sweep.lead)
        .map(|it| wording::quantity(it.mean, it.ci95, &metric.unit))
    {
        Some(value) if metric.name == wording::DELAY => format!("{label} waits {value} on average"),
        Some(value) => format!("{label} has {value} as its {name}"),
        None => format!("{label} has no figure for {name}"),
    };
    let clause = clause + &saturation(sweep, point, &[scheduler]);
    Finding {
        sentence: sentence(sweep, point, &clause),
        context: undelivered(sweep, point, &[scheduler]),
    }
}

fn against(sweep: &Sweep, point: usize, scheduler: usize, baseline: usize) -> Finding {
    let clause = match sweep
        .results
        .compare(point, scheduler, baseline, sweep.lead)
    {
        Some(comparison) => clause(sweep, &comparison),
        None => {
            let lacking = if sweep.estimate(point, scheduler, sweep.lead).is_none() {
                scheduler
            } else {
                baseline
            };
            let name = wording::in_sentence(&sweep.results.metrics()[sweep.lead].label);
            let (ours, theirs, lacking) = (
                sweep.label(scheduler),
                sweep.label(baseline),
                sweep.label(lacking),
            );
            format!(
                "no comparison of {ours} with {theirs} is possible, since {lacking} has no figure for {name}"
            )
        }
    };
    let both = [scheduler, baseline];
    let context = [
        undelivered(sweep, point, &both),
        elsewhere(sweep, scheduler, baseline),
    ]
    .join(" ");
    Finding {
        sentence: sentence(sweep, point, &(clause + &saturation(sweep, point, &both))),
        context: context.trim().to_owned(),
    }
}

/// A trial's workloads have no order, so none speaks for the rest.
fn over_workloads(sweep: &Sweep, scheduler: usize, baseline: usize) -> Finding {
    let metric = &sweep.results.metrics()[sweep.lead];
    let comparisons = sweep.leads(&sweep.points, scheduler, baseline);
    let count = |wanted| comparisons.iter().filter(|it| it.verdict == wanted).count();
    let sentence = format!(
        "On {}, {} beats {} on {} of {} and loses on {}.",
        wording::in_sentence(&metric.label),
        sweep.label(scheduler),
        sweep.label(baseline),
        count(Verdict::Better),
        wording::counted(sweep.points.len(), "workload"),
        count(Verdict::Worse),
    );
    let groups: [(&str, &[Verdict]); 4] = [
        ("Better", &[Verdict::Better]),
        ("Worse", &[Verdict::Worse]),
        ("No difference shown", &[Verdict::NoDifference]),
        (
            "No winner, since the lower figure goes with fewer packets delivered",
            &[Verdict::DeliversLess, Verdict::BaselineDeliversLess],
        ),
    ];
    let group = |(words, verdicts): (&str, &[Verdict])| {
        let members = comparisons
            .iter()
            .filter(|it| verdicts.contains(&it.verdict));
        let workloads: Vec<String> = members
            .map(|it| sweep.workload(it.point).to_owned())
            .collect();
        (!workloads.is_empty()).then(|| format!("{words}: {}.", workloads.join(", ")))
    };
    Finding {
        sentence,
        context: groups
            .into_iter()
            .filter_map(group)
            .collect::<Vec<_>>()
            .join(" "),
    }
}

fn clause(sweep: &Sweep, comparison: &Comparison) -> String {
    let metric = &sweep.results.metrics()[comparison.metric];
    let (ours, theirs) = (
        sweep.label(comparison.scheduler),
        sweep.label(comparison.baseline),
    );
    let name = if metric.name == wording::DELAY {
        "delay".to_owned()
    } else {
        wording::in_sentence(&metric.label)
    };
    let withheld = |by: usize, other: usize| {
        let sent = sweep.results.metric_for(Role::Delivery);
        let share = sent.and_then(|sent| {
            sweep
                .results
                .compare(comparison.point, by, other, sent)?
                .relative_pct
        });
        let share = share
            .map(|share| format!("{}% ", number::brief(share.abs())))
            .unwrap_or_default();
        let (by, other) = (sweep.label(by), sweep.label(other));
        format!(
            "no winner on {name}: the figure is lower for {by}, but it delivers {share}fewer packets than {other}"
        )
    };
    match comparison.verdict {
        Verdict::DeliversLess => withheld(comparison.scheduler, comparison.baseline),
        Verdict::BaselineDeliversLess => withheld(comparison.baseline, comparison.scheduler),
        Verdict::Better | Verdict::Worse | Verdict::Differs => difference(sweep, comparison, &name),
        _ if comparison.difference.ci95.is_none() => {
            format!(
                "no difference shown in {name} between {ours} and {theirs}, since one replication gives no interval"
            )
        }
        _ => format!("no difference shown in {name} between {ours} and {theirs}"),
    }
}

fn difference(sweep: &Sweep, comparison: &Comparison, name: &str) -> String {
    let metric = &sweep.results.metrics()[comparison.metric];
    let (ours, theirs) = (
        sweep.label(comparison.scheduler),
        sweep.label(comparison.baseline),
    );
    let (gap, lower) = (&comparison.difference, comparison.difference.mean < 0.0);
    let half = comparison.relative_ci95_pct;
    let ratio = sweep.results.ratio(
        comparison.point,
        [comparison.scheduler, comparison.baseline],
        comparison.metric,
    );
    if let Some(times) = ratio.filter(|times| times.mean >= 2.0 && metric.unit != "%") {
        let times = number::estimate(times.mean, times.ci95);
        return match metric.name.as_str() {
            wording::DELAY => format!("{ours} waits {times} times as long as {theirs}"),
            _ => format!("{ours} has {times} times the {name} of {theirs}"),
        };
    }
    let size = match comparison.relative_pct {
        // A percentage of a percentage is easily misread.
        _ if metric.unit == "%" => format!("{} points", number::estimate(gap.mean.abs(), gap.ci95)),
        Some(share) => number::percentage(share.abs(), half),
        None => wording::quantity(gap.mean.abs(), gap.ci95, &metric.unit),
    };
    if metric.name == wording::DELAY {
        format!(
            "{ours} waits {size} {} than {theirs}",
            if lower { "less" } else { "longer" }
        )
    } else {
        format!(
            "{ours} is {size} {} {theirs} in {name}",
            if lower { "below" } else { "above" }
        )
    }
}

fn saturation(sweep: &Sweep, point: usize, schedulers: &[usize]) -> String {
    let labels: Vec<&str> = schedulers
        .iter()
        .filter(|&&it| sweep.is_saturated(point, it))
        .map(|&it| sweep.label(it))
        .collect();
    if labels.is_empty() {
        String::new()
    } else {
        format!(
            " ({} saturated, so this depends on the run's length)",
            wording::listed(&labels)
        )
    }
}

fn undelivered(sweep: &Sweep, point: usize, schedulers: &[usize]) -> String {
    let account = |&scheduler: &usize| {
        let share = |role| Some(number::brief(sweep.in_role(point, scheduler, role)?.mean));
        let (lost, queued) = (share(Role::Loss)?, share(Role::Backlog)?);
        Some(format!(
            "Under {}, {lost}% of the packets were lost and {queued}% still queued.",
            sweep.label(scheduler)
        ))
    };
    schedulers
        .iter()
        .filter_map(account)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The tally over the whole sweep, so that one point does not speak for all.
fn elsewhere(sweep: &Sweep, scheduler: usize, baseline: usize) -> String {
    let verdicts = sweep.leads(&sweep.points, scheduler, baseline);
    let count = |wanted| verdicts.iter().filter(|it| it.verdict == wanted).count();
    if verdicts.len() < 2 || count(Verdict::Differs) > 0 {
        return String::new();
    }
    let (ours, all) = (sweep.label(scheduler), verdicts.len());
    format!(
        "Of all {all} points, {ours} is better at {} and worse at {}.",
        count(Verdict::Better),
        count(Verdict::Worse)
    )
}
