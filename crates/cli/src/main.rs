//! The `aapn` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    aapn::run(std::env::args_os(), aapn::Registries::builtin()).into()
}
