//! All the files of a result folder that are made for a reader.

mod page;

use std::path::{Path, PathBuf};

use aapn_chart::Figure;
use aapn_study::Results;

use crate::plots::Plotter;
use crate::recorded::{VIEWS, Views};
use crate::sweep::Sweep;
use crate::table::Table;
use crate::{Error, Options, files, finding, ranking, summaries, wording};

pub(crate) const PAGE: &str = "report.html";

/// What was drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The page.
    pub page: PathBuf,
    /// The plots' SVG files. Each has a PNG and a PDF beside it.
    pub plots: Vec<PathBuf>,
    /// The result in sentences, the one of most interest first.
    pub findings: Vec<String>,
    /// What was left out, and how to get it.
    pub notes: Vec<String>,
}

/// Reads a result folder and writes its summaries, plots, tables and page again.
///
/// A file that would not change is left alone, so drawing an unchanged folder is quick.
pub fn write(dir: &Path, options: &Options) -> Result<Written, Error> {
    let results = Results::load(dir)?;
    if results.runs().is_empty() && results.failures().is_empty() {
        return Err(Error::Input(format!(
            "{} has no finished runs to draw: run its scenario first",
            dir.display()
        )));
    }
    let written = draw(&results, options)?;
    let baselines = Sweep::new(&results, options)?.baselines;
    files::put_csv(&dir.join("summary.csv"), results.summary_table())?;
    files::put_csv(
        &dir.join("comparison.csv"),
        results.comparison_table(&baselines),
    )?;
    Ok(written)
}

/// As [`write()`], for results at hand whose CSV files are current.
pub fn draw(results: &Results, options: &Options) -> Result<Written, Error> {
    let dir = results.dir();
    let sweep = Sweep::new(results, options)?;
    let plotter = Plotter::new(&sweep);
    let views = Views::load(&sweep, options)?;
    let mut figures = figures(&sweep, &plotter, options)?;
    let inside = VIEWS.map(|(stem, _, draw)| (stem.to_owned(), views.as_ref().and_then(draw)));
    let findings = finding::findings(&sweep);
    let html = page::page(&sweep, &plotter, &findings, views.as_ref(), &inside);

    // With `only`, a view that is not drawn now may still be true.
    figures.extend(
        inside
            .into_iter()
            .filter(|(_, figure)| figure.is_some() || options.only.is_empty()),
    );
    let mut drawings = Vec::new();
    for (stem, figure) in figures {
        match figure {
            Some(figure) => drawings.push((stem, options.for_print(&figure))),
            None => files::withdraw_plot(dir, &stem),
        }
    }
    let plots = files::put_plots(dir, &drawings, options.threads)?;

    let points = sweep.ordered_points();
    put_table(
        dir,
        "summary",
        &summaries::summary(&sweep, &points, &summaries::essentials(&sweep)),
    )?;
    put_table(dir, "comparison", &summaries::comparison(&sweep, &points))?;

    if sweep.is_trial() {
        put_table(dir, "ranking", &ranking::mean_ranks(&sweep))?;
    }

    let mut notes = Vec::new();
    if plotter.omits_panels() {
        notes.push("the sweep has more panels than a plot holds; choose among them with `aapn report --only KEY=VALUE`".to_owned());
    }
    let page = dir.join(PAGE);
    files::put(&page, html.as_bytes())?;
    Ok(Written {
        page,
        plots,
        findings: findings
            .into_iter()
            .map(|finding| finding.sentence)
            .collect(),
        notes,
    })
}

/// The figures that become files, by name; `None` for those that have no data.
fn figures(
    sweep: &Sweep,
    plotter: &Plotter,
    options: &Options,
) -> Result<Vec<(String, Option<Figure>)>, Error> {
    let results = sweep.results;
    let stem = |metric: usize| wording::file_stem(&results.metrics()[metric]);
    let mut figures = vec![(stem(sweep.lead), plotter.metric(sweep.lead))];
    if options.y.is_none() {
        // A plot that `--y` once asked for is kept current too.
        let wanted = |&metric: &usize| {
            [wording::LOSS, wording::REJECTION].contains(&results.metrics()[metric].name.as_str())
                || files::has_plot(results.dir(), &stem(metric))
        };
        let others = (0..results.metrics().len())
            .filter(|&metric| metric != sweep.lead)
            .filter(wanted);
        figures.extend(others.map(|metric| (stem(metric), plotter.metric(metric))));
    } else if figures[0].1.is_none() {
        let defined = |&metric: &usize| {
            results
                .summary()
                .iter()
                .any(|row| row.metrics[metric].is_some())
        };
        let name = |metric: usize| results.metrics()[metric].name.as_str();
        let known: Vec<&str> = (0..results.metrics().len())
            .filter(defined)
            .filter(|&it| it != sweep.lead)
            .map(name)
            .collect();
        let (dir, name) = (results.dir().display(), name(sweep.lead));
        return Err(Error::Input(format!(
            "`{name}` is undefined in these runs of {dir}; it has {}",
            known.join(", ")
        )));
    }
    let ratio = sweep
        .baselines
        .first()
        .and_then(|&baseline| plotter.ratio(sweep.lead, baseline));
    figures.push(("comparison".to_owned(), ratio));
    Ok(figures)
}

fn put_table(dir: &Path, stem: &str, table: &Table) -> Result<(), Error> {
    files::put(&dir.join(format!("{stem}.tex")), table.latex().as_bytes())?;
    files::put(&dir.join(format!("{stem}.md")), table.markdown().as_bytes())
}
