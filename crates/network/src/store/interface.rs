//! The two ends of a store: how packets leave any queue, and how traffic joins one at its source.

use aapn_sim_core::Time;

use super::arrival::{Arrival, Parcel};
use super::waiting::WaitingFlow;
use crate::accounts::{Accounts, Batch, Books};

/// What a queue holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    /// The bits that have not left.
    pub(crate) bits: u64,
    /// The bits of the next packet that have left in pieces.
    pub(crate) begun: u64,
}

impl Level {
    pub(super) fn send_piece(&mut self, bits: u64) {
        self.bits -= bits;
        self.begun += bits;
    }

    /// Packets of so many bits leave whole, the begun one first. Returns the bits that this sends.
    #[inline(always)]
    pub(super) fn send_whole(&mut self, bits: u64) -> u64 {
        let sent = bits - std::mem::take(&mut self.begun);
        self.bits -= sent;
        sent
    }
}

/// One class of one queue, at a source or on the way. This is the end at which packets leave.
pub(crate) trait Queue: Default + Send + 'static {
    type Batch: Batch;

    fn level(&self) -> Level;

    /// The next packet, perhaps with some that follow it, if it has arrived by `now`.
    fn head(&self, now: Time) -> Option<Self::Batch>;

    #[inline(always)]
    fn is_waiting(&self, _now: Time) -> bool {
        self.level().bits > 0
    }

    /// Hands over whole packets in order until the next does not fit, and takes their bits from `left`.
    /// A queue that all of a source's links share is told the far end of the `link`.
    fn take(
        &mut self,
        left: &mut u64,
        link: Option<usize>,
        books: &mut Books,
        sink: impl FnMut(Self::Batch, &mut Books),
    );

    /// Sends this much of the next packet.
    fn send_piece(&mut self, bits: u64);

    /// At the run's end, this shows the observers all that it holds.
    fn tell_queued(&self, accounts: &mut Accounts);

    /// The bytes of memory that it holds.
    fn memory(&self) -> usize;

    /// Hints that the next packet will soon be read.
    fn prefetch(&self);
}

/// A [`Queue`] at a source, which the traffic joins.
pub(crate) trait Store: Queue {
    /// What the traffic brings.
    type Item: Arrival;
    /// What a failure moves to another queue.
    type Parcel: Parcel;

    /// Queues the item, or returns false if it already holds `buffer` packets. Flows need no buffer.
    fn join(&mut self, item: &Self::Item, buffer: u64, books: &mut Books) -> bool;

    /// Delivers the packets that [`take`](Queue::take) would hand over. They leave together, so their order is free.
    fn send(&mut self, left: &mut u64, books: &mut Books);

    /// The same for one pair's, from a queue that has several and sends no pieces. Returns false if one may be left.
    fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) -> bool;

    /// Between steps, this takes out what some pairs have. A packet that had begun comes out whole.
    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<Self::Parcel>);

    /// Between steps, this queues as many of the first parcels as fit, and returns their number.
    fn take_over(&mut self, parcels: &[Self::Parcel], buffer: u64, books: &mut Books) -> usize;

    /// Present if it is handed each step's packets before they arrive.
    #[inline(always)]
    fn ahead(&mut self) -> Option<&mut dyn Ahead> {
        None
    }

    /// Its flows, if it holds flows.
    #[inline(always)]
    fn flows(&self) -> Option<&dyn FlowLine> {
        None
    }

    #[inline(always)]
    fn flows_mut(&mut self) -> Option<&mut dyn FlowLine> {
        None
    }
}

/// A store that is handed each step's packets before they arrive.
pub(crate) trait Ahead {
    /// Admits or drops the packets that have arrived by now. Call it before you read the queue within a step.
    fn catch_up(&mut self, books: &mut Books);

    /// The bits of its level that arrive after `now`.
    fn bits_after(&mut self, now: Time) -> u64;

    /// Present if it knows when its level will rise.
    fn outlook(&mut self) -> Option<&mut dyn Outlook> {
        None
    }

    /// Ends the step, by when all its packets have arrived.
    fn settle(&mut self, books: &mut Books);
}

/// What requests ask of a store that is filled ahead.
pub(crate) trait Outlook {
    /// A time before which the queue will not hold `bits` unless it is offered more. If that time
    /// is not after the last catching up, the queue holds them.
    fn earliest_holding(&self, bits: u64) -> Time;

    /// The arrival of the packet that takes the queue past `bits`, if that has been admitted.
    fn arrival_past(&mut self, bits: u64) -> Option<Time>;
}

/// A store of flows.
pub(crate) trait FlowLine {
    /// Adds its flows, each with the bits that have not left.
    fn list(&self, flows: &mut Vec<WaitingFlow>);

    /// Follows a new order of the jobs.
    fn reorder(&mut self, books: &Books);

    /// Sends the same packets in each of several slots of `room` bits, and in at most `slots`. Returns their number,
    /// which is 0 if the next slots would differ.
    fn send_steadily(&mut self, room: u64, slots: u64, books: &mut Books) -> u64;
}
