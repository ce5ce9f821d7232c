//! The account of each pair's packets, from their arrival to their last hop.

use aapn_sim_core::Time;

use super::Accounts;
use super::trail::{Relayed, Trail};
use super::unit::Unit;
use crate::config::Network;
use crate::control::PairBacklog;
use crate::fabric::Connection;
use crate::observe::Observer;
use crate::pairs::PairSet;
use crate::queue::{PacketBatch, Queue, SteadyOutput};
use crate::tag::Tagged;

pub(crate) struct Ledger {
    pub(crate) network: Network,
    /// Each pair's whole packets. A [`Trail`] says whether those at a relay count for their source or for that relay.
    backlog: Vec<Backlog>,
    /// The pairs that may have any. Those that have none left are taken out at each frame's end.
    pub(crate) busy_pairs: PairSet,
    /// The packets of all pairs.
    packets: u64,
    /// The end of the slot that is being loaded.
    pub(super) slot_end: Time,
}

/// The packets and their bits. As an array, its zeros cost no memory until they are written to.
type Backlog = [u64; 2];

/// The bits that have left of a packet that is still queued.
pub(super) struct Piece {
    pub(super) pair: usize,
    pub(super) bits: u64,
}

impl Ledger {
    pub(super) fn new(network: &Network) -> Self {
        Self {
            network: network.clone(),
            backlog: vec![[0; 2]; network.pairs()],
            busy_pairs: PairSet::new(network.pairs()),
            packets: 0,
            slot_end: Time::ZERO,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.packets == 0
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, pair: usize, more_packets: u64, more_bits: u64) {
        let [packets, bits] = &mut self.backlog[pair];
        *packets += more_packets;
        *bits += more_bits;
        self.packets += more_packets;
        self.busy_pairs.insert(pair);
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, pair: usize, fewer_packets: u64, fewer_bits: u64) {
        let [packets, bits] = &mut self.backlog[pair];
        *packets -= fewer_packets;
        *bits -= fewer_bits;
        self.packets -= fewer_packets;
    }

    /// Takes out packets that a relay's queue with this number has held, or was to.
    #[inline(always)]
    pub(super) fn remove_relayed<T: Trail>(
        &mut self,
        queue: usize,
        relayed: Relayed<impl PacketBatch, T>,
    ) {
        self.remove(relayed.counted_pair(queue), relayed.count(), relayed.bits());
    }

    /// Lists the pairs that have packets, in order. Their bits are less the `pieces`.
    pub(super) fn list(&mut self, pieces: &[Piece], list: &mut Vec<PairBacklog>) {
        for piece in pieces {
            self.backlog[piece.pair][1] -= piece.bits;
        }
        self.busy_pairs.retain(|pair| {
            let [packets, bits] = self.backlog[pair];
            if packets > 0 {
                list.push(PairBacklog {
                    pair,
                    packets,
                    bits,
                });
            }
            packets > 0
        });
        for piece in pieces {
            self.backlog[piece.pair][1] += piece.bits;
        }
    }

    /// The batch goes from its source straight to its destination.
    #[inline(always)]
    pub(crate) fn deliver<U: Unit>(&mut self, batch: U::Batch, accounts: &mut Accounts) {
        self.remove(batch.pair(), batch.count(), batch.bits());
        let group = U::group(batch, accounts);
        accounts.observers.on_sent(group, self.slot_end);
        let arrival = || {
            let ends = self.network.ends(batch.pair());
            self.slot_end + self.network.flight(ends.source, ends.destination)
        };
        U::deliver(batch, arrival, accounts);
    }

    /// The same in this slot and some that follow it. No flow completes in them.
    pub(super) fn deliver_steadily<U: Unit>(
        &mut self,
        output: SteadyOutput<U::Batch>,
        accounts: &mut Accounts,
    ) {
        let SteadyOutput { each_slot, slots } = output;
        let all = each_slot.with_count(each_slot.count() * slots);
        self.remove(all.pair(), all.count(), all.bits());
        let group = U::group(each_slot, accounts);
        accounts
            .observers
            .on_sent_steadily(group, self.slot_end, slots);
        U::deliver(all, || self.slot_end, accounts);
    }

    /// The packets go from a relay to their destination.
    #[inline(always)]
    pub(super) fn deliver_from<U: Unit>(
        &mut self,
        connection: &Connection,
        relayed: Relayed<U::Batch, impl Trail>,
        accounts: &mut Accounts,
    ) {
        self.remove_relayed(connection.pair, relayed);
        let network = &self.network;
        let relay = usize::from(connection.source);
        let ends = network.ends(relayed.pair());
        let path = relayed.trail.path(relay, network);
        let group = U::group(relayed.batch, accounts);
        accounts
            .observers
            .on_relayed(group, path.relays, path.added_flight);
        let arrival = self.slot_end + network.flight(relay, ends.destination);
        let whole_flight = network.flight(ends.source, ends.destination) + path.added_flight;
        accounts
            .observers
            .on_sent(group, arrival.since(whole_flight));
        U::deliver(relayed.batch, || arrival, accounts);
    }

    /// Puts packets in the queue with this number on their way, or drops them and returns false if that holds `buffer` packets.
    #[inline(always)]
    pub(crate) fn pass_on<U: Unit, T: Trail>(
        &mut self,
        relayed: Relayed<U::Batch, T>,
        number: usize,
        queues: &mut [impl Queue<Entry = Relayed<U::Batch, T>>],
        buffer: u64,
        accounts: &mut Accounts,
    ) -> bool {
        let queue = &mut queues[number];
        let fits = !U::MAY_BE_DROPPED || queue.occupancy(relayed) < buffer;
        if fits {
            queue.push(relayed);
        } else {
            self.remove_relayed(number, relayed);
            let group = U::group(relayed.batch, accounts);
            accounts.observers.on_dropped(group);
        }
        fits
    }
}
