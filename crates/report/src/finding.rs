//! The study's result in sentences. Who wins is the study's verdict; this only words it.

use aapn_study::{Better, Censoring, Comparison, Estimate, Role, Verdict};
use strum::IntoEnumIterator;

use crate::note::{Note, lacks_interval};
use crate::search::Searched;
use crate::sweep::{Sweep, Unsteady};
use crate::wording::{Clause, Finding};
use crate::{marks, number, wording};

const MOST_FINDINGS: usize = 12;

/// The groups into which a trial's workloads fall, in the order in which they are listed.
#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumIter)]
enum Group {
    #[strum(to_string = "Better")]
    Better,
    #[strum(to_string = "Worse")]
    Worse,
    #[strum(to_string = "No difference shown")]
    Level,
    #[strum(to_string = "Ahead, on one sample")]
    Ahead,
    #[strum(to_string = "Behind, on one sample")]
    Behind,
    #[strum(to_string = "No winner, since the lower figure goes with less delivered")]
    DeliversLess,
    #[strum(to_string = "No winner, since both figures are lower bounds")]
    Unfinished,
    #[strum(to_string = "No winner, since both stalled")]
    BothStalled,
    #[strum(to_string = "No verdict, since the demand holds the backlog")]
    Incomparable,
    #[strum(to_string = "No verdict, since the difference hangs on rare events")]
    Withheld,
}

/// A sentence per scheduler and baseline at the sweep's last point, but with their swept options at
/// their best. The one of most interest comes first.
pub(crate) fn findings(sweep: &Sweep) -> Vec<Finding> {
    if let Some(searched) = Searched::of(sweep) {
        return searched.findings().take(MOST_FINDINGS).collect();
    }
    let results = sweep.results;
    let has_runs = |point: usize, scheduler: usize| results.summary_of(point, scheduler).is_some();
    let rivals = |point: usize| {
        // Two baselines meet once, not once each way.
        let place = |scheduler| {
            sweep
                .baselines
                .iter()
                .position(|&baseline| baseline == scheduler)
        };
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
            .map(|(p, s)| on_its_own(sweep, sweep.at_best(p, &[s]), s))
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
                against(
                    sweep,
                    sweep.at_best(point, &[scheduler, baseline]),
                    scheduler,
                    baseline,
                )
            }
        })
        .collect()
}

/// A scheduler's wins less its losses against the baselines, and the size of its wins.
fn merit(sweep: &Sweep, points: &[usize], scheduler: usize) -> (i32, f64) {
    let against = |&baseline: &usize| sweep.leads(points, scheduler, baseline);
    let comparisons = sweep.baselines.iter().flat_map(against);
    comparisons.fold((0, 0.0), |(balance, size), comparison| {
        match comparison.verdict {
            Verdict::Better => (
                balance + 1,
                size + comparison.relative_pct.map_or(0.0, f64::abs),
            ),
            Verdict::BaselineStalled => (balance + 1, size),
            Verdict::Worse | Verdict::DeliversLess | Verdict::Stalled => (balance - 1, size),
            _ => (balance, size),
        }
    })
}

fn on_its_own(sweep: &Sweep, point: usize, scheduler: usize) -> Finding {
    let label = sweep.label(scheduler);
    let metric = &sweep.results.metrics()[sweep.lead];
    let name = wording::in_sentence(&metric.label);
    let clause = match sweep
        .estimate(point, scheduler, sweep.lead)
        .map(|estimate| {
            marks::at_least(&estimate).to_owned()
                + &wording::quantity(estimate.mean, estimate.ci95, &metric.unit)
                + &marks::rarity(&estimate)
        }) {
        _ if sweep.results.is_stalled(point, scheduler) => format!("{label} stalled"),
        Some(value) if metric.name == wording::DELAY => format!("{label} waits {value} on average"),
        Some(value) => format!("{label} has {value} as its {name}"),
        None => format!("{label} has no figure for {name}"),
    };
    let caveats = caveats(
        sweep,
        point,
        &[scheduler],
        sweep.estimate(point, scheduler, sweep.lead),
    );
    Finding::new(
        &sweep.describe(point),
        Clause::FromLabel(clause),
        undelivered(sweep, point, &[scheduler]),
    )
    .but(caveats)
}

