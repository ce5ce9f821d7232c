//! `aapn init`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::Context;
use crate::console;
use crate::error::Error;

const SCENARIO: &str = include_str!("init.toml");

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A new file to write it to [default: standard output]
    file: Option<PathBuf>,
}

pub(crate) fn run(arguments: Arguments, _: &Context) -> Result<(), Error> {
    let Some(path) = arguments.file.filter(|path| path.as_os_str() != "-") else {
        return console::print(SCENARIO.trim_end());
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
    let written = file.write_all(SCENARIO.as_bytes());
    written.map_err(|error| Error::failed(format_args!("cannot write {name}: {error}")))?;
    console::say(format_args!("wrote {name}; `aapn run` runs it"));
    Ok(())
}
