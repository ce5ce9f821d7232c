//! The sizes past which a schedule is refused, before any of it is built.

use crate::{Demand, Error, Setup};

/// The largest demand of one pair, in slots.
pub const MAX_DEMAND: u32 = 1_000_000_000;

/// The most entries in a schedule: its configurations times its nodes. An entry takes 16 bytes.
pub const MAX_SCHEDULE_ENTRIES: u64 = 1 << 25;

/// Refuses a frame in which there may be too many `configurations`.
pub(crate) fn frame(setup: &Setup, configurations: u64) -> Result<(), Error> {
    entries(
        setup.nodes,
        configurations.min(setup.capacity()),
        "use fewer slots or wavelengths",
    )
}

/// Refuses a demand whose variable-length schedule may have too many `configurations`.
pub(crate) fn variable_length(demand: &Demand, configurations: u64) -> Result<(), Error> {
    entries(
        demand.nodes(),
        configurations,
        "scale the demand down to fewer, longer slots",
    )
}

/// A bound on the matchings of a decomposition in which each empties a cell of the demand or of its padding.
pub(crate) fn matchings(demand: &Demand) -> u64 {
    demand
        .largest_line()
        .min(demand.nonzero_cells() + 2 * demand.nodes() as u64)
}

fn entries(nodes: usize, configurations: u64, remedy: &str) -> Result<(), Error> {
    let most = MAX_SCHEDULE_ENTRIES / nodes as u64;
    if configurations <= most {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "the schedule may need {configurations} configurations, and the limit for {nodes} nodes is {most}; {remedy}"
    )))
}
