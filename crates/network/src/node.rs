//! The edge nodes of a star. They take in traffic, request slots and load them.
//!
//! Their traffic lies on one or more *tracks*. A track has some of the classes, their queues and a
//! routing rule. In each slot the tracks load in turn, each into the room that those before it have left.

mod edges;
mod failover;
mod interface;
mod relays;
mod requests;
mod sources;
mod trail;

pub(crate) use edges::Nodes;
pub(crate) use interface::{AddBits, Edges, Loaded, Slots, Stars};
pub(crate) use relays::{Held, Holding, Relays};
pub(crate) use sources::{Layout, Sources};
pub(crate) use trail::{OneRelay, Path};
