//! The `aapn` program.

use std::process::ExitCode;

/// Large networks free and allocate packet chunks in an order that the system's allocator handles
/// badly: at 256 nodes it took a quarter of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    aapn::run(std::env::args_os(), aapn::Registries::builtin()).into()
}
