//! `aapn init`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A new file to write it to [default: standard output]
    file: Option<PathBuf>,
    /// A ready scenario, in place of one on the paper's network
    #[arg(long, value_enum, value_name = "NAME", ignore_case = true)]
    example: Option<Example>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Example {
    /// Web-search flows between racks, under FMA and today's rivals
    #[value(alias = "data-center")]
    DataCentre,
    /// The exchanges of a parallel program, and how long each takes
    Collective,
    /// The input-queued switch of the textbooks
    Switch,
    /// Traffic at the rates of a matrix that you give
    OwnMatrix,
    /// A small packet switch beside a slow optical one
    Hybrid,
    /// A training job beside background flows, with and without priority
    Tenants,
    /// Two classes of service on the paper's network
    Classes,
    /// One of three stars fails, and is repaired
    Failure,
    /// Schedulers at their best settings, for `aapn tune`
    Tune,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let scenario = match arguments.example {
        None => include_str!("init.toml"),
        Some(Example::DataCentre) => {
            include_str!("../../../../scenarios/examples/data-centre.toml")
        }
        Some(Example::Collective) => include_str!("../../../../scenarios/examples/collective.toml"),
        Some(Example::Switch) => include_str!("../../../../scenarios/examples/switch.toml"),
        Some(Example::OwnMatrix) => include_str!("../../../../scenarios/examples/own-matrix.toml"),
        Some(Example::Hybrid) => include_str!("../../../../scenarios/examples/hybrid.toml"),
        Some(Example::Tenants) => include_str!("../../../../scenarios/examples/tenants.toml"),
        Some(Example::Classes) => include_str!("../../../../scenarios/examples/classes.toml"),
        Some(Example::Failure) => include_str!("../../../../scenarios/examples/failure.toml"),
        Some(Example::Tune) => include_str!("../../../../scenarios/examples/tune.toml"),
    };
    let Some(path) = arguments.file.filter(|path| path.as_os_str() != "-") else {
        return console::print(scenario.trim_end());
    };
    let name = path.display();
    let mut file = File::create_new(&path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Error::input(format_args!("{name} exists already; choose another name"))
        }
        _ => Error::input(format_args!(
            "cannot create {name}: {error}; choose another place"
        )),
    })?;
    let written = file.write_all(scenario.as_bytes());
    written.map_err(|error| Error::failed(format_args!("cannot write {name}: {error}")))?;
    let command = match arguments.example {
        Some(Example::Tune) => "tune",
        _ => "run",
    };
    console::say(format_args!("wrote {name}; `aapn {command}` runs it"));
    Ok(())
}
