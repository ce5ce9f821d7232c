//! What a queue or a routing rule may know and tell while a slot is loaded.

use aapn_sim_core::Time;

use super::{Accounts, Batch, Ledger};
use crate::config::Network;
use crate::discipline::FlowOrder;
use crate::fabric::Connection;
use crate::failures::LinkStates;
use crate::observe::{Observer, PacketGroup};

/// What one connection carries in one slot, in bits.
pub(crate) struct Room {
    pub(crate) size: u64,
    pub(crate) left: u64,
}

impl Room {
    pub(crate) fn new(size: u64) -> Self {
        Self { size, left: size }
    }
}

/// One star's accounts and settings, opened at one time for a queue or a rule.
pub(crate) struct Books<'a> {
    /// The start of the slot that is being loaded.
    pub(crate) now: Time,
    pub(crate) network: &'a Network,
    pub(crate) links: &'a LinkStates,
    pub(crate) order: &'a FlowOrder,
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) accounts: &'a mut Accounts,
    /// The bits that each of the slot's connections has been loaded with. It is empty unless
    /// several tracks share the connections, or requests must know what a grant took.
    pub(crate) spent: &'a mut [u64],
}

impl Books<'_> {
    #[inline(always)]
    pub(crate) fn slot_end(&self) -> Time {
        self.now + self.network.slot
    }

    /// Calls `load` with the room that the slot's connection at this place has left.
    #[inline(always)]
    pub(crate) fn fill<T>(
        &mut self,
        place: usize,
        connection: &Connection,
        load: impl FnOnce(&mut Room, &mut Self) -> T,
    ) -> T {
        let mut room = Room::new(connection.room);
        room.left -= self.spent.get(place).copied().unwrap_or(0);
        let loaded = load(&mut room, self);
        if let Some(spent) = self.spent.get_mut(place) {
            *spent = room.size - room.left;
        }
        loaded
    }

    /// Whether the connection's far end may be handed packets to relay.
    #[inline(always)]
    pub(crate) fn is_relay_open(&self, connection: &Connection) -> bool {
        !self
            .links
            .known_down
            .contains(connection.destination.into())
    }

    /// The packets go from their source straight to their destination.
    #[inline(always)]
    pub(crate) fn deliver_group(&mut self, packets: PacketGroup) {
        self.ledger
            .remove(packets.pair(), packets.count(), packets.bits());
        self.accounts.observers.on_sent(packets, self.slot_end());
    }

    /// The same for a batch, which may complete a flow.
    #[inline(always)]
    pub(crate) fn deliver(&mut self, batch: impl Batch) {
        self.deliver_group(batch.group(&self.accounts.flows));
        let network = self.network;
        let slot_end = self.slot_end();
        let arrival = || {
            let ends = network.ends(batch.pair());
            slot_end + network.flight(ends.source, ends.destination)
        };
        batch.arrive(arrival, self.accounts);
    }

    /// The same in each of so many slots from this one on. No flow completes in them.
    pub(crate) fn deliver_steadily(&mut self, each_slot: impl Batch, slots: u64) {
        let all = each_slot.with_count(each_slot.count() * slots);
        self.ledger.remove(all.pair(), all.count(), all.bits());
        let packets = each_slot.group(&self.accounts.flows);
        let slot_end = self.slot_end();
        self.accounts
            .observers
            .on_sent_steadily(packets, slot_end, slots);
        all.arrive(|| slot_end, self.accounts);
    }

    /// The packets, which the ledger counts for this pair, have found their queue full.
    #[inline(always)]
    pub(crate) fn drop_packets(&mut self, pair: usize, packets: PacketGroup) {
        self.ledger.remove(pair, packets.count(), packets.bits());
        self.accounts.observers.on_dropped(packets);
    }
}
