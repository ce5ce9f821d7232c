//! The accounts that the nodes keep of the packets that they move.

mod batch;
mod books;
mod flows;
mod ledger;

use crate::observe::Observers;
pub(crate) use batch::{Batch, FlowPackets};
pub(crate) use books::{Books, Room};
pub(crate) use flows::FlowsUnderWay;
pub(crate) use ledger::{Ledger, Piece};

/// The accounts that all stars share. Each star has its own [`Ledger`] besides.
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

impl Accounts {
    pub(crate) fn new(observers: Observers, flows: FlowsUnderWay) -> Self {
        Self {
            observers,
            flows,
            has_relayed: false,
            has_circled: false,
            wasted_bits: 0,
        }
    }
}
