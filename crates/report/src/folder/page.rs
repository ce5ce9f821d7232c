//! A result folder's report.html.

use aapn_chart::Figure;
use aapn_study::{Drawn, Prominence, Role};

use crate::html::Page;
use crate::plots::Plotter;
use crate::recorded::{VIEWS, Views};
use crate::search::Searched;
use crate::sweep::Sweep;
use crate::wording::Finding;
use crate::{flows, footnotes, network, plots, ranking, summaries, wording};

/// A longer table is for a program to read, and the CSV files have it.
const MOST_ROWS: usize = 400;
const MOST_WORKLOADS: usize = 20;
const MOST_FAILURES: usize = 5;

pub(super) fn page(
    sweep: &Sweep,
    plotter: &Plotter,
    findings: &[Finding],
    views: Option<&Views>,
    inside: &[(String, Option<Figure>)],
) -> String {
    let results = sweep.results;
    let size = [
        wording::counted(results.schedulers().len(), "scheduler"),
        wording::counted(
            results
                .search()
                .map_or(results.points().len(), |_| sweep.points.len()),
            "point",
        ),
    ];
    let lead = format!(
        "{}, {}. Simulated by aapn {}.",
        size.join(", "),
        footnotes::replications(sweep),
        results.version()
    );
    let mut page = Page::new(results.title(), &lead);
    page.styled(
        "small",
        &network::line(results, &sweep.points, &sweep.schedulers),
    );
    add_findings(&mut page, findings);
    add_warnings(&mut page, sweep);
    if !results.runs().is_empty() {
        if let Some(searched) = Searched::of(sweep) {
            page.section("Search");
            page.table(&searched.table());
        }
        if sweep.is_trial() {
            add_ranking(&mut page, sweep);
        }
        add_plots(&mut page, sweep, plotter);
        if let Some(views) = views {
            add_views(&mut page, views, inside);
        }
        add_tables(&mut page, sweep);
    }
    if !results.departures().is_empty() {
        page.section("Where we depart from the paper");
        page.list(results.departures());
    }
    page.section("Repeat it");
    page.code(results.command());
    page.paragraph("This is the scenario with every default filled in. Saved as scenario.toml, it gives the same runs.");
    page.code(results.scenario());
    page.finish()
}

fn add_findings(page: &mut Page, findings: &[Finding]) {
    let Some((first, others)) = findings.split_first() else {
        return;
    };
    page.within("finding", |page| {
        page.styled("sentence", &first.sentence);
        page.paragraph(&first.context);
        page.notes(&first.caveats);
    });
    let list = |page: &mut Page, findings: &[Finding]| {
        page.bullets(findings, |page, finding| {
            page.paragraph(&finding.sentence);
            page.styled("small", &finding.context);
            page.notes(&finding.caveats);
        });
    };
    match others.len() {
        0 => {}
        1 => list(page, others),
        count => page.folded(&format!("{count} more comparisons"), |page| {
            list(page, others)
        }),
    }
}

fn add_warnings(page: &mut Page, sweep: &Sweep) {
    let results = sweep.results;
    let missing = results.missing().len();
    let failures = results.failures();
    if missing > 0 {
        let missing = wording::counted(missing, "run");
        page.styled("warning", &format!("The study is incomplete: it lacks {missing}. Running the scenario again, without --only or --shard, does the rest."));
    }
    if !failures.is_empty() {
        page.within("warning", |page| {
            page.paragraph(&format!(
                "{} failed, and the figures leave them out.",
                wording::counted(failures.len(), "run")
            ));
            for failure in failures.iter().take(MOST_FAILURES) {
                let run = [
                    sweep.label(failure.scheduler).to_owned(),
                    sweep.describe(failure.point),
                    format!("replication {}", failure.replication),
                ];
                page.code(&format!(
                    "{}: {}",
                    run.join(", ").replace(", , ", ", "),
                    failure.message
                ));
            }
        });
    }
    if !results.notes().is_empty() {
        page.within("warning", |page| page.list(results.notes()));
    }
}

