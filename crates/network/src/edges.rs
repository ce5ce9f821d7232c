//! Puts a design's edge nodes together from their store and their discipline.

use crate::config::{Design, Queueing, Storage};
use crate::discipline::{self, FlowOrder};
use crate::node::{Nodes, Stars};
use crate::store::{Chunks, Fifo, Pool, Ranked, Store, Turns};
use crate::workload::Packet;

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
