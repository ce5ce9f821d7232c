//! The edge nodes of a star: their queues, their requests, and loading a slot.
//!
//! [`nodes`] can do all of it, for packets and for flows, by any [forwarding] rule. [`chunked`] and
//! [`chunked_pool`] are faster ways for the paper's case: dense packets that take one hop.

mod cargo;
mod chunked;
mod chunked_pool;
mod flow_queue;
mod flows;
mod forwarding;
mod nodes;
mod queue;
mod requests;
mod stock;
mod voq;

use std::sync::Arc;

use aapn_scheduler::{Forwarding, Kind};
use aapn_sim_core::Time;

use crate::fabric::Connection;
use crate::model::Model;
use crate::network::Network;
use crate::observe::{Backlog, Observers};
use crate::regime::Regime;
use crate::workload::Step;
use cargo::{Cargo, Singles};
use forwarding::{Direct, OutputQueued, Pooled, RotorLb, Vlb};
use nodes::Nodes;

/// All the edge nodes of one star. A step is offered, its slots are carried, and then it is settled.
pub(crate) trait Edges: Send {
    /// Takes the traffic of the step that is about to start.
    fn offer(&mut self, step: &Arc<Step>, observers: &mut Observers);

    /// Adds the requests that are due at the start of a slot, as pairs with counts. Only edges
    /// under a slot-by-slot scheduler are asked.
    fn request(&mut self, _now: Time, _requests: &mut Vec<(u32, u32)>, _: &mut Observers) {}

    /// Loads the slot that starts `now`, and returns the bits that it takes to their destination.
    fn carry(&mut self, now: Time, connections: &[Connection], observers: &mut Observers) -> u64;

    /// After a slot that took nothing: for how long others need not be loaded.
    fn lull(&self) -> Lull {
        Lull::default()
    }

    /// Ends the step at `end`: all that was offered has now arrived.
    fn settle(&mut self, end: Time, observers: &mut Observers);

    /// Between steps: writes what each pair has queued.
    fn backlog(&self, pairs: &mut [Backlog]);

    /// About how much memory the queues hold.
    fn bytes(&self) -> usize;

    /// At the end: shows the observers every packet that is still queued.
    fn census(&mut self, observers: &mut Observers);
}

/// A time before which the same connections would carry nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lull {
    pub(crate) until: Time,
    /// Whether any others would carry nothing too.
    pub(crate) is_empty: bool,
}

/// The edges of `star`.
pub(crate) fn new(model: &Model, regime: &Regime, star: usize) -> Box<dyn Edges> {
    let (network, requests) = (&model.network, regime.kind == Kind::Slot);
    let times_out = requests && network.request_timeout.is_some();
    let slot_packets = model.traffic.packet_rate() * network.slot.seconds() / network.stars as f64;
    let is_crowded = network.wavelengths == 1 && slot_packets >= network.pairs() as f64;
    match &model.flows {
        Some(it) => by_rule(
            network,
            regime,
            star,
            flows::Flows::new(network, it.packet_bytes),
        ),
        None if regime.forwarding == Forwarding::Direct && model.sparse.is_none() && !times_out => {
            Box::new(chunked::Chunked::new(network, star, requests))
        }
        None if regime.forwarding == Forwarding::Pooled && model.sparse.is_none() && is_crowded => {
            Box::new(chunked_pool::ChunkedPool::new(network, star))
        }
        None => by_rule(network, regime, star, Singles(network.nodes)),
    }
}

fn by_rule<C: Cargo>(network: &Network, regime: &Regime, star: usize, cargo: C) -> Box<dyn Edges> {
    let (requests, hold) = (regime.kind == Kind::Slot, regime.hold);
    macro_rules! nodes {
        ($rule:expr) => {
            Box::new(Nodes::new(network, star, cargo, $rule, requests))
        };
    }
    match regime.forwarding {
        Forwarding::Direct => nodes!(Direct),
        Forwarding::Pooled => nodes!(Pooled),
        Forwarding::OutputQueued => nodes!(OutputQueued),
        Forwarding::Vlb => nodes!(Vlb::new::<C>(network, hold)),
        Forwarding::RotorLb => nodes!(RotorLb::new(network, hold)),
    }
}
