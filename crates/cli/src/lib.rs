//! The `aapn` command line, as a library: a program that calls [`run`] with a scheduler of its own
//! in the [`Registries`] gets every command with that scheduler in it.
//!
//! ```
//! let status = aapn::run(["aapn", "--version"], aapn::Registries::builtin());
//! assert_eq!(status, 0);
//! ```

mod commands;
mod console;
mod error;
mod session;

use std::ffi::OsString;

use clap::Parser;

pub use aapn_predictor as predictor;
pub use aapn_scheduler as scheduler;
pub use aapn_sim_core as sim_core;
pub use aapn_study as study;
pub use aapn_study::Registries;
pub use aapn_traffic as traffic;

#[doc(hidden)]
pub use commands::trial::suite;
pub use commands::trial::trial;

use commands::Command;
use error::Error;
use session::Context;

/// A discrete-event simulator of an agile all-photonic star network
#[derive(Parser)]
#[command(name = "aapn", bin_name = "aapn", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// The results as the program prints them: a ranking if the study has named workloads, as the
/// trial has, and otherwise each delay with its interval.
pub fn table(results: &study::Results) -> String {
    aapn_report::terminal(results)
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
