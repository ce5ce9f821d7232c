//! The edge nodes' queues, as sources and as relays, and the account of what is in them.

mod flows;
mod ledger;
mod queues;
mod requests;
mod trail;
mod unit;

use crate::observe::Observers;
pub(crate) use flows::{FlowUnit, FlowsUnderWay};
pub(crate) use queues::{AddBits, MovedRelayed, NodeQueues, QueueCounts, QueueId, Slots};
pub(crate) use requests::Requests;
pub(crate) use trail::{OneRelay, Path, Relayed, Trail};
pub(crate) use unit::{Moved, PacketUnit, Unit};

/// What the nodes of all stars tell of the packets that they move.
pub(crate) struct Accounts {
    pub(crate) observers: Observers,
    pub(crate) flows: FlowsUnderWay,
    /// Whether a packet has reached a relay since this was last taken.
    pub(crate) has_relayed: bool,
    /// Whether any has reached as many relays as there are nodes.
    pub(crate) has_circled: bool,
    /// The bits of pieces whose packet has had to start again, and that are yet to be taken off what was sent.
    pub(crate) wasted_bits: u64,
}
