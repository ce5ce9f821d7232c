//! RotorLB (Mellette et al., 2017). A slot takes what its source relays for the other end, then the
//! source's own packets for that end, and then its own for other destinations, in rotation, while
//! the other end has room for them.
//!
//! The source knows that room at once, as in the authors' fluid model, which flatters the rule.

use aapn_sim_core::Time;

use super::Rule;
use crate::accounts::{Batch, Books, Room};
use crate::config::{Design, Network};
use crate::fabric::Connection;
use crate::node::{Holding, Layout, Loaded, OneRelay, Relays, Sources};
use crate::store::Store;

pub(super) struct RotorLb<B> {
    relays: Relays<B, OneRelay>,
    /// The bits of the largest packet that can take a detour.
    largest: u64,
    /// What a pair's slots carry in one rotation, and how long that lasts.
    visit_bits: u64,
    rotation: Time,
    /// For each source, the destination whose turn it is.
    turns: Vec<usize>,
    /// The destinations that still take turns in the slot that is being loaded.
    candidates: Vec<usize>,
}

impl<B: Batch> RotorLb<B> {
    pub(super) fn new(design: &Design) -> Self {
        let network = &design.network;
        let hold = design.hold();
        let rooms = (0..hold).map(|slot| network.room(network.slot * slot));
        Self {
            relays: Relays::new(network, design.has_classes()),
            largest: network.best_room(hold),
            visit_bits: rooms
                .fold(0, u64::saturating_add)
                .saturating_mul(network.wavelengths as u64),
            rotation: network.slot * (hold * network.destinations() as u64),
            turns: vec![0; network.nodes],
            candidates: Vec::new(),
        }
    }

    /// Lists the other destinations for which the connection's source has packets, from the one whose turn it is.
    fn list_candidates(
        &mut self,
        sources: &mut Sources<impl Store>,
        connection: &Connection,
        books: &mut Books,
    ) {
        let first_pair = connection.pair - usize::from(connection.destination);
        let busy = books
            .ledger
            .busy_pairs
            .within(first_pair..first_pair + books.network.nodes);
        self.candidates.clear();
        busy.for_each(|pair| self.candidates.push(pair - first_pair));
        self.candidates.retain(|&destination| {
            let pair = first_pair + destination;
            pair != connection.pair && sources.is_waiting(pair, books)
        });
        let turn = self.turns[usize::from(connection.source)];
        let passed = self
            .candidates
            .partition_point(|&destination| destination < turn);
        self.candidates.rotate_left(passed);
    }

    /// Fills what is left of a slot with packets for the far end to relay, a packet a turn.
    fn offload<S: Store<Batch = B>>(
        &mut self,
        sources: &mut Sources<S>,
        connection: &Connection,
        left: &mut u64,
        books: &mut Books,
    ) {
        self.list_candidates(sources, connection, books);
        if self.candidates.is_empty() {
            return;
        }
        let source = usize::from(connection.source);
        let relay = usize::from(connection.destination);
        let nodes = books.network.nodes;
        // A relay takes what it can send on in the visits until these packets will have landed, and in one more.
        let visits = 1 + books.network.flight(source, relay).div_ceil(self.rotation);
        let most_promised = self.visit_bits.saturating_mul(visits);
        let mut is_full = false;
        while !is_full && !self.candidates.is_empty() {
            self.candidates.retain(|&destination| {
                if is_full || *left == 0 {
                    return false;
                }
                let onward = relay * nodes + destination;
                let mut promised = self.relays.promised(onward);
                if books.ledger.busy_pairs.contains(onward) {
                    promised += sources.bits(onward, books);
                }
                let own = source * nodes + destination;
                let may_go = |&bits: &u64| promised < most_promised && bits <= self.largest;
                let Some(mut bits) = sources.next_whole_bits(own, books).filter(may_go) else {
                    return false;
                };
                // A destination whose packet does not fit keeps its turn.
                is_full = bits > *left;
                self.turns[source] = destination + usize::from(!is_full);
                if !is_full {
                    *left -= bits;
                    sources.take(
                        own,
                        &mut bits,
                        None,
                        books,
                        #[inline(always)]
                        |packet, books| self.relays.accept(packet, connection, books),
                    );
                }
                true
            });
        }
    }

    /// Returns the bits that the connection takes to their destination.
    #[inline(always)]
    fn fill<S: Store<Batch = B>>(
        &mut self,
        sources: &mut Sources<S>,
        connection: &Connection,
        room: &mut Room,
        books: &mut Books,
    ) -> u64 {
        let mut bits = self.relays.forward(connection, room, books);
        if books.ledger.busy_pairs.contains(connection.pair) {
            bits += sources.send(connection.pair, room, books);
        }
        if room.left > 0 && books.is_relay_open(connection) {
            self.offload(sources, connection, &mut room.left, books);
        }
        bits
    }
}

impl<S: Store> Rule<S> for RotorLb<S::Batch> {
    fn layout(&self, _: &Network) -> Layout {
        Layout::ByPair
    }

    fn load(
        &mut self,
        sources: &mut Sources<S>,
        _: u64,
        connections: &[Connection],
        books: &mut Books,
    ) -> Loaded {
        self.relays.land(books);
        connections
            .iter()
            .for_each(|connection| self.relays.prefetch(connection));
        let mut bits = 0;
        for (place, connection) in connections.iter().enumerate() {
            bits += books.fill(
                place,
                connection,
                #[inline(always)]
                |room, books| self.fill(sources, connection, room, books),
            );
        }
        Loaded::one_slot(bits)
    }

    fn holding(&self) -> Option<&dyn Holding<S::Batch>> {
        Some(&self.relays)
    }

    fn holding_mut(&mut self) -> Option<&mut dyn Holding<S::Batch>> {
        Some(&mut self.relays)
    }
}
