//! The edge nodes of a star. They take in traffic, request slots and load them.
//!
//! Their traffic lies on one or more *tracks*. A track has some of the classes, their queues and a
//! routing rule. In each slot the tracks load in turn, each into the room that those before it have left.

mod failover;
mod interface;
mod nodes;
mod requests;

use crate::config::{Design, Queueing, Storage};
use crate::discipline::{self, FlowOrder};
use crate::store::{Chunks, Fifo, Pool, Ranked, Store, Turns};
use crate::workload::Packet;
pub(crate) use interface::{Edges, Slots, Stars};
use nodes::Nodes;

/// The edge nodes of all the design's stars.
pub(crate) fn of(design: &Design) -> Box<dyn Stars> {
    match design.storage {
        Storage::Packets => with_store::<Fifo<Packet>>(design),
        Storage::Chunks => with_store::<Chunks>(design),
        Storage::Pool => with_store::<Pool>(design),
        Storage::Flows if order(design).discipline.takes_turns() => with_store::<Turns>(design),
        Storage::Flows => with_store::<Ranked>(design),
    }
}

/// The order in which queues serve flows. Traffic of packets has no discipline, and is first in, first out.
fn order(design: &Design) -> FlowOrder {
    FlowOrder::new(discipline::of(
        design.network.queueing.unwrap_or(Queueing::Fifo),
    ))
}

fn with_store<S: Store>(design: &Design) -> Box<dyn Stars> {
    let nodes = |star| Nodes::<S>::new(design, star, order(design));
    Box::new(Vec::from_iter((0..design.network.stars).map(nodes)))
}
