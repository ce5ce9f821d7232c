//! Maximum-weight matching, slot by slot, with a pair's pending requests as its weight (McKeown et al., 1999).

use aapn_sim_core::NoOptions;

use crate::graph::{Assignment, NodeSet};
use crate::{Entry, Error, Matrix, SlotScheduler};

/// A request can cost N² steps.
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
            requested: vec![NodeSet::EMPTY; setup.nodes],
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
    /// Per source, the destinations with a request pending.
    requested: Vec<NodeSet<{ MAX_NODES / 64 }>>,
    assignment: Assignment,
}

impl SlotScheduler for Mwm {
    fn request(&mut self, source: usize, destination: usize, count: u32) {
        let pending = &mut self.pending[(source, destination)];
        *pending = pending.saturating_add(count);
        self.requested[source].set(destination, *pending > 0);
    }

    fn configure(&mut self, _wavelength: usize, destinations: &mut [Option<usize>]) {
        let columns = self
            .assignment
            .solve_sparse(&self.pending, u32::MAX, |source| {
                self.requested[source].iter()
            });
        for (source, (&column, destination)) in columns.iter().zip(destinations).enumerate() {
            let pending = &mut self.pending[(source, column)];
            *destination = (*pending > 0).then_some(column);
            *pending = pending.saturating_sub(1);
            self.requested[source].set(column, *pending > 0);
        }
    }
}
