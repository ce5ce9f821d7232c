//! All the files of a result folder that are made for a reader.

mod memory;
mod page;

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use aapn_chart::Figure;
use aapn_study::{Drawn, Results, Role, Writer};

use crate::note::Said;
use crate::plots::Plotter;
use crate::recorded::{VIEWS, Views};
use crate::search::Searched;
use crate::sweep::{Sweep, timed};
use crate::wording::Finding;
use crate::{Error, Options, files, finding, flows, plots, print, ranking, summaries};
use memory::Drawings;

pub(crate) const PAGE: &str = "report.html";

/// What was drawn.
#[derive(Clone, Debug)]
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
/// A file that would not change is left alone, so drawing an unchanged folder is quick. A folder
/// to which a study is writing is refused. The folder remembers the options, for [`draw`].
pub fn write(dir: &Path, options: &Options) -> Result<Written, Error> {
    let (results, mut writer) = Results::load_locked(dir)?;
    if results.runs().is_empty() && results.failures().is_empty() {
        return Err(Error::Input(format!(
            "{} has no finished runs to draw: run its scenario first",
            dir.display()
        )));
    }
    let mut written = draw_anew(&writer, &results, options)?;
    files::put_csv(&writer, "summary.csv", results.summary_table())?;
    written.notes.extend(writer.take_notes());
    Ok(written)
}

/// As [`write()`], for results at hand whose CSV files are current. With the default options, each
/// plot and table is drawn as it was last drawn, and the findings are those of the scenario.
pub fn draw(results: &Results, options: &Options) -> Result<Written, Error> {
    let mut writer = results.lock()?;
    let mut written = match options.is_plain() {
        true => draw_as_before(&writer, results, options.threads)?,
        false => draw_anew(&writer, results, options)?,
    };
    written.notes.extend(writer.take_notes());
    Ok(written)
}

/// Refuses a `[report]` table that could not be followed, given a study's outline.
pub fn check(outline: &Results) -> Result<(), Error> {
    let options = Options::default();
    Sweep::new(&timed(outline, &options), &options).map(drop)
}

/// Refuses a study whose plots would need a letter that no font has.
pub fn check_letters(outline: &Results) -> Result<(), Error> {
    let labels = outline.schedulers().iter();
    let keys = outline.axes().iter().map(|axis| &axis.key);
    let values = outline.points().iter().flat_map(|point| &point.values);
    let metrics = outline.metrics().iter().map(|metric| &metric.label);
    let texts = labels
        .chain(keys)
        .chain(values.map(|value| &value.text))
        .chain(metrics);
    let mut texts = texts.map(String::as_str).chain([outline.title()]);
    texts.try_for_each(|text| {
        aapn_chart::check_letters(text)
            .map_err(|missing| Error::Input(format!("the plots cannot show `{text}`: {missing}")))
    })
}

/// The results, with their computing times if those are to be drawn or have been.
fn shown<'a>(writer: &Writer, results: &'a Results, options: &Options) -> Cow<'a, Results> {
    let stems = ["scheduler_us", "scheduler_s_per_s", "run_s"];
    match stems.iter().any(|stem| files::had_plot(writer, stem)) {
        true => Cow::Owned(results.with_timing()),
        false => timed(results, options),
    }
}

fn draw_anew(writer: &Writer, results: &Results, options: &Options) -> Result<Written, Error> {
    check_letters(results)?;
    let mut drawings = Drawings::of(writer);
    let written = draw_all(writer, results, options)?;
    drawings.add(options);
    drawings.store(writer)?;
    Ok(written)
}

fn draw_as_before(
    writer: &Writer,
    results: &Results,
    threads: Option<NonZeroUsize>,
) -> Result<Written, Error> {
    check_letters(results)?;
    let drawings = Drawings::of(writer);
    drawings.store(writer)?;
    let mut notes = Vec::new();
    let mut choices = drawings.latest_first().map(|options| Options {
        threads,
        ..options.clone()
    });
    let latest = choices.next().unwrap_or_default();
    let draw = |options: &Options| draw_all(writer, results, options);
    let mut written = as_far_as_it_fits(&latest, &mut notes, draw)?;
    for earlier in choices {
        let draw = |options: &Options| draw_metrics(writer, results, options, &written.plots);
        let plots = as_far_as_it_fits(&earlier, &mut notes, draw)?;
        written.plots.extend(plots);
    }
    if !latest.is_plain() {
        let plain = Options::default();
        let findings = finding::findings(&Sweep::new(&timed(results, &plain), &plain)?);
        written.findings = in_words(&findings);
        notes.push(format!(
            "the plots and tables are drawn with the flags that `aapn report` was last given; `aapn report {}` forgets them",
            writer.dir().display()
        ));
    }
    written.notes.extend(notes);
    Ok(written)
}

