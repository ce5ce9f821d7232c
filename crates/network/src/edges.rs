//! All the edge nodes of a star: they take in traffic, request slots and load them.
//!
//! [`routed`] can do all of it, for packets and for flows, by any routing rule. [`chunked`] and
//! [`chunked_pool`] are faster ways for the paper's case: dense packets that take one hop.

mod chunked;
mod chunked_pool;
mod routed;

use std::sync::Arc;

use aapn_scheduler::{ControlLoop, Routing, Via};
use aapn_sim_core::Time;

use crate::config::{Design, Ends, Model};
use crate::control::{PairBacklog, Request};
use crate::fabric::Connection;
use crate::failures::LinkStates;
use crate::node::{Accounts, AddBits, FlowUnit, Moved, MovedRelayed, PacketUnit, Slots, Unit};
use crate::queue::{OnePriority, Priorities, SeveralPriorities, WaitingFlow};
use crate::routing::{Loaded, OutputQueued, Pooled, RotorLb, Table, Vlb};
use crate::workload::Step;
use chunked::ChunkedEdges;
use chunked_pool::ChunkedPool;
use routed::RoutedEdges;

/// A step is offered to the edges, its slots are loaded, and then it is settled.
pub(crate) trait Edges: Send {
    /// Takes the traffic of the step that is about to start.
    fn offer(&mut self, step: &Arc<Step>, accounts: &mut Accounts);

    /// Adds the requests that are due at the start of a slot. Only edges under a slot-by-slot scheduler are asked.
    fn request(&mut self, _now: Time, _due: &mut Vec<Request>, _: &mut Accounts) {}

    /// A time before which the step leaves the edges nothing to do, whatever is connected.
    fn idle_until(&self) -> Time {
        Time::ZERO
    }

    /// Loads the first of the `slots`, and perhaps more. They all have these connections.
    fn load(&mut self, slots: Slots, connections: &[Connection], accounts: &mut Accounts)
    -> Loaded;

    /// Ends the step at `end`, by when all that was offered has arrived.
    fn settle(&mut self, end: Time, accounts: &mut Accounts);

    /// Between steps, this lists the pairs that have something queued, in order.
    fn list_backlog(&mut self, list: &mut Vec<PairBacklog>);

    /// The flows that wait at their sources, a pair after another. Only edges under a frame scheduler are asked.
    fn waiting_flows(&self) -> Vec<WaitingFlow> {
        Vec::new()
    }

    /// From now on, each queue serves the flows of these jobs first.
    fn set_order(&mut self, _jobs: &[u64], _now: Time, _: &mut Accounts) {}

    /// Tells `add` of each pair's backlog in each class. The same edges are asked.
    fn backlog_by_class(&self, _add: &mut AddBits) {}

    /// From now on, each wavelength has these routes.
    fn set_routes(&mut self, _: Vec<Option<Arc<Via>>>) {}

    /// From now on, the star's links are in these states. Edges that hold chunks meet no failures.
    fn set_links(&mut self, _: &LinkStates, _now: Time, _: &mut Accounts) {}

    /// Between steps, this takes out what some pairs have queued at their sources, oldest first.
    fn withdraw(&mut self, _is_leaving: &dyn Fn(usize) -> bool, _: &mut Accounts) -> Vec<Moved> {
        Vec::new()
    }

    /// The same for what some relays have for some destinations.
    fn withdraw_relayed(
        &mut self,
        _is_leaving: &dyn Fn(Ends) -> bool,
        _: &mut Accounts,
    ) -> Vec<MovedRelayed> {
        Vec::new()
    }

    /// Takes what a relay had on another star.
    fn take_over_relayed(&mut self, _: MovedRelayed, _: &mut Accounts) {}

    /// Queues what other edges have held, as an arrival at `now`.
    fn take_over(&mut self, _: Moved, _now: Time, _: &mut Accounts) {}

    /// If the edges hold chunks, and so cannot take routes, these are their packets one by one.
    fn unpacked(&self) -> Option<Vec<Moved>> {
        None
    }

    /// About how many bytes of memory the queues hold.
    fn memory(&self) -> usize;

    /// At the run's end, this shows the observers every packet that is still queued.
    fn tell_queued(&mut self, accounts: &mut Accounts);
}

/// The edges of `star`.
pub(crate) fn new(model: &Model, design: &Design, star: usize) -> Box<dyn Edges> {
    let chunked = model.flows.is_none().then(|| chunked(model, design, star));
    chunked.flatten().unwrap_or_else(|| routed(design, star))
}

/// The edges that can do all.
pub(crate) fn routed(design: &Design, star: usize) -> Box<dyn Edges> {
    match design.priorities.len() {
        1 => with_unit(design, star, OnePriority),
        _ => with_unit(design, star, SeveralPriorities),
    }
}

fn with_unit(design: &Design, star: usize, priorities: impl Priorities) -> Box<dyn Edges> {
    let network = &design.network;
    match network.queueing {
        Some(_) => with_rule(design, star, FlowUnit::new(network, priorities)),
        None => with_rule(
            design,
            star,
            PacketUnit {
                nodes: network.nodes,
                priorities,
            },
        ),
    }
}

fn with_rule<U: Unit>(design: &Design, star: usize, unit: U) -> Box<dyn Edges> {
    let network = &design.network;
    match design.parts.routing {
        Routing::Direct => RoutedEdges::boxed(design, star, unit, Table::new(design)),
        Routing::Pooled => RoutedEdges::boxed(design, star, unit, Pooled),
        Routing::OutputQueued => RoutedEdges::boxed(design, star, unit, OutputQueued),
        Routing::Vlb => RoutedEdges::boxed(design, star, unit, Vlb::new(network, design.hold())),
        Routing::RotorLb => {
            RoutedEdges::boxed(design, star, unit, RotorLb::new(network, design.hold()))
        }
    }
}

/// The fast way for packets, where there is one.
fn chunked(model: &Model, design: &Design, star: usize) -> Option<Box<dyn Edges>> {
    let network = &design.network;
    let is_dense = !model.stepping.is_sparse && network.packet_switch.is_none() && !design.relays();
    // A queue of chunks holds one part, and requests follow one such queue.
    let parts = model.parts().len();
    if parts > 1 && (design.priorities.len() < parts || design.parts.control != ControlLoop::Frames)
    {
        return None;
    }
    let slot_packets = model.traffic.packet_rate() * network.slot.seconds() / network.stars as f64;
    let is_crowded = network.wavelengths == 1 && slot_packets >= network.pairs() as f64;
    match design.parts.routing {
        Routing::Direct if is_dense => {
            Some(Box::new(ChunkedEdges::new(design, model.parts(), star)))
        }
        Routing::Pooled if is_dense && is_crowded => {
            Some(Box::new(ChunkedPool::new(network, star)))
        }
        _ => None,
    }
}