fn against(sweep: &Sweep, point: usize, scheduler: usize, baseline: usize) -> Finding {
    let comparison = sweep
        .results
        .compare(point, scheduler, baseline, sweep.lead);
    let clause = match &comparison {
        Some(comparison) => clause(sweep, comparison),
        None => {
            let lacking = if sweep.estimate(point, scheduler, sweep.lead).is_none() {
                scheduler
            } else {
                baseline
            };
            let name = wording::in_sentence(&sweep.results.metrics()[sweep.lead].label);
            let ours = sweep.label(scheduler);
            let theirs = sweep.label(baseline);
            let lacking = sweep.label(lacking);
            Clause::FromWord(format!(
                "no comparison of {ours} with {theirs} is possible, since {lacking} has no figure for {name}"
            ))
        }
    };
    let both = [scheduler, baseline];
    let context = [
        trend(sweep, point, &both),
        undelivered(sweep, point, &both),
        elsewhere(sweep, scheduler, baseline),
    ];
    let context =
        Vec::from_iter(context.into_iter().filter(|sentence| !sentence.is_empty())).join(" ");
    let caveats = caveats(
        sweep,
        point,
        &both,
        comparison.map(|comparison| comparison.difference),
    );
    Finding::new(&sweep.describe(point), clause, context).but(caveats)
}

/// How a scheduler fares against a baseline on one workload. A win is one that counts in the ranks.
fn group_of(sweep: &Sweep, comparison: &Comparison) -> Group {
    let &Comparison {
        point,
        scheduler,
        baseline,
        metric,
        difference,
        ..
    } = comparison;
    let lower_is_better = sweep.results.metrics()[metric].better == Better::Lower;
    match comparison.verdict {
        _ if sweep.results.beats(point, [scheduler, baseline], metric) => Group::Better,
        _ if sweep.results.beats(point, [baseline, scheduler], metric) => Group::Worse,
        _ if !sweep.results.is_comparable(point, metric) => Group::Incomparable,
        Verdict::Stalled => Group::BothStalled,
        _ if difference.censoring == Censoring::Unknown => Group::Unfinished,
        Verdict::DeliversLess | Verdict::BaselineDeliversLess => Group::DeliversLess,
        Verdict::Untested if lacks_interval(&difference) => Group::Withheld,
        Verdict::Untested if difference.mean == 0.0 || difference.count > 1 => Group::Level,
        Verdict::Untested if (difference.mean < 0.0) == lower_is_better => Group::Ahead,
        Verdict::Untested => Group::Behind,
        _ => Group::Level,
    }
}

/// A trial's workloads have no order, so none speaks for the rest.
fn over_workloads(sweep: &Sweep, scheduler: usize, baseline: usize) -> Finding {
    let comparisons = sweep.leads(&sweep.points, scheduler, baseline);
    let workloads = |wanted: Group| {
        let those = comparisons
            .iter()
            .filter(|comparison| group_of(sweep, comparison) == wanted);
        Vec::from_iter(those.map(|comparison| sweep.workload(comparison.point)))
    };
    let sentence = format!(
        "On {}, {} beats {} on {} of {} and loses on {}.",
        wording::in_sentence(&sweep.results.metrics()[sweep.lead].label),
        sweep.label(scheduler),
        sweep.label(baseline),
        workloads(Group::Better).len(),
        wording::counted(comparisons.len(), "workload"),
        workloads(Group::Worse).len(),
    );
    let listing = |group: Group| {
        let names = workloads(group);
        (!names.is_empty()).then(|| format!("{group}: {}.", names.join(", ")))
    };
    Finding {
        sentence,
        context: Vec::from_iter(Group::iter().filter_map(listing)).join(" "),
        caveats: Vec::new(),
    }
}

