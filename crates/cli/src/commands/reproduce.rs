//! `aapn reproduce`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use aapn_capture::{Reader, Split};
use aapn_report::paper::{self, EXPERIMENTS, Experiment, Reading};
use aapn_study::{Plan, Record, Scenario};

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
/// What `--readings` runs, and how it is cut down to be run so many times over.
const READINGS: [(&str, &[&str]); 9] = [
    ("fig5", &[]),
    ("fig5-uniform", &["run.replications=5"]),
    ("fig6-repeats", &["run.replications=5"]),
    ("fig6-loss", &["run.replications=10"]),
    ("fig7", &[]),
    ("fig8", HOT_AND_BUSY),
    ("fig9", HOT_AND_BUSY),
    ("fig10", HOT_AND_BUSY),
    ("fig10-oracle", &["traffic.load=0.9"]),
];
const HOT_AND_BUSY: &[&str] = &["traffic.load=[0.8, 0.9]", "traffic.hot_spot=2"];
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
    /// Judge every claim under every plausible reading of what the paper leaves open
    #[arg(long, conflicts_with_all = ["reading", "external"])]
    readings: bool,
    /// Make the figures under one of those readings, such as cold+mcs-bare
    #[arg(long, value_name = "NAME")]
    reading: Option<Reading>,
    /// Draw the figures for a manuscript, as `aapn report --print` does
    #[arg(long)]
    print: bool,
    /// Draw them with their titles again, in a folder that was drawn with --print
    #[arg(long, conflicts_with = "print")]
    no_print: bool,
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

    fn reading(&self) -> Reading {
        self.reading.unwrap_or_default()
    }

    /// The folders to make, each with the overrides that cut it down.
    fn experiments(&self) -> impl Iterator<Item = (Experiment, &'static [&'static str])> {
        let wanted = EXPERIMENTS
            .iter()
            .filter(|experiment| self.wants(experiment.figure));
        wanted.filter_map(|&experiment| match self.readings {
            true => Some((
                experiment,
                READINGS
                    .iter()
                    .find(|(folder, _)| *folder == experiment.folder)?
                    .1,
            )),
            // That folder is itself another reading, to set beside the default.
            false if experiment.folder == "fig5-cold" && !self.reading().is_default() => None,
            false => Some((experiment, &[][..])),
        })
    }

    /// Refuses flags that would have no effect, or undo each other.
    fn check(&self) -> Result<(), Error> {
        if self.trace.is_some() && !self.wants("fig7") {
            return Err(Error::input(
                "only Figure 7 plays a capture: add fig7, or leave out --trace",
            ));
        }
        let reading = self.reading();
        let is_idle = |(experiment, _): (Experiment, _)| reading.of(experiment.figure).is_default();
        if !reading.is_default() && self.experiments().all(is_idle) {
            return Err(Error::input(format_args!(
                "the reading {reading} changes nothing in {}: add a figure, or leave out --reading",
                self.figures.join(", ")
            )));
        }
        match self
            .flags
            .set
            .iter()
            .find(|assignment| Reading::decides(assignment))
        {
            Some(set) if self.readings || self.reading.is_some() => Err(Error::input(
                format_args!("--set {set}: the reading decides this, so leave one of the two out"),
            )),
            _ => Ok(()),
        }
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

    fn title(&self, experiment: &Experiment) -> String {
        let plays_trace = experiment.folder == "fig7" && self.trace.is_some();
        let title = if plays_trace {
            paper::TRACE_TITLE
        } else {
            experiment.title
        };
        let stand_in = (experiment.folder == "fig7" && !plays_trace).then_some(STAND_IN);
        let remark = self.reading().remark(self.caveat());
        let remarks: Vec<&str> = remark.as_deref().into_iter().chain(stand_in).collect();
        if remarks.is_empty() {
            title.to_owned()
        } else {
            format!("{title} [{}]", remarks.join("; "))
        }
    }

    fn plan(
        &self,
        experiment: &Experiment,
        cuts: &[&str],
        session: &Session,
    ) -> Result<Plan, Error> {
        let (name, text) = match experiment.folder {
            "fig5" => built_in!("fig5.toml"),
            "fig5-uniform" => built_in!("fig5-uniform.toml"),
            "fig5-cold" => built_in!("fig5-cold.toml"),
            "fig6" => built_in!("fig6.toml"),
            "fig6-repeats" => built_in!("fig6-repeats.toml"),
            "fig6-loss" => built_in!("fig6-loss.toml"),
            "fig7" if self.trace.is_some() => built_in!("fig7-trace.toml"),
            "fig7" => built_in!("fig7.toml"),
            "fig10-oracle" => built_in!("fig10-oracle.toml"),
            _ => built_in!("fig8-10.toml"),
        };
        let mut scenario = match self.readings {
            true => Reading::sweep(text, name, experiment.figure)?,
            false => Scenario::parse(text, name)?,
        };
        self.reading().apply(&mut scenario, experiment.figure)?;
        scenario.set_value("title", self.title(experiment).into());
        let mut sets = cuts.to_vec();
        if experiment.folder != "fig7" {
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
    let split = Split::new(16, 0);
    let mut switched = 0;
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
    arguments.check()?;
    let session = Session::new(&arguments.flags, context)?;
    let reading = arguments.reading();
    let mut name = String::from(if arguments.quick {
        "reproduce-quick"
    } else {
        "reproduce"
    });
    name.extend(arguments.reading.map(|reading| format!("-{reading}")));
    let out = session.out(&name);
    paper::check_folder(&out)?;
    // Every scenario is checked before the first runs.
    let plans: Vec<(Experiment, Plan)> = arguments
        .experiments()
        .map(|(experiment, cuts)| Ok((experiment, arguments.plan(&experiment, cuts, &session)?)))
        .collect::<Result<_, Error>>()?;

    let run_experiment = |(experiment, plan): &(Experiment, Plan)| {
        let mut options = session.options(Record::new(experiment.folder == "fig7", false));
        let results = if arguments.readings {
            // The readings are swept as options are, but nobody quotes the best of them.
            session.simulate(
                plan,
                &out.join("readings").join(experiment.folder),
                &options,
            )
        } else {
            options.departures = experiment.departures(reading);
            session.run(plan, &out.join(experiment.folder), &options)
        };
        Ok::<_, Error>((*experiment, results?))
    };
    let options = aapn_report::Options {
        threads: session.threads().and_then(NonZeroUsize::new),
        print: arguments.print || paper::is_for_print(&out) && !arguments.no_print,
        ..Default::default()
    };
    let (for_claims, for_figures): (Vec<_>, Vec<_>) = plans
        .iter()
        .partition(|(experiment, _)| experiment.only_judges());
    let mut folders: Vec<_> = for_figures
        .into_iter()
        .map(run_experiment)
        .collect::<Result<_, _>>()?;
    if !for_claims.is_empty() && !arguments.readings {
        let notes = paper::write_figures(reading, &out, &folders, &options)?;
        notes.iter().for_each(|note| session.note(note));
        session.say(format_args!(
            "the figures are in {}; the runs that follow only judge claims",
            out.display()
        ));
    }
    for planned in for_claims {
        folders.push(run_experiment(planned)?);
    }
    folders
        .sort_by_key(|(experiment, _)| EXPERIMENTS.iter().position(|listed| listed == experiment));
    let command = session.command();
    let caveat = arguments.caveat();
    let written = match arguments.readings {
        true => paper::write_readings(&out, &folders, &command, caveat, &options),
        false => paper::write(reading, &out, &folders, &command, caveat, &options),
    }?;

    written.notes.iter().for_each(|note| session.note(note));
    if let Some(caveat) = caveat {
        session.note(format_args!(
            "these are not the paper's runs ({caveat}), so the verdicts say little about the paper"
        ));
    }
    let is_left_out = |figure: &&str| !arguments.wants(figure) && out.join(figure).is_dir();
    if !arguments.readings && FIGURES.iter().any(is_left_out) {
        session.note(
            "the page and claims.csv now hold only the figures that you named; name the others too to get them back, from the runs that are kept",
        );
    }
    session.say(format_args!("wrote {}", written.page.display()));
    let printed = console::print(written.findings.join("\n"));
    folders
        .iter()
        .try_for_each(|(_, results)| session::check_failures(results))
        .and(printed)
}
