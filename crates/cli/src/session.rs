//! What `run`, `search`, `tune`, `trial` and `reproduce` share: their flags, and running a scenario under them.

mod interrupt;
mod progress;

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use aapn_sim_core::Time;
use aapn_study::{Aim, External, Options, Plan, Record, Registries, Results, Scenario, Tuner};

use crate::console;
use crate::error::Error;
use progress::Meter;
pub(crate) use progress::duration;

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// What every command is given besides its own arguments.
pub(crate) struct Context {
    pub(crate) registries: Registries,
    /// The command line as typed, the program's name first.
    pub(crate) words: Vec<OsString>,
}

#[derive(clap::Args, Clone, Debug)]
pub(crate) struct Flags {
    /// The folder for the results [default: out/NAME]
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
    /// Override a key of the scenario; on a swept key this replaces the sweep (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
    /// How many threads to use [default: one per processor]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) jobs: Option<u16>,
    /// Print no progress and no notes
    #[arg(long, short)]
    pub(crate) quiet: bool,
    /// Add a scheduler that is a program speaking JSON Lines (repeatable)
    #[arg(long, value_name = "LABEL=COMMAND")]
    pub(crate) external: Vec<String>,
    /// How long an external scheduler may take over one answer [default: 10s]
    #[arg(long, value_name = "TIME", requires = "external", value_parser = time_limit)]
    pub(crate) time_limit: Option<Duration>,
    /// Discard the folder's earlier results
    #[arg(long)]
    pub(crate) fresh: bool,
}

fn time_limit(text: &str) -> Result<Duration, String> {
    match text.parse::<Time>().map_err(|error| error.to_string())? {
        Time::ZERO => Err("no program can answer in no time".into()),
        time => Ok(Duration::from_nanos(time.picos().div_ceil(1000))),
    }
}

/// One invocation of the program. Its plans share their runs where the settings are equal.
pub(crate) struct Session<'a> {
    flags: &'a Flags,
    context: &'a Context,
    externals: Vec<External>,
    written: RefCell<Vec<PathBuf>>,
}