/// Draws with options that were chosen for an earlier study, less those that name what this one lacks.
fn as_far_as_it_fits<T>(
    options: &Options,
    notes: &mut Vec<String>,
    draw: impl Fn(&Options) -> Result<T, Error>,
) -> Result<T, Error> {
    let cause = match draw(options) {
        Err(cause) if cause.is_bad_input() => cause,
        drawn => return drawn,
    };
    notes.push(format!(
        "earlier flags of `aapn report` are passed over, since they do not fit this study: {cause}"
    ));
    let of_its_metric = Options {
        y: options.y.clone(),
        ..options.style()
    };
    match draw(&of_its_metric) {
        Err(cause) if cause.is_bad_input() => draw(&options.style()),
        drawn => drawn,
    }
}

/// Draws the plots of metrics alone, but for those that are `done`.
fn draw_metrics(
    writer: &Writer,
    results: &Results,
    given: &Options,
    done: &[PathBuf],
) -> Result<Vec<PathBuf>, Error> {
    let results = shown(writer, results, given);
    let sweep = Sweep::new(&results, given)?;
    let mut figures = metric_figures(writer, &sweep, &Plotter::new(&sweep), given)?;
    figures.retain(|(stem, _)| !done.contains(&writer.dir().join(format!("{stem}.svg"))));
    put_figures(writer, &figures, &sweep.options)
}

/// A figure by the name of its files; `None` if it has no data.
type Named = (String, Option<Figure>);

fn put_figures(
    writer: &Writer,
    figures: &[Named],
    options: &Options,
) -> Result<Vec<PathBuf>, Error> {
    for (stem, _) in figures.iter().filter(|(_, figure)| figure.is_none()) {
        writer.withdraw_plot(stem)?;
    }
    let drawn = figures
        .iter()
        .filter_map(|(stem, figure)| Some((stem.as_str(), figure.as_ref()?)));
    print::put_figures(writer, drawn, options)
}

/// Draws the plots, the tables and the page. Bad options are refused before anything is written.
fn draw_all(writer: &Writer, results: &Results, given: &Options) -> Result<Written, Error> {
    let shown = shown(writer, results, given);
    let sweep = &Sweep::new(&shown, given)?;
    let plotter = Plotter::new(sweep);
    let options = &sweep.options;
    let views = Views::load(sweep, given)?;
    let mut figures = metric_figures(writer, sweep, &plotter, given)?;
    figures.extend(other_figures(sweep, &plotter));
    let inside = VIEWS.map(|(stem, caption, draw)| {
        let captioned = |figure| Figure {
            caption: caption.to_owned(),
            ..figure
        };
        (
            stem.to_string(),
            views.as_ref().and_then(draw).map(captioned),
        )
    });
    let findings = finding::findings(sweep);
    let html = page::page(sweep, &plotter, &findings, views.as_ref(), &inside);

    // With `only`, a view that is not drawn now may still be true.
    figures.extend(
        inside
            .into_iter()
            .filter(|(_, figure)| figure.is_some() || options.only.is_empty()),
    );
    let plots = put_figures(writer, &figures, options)?;

    let points = sweep.ordered_points();
    let put_table = |stem, table| {
        print::put_table(
            writer,
            stem,
            table,
            sweep.results.title_and_remark().0,
            options,
        )
    };
    let summary = match sweep.sole_axis() {
        Some(axis) => summaries::by_scheduler(sweep, &points, axis),
        None => summaries::summary(sweep, &points, &summaries::essentials(sweep), None),
    };
    put_table(Drawn::Summary, summary)?;
    put_table(Drawn::Comparison, summaries::comparison(sweep, &points))?;
    if sweep.is_trial() {
        put_table(Drawn::Ranking, ranking::mean_ranks(sweep))?;
    }
    if let Some(searched) = Searched::of(sweep) {
        put_table(Drawn::Search, searched.table())?;
    }
    let comparison = results.comparison_table(&sweep.baselines);
    files::put_csv(writer, "comparison.csv", comparison)?;

    let mut notes = Vec::new();
    if plotter.omits_panels() {
        notes.push("the sweep has more panels than a plot holds; choose among them with `aapn report --only KEY=VALUE`".to_owned());
    }
    files::put(writer, PAGE, html.as_bytes())?;
    Ok(Written {
        page: writer.dir().join(PAGE),
        plots,
        findings: in_words(&findings),
        notes,
    })
}