fn clause(sweep: &Sweep, comparison: &Comparison) -> Clause {
    let metric = &sweep.results.metrics()[comparison.metric];
    let ours = sweep.label(comparison.scheduler);
    let theirs = sweep.label(comparison.baseline);
    let name = if metric.name == wording::DELAY {
        "delay".to_owned()
    } else {
        wording::in_sentence(&metric.label)
    };
    let only_a_bound = |label: &str| {
        Clause::FromWord(format!(
            "no winner on {name}: {label} {}",
            marks::cause_of_bound(metric)
        ))
    };
    let withheld = |by: usize, other: usize| {
        let sent = sweep
            .results
            .metric_beside(comparison.metric, Role::Delivery);
        let share = sent.and_then(|sent| {
            sweep
                .results
                .compare(comparison.point, by, other, sent)?
                .relative_pct
        });
        let share = share
            .map(|share| format!("{}% ", number::brief(share.abs())))
            .unwrap_or_default();
        let fault = match metric.role() {
            Role::Completion => "leaves more flows unfinished".to_owned(),
            Role::Recovery => return only_a_bound(sweep.label(by)),
            _ => format!("delivers {share}fewer packets"),
        };
        let by = sweep.label(by);
        let other = sweep.label(other);
        Clause::FromWord(format!(
            "no winner on {name}: the figure is lower for {by}, but it {fault} than {other}"
        ))
    };
    let gap = &comparison.difference;
    let is_open = gap.mean == 0.0 || gap.ci95.is_some() && !gap.excludes_zero();
    match comparison.verdict {
        Verdict::Stalled
            if sweep
                .results
                .is_stalled(comparison.point, comparison.baseline) =>
        {
            Clause::FromWord(format!(
                "no winner on {name}: both {ours} and {theirs} stalled"
            ))
        }
        Verdict::Stalled => Clause::FromLabel(format!("{ours} stalled, and {theirs} did not")),
        Verdict::BaselineStalled => {
            Clause::FromLabel(format!("{theirs} stalled, and {ours} did not"))
        }
        _ if !sweep
            .results
            .is_comparable(comparison.point, comparison.metric) =>
        {
            Clause::FromWord(format!("no verdict on {name} between {ours} and {theirs}"))
        }
        _ if gap.censoring == Censoring::Unknown => {
            only_a_bound(&format!("both {ours} and {theirs}"))
        }
        Verdict::DeliversLess => withheld(comparison.scheduler, comparison.baseline),
        Verdict::BaselineDeliversLess => withheld(comparison.baseline, comparison.scheduler),
        Verdict::NoDifference => Clause::FromWord(format!(
            "no difference shown in {name} between {ours} and {theirs}"
        )),
        _ if lacks_interval(gap) => {
            Clause::FromWord(format!("no verdict on {name} between {ours} and {theirs}"))
        }
        _ if is_open && gap.censoring == Censoring::AtLeast => only_a_bound(ours),
        _ if is_open && gap.censoring == Censoring::AtMost => only_a_bound(theirs),
        _ if gap.mean == 0.0 => {
            Clause::FromLabel(format!("{ours} has the same {name} as {theirs}"))
        }
        _ => Clause::FromLabel(difference(sweep, comparison, &name)),
    }
}

fn difference(sweep: &Sweep, comparison: &Comparison, name: &str) -> String {
    let metric = &sweep.results.metrics()[comparison.metric];
    let ours = sweep.label(comparison.scheduler);
    let theirs = sweep.label(comparison.baseline);
    let gap = &comparison.difference;
    let lower = comparison.difference.mean < 0.0;
    let half = comparison.relative_ci95_pct;
    let at_least = marks::at_least(gap);
    let ratio = sweep.results.ratio(
        comparison.point,
        [comparison.scheduler, comparison.baseline],
        comparison.metric,
    );
    if let Some(times) = ratio.filter(|times| times.mean >= 2.0 && metric.unit != "%") {
        let times = number::estimate(times.mean, times.ci95);
        return match metric.name.as_str() {
            wording::DELAY => format!("{ours} waits {times} times as long as {theirs}"),
            _ => format!("{ours} has {at_least}{times} times the {name} of {theirs}"),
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
            "{ours} is {at_least}{size} {} {theirs} in {name}",
            if lower { "below" } else { "above" }
        )
    }
}

