//! Maximum-weight matching, slot by slot, with a pair's pending requests as its weight (McKeown et al., 1999).

use aapn_sim_core::NoOptions;

use crate::graph::Assignment;
use crate::{Entry, Error, Matrix, SlotScheduler};

/// Every slot costs N² steps or more.
const MAX_NODES: usize = 256;

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "mwm",
        "Maximum-weight matching of the pending requests, slot by slot",
        NoOptions {},
    )
    .with_slot(|setup| {
        Box::new(Mwm {
            pending: Matrix::filled(setup.nodes, 0),
            assignment: Assignment::new(setup.nodes),
        })
    })
    .with_check(|setup| match setup.nodes {
        ..=MAX_NODES => Ok(()),
        nodes => Err(Error::Unsupported(format!(
            "`mwm` takes at most {MAX_NODES} nodes, not {nodes}; use `islip`"
        ))),
    })
}

struct Mwm {
    pending: Matrix<u32>,
    assignment: Assignment,
}

impl SlotScheduler for Mwm {
    fn request(&mut self, source: usize, destination: usize, count: u32) {
        let pending = &mut self.pending[(source, destination)];
        *pending = pending.saturating_add(count);
    }

    fn configure(&mut self, _wavelength: usize, destinations: &mut [Option<usize>]) {
        let columns = self.assignment.solve(&self.pending, u32::MAX);
        for (source, (&column, destination)) in columns.iter().zip(destinations).enumerate() {
            let pending = &mut self.pending[(source, column)];
            *destination = (*pending > 0).then_some(column);
            *pending = pending.saturating_sub(1);
        }
    }
}
