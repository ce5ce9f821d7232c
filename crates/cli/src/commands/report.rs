//! `aapn report`.

use std::path::PathBuf;

use aapn_report::{assignment, millimetres};
use aapn_study::Scale;

use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A result folder
    dir: PathBuf,
    /// Compare with this scheduler, in place of the scenario's baselines (repeatable)
    #[arg(long, value_name = "LABEL")]
    baseline: Vec<String>,
    /// The swept key, the metric or `scheduler` on the x axis [default: the first key]
    #[arg(long, value_name = "KEY")]
    x: Option<String>,
    /// Plot this column of runs.csv or timing.csv, and lead the page and the tables with it. Several, as A,B,C, each get a panel of the figure `metrics`
    #[arg(long, value_name = "METRIC", value_delimiter = ',')]
    y: Vec<String>,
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
    /// For a manuscript: no title or remark inside the plots and tables, and each one's caption in a file beside it
    #[arg(long)]
    print: bool,
    /// The scale of the leading metric's axis
    #[arg(long, value_name = "linear|log", value_parser = scale)]
    yscale: Option<Scale>,
    /// The ends of that axis
    #[arg(long, value_name = "LOW,HIGH", value_parser = ends, allow_hyphen_values = true)]
    ylim: Option<[f64; 2]>,
    /// Draw a line across the plot at this value of that metric
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    target: Option<f64>,
}

fn scale(text: &str) -> Result<Scale, String> {
    serde_json::from_value(text.to_lowercase().into()).map_err(|_| "write linear or log".to_owned())
}

fn ends(text: &str) -> Result<[f64; 2], String> {
    let ends = text.trim_matches(['[', ']']).split_once(',');
    let ends =
        ends.and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    ends.ok_or_else(|| "write the two ends with a comma between them, as in 0,2".to_owned())
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let options = aapn_report::Options {
        baselines: arguments.baseline,
        x: arguments.x,
        y: arguments
            .y
            .iter()
            .map(|name| name.trim().to_owned())
            .collect(),
        panel: arguments.panel,
        only: arguments.only,
        frame: arguments.frame,
        width_mm: arguments.width,
        title: !arguments.no_title,
        print: arguments.print,
        yscale: arguments.yscale,
        ylim: arguments.ylim,
        target: arguments.target,
        ..Default::default()
    };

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
