//! `aapn report`.

use std::path::PathBuf;

use super::Context;
use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A result folder
    dir: PathBuf,
    /// Compare with this scheduler, in place of the scenario's baselines (repeatable)
    #[arg(long, value_name = "LABEL")]
    baseline: Vec<String>,
    /// The swept key on the x axis, or `scheduler` [default: the first]
    #[arg(long, value_name = "KEY")]
    x: Option<String>,
    /// Plot this column of runs.csv, and lead the page and the tables with it
    #[arg(long, value_name = "METRIC")]
    y: Option<String>,
    /// The swept key whose values stand side by side as panels, or `scheduler`
    #[arg(long, value_name = "KEY")]
    panel: Option<String>,
    /// Show only this value of a swept key, of `scheduler`, or of the recorded `replication` (repeatable)
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    only: Vec<(String, String)>,
    /// The recorded frame whose schedule is drawn [default: the middle one]
    #[arg(long, value_name = "K")]
    frame: Option<u64>,
    /// The plots' width on paper, in mm, cm, in or pt; text keeps its size
    #[arg(long, value_name = "88mm", value_parser = millimetres, allow_hyphen_values = true)]
    width: Option<f64>,
    /// Leave the title off the plots, for a caption to take its place
    #[arg(long)]
    no_title: bool,
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, as in traffic.load=0.9")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

fn millimetres(text: &str) -> Result<f64, String> {
    // The point is TeX's, since a width in points comes from \the\columnwidth.
    let units = [
        ("mm", 1.0),
        ("cm", 10.0),
        ("in", 25.4),
        ("pt", 25.4 / 72.27),
    ];
    let text = text.trim().to_lowercase();
    let width = units
        .iter()
        .find_map(|(unit, size)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size));
    width.ok_or_else(|| "write a number and its unit (mm, cm, in or pt), as in 88mm".to_owned())
}

pub(crate) fn run(arguments: Arguments, _: &Context) -> Result<(), Error> {
    let mut options = aapn_report::Options::default();
    options.baselines = arguments.baseline;
    options.x = arguments.x;
    options.y = arguments.y;
    options.panel = arguments.panel;
    options.only = arguments.only;
    options.frame = arguments.frame;
    options.width_mm = arguments.width;
    options.title = !arguments.no_title;

    let written = aapn_report::write(&arguments.dir, &options)?;
    written.notes.iter().for_each(console::note);
    for finding in &written.findings {
        console::print(finding)?;
    }
    let plots: Vec<_> = written
        .plots
        .iter()
        .filter_map(|plot| plot.file_stem()?.to_str())
        .collect();
    console::say(format_args!(
        "wrote {} and, as SVG, PNG and PDF: {}",
        written.page.display(),
        plots.join(", ")
    ));
    Ok(())
}
