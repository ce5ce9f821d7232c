//! The native half of the Python package, `aapn._native`. It converts values and nothing more.
//!
//! Structured values cross as JSON, and matrices as NumPy arrays. The package's own modules, in
//! `python/aapn`, give it its public face:
//!
//! ```python
//! import aapn
//! assert aapn.schedule([[1, 1], [1, 4]], "fma1", slots=10).allocation.tolist() == [[8, 2], [2, 8]]
//! ```

mod arrays;
mod builtin;
mod control;
mod details;
mod error;
mod own;
mod results;
mod schedule;
mod simulation;
mod study;
mod tuning;

use pyo3::prelude::*;

/// The native half of `aapn`. Nothing here is public.
#[pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::builtin::Builtin;
    #[pymodule_export]
    use crate::control::Control;
    #[pymodule_export]
    use crate::error::InputError;
    #[pymodule_export]
    use crate::results::Results;
    #[pymodule_export]
    use crate::schedule::{Schedule, read_matrix, solve};
    #[pymodule_export]
    use crate::simulation::Simulation;
    #[pymodule_export]
    use crate::study::{Plan, Scenario, Study, Worker, split};
    #[pymodule_export]
    use crate::tuning::Tuner;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| aapn::run(arguments, aapn::Registries::builtin()))
    }
}