fn add_plots(page: &mut Page, sweep: &Sweep, plotter: &Plotter) {
    let results = sweep.results;
    let plot = |page: &mut Page, metric: usize| {
        if let Some(figure) = plotter.metric(metric) {
            page.figure(&figure, "");
        }
    };
    let mut first = summaries::essentials(sweep);
    let rejection = results.metric_for(Role::Rejection);
    first.extend(rejection.filter(|metric| !first.contains(metric) && !sweep.has_flows()));
    first.retain(|&metric| results.metrics()[metric].part().is_none());
    // A plot of nothing but zeros says less than the table does.
    let is_zero = |metric: usize| {
        results
            .summary()
            .iter()
            .all(|row| row.metrics[metric].is_none_or(|estimate| estimate.mean == 0.0))
    };
    first.retain(|&metric| metric == sweep.lead || !is_zero(metric));
    page.section("Plots");
    page.styled("small", "Point at a marker for its value.");
    page.within("plots", |page| {
        if sweep.chosen.len() > 1 {
            plotter
                .metrics(&sweep.chosen)
                .iter()
                .for_each(|figure| page.figure(figure, ""));
        }
        plotter
            .parts()
            .iter()
            .for_each(|figure| page.figure(figure, ""));
        first.iter().take(1).for_each(|&metric| plot(page, metric));
        for figure in flows::figures(sweep)
            .into_iter()
            .filter_map(|(_, figure)| figure)
        {
            page.figure(&figure, &figure.caption);
        }
        plots::heat_map(sweep)
            .iter()
            .for_each(|figure| page.figure(figure, ""));
        first.iter().skip(1).for_each(|&metric| plot(page, metric));
        for figure in sweep
            .baselines
            .iter()
            .filter_map(|&baseline| plotter.ratio(sweep.lead, baseline))
        {
            page.figure(
                &figure,
                "Paired intervals: each scheduler and the baseline saw the same packets.",
            );
        }
    });
    page.folded("Tail delay, fairness, throughput and switching", |page| {
        page.styled(
            "small",
            "aapn report FOLDER --y METRIC writes any metric's plot as SVG, PNG and PDF.",
        );
        let mut further = [Prominence::Tabulated, Prominence::Plotted]
            .map(|shown| sweep.metrics_shown(shown))
            .concat();
        further.sort_by_key(|&metric| results.metrics()[metric].role() != Role::Completion);
        let further = further.into_iter().filter(|metric| !first.contains(metric));
        page.within("plots", |page| {
            further.for_each(|metric| plot(page, metric))
        });
    });
}

fn add_tables(page: &mut Page, sweep: &Sweep) {
    let mut points = sweep.ordered_points();
    let all = points.len();
    points.truncate((MOST_ROWS / sweep.schedulers.len().max(1)).max(1));
    page.section("Tables");
    if points.len() < all {
        page.styled("warning", &format!("These are the first {} of {all} points. summary.csv and comparison.csv have them all.", points.len()));
    }
    let mut metrics = summaries::essentials(sweep);
    let usual = sweep.metrics_shown(Prominence::Tabulated).into_iter();
    metrics.extend(usual.filter(|metric| !sweep.chosen.contains(metric) && !sweep.has_flows()));
    page.heading("Summary");
    page.table(&summaries::summary(sweep, &points, &metrics, None));
    let comparison = summaries::comparison(sweep, &points);
    if !comparison.is_empty() {
        page.heading("Against the baseline");
        page.table(&comparison);
    }
    let every: Vec<usize> = (0..sweep.results.metrics().len()).collect();
    page.folded("Every metric", |page| {
        page.table(&summaries::summary(sweep, &points, &every, None))
    });
}

fn add_ranking(page: &mut Page, sweep: &Sweep) {
    page.section("Ranking");
    page.table(&ranking::mean_ranks(sweep));
    let standings = sweep.results.ranking();
    for point in sweep.ordered_points().into_iter().take(MOST_WORKLOADS) {
        page.heading(&wording::capitalised(&sweep.describe(point)));
        let values = &sweep.results.points()[point].values;
        let settings = sweep.results.axes().iter().zip(values);
        let settings = settings
            .filter(|(axis, value)| {
                !axis.names_workloads() && axis.option().is_none() && value.text != "default"
            })
            .map(|(axis, value)| format!("{}={}", axis.key, value.text));
        page.styled("small", &settings.collect::<Vec<_>>().join(", "));
        let [packets, others] = ranking::workload(sweep, &standings, point);
        page.table(&packets);
        page.folded("The other criteria", |page| page.table(&others));
    }
}

fn add_views(page: &mut Page, views: &Views, figures: &[(String, Option<Figure>)]) {
    page.section("Inside a run");
    page.paragraph(&format!(
        "{}. {}",
        wording::capitalised(&views.run),
        views.remarks.join(" ")
    ));
    page.styled("small", "aapn report FOLDER --only KEY=VALUE chooses another recorded point, scheduler or replication.");
    if let Some(data) = views.player() {
        page.player(&data);
    }
    page.within("plots", |page| {
        for ((stem, caption, _), (_, figure)) in VIEWS.iter().zip(figures) {
            let Some(figure) = figure else { continue };
            let choice = views.frame.filter(|_| *stem == Drawn::Schedule);
            let choice = choice.map(|(_, first, last)| {
                format!(" aapn report FOLDER --frame K draws any frame from {first} to {last}.")
            });
            page.figure(figure, &format!("{caption}{}", choice.unwrap_or_default()));
        }
    });
}