/// The plots of the metrics that are named, or else the usual ones and those that were once asked for.
fn metric_figures(
    writer: &Writer,
    sweep: &Sweep,
    plotter: &Plotter,
    options: &Options,
) -> Result<Vec<Named>, Error> {
    let results = sweep.results;
    let stem = |metric: usize| results.metrics()[metric].file_stem();
    let mut figures = vec![(stem(sweep.lead), plotter.metric(sweep.lead))];
    let is_undefined = |&&metric: &&usize| plotter.metric(metric).is_none();
    if options.y.is_empty() {
        let wanted = |&metric: &usize| {
            let about = &results.metrics()[metric];
            let is_usual = match sweep.has_flows() {
                true => {
                    about.role() == Role::Completion
                        && summaries::essentials(sweep).contains(&metric)
                }
                false => matches!(about.role(), Role::Loss | Role::Rejection),
            };
            is_usual || metric == results.lead() || files::had_plot(writer, &stem(metric))
        };
        let others = (0..results.metrics().len())
            .filter(|&metric| metric != sweep.lead)
            .filter(wanted);
        figures.extend(others.map(|metric| (stem(metric), plotter.metric(metric))));
    } else if let Some(&undefined) = sweep.chosen.iter().find(is_undefined) {
        let defined = |&metric: &usize| {
            results
                .summary()
                .iter()
                .any(|row| row.metrics[metric].is_some())
        };
        let name = |metric: usize| results.metrics()[metric].name.as_str();
        let known: Vec<&str> = (0..results.metrics().len())
            .filter(defined)
            .filter(|&metric| metric != undefined)
            .map(name)
            .collect();
        let dir = results.dir().display();
        let name = name(undefined);
        return Err(Error::Input(format!(
            "`{name}` is undefined in these runs of {dir}; it has {}",
            known.join(", ")
        )));
    }
    if options.y.len() != 1 {
        figures.push((
            Drawn::Metrics.to_string(),
            plotter.metrics(&side_by_side(sweep)),
        ));
    }
    Ok(figures)
}

/// The metrics of the figure `metrics`: those that are named, or else the paper's three.
fn side_by_side(sweep: &Sweep) -> Vec<usize> {
    if sweep.options.y.len() > 1 {
        return sweep.chosen.clone();
    }
    let usual = [Role::Delay, Role::Loss, Role::Rejection].into_iter();
    let usual = usual.filter_map(|role| sweep.results.metric_for(role));
    usual.filter(|_| !sweep.has_flows()).collect()
}

fn other_figures(sweep: &Sweep, plotter: &Plotter) -> Vec<Named> {
    let ratio = sweep
        .baselines
        .first()
        .and_then(|&baseline| plotter.ratio(sweep.lead, baseline));
    let mut figures = vec![
        (Drawn::Comparison.to_string(), ratio),
        (Drawn::Parts.to_string(), plotter.parts()),
        (Drawn::HeatMap.to_string(), plots::heat_map(sweep)),
    ];
    figures.extend(flows::figures(sweep));
    figures
}

/// Each finding with the caveats that no earlier one had.
fn in_words(findings: &[Finding]) -> Vec<String> {
    let mut said = Said::default();
    let sentence = |finding: &Finding| {
        format!("{} {}", finding.sentence, said.say(&finding.caveats))
            .trim_end()
            .to_owned()
    };
    findings.iter().map(sentence).collect()
}