impl<'a> Session<'a> {
    pub(crate) fn new(flags: &'a Flags, context: &'a Context) -> Result<Self, Error> {
        let external =
            |text: &String| External::parse(text, flags.time_limit.unwrap_or(TIME_LIMIT));
        let externals = flags
            .external
            .iter()
            .map(external)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            flags,
            context,
            externals,
            written: RefCell::default(),
        })
    }

    /// Checks a scenario under the overrides `sets`, and then the user's.
    pub(crate) fn plan(&self, scenario: Scenario, sets: &[&str]) -> Result<Plan, Error> {
        Ok(Plan::new(
            &self.overridden(scenario, sets)?,
            &self.context.registries,
        )?)
    }

    /// Checks a scenario for tuning, under the user's overrides.
    pub(crate) fn tuner(&self, scenario: Scenario, aim: &Aim) -> Result<Tuner, Error> {
        Ok(Tuner::new(
            &self.overridden(scenario, &[])?,
            &self.context.registries,
            aim,
        )?)
    }

    fn overridden(&self, mut scenario: Scenario, sets: &[&str]) -> Result<Scenario, Error> {
        for assignment in sets
            .iter()
            .copied()
            .chain(self.flags.set.iter().map(String::as_str))
        {
            scenario.set(assignment)?;
        }
        self.externals
            .iter()
            .for_each(|external| scenario.add_external(external.clone()));
        Ok(scenario)
    }

    /// `--out`, or else `out/NAME`.
    pub(crate) fn out(&self, name: &str) -> PathBuf {
        let name = if name.chars().all(|letter| letter == '.') {
            "study"
        } else {
            name
        };
        self.flags
            .out
            .clone()
            .unwrap_or_else(|| Path::new("out").join(name))
    }

    pub(crate) fn threads(&self) -> Option<usize> {
        self.flags.jobs.map(usize::from)
    }

    pub(crate) fn options(&self, record: Record) -> Options {
        let mut options = Options::default();
        options.fresh = self.flags.fresh;
        options.record = record;
        options.command = Some(self.command());
        options.reuse = self.written.borrow().clone();
        options
    }

    /// Does all that `dir` lacks and writes its tables, but draws nothing.
    pub(crate) fn run(&self, plan: &Plan, dir: &Path, options: &Options) -> Result<Results, Error> {
        let results = self.simulate(plan, dir, options)?;
        let new_notes = results.notes().iter().skip(plan.notes().len());
        new_notes.for_each(|note| self.note(note));
        Ok(results)
    }

    /// The same, with no notes on what came out.
    pub(crate) fn simulate(
        &self,
        plan: &Plan,
        dir: &Path,
        options: &Options,
    ) -> Result<Results, Error> {
        let cancel = interrupt::listen();
        let mut study = plan.open(dir, options)?;
        plan.notes()
            .iter()
            .chain(study.notes())
            .for_each(|note| self.note(note));
        let meter = Meter::new(dir.display().to_string(), self.flags.quiet);
        let executed = interrupt::patiently(|| {
            study.execute(self.threads(), cancel, &|progress| meter.show(progress))
        });
        let summary = meter.finish();
        let results = study.finish();
        executed?;
        let results = results?;
        self.say(summary);
        self.written.borrow_mut().push(dir.to_owned());
        Ok(results)
    }

    /// Does the rounds of tuning that `dir` lacks.
    pub(crate) fn tune(
        &self,
        tuner: &mut Tuner,
        dir: &Path,
        options: &Options,
    ) -> Result<(), Error> {
        let cancel = interrupt::listen();
        let mut study = tuner.open(dir, options)?;
        study.notes().iter().for_each(|note| self.note(note));
        while let Some(round) = tuner.advance(&mut study)? {
            let meter = Meter::new(round, self.flags.quiet);
            let executed = interrupt::patiently(|| {
                study.execute(self.threads(), cancel, &|mut progress| {
                    // A setting that fails is only passed over.
                    progress.failure = None;
                    meter.show(progress);
                })
            });
            let summary = meter.finish();
            executed?;
            // The signal may have come with the round's last run.
            if cancel.load(Relaxed) {
                return Err(Error::Interrupted);
            }
            self.say(summary);
        }
        Ok(())
    }

    pub(crate) fn note(&self, text: impl std::fmt::Display) {
        if !self.flags.quiet {
            console::note(text);
        }
    }

    pub(crate) fn say(&self, text: impl std::fmt::Display) {
        if !self.flags.quiet {
            console::say(text);
        }
    }

    /// The command as typed, without the flags that change no figure.
    pub(crate) fn command(&self) -> String {
        const WITH_VALUE: [&str; 5] = ["--out", "--jobs", "-j", "--shard", "--time-limit"];
        let mut words = self.context.words.iter().map(|word| word.to_string_lossy());
        let program = words.next().unwrap_or_default();
        let program = Path::new(&*program)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let mut kept = vec![program.replace("__main__", "aapn")];
        while let Some(word) = words.next() {
            // Short flags may run together, as in `-qj 1`.
            let word = match word
                .strip_prefix("-q")
                .map(|rest| rest.trim_start_matches('q'))
            {
                Some(rest) if rest.starts_with('j') => format!("-{rest}").into(),
                _ => word,
            };
            if WITH_VALUE.contains(&&*word) {
                words.next();
            } else if !(WITH_VALUE.iter().chain(&["--quiet", "-q", "--fresh"]))
                .any(|flag| word.starts_with(flag))
            {
                kept.push(quote(&word));
            }
        }
        kept.join(" ")
    }
}

/// A word as a POSIX shell must be given it.
fn quote(word: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_./=,:+@%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// Draws a folder's plots and page, if it has any runs. Returns the findings and notes.
pub(crate) fn draw(
    results: &Results,
    threads: Option<usize>,
) -> Result<(Vec<String>, Vec<String>), Error> {
    if results.runs().is_empty() {
        return Ok(Default::default());
    }
    let options = aapn_report::Options {
        threads: threads.and_then(std::num::NonZeroUsize::new),
        ..Default::default()
    };
    let written = aapn_report::draw(results, &options).map_err(Error::failed)?;
    Ok((written.findings, written.notes))
}

/// Turns failed runs into exit status 1, once all the others are safe.
pub(crate) fn check_failures(results: &Results) -> Result<(), Error> {
    if results.failures().is_empty() {
        return Ok(());
    }
    let failed = results.failures().len();
    let dir = results.dir().display();
    let kept = results.runs().len();
    Err(Error::failed(format_args!(
        "{failed} of {} runs failed, as {} lists; the other {kept} are in {dir}",
        failed + kept,
        results.dir().join("failures.csv").display()
    )))
}
