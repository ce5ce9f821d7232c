//! `aapn reproduce`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use aapn_report::paper::{self, PARTS, Part};
use aapn_study::{Plan, Record, Scenario};
use aapn_traffic::capture::{Reader, Split};

use super::Context;
use crate::console;
use crate::error::Error;
use crate::session::{self, Flags, Session};

const FIGURES: [&str; 6] = ["fig5", "fig6", "fig7", "fig8", "fig9", "fig10"];
const QUICK: [&str; 3] = [
    "run.duration=30 ms",
    "run.replications=3",
    "traffic.load=[0.3, 0.6, 0.9]",
];
const STAND_IN: &str = "synthetic stand-in, not the paper's trace";
/// What 16 nodes offer in the paper's 50 s at load 0.4, and a quarter more, since every replication
/// keeps other packets local.
const LONG_CAPTURE: usize = 400_000;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The figures to make, fig5 to fig10 [default: all]
    #[arg(value_name = "FIGURE", value_parser = figure)]
    figures: Vec<&'static str>,
    /// Run briefly at three loads: seconds, but no result to quote
    #[arg(long)]
    quick: bool,
    /// Play this capture in Figure 7, in place of the synthetic stand-in
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

/// Takes "Figure5" and "5" too.
fn figure(text: &str) -> Result<&'static str, String> {
    let text = text.to_lowercase();
    let number = text
        .trim_start_matches("figure")
        .trim_start_matches("fig")
        .trim_start_matches([' ', '.', '-']);
    let known = FIGURES
        .into_iter()
        .find(|figure| figure.strip_prefix("fig") == Some(number));
    known.ok_or_else(|| format!("the paper's simulations are {}", FIGURES.join(", ")))
}

macro_rules! built_in {
    ($name:literal) => {
        (
            $name,
            include_str!(concat!("../../../../scenarios/", $name)),
        )
    };
}

impl Arguments {
    fn wants(&self, figure: &str) -> bool {
        self.figures.is_empty() || self.figures.contains(&figure)
    }

    /// How the runs differ from the paper's, which every plot and verdict then says.
    fn caveat(&self) -> Option<&'static str> {
        match (self.quick, self.flags.set.is_empty()) {
            (false, true) => None,
            (true, true) => Some("quick run"),
            (false, false) => Some("settings changed"),
            (true, false) => Some("quick run, settings changed"),
        }
    }

    fn title(&self, part: &Part) -> String {
        let plays_trace = part.folder == "fig7" && self.trace.is_some();
        let title = if plays_trace {
            paper::TRACE_TITLE
        } else {
            part.title
        };
        let stand_in = (part.folder == "fig7" && !plays_trace).then_some(STAND_IN);
        let remarks: Vec<&str> = self.caveat().into_iter().chain(stand_in).collect();
        if remarks.is_empty() {
            title.to_owned()
        } else {
            format!("{title} [{}]", remarks.join("; "))
        }
    }

    fn plan(&self, part: &Part, session: &Session) -> Result<Plan, Error> {
        let (name, text) = match part.folder {
            "fig5" => built_in!("fig5.toml"),
            "fig5-uniform" => built_in!("fig5-uniform.toml"),
            "fig5-cold" => built_in!("fig5-cold.toml"),
            "fig6" => built_in!("fig6.toml"),
            "fig7" if self.trace.is_some() => built_in!("fig7-trace.toml"),
            "fig7" => built_in!("fig7.toml"),
            "fig10-oracle" => built_in!("fig10-oracle.toml"),
            _ => built_in!("fig8-10.toml"),
        };
        let mut scenario = Scenario::parse(text, name)?;
        scenario.set_value("title", self.title(part).into());
        let mut sets: Vec<&str> = Vec::new();
        if part.folder != "fig7" {
            sets.extend(QUICK.iter().filter(|_| self.quick));
        } else if let Some(trace) = &self.trace {
            let path = trace.to_str().ok_or_else(|| {
                Error::input(format_args!(
                    "{} is not a UTF-8 name: rename the file",
                    trace.display()
                ))
            })?;
            scenario.set_value("traffic.file", path.into());
            sets.extend(is_long(trace)?.then_some("run.duration=50 s"));
        }
        session.plan(scenario, &sets)
    }
}

fn is_long(capture: &Path) -> Result<bool, Error> {
    let (split, mut switched) = (Split::new(16, 0), 0);
    for packet in Reader::open(capture).map_err(Error::input)? {
        let ends = packet.map_err(Error::input)?.ends;
        switched +=
            usize::from(ends.is_some_and(|(from, to)| split.node(&from) != split.node(&to)));
        if switched == LONG_CAPTURE {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    if arguments.trace.is_some() && !arguments.wants("fig7") {
        return Err(Error::input(
            "only Figure 7 plays a capture: add fig7, or leave out --trace",
        ));
    }
    let session = Session::new(&arguments.flags, context)?;
    let out = session.out(if arguments.quick {
        "reproduce-quick"
    } else {
        "reproduce"
    });
    paper::check_folder(&out)?;
    // Every scenario is checked before the first runs.
    let parts = PARTS.iter().filter(|part| arguments.wants(part.figure));
    let plans: Vec<(Part, Plan)> = parts
        .map(|part| Ok((*part, arguments.plan(part, &session)?)))
        .collect::<Result<_, Error>>()?;

    let mut folders = Vec::new();
    for (part, plan) in &plans {
        let mut options = session.options(Record::new(part.folder == "fig7", false));
        options.departures = part.departures();
        folders.push((*part, session.run(plan, &out.join(part.folder), &options)?));
    }
    let mut options = aapn_report::Options::default();
    options.threads = session.threads().and_then(NonZeroUsize::new);
    let written = paper::write(
        &out,
        &folders,
        &session.command(),
        arguments.caveat(),
        &options,
    )?;

    written.notes.iter().for_each(|note| session.note(note));
    if let Some(caveat) = arguments.caveat() {
        session.note(format_args!(
            "these are not the paper's runs ({caveat}), so the verdicts say little about the paper"
        ));
    }
    session.say(format_args!("wrote {}", written.page.display()));
    let printed = console::print(written.findings.join("\n"));
    folders
        .iter()
        .try_for_each(|(_, results)| session::check_failures(results))
        .and(printed)
}
