//! The figures and claims of Saberi and Coates (2005), from the result folders of `aapn reproduce`.

mod choices;
mod claims;
mod departures;
mod figures;
mod page;
mod reading;
mod readings;

use std::fs;
use std::path::{Path, PathBuf};

use aapn_study::{Cell, Results, Table, Writer};

use crate::folder::PAGE;
use crate::{Error, Options, Written, files, html, print, wording};
use claims::Judged;

pub use reading::Reading;
pub use readings::write as write_readings;

/// One result folder of the reproduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Experiment {
    /// The figure that it serves, `fig5` to `fig10`.
    pub figure: &'static str,
    /// The folder's name.
    pub folder: &'static str,
    /// The title to give its scenario.
    pub title: &'static str,
}

impl Experiment {
    /// Whether its runs only serve to judge claims, and are in no figure.
    pub fn only_judges(&self) -> bool {
        matches!(self.folder, "fig6-repeats" | "fig6-loss")
    }
}

const fn experiment(figure: &'static str, folder: &'static str, title: &'static str) -> Experiment {
    Experiment {
        figure,
        folder,
        title,
    }
}

/// Every folder, in the paper's order.
pub const EXPERIMENTS: &[Experiment] = &[
    experiment("fig5", "fig5", "Figure 5: non-uniform Poisson traffic"),
    experiment("fig5", "fig5-uniform", "Figure 5 with uniform destinations"),
    experiment("fig5", "fig5-cold", "Figure 5 from a cold start"),
    experiment("fig6", "fig6", "Figure 6: non-uniform on/off traffic"),
    experiment(
        "fig6",
        "fig6-repeats",
        "Figure 6 repeated at loads above 0.5",
    ),
    experiment("fig6", "fig6-loss", "Figure 6 repeated at load 0.9"),
    experiment("fig7", "fig7", "Figure 7: an overloaded node"),
    experiment(
        "fig8",
        "fig8",
        "Figure 8: rejection under on/off traffic with a hot spot",
    ),
    experiment(
        "fig9",
        "fig9",
        "Figure 9: largest rejection under on/off traffic with a hot spot",
    ),
    experiment(
        "fig10",
        "fig10",
        "Figure 10: delay under on/off traffic with a hot spot",
    ),
    experiment(
        "fig10",
        "fig10-oracle",
        "Figure 10 with and without prediction error",
    ),
];

/// The title of Figure 7 when it plays a capture.
pub const TRACE_TITLE: &str = "Figure 7: a packet trace";

const CLAIMS: &str = "claims.csv";

/// The folders at hand, by name, and the reading whose runs are wanted of them.
struct Folders<'a> {
    experiments: &'a [(Experiment, Results)],
    reading: Reading,
}

impl<'a> Folders<'a> {
    fn get(&self, folder: &str) -> Option<&'a Results> {
        self.experiments
            .iter()
            .find(|(experiment, _)| experiment.folder == folder)
            .map(|(_, results)| results)
    }

    fn points(&self, results: &Results) -> impl Iterator<Item = usize> {
        (0..results.points().len()).filter(|&point| self.reading.holds_at(results, point))
    }

    fn has_figure(&self, figure: &str) -> bool {
        self.experiments
            .iter()
            .any(|(experiment, _)| experiment.figure == figure)
    }
}

/// Refuses a folder in which [`write()`] would replace what it did not write.
pub fn check_folder(dir: &Path) -> Result<(), Error> {
    let refuse = |cause: String| {
        Err(Error::Input(format!(
            "{} {cause}: choose another --out",
            dir.display()
        )))
    };
    let is_foreign = |name: &str, mark: &str| {
        fs::read(dir.join(name)).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).contains(mark))
    };
    if dir.exists() && !dir.is_dir() {
        return refuse("is a file, not a folder".to_owned());
    }
    if dir.join("runs.csv").exists() {
        return refuse("holds the results of another study".to_owned());
    }
    let stems = EXPERIMENTS
        .iter()
        .map(|experiment| experiment.folder)
        .chain([readings::PLOT]);
    let mut plots = stems
        .filter(|stem| !files::has_plot(dir, stem))
        .flat_map(files::plot_names)
        .filter(|name| dir.join(name).exists());
    let texts = [
        (PAGE, html::SIGNATURE),
        (CLAIMS, "figure,claim,paper,measured,verdict"),
        (readings::PAGE, html::SIGNATURE),
        (readings::TABLE, "reading,claim,verdict"),
    ];
    match texts
        .iter()
        .find(|(name, mark)| is_foreign(name, mark))
        .map(|(name, _)| name.to_string())
        .or_else(|| plots.next())
    {
        Some(name) => refuse(format!("holds a {name} that aapn did not write")),
        None => Ok(()),
    }
}

