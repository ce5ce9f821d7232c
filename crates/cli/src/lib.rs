//! The `aapn` command line, as a library: a program that calls [`run`] with a scheduler of its own
//! in the [`Registries`] gets every command with that scheduler in it.
//!
//! ```
//! let status = aapn::run(["aapn", "--version"], aapn::Registries::builtin());
//! assert_eq!(status, 0);
//! ```
//!
//! What these pages show keeps working in the next release. The crates that it is made of are internal.

mod commands;
mod console;
mod error;
mod session;

use std::ffi::OsString;

use clap::Parser;

pub use aapn_study::Registries;
pub use commands::trial::suite;

use commands::Command;
use error::Error;
use session::Context;

/// A scheduler of your own: implement one of the three traits, and register an [`Entry`](scheduler::Entry).
pub mod scheduler {
    pub use aapn_scheduler::{
        Allocation, Answer, Configuration, Demand, Entry, Error, FlowReport, Frame, FrameMatrix,
        FrameScheduler, Matrix, Options, PairReport, Registry, Schedule, Setup, SlotScheduler,
        VariableLengthScheduler, Via,
    };
}

/// A predictor of your own: implement [`Predictor`](predictor::Predictor), and register an [`Entry`](predictor::Entry).
pub mod predictor {
    pub use aapn_predictor::{Entry, Error, Predictor, Registry, Setup};
}

/// A traffic model of your own: implement [`Model`](traffic::Model), and register an [`Entry`](traffic::Entry).
pub mod traffic {
    pub use aapn_sim_core::InputFile;
    pub use aapn_traffic::{
        Arrivals, Context, Entry, Generator, Inputs, Links, MeanLoads, Model, Outbox, Registry,
        Source,
    };
}

/// The units, random streams and options that schedulers, predictors and traffic models share.
pub mod sim_core {
    pub use aapn_sim_core::{BitRate, Bits, InputFile, Options, Seed, SettingError, Stream, Time};
}

/// Runs a scenario from code, without the command line.
///
/// ```
/// use aapn::study::{Options, Plan, Registries, Scenario, Verdict};
///
/// let mut scenario = Scenario::parse(r#"schedulers = ["rotor", "ideal"]"#, "example")?;
/// scenario.set("traffic.load=0.05")?;
/// scenario.set("run.duration=5 ms")?;
/// let plan = Plan::new(&scenario, &Registries::builtin())?;
///
/// let dir = tempfile::tempdir()?;
/// let mut study = plan.open(&dir, &Options::default())?;
/// study.execute(None, &Default::default(), &|_progress| {})?;
/// let results = study.finish()?;
///
/// let [ideal, rotor] = [results.scheduler("ideal")?, results.scheduler("rotor")?];
/// let delay = results.compare(0, ideal, rotor, results.metric("mean_delay_ms")?).unwrap();
/// assert_eq!(delay.verdict, Verdict::Better);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub mod study {
    pub use aapn_study::{
        Comparison, Error, Estimate, Options, Plan, Progress, Record, Registries, Results, Run,
        Scenario, Study, Summary, Verdict,
    };
}

/// A discrete-event simulator of an agile all-photonic star network
#[derive(Parser)]
#[command(name = "aapn", bin_name = "aapn", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// Runs the command line; the first argument is the program's name.
///
/// Returns the exit status: 0 done, 2 bad input, 1 any other failure, 130 interrupted.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>, registries: Registries) -> u8 {
    let words: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let arguments = match Arguments::try_parse_from(&words) {
        Ok(arguments) => arguments,
        Err(error) => {
            // Help into a closed pipe is nobody's loss.
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    match arguments.command.run(&Context { registries, words }) {
        Ok(()) | Err(Error::OutputClosed) => 0,
        Err(error) => {
            match error {
                Error::Interrupted => console::say(&error),
                _ => console::say(format_args!("error: {error}")),
            }
            error.status()
        }
    }
}
