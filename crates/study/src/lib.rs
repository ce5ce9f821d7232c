//! Many runs: scenarios, sweeps, result folders and statistics.

mod error;
mod folder;
mod registries;
mod replications;
mod results;
mod statistics;

pub use error::Error;
pub use folder::manifest::{Axis, Better, Metric, Point, Value};
pub use registries::Registries;
pub use results::{
    Cell, Comparison, Failure, Missing, Results, Run, Summary, Table, Timing, Verdict,
};
pub use statistics::Estimate;