/// Draws each of `folders`, and writes the paper's figures, claims.csv and report.html into `dir`,
/// which holds them. They were run under `reading`.
///
/// `command` repeats the reproduction. `caveat` says how the runs differ from the paper's, as "quick
/// run" does, and goes with every measurement. The findings that come back are the verdicts.
pub fn write(
    reading: Reading,
    dir: &Path,
    folders: &[(Experiment, Results)],
    command: &str,
    caveat: Option<&str>,
    options: &Options,
) -> Result<Written, Error> {
    let mut on_files = Vec::new();
    for (_, results) in folders {
        on_files.extend(crate::draw(results, options)?.notes);
    }
    let folders = Folders {
        experiments: folders,
        reading,
    };
    let figures = figures::figures(&folders, options)?;
    let mut writer = Writer::lock(dir)?;
    let plots = put_figures(&writer, &figures, options)?;

    let claims = claims::claims(&folders);
    let judged = Vec::from_iter(claims.iter().filter_map(|claim| claim.judge(&folders)));
    put_claims(&writer, &judged, reading.remark(caveat))?;
    let mut notes = unjudged(claims.len() - judged.len());
    let page = dir.join(PAGE);
    files::put(
        &writer,
        PAGE,
        page::page(&folders, &figures, &judged, command, caveat, &notes).as_bytes(),
    )?;
    notes.extend(on_files);
    notes.extend(writer.take_notes());
    let line = |(claim, finding): &Judged| {
        format!(
            "{:<6} {:<15} {}",
            claim.figure,
            finding.verdict.as_str(),
            claim.words
        )
    };
    let mut tally = claims::tally(&judged);
    if let Some(caveat) = caveat {
        tally += &format!(" ({caveat})");
    }
    let findings = judged.iter().map(line).chain([tally]).collect();
    Ok(Written {
        page,
        plots,
        findings,
        notes,
    })
}

/// Writes the paper's figures alone, which need none of the folders that only judge claims.
/// Returns notes on the files that were in their way.
pub fn write_figures(
    reading: Reading,
    dir: &Path,
    folders: &[(Experiment, Results)],
    options: &Options,
) -> Result<Vec<String>, Error> {
    let figures = figures::figures(
        &Folders {
            experiments: folders,
            reading,
        },
        options,
    )?;
    let mut writer = Writer::lock(dir)?;
    put_figures(&writer, &figures, options)?;
    Ok(writer.take_notes())
}

/// Whether the figures in `dir` were drawn for a manuscript, and so have captions beside them.
pub fn is_for_print(dir: &Path) -> bool {
    let mut stems = EXPERIMENTS
        .iter()
        .map(|experiment| experiment.folder)
        .chain([readings::PLOT]);
    stems.any(|stem| dir.join(format!("{stem}.caption.tex")).exists())
}

fn put_figures(
    writer: &Writer,
    figures: &[figures::Named],
    options: &Options,
) -> Result<Vec<PathBuf>, Error> {
    print::put_figures(
        writer,
        figures.iter().map(|drawn| (drawn.stem, &drawn.figure)),
        options,
    )
}

/// A note, if there are any such claims.
fn unjudged(claims: usize) -> Vec<String> {
    Vec::from_iter((claims > 0).then(|| {
        format!(
            "{} not judged, for want of the loads, schedulers or traffic that the paper speaks of",
            wording::counted(claims, "claim")
        )
    }))
}

fn put_claims(writer: &Writer, judged: &[Judged], remark: Option<String>) -> Result<(), Error> {
    let row = |(claim, judgement): &Judged| {
        let measured = match &remark {
            Some(remark) => format!("{} ({remark})", judgement.measured),
            None => judgement.measured.clone(),
        };
        let texts = [
            claim.figure,
            claim.words,
            claim.paper,
            &measured,
            judgement.verdict.as_str(),
        ];
        let ends = [
            judgement.range.map(|range| range.low),
            judgement.range.map(|range| range.high),
        ];
        [&texts.map(Cell::from)[..], &ends.map(Cell::from)].concat()
    };
    let columns = [
        "figure", "claim", "paper", "measured", "verdict", "low", "high",
    ]
    .map(String::from)
    .to_vec();
    files::put_csv(
        writer,
        CLAIMS,
        Table {
            columns,
            rows: Box::new(judged.iter().map(row)),
        },
    )
}
