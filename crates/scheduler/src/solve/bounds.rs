//! What no schedule can beat.

use serde::Serialize;

use crate::graph::MaxFlow;
use crate::{Demand, Log};

/// Lower bounds for a demand. Each holds on its own: one schedule need not be able to reach them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// The fewest slots that must be rejected: the demand less the maximum flow through it.
    pub rejected: u64,
    /// The fewest slots in which all the demand can be sent: its largest line, over the wavelengths.
    pub transmission_time: u64,
    /// The fewest configurations that serve all the demand: the most non-zero cells in a line (equation 8).
    pub configurations: u64,
}

impl Bounds {
    /// The bounds for a frame of `slots` on each of `wavelengths`, or with `None` for a frame of any length.
    pub fn of(demand: &Demand, slots: Option<usize>, wavelengths: usize) -> Self {
        let wavelengths = wavelengths.max(1) as u64;
        let total = |cells: &Demand| cells.as_slice().iter().copied().map(u64::from).sum::<u64>();
        let rejected = slots.map_or(0, |slots| {
            let lines = vec![(slots as u64).saturating_mul(wavelengths); demand.nodes()];
            total(demand) - total(&MaxFlow::new(demand, &lines, &lines, Log::OFF).maximum())
        });
        let pairs = demand.by_line(|&cell| u64::from(cell > 0));
        let configurations = pairs.into_iter().max().unwrap_or(0);
        Self {
            rejected,
            transmission_time: demand.largest_line().div_ceil(wavelengths),
            configurations,
        }
    }
}
