//! The plots of flows: slowdown against size, and the distribution of the completion times.

use aapn_chart::{Arrow, Axis, Curve, Curves, Figure, Mark, Point};
use aapn_study::Drawn;
use aapn_study::Estimate;

use crate::note::lacks_interval;
use crate::plots::{caveat, titled};
use crate::sweep::{Sweep, distinct};
use crate::{marks, number, wording};

const MOST_PANELS: usize = 12;

/// With fewer flows of a class in a run, its 99th percentile would be only its largest value.
const FLOWS_FOR_A_P99: f64 = 100.0;

/// The figures, by the names of their files.
pub(crate) fn figures(sweep: &Sweep) -> [(String, Option<Figure>); 2] {
    [
        (Drawn::SlowdownBySize.to_string(), slowdowns(sweep)),
        (Drawn::FctDistribution.to_string(), distribution(sweep)),
    ]
}

/// Each of a trial's workloads, or else the point of the finding.
fn points(sweep: &Sweep) -> Vec<usize> {
    let mut points = sweep.ordered_points();
    points.retain(|&point| {
        sweep
            .schedulers
            .iter()
            .any(|&scheduler| !sweep.results.completion_times(point, scheduler).is_empty())
    });
    match points.last() {
        Some(&last) if !sweep.is_trial() => vec![sweep.at_best(last, &sweep.schedulers)],
        _ => points.into_iter().take(MOST_PANELS).collect(),
    }
}

fn slowdowns(sweep: &Sweep) -> Option<Figure> {
    let mut points = points(sweep);
    // A collective's flows have one size, which makes no curve.
    points.retain(|&point| {
        sweep
            .schedulers
            .iter()
            .any(|&scheduler| sweep.results.slowdowns(point, scheduler).len() > 1)
    });
    let columns = [
        (1, "Mean slowdown", 0.0),
        (2, "99th percentile of slowdown", FLOWS_FOR_A_P99),
    ];
    let columns = &columns[usize::from(points.len() > 1)..];
    let panels = points.iter().flat_map(|&point| {
        columns.iter().map(move |&(column, label, least_flows)| {
            let stops = |scheduler| {
                sweep
                    .results
                    .slowdowns(point, scheduler)
                    .iter()
                    .map(|class| {
                        (
                            class[0].mean,
                            (class[3].mean >= least_flows).then_some(class[column]),
                        )
                    })
                    .collect()
            };
            (
                point,
                ["Flow size (B)", label],
                sweep
                    .schedulers
                    .iter()
                    .map(|&scheduler| stops(scheduler))
                    .collect(),
            )
        })
    });
    let has_points = |(_, _, curves): &Stops| curves.iter().flatten().any(|(_, y)| y.is_some());
    let caption = "A flow's slowdown is its completion time over the least possible. Each point is a class of sizes.";
    figure(
        sweep,
        panels.filter(has_points).collect(),
        caption,
        Arrow::Up,
        |label, places| Axis::by_decades(label, places.iter().copied()),
    )
}

fn distribution(sweep: &Sweep) -> Option<Figure> {
    let panel = |point: usize| {
        let stops = |&scheduler| {
            sweep
                .results
                .completion_times(point, scheduler)
                .iter()
                .map(|stop| (stop[1].mean, Some(stop[0])))
                .collect()
        };
        (
            point,
            ["Completion time (ms)", "Flows done by then (%)"],
            sweep.schedulers.iter().map(stops).collect(),
        )
    };
    let percent = |label: &str, _: &[_]| Axis::linear(label, 0.0, 100.0).padded(0.04, 0.04);
    figure(
        sweep,
        points(sweep).into_iter().map(panel).collect(),
        "The share of the flows that complete within each time.",
        Arrow::Right,
        percent,
    )
}

/// A place on a curve. Where it has no height, the curve is broken.
type Stop = (f64, Option<Estimate>);

/// A panel's point, the labels of its axes, and each scheduler's stops along them.
type Stops<'a> = (usize, [&'a str; 2], Vec<Vec<Stop>>);

/// The curve of a scheduler that left flows unfinished has arrows that point toward longer times.
fn figure(
    sweep: &Sweep,
    panels: Vec<Stops>,
    caption: &str,
    longer: Arrow,
    y_axis: fn(&str, &[(f64, f64)]) -> Axis,
) -> Option<Figure> {
    let last = panels.last()?.0;
    let is_one_point = panels[0].0 == last;
    let is_withheld = panels
        .iter()
        .flat_map(|(_, _, curves)| curves.iter().flatten())
        .any(|(_, y)| y.is_some_and(|y| lacks_interval(&y)));
    let mark = |point: usize, scheduler: usize| {
        let row = sweep.results.summary_of(point, scheduler);
        Mark {
            arrow: row.is_some_and(|row| row.is_censored).then_some(longer),
            ..Mark::default()
        }
    };
    let marks = (panels.iter()).flat_map(|panel| {
        sweep
            .schedulers
            .iter()
            .map(|&scheduler| mark(panel.0, scheduler))
    });
    let panel = |(point, [across, up], stops): &Stops| {
        let curve = |(&scheduler, stops): (&usize, &Vec<Stop>)| {
            let words = [sweep.label(scheduler), across, up].map(str::to_owned);
            let stop = |&(x, y): &Stop| Point {
                x,
                y: y.map(|y| y.mean),
                half_width: y.and_then(|y| y.ci95).unwrap_or(0.0),
                mark: mark(*point, scheduler),
            };
            let describe = move |_, stop: &Point| {
                let [label, across, up] = &words;
                let y = number::estimate(stop.y.unwrap_or(0.0), Some(stop.half_width));
                format!("{label}. {across}: {}. {up}: {y}", number::brief(stop.x))
            };
            Curve {
                pen: sweep.pens[scheduler],
                points: stops.iter().map(stop).collect(),
                describe: Box::new(describe),
            }
        };
        let curves: Vec<_> = sweep.schedulers.iter().zip(stops).map(curve).collect();
        let x = Axis::by_decades(across, stops.iter().flatten().map(|&(x, _)| (x, 0.0)));
        let y = y_axis(
            up,
            &Vec::from_iter(curves.iter().flat_map(Curve::estimates)),
        );
        Curves::new(x, y, curves).panel(&if is_one_point {
            String::new()
        } else {
            sweep.describe(*point)
        })
    };
    let points = distinct(panels.iter().map(|panel| panel.0));
    let mut figure = Figure {
        legend: sweep
            .schedulers
            .iter()
            .map(|&scheduler| sweep.legend_entry(&points, scheduler))
            .collect(),
        marks: marks::legend(marks),
        panels: panels.iter().map(panel).collect(),
        columns: 2,
        caption: caption.to_owned(),
        caveat: caveat(sweep, is_withheld),
        ..titled(sweep.results)
    };
    if is_one_point {
        figure.remark(&wording::capitalised(&sweep.describe(last)));
    }

    Some(figure)
}
