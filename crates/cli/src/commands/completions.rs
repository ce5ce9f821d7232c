//! `aapn completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The shell to write the script for
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut crate::Arguments::command(),
        "aapn",
        &mut script,
    );
    console::print(String::from_utf8_lossy(&script).trim_end())
}
