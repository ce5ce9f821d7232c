//! `aapn run`.

use std::path::{Path, PathBuf};

use aapn_study::{Options, Plan, Record, Results, Scenario, Shard};

use super::Context;
use crate::console;
use crate::error::Error;
use crate::session::{self, Flags, Session};

/// The page has them all.
const FINDINGS: usize = 4;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A TOML file, such as `aapn init` writes
    scenario: PathBuf,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    run_flags: RunFlags,
}

/// The flags that choose which runs to do, and what to keep of them.
#[derive(clap::Args)]
pub(super) struct RunFlags {
    /// List the runs with their networks, estimate their time, and write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Do the K-th of N shards, counted from 1; `aapn merge` joins them
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Do only the runs with this value in this column of runs.csv (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    only: Vec<String>,
    /// Also keep each run's time series (frames), its figures per pair (pairs), per flow (flows) or per job (jobs)
    #[arg(long, value_name = "frames,pairs,flows,jobs")]
    record: Vec<Record>,
}

impl RunFlags {
    /// The options that they give, once the plan is known to be one that can be drawn.
    pub(super) fn checked(
        &self,
        session: &Session,
        plan: &Plan,
        dir: &Path,
    ) -> Result<Options, Error> {
        let outline = plan.outline(dir);
        aapn_report::check(&outline)?;
        // A shard draws nothing, so the machines of a cluster need no fonts.
        if self.shard.is_none() {
            aapn_report::check_letters(&outline)?;
        }
        let record = self
            .record
            .iter()
            .copied()
            .fold(Record::default(), Record::with);
        let mut options = session.options(record);
        options.shard = self.shard;
        options.only.clone_from(&self.only);
        Ok(options)
    }
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let session = Session::new(&arguments.flags, context)?;
    let scenario = Scenario::read(&arguments.scenario)?;
    let dir = session.out(scenario.name());
    study(&session, scenario, &dir, &arguments.run_flags)
}

/// Runs a scenario, draws it, and prints its table.
pub(super) fn study(
    session: &Session,
    scenario: Scenario,
    dir: &Path,
    run_flags: &RunFlags,
) -> Result<(), Error> {
    let plan = session.plan(scenario, &[])?;
    let options = run_flags.checked(session, &plan, dir)?;
    if run_flags.dry_run {
        return preview(session, &plan, dir, &options);
    }
    present(session, &session.run(&plan, dir, &options)?, run_flags, "")
}

/// Draws the results and prints their table, with `postscript` at the end.
pub(super) fn present(
    session: &Session,
    results: &Results,
    run_flags: &RunFlags,
    postscript: &str,
) -> Result<(), Error> {
    let dir = results.dir();
    if let Some(shard) = run_flags.shard.filter(|_| !results.missing().is_empty()) {
        session.say(format_args!(
            "shard {shard} is in {}; `aapn merge` joins the shards",
            dir.display()
        ));
        return session::check_failures(results);
    }
    let (mut findings, notes) = session::draw(results, session.threads())?;
    findings.truncate(FINDINGS);
    notes.iter().for_each(|note| session.note(note));
    let mut printed = Ok(());
    if !results.runs().is_empty() {
        let mut blocks = vec![
            aapn_report::terminal(results),
            findings.join("\n"),
            postscript.to_owned(),
        ];
        blocks.retain(|block| !block.is_empty());
        printed = console::print(blocks.join("\n\n").trim_end());
        session.say(format_args!("open {}", dir.join("report.html").display()));
    }
    session::check_failures(results).and(printed)
}

pub(super) fn preview(
    session: &Session,
    plan: &Plan,
    dir: &Path,
    options: &Options,
) -> Result<(), Error> {
    let preview = plan.preview(dir, options, session.threads())?;
    plan.notes().iter().for_each(|note| session.note(note));
    let mut csv = Vec::new();
    preview.table().write_csv(&mut csv).map_err(Error::failed)?;
    console::print(String::from_utf8_lossy(&csv).trim_end())?;
    console::say(aapn_report::network_in_words(&plan.outline(dir)));
    if preview.to_simulate == 0 {
        console::say(format_args!("{} runs, 0 to simulate", preview.runs));
        return Ok(());
    }
    let duration = session::duration(preview.duration);
    let time = match preview.is_lower_bound {
        true if preview.duration.is_zero() => {
            ", in a time that only playing the flows can tell".to_owned()
        }
        true => format!(" in more than {duration}"),
        false => format!(" in about {duration}"),
    };
    console::say(format_args!(
        "{} runs, {} to simulate: {:.1} million packets{time}{}",
        preview.runs,
        preview.to_simulate,
        preview.packets / 1e6,
        if preview.may_grow {
            "; run.precision or the search may add more"
        } else {
            ""
        }
    ));
    Ok(())
}
