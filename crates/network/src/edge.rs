//! The edge nodes of a star: their queues, their requests, and loading a slot.

mod direct;
mod pooled;
mod voq;

use aapn_scheduler::Kind;
use aapn_sim_core::Time;

use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::{Backlog, Observers};
use crate::workload::Step;

/// All the edge nodes of one star. A step is offered, its slots are carried, and then it is settled.
pub(crate) trait Edges: Send {
    /// Takes the traffic of the step that is about to start.
    fn offer(&mut self, step: &Step, observers: &mut Observers);

    /// Adds the requests that are due at the start of a slot, as pairs with counts. Only edges
    /// under a slot-by-slot scheduler are asked.
    fn request(&mut self, _now: Time, _requests: &mut Vec<(u32, u32)>, _: &mut Observers) {}

    /// Loads the slot that starts `now`, and returns the bits that it takes to their destination.
    fn carry(&mut self, now: Time, connections: &[Connection], observers: &mut Observers) -> u64;

    /// Ends the step: all that was offered has now arrived.
    fn settle(&mut self, observers: &mut Observers);

    /// Between steps: writes what each pair has queued.
    fn backlog(&self, pairs: &mut [Backlog]);

    /// At the end: shows the observers every packet that is still queued.
    fn census(&self, observers: &mut Observers);
}

/// The edges of `star` under a scheduler of this kind.
pub(crate) fn new(network: &Network, kind: Kind, star: usize) -> Box<dyn Edges> {
    match kind {
        Kind::Ideal => Box::new(pooled::Pooled::new(network, star)),
        _ => Box::new(direct::Direct::new(network, star, kind == Kind::Slot)),
    }
}