/// All that keeps a figure from being taken at its word.
fn caveats(
    sweep: &Sweep,
    point: usize,
    schedulers: &[usize],
    figure: Option<Estimate>,
) -> Vec<Note> {
    let mut caveats = Vec::new();
    for (unsteady, state) in [
        (
            Unsteady::Saturated,
            "saturated, so this depends on the run's length",
        ),
        (Unsteady::Unsettled, "unsettled"),
    ] {
        let marked = schedulers
            .iter()
            .filter(|&&scheduler| sweep.unsteady(point, scheduler) == Some(unsteady));
        let labels = Vec::from_iter(marked.map(|&scheduler| sweep.label(scheduler)));
        caveats.extend((!labels.is_empty()).then(|| {
            Note::new(format!(
                "The runs of {} are {state}.",
                wording::listed(&labels)
            ))
        }));
    }
    let figure = figure.filter(|figure| figure.censoring != Censoring::Unknown);
    let results = sweep.results;
    let is_exact = |&scheduler: &usize| results.is_exact(point, scheduler, sweep.lead);
    caveats.extend(figure.and_then(|estimate| match estimate.ci95 {
        _ if schedulers.len() > 1 && !results.is_comparable(point, sweep.lead) => {
            Some(Note::incomparable())
        }
        None if estimate.withheld.is_some() => lacks_interval(&estimate).then(Note::withheld),
        None if schedulers.iter().all(is_exact) => None,
        None => Some(Note::new(
            "One replication gives no interval, so this is no verdict.",
        )),
        Some(_) => None,
    }));
    for &scheduler in schedulers {
        let tried = sweep.results.tunings(&sweep.points, point, scheduler).len();
        if tried <= 1 {
            continue;
        }
        let settings = format!("{tried} settings of {}", sweep.label(scheduler));
        let note = match sweep.results.metrics()[sweep.lead].better {
            Better::Neither => Note::new(format!("This is the lowest of {settings}.")),
            _ => Note::new(format!(
                "This is the best of {settings}, which flatters it."
            )),
        };
        caveats.push(note);
    }
    caveats
}

/// What each scheduler left behind, if that is more than is merely on its way.
fn undelivered(sweep: &Sweep, point: usize, schedulers: &[usize]) -> String {
    let account = |&scheduler: &usize| {
        let label = sweep.label(scheduler);
        let mean = |role| Some(sweep.in_role(point, scheduler, role)?.mean);
        if let Some(flows) = mean(Role::Unfinished) {
            return (flows > 0.0).then(|| {
                format!(
                    "Under {label}, {} flows a run were left unfinished.",
                    number::brief(flows)
                )
            });
        }
        let lost = mean(Role::Loss)?;
        let queued = mean(Role::Backlog)?;
        (lost > 0.0 || queued > 1.0).then(|| {
            format!(
                "Under {label}, {}% of the packets were lost and {}% still queued.",
                number::brief(lost),
                number::brief(queued)
            )
        })
    };
    Vec::from_iter(schedulers.iter().filter_map(account)).join(" ")
}

/// How the schedulers' figures have moved since the start of the x axis.
fn trend(sweep: &Sweep, point: usize, schedulers: &[usize]) -> String {
    let (facets, _) = sweep.facets();
    let line = facets.iter().find(|facet| facet.points.contains(&point));
    let line = line.filter(|facet| sweep.numbers(&facet.points).is_some());
    let Some(first) = line
        .map(|facet| facet.points[0])
        .filter(|&first| first != point)
    else {
        return String::new();
    };
    let unit = &sweep.results.metrics()[sweep.lead].unit;
    let course = |&scheduler: &usize| {
        let figure = |point| {
            sweep
                .estimate(point, scheduler, sweep.lead)
                .filter(|estimate| estimate.censoring == Censoring::Exact)
        };
        let [from, to] =
            [figure(first)?, figure(point)?].map(|estimate| number::brief(estimate.mean));
        Some(
            format!("{} goes from {from} to {to} {unit}", sweep.label(scheduler))
                .trim_end()
                .to_owned(),
        )
    };
    match schedulers.iter().map(course).collect::<Option<Vec<_>>>() {
        Some(courses) => format!(
            "From {} to here, {}.",
            sweep.describe(first),
            wording::listed(&courses)
        ),
        None => String::new(),
    }
}

/// The tally over the whole sweep, so that one point does not speak for all.
fn elsewhere(sweep: &Sweep, scheduler: usize, baseline: usize) -> String {
    let verdicts = sweep.leads(&sweep.points, scheduler, baseline);
    let count = |wanted| {
        verdicts
            .iter()
            .filter(|comparison| comparison.verdict == wanted)
            .count()
    };
    let withheld = (verdicts.iter())
        .filter(|comparison| comparison.difference.withheld.is_some())
        .count();
    let is_open = count(Verdict::Untested) > withheld || withheld == verdicts.len();
    if verdicts.len() < 2 || count(Verdict::Differs) > 0 || is_open {
        return String::new();
    }
    let ours = sweep.label(scheduler);
    let all = verdicts.len();
    let stalls = match count(Verdict::Stalled) + count(Verdict::BaselineStalled) {
        0 => String::new(),
        stalls => format!(" At {stalls}, a run stalled."),
    };
    format!(
        "Of all {all} points, {ours} is better at {} and worse at {}.{stalls}",
        count(Verdict::Better),
        count(Verdict::Worse)
    )
}
