//! All that a star's edges hold, and the few things that a forwarding rule can do with it.

use aapn_sim_core::{EventQueue, Time};

use super::cargo::Cargo;
use super::queue::{Fifo, Parcel, Portion, Queue, Room};
use super::requests::Requests;
use crate::network::Network;
use crate::observe::{Backlog, Observer, Observers};

pub(super) struct Stock<C: Cargo> {
    /// The queues at the sources, and those on the way, both numbered by the rule.
    pub(super) own: Vec<C::Queue>,
    pub(super) onward: Vec<Fifo<C::Parcel>>,
    pub(super) relays: Relays<C::Parcel>,
    /// Present under a slot-by-slot scheduler.
    pub(super) requests: Option<Requests>,
    pub(super) ledger: Ledger<C>,
}

/// Keeps account of each packet from its arrival to its last hop.
pub(super) struct Ledger<C> {
    pub(super) network: Network,
    pub(super) cargo: C,
    /// Each pair's whole packets, wherever they are, and the number of all.
    pub(super) backlog: Vec<Backlog>,
    pub(super) packets: u64,
    /// The end of the slot that is being loaded.
    pub(super) end: Time,
}

impl<C: Cargo> Ledger<C> {
    #[inline(always)]
    fn release(&mut self, parcel: C::Parcel) {
        self.packets -= parcel.count();
        self.backlog[parcel.pair()].take(parcel.count(), parcel.weight());
    }

    /// The parcel takes its last hop, from its source or from a relay.
    #[inline(always)]
    pub(super) fn deliver(
        &mut self,
        parcel: C::Parcel,
        relay: Option<usize>,
        observers: &mut Observers,
    ) {
        let (pair, packets) = (parcel.pair(), self.cargo.packets(parcel));
        self.release(parcel);
        let ((source, destination), delays) = (self.network.ends(pair), &self.network.delays);
        let mut waited_until = self.end;
        if let Some(relay) = relay {
            waited_until = self.end - delays[source] - delays[relay];
            observers.relayed(packets, delays[relay] * 2);
        }
        observers.sent(pair, packets, waited_until);
        let arrival = || self.end + delays[relay.unwrap_or(source)] + delays[destination];
        self.cargo.deliver(parcel, arrival, observers);
    }

    /// Puts a parcel in a queue on its way, or drops it if that holds `buffer` packets.
    #[inline(always)]
    pub(super) fn pass(
        &mut self,
        parcel: C::Parcel,
        queue: &mut Fifo<C::Parcel>,
        buffer: u64,
        observers: &mut Observers,
    ) -> bool {
        let fits = !C::IS_DROPPED || queue.packets < buffer;
        if fits {
            queue.push(parcel);
        } else {
            self.release(parcel);
            observers.dropped(parcel.pair(), self.cargo.packets(parcel));
        }
        fits
    }
}

/// Packets between their two hops. A relay's onward queues are numbered as its pairs are.
pub(super) struct Relays<P> {
    /// Parcels on their first hop, each with the queue that it will join.
    pub(super) flying: EventQueue<(u32, P)>,
    /// The bits that are flying to each queue, and that each node holds.
    pub(super) coming: Vec<u64>,
    held: Vec<u64>,
}

impl<P: Parcel> Relays<P> {
    pub(super) fn new(nodes: usize, queues: usize) -> Self {
        Self {
            flying: EventQueue::default(),
            coming: vec![0; queues],
            held: vec![0; nodes],
        }
    }

    /// The parcel rides a slot from `source` to `relay`.
    #[inline(always)]
    pub(super) fn detour<C>(&mut self, parcel: P, source: usize, relay: usize, ledger: &Ledger<C>) {
        let Network { nodes, delays, .. } = &ledger.network;
        let queue = relay * nodes + (parcel.pair() - source * nodes);
        self.coming[queue] += parcel.weight();
        let arrival = ledger.end + delays[source] + delays[relay];
        self.flying.schedule(arrival, (queue as u32, parcel));
    }
}

impl<C: Cargo> Stock<C> {
    /// Loads one of the sources' queues into a slot that reaches the destination of all that is in it.
    #[inline(always)]
    pub(super) fn send(&mut self, queue: usize, room: &mut Room, observers: &mut Observers) -> u64 {
        let deliver = |parcel| self.ledger.deliver(parcel, None, observers);
        self.own[queue].load(room, Portion::Bulk, deliver)
    }

    /// Loads what `relay` holds for the other end of its `pair`.
    #[inline(always)]
    pub(super) fn forward(
        &mut self,
        relay: usize,
        pair: usize,
        room: &mut Room,
        observers: &mut Observers,
    ) -> u64 {
        let deliver = |parcel| self.ledger.deliver(parcel, Some(relay), observers);
        let bits = self.onward[pair].load(room, Portion::Bulk, deliver);
        self.relays.held[relay] -= bits;
        bits
    }

    /// Queues what reaches a relay by `now`.
    #[inline(always)]
    pub(super) fn land(&mut self, now: Time, observers: &mut Observers) {
        let buffer = self.ledger.network.buffer;
        let relays = &mut self.relays;
        while let Some((_, (queue, parcel))) = relays.flying.pop_until(now) {
            relays.coming[queue as usize] -= parcel.weight();
            if self
                .ledger
                .pass(parcel, &mut self.onward[queue as usize], buffer, observers)
            {
                let held = &mut relays.held[self.ledger.network.ends(queue as usize).0];
                *held += parcel.weight();
                observers.relay_holds(*held);
            }
        }
    }
}
