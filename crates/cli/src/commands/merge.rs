//! `aapn merge`.

use std::fmt::Write;
use std::path::PathBuf;

use aapn_study::Results;

use crate::error::Error;
use crate::{console, session};

/// The most missing runs that the message names.
const NAMED: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The result folders of the shards
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the joined results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let results = aapn_study::merge(&arguments.shards, &arguments.out)?;
    results.notes().iter().for_each(console::note);
    let (_, notes) = session::draw(&results, None)?;
    notes.iter().for_each(console::note);
    console::say(format_args!(
        "{}: {} runs",
        arguments.out.display(),
        results.runs().len()
    ));
    check_complete(&results)?;
    session::check_failures(&results)?;
    console::print(aapn_report::terminal(&results))
}

fn check_complete(results: &Results) -> Result<(), Error> {
    let missing = results.missing();
    if missing.is_empty() {
        return Ok(());
    }
    let mut message = format!(
        "runs are missing ({}); merge the other shards too, or run the scenario with --out {} to do them",
        missing.len(),
        results.dir().display()
    );
    for run in missing.iter().take(NAMED) {
        let _ = write!(
            message,
            "\n  {}",
            results.name(run.point, run.scheduler, run.replication)
        );
    }
    if missing.len() > NAMED {
        let _ = write!(
            message,
            "\n  and {} more, which --dry-run lists",
            missing.len() - NAMED
        );
    }
    Err(Error::failed(message))
}
