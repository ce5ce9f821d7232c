//! Routes from a table, over any number of hops.
//!
//! A slot takes what its source relays for the far end, and then its own packets for that end. After
//! those come what it relays for the destinations that the table lists, and then its own for them.

use std::sync::Arc;

use aapn_scheduler::Via;

use super::shortest::ShortestRoutes;
use super::{Loaded, Rule, direct};
use crate::config::{Design, Network};
use crate::fabric::Connection;
use crate::node::{Accounts, NodeQueues, Path, QueueCounts, QueueId, Slots, Unit};
use crate::queue::{DequeueMode, PacketBatch, Queue, Room};

pub(crate) struct Table {
    /// The routes that the schedule gives each wavelength.
    given: Vec<Option<Arc<Via>>>,
    /// Present if the network works out routes where it gives none.
    shortest: Option<ShortestRoutes>,
    /// A packet that has been at so many relays waits for a direct link.
    most_relays: u64,
    /// For each link, which is numbered as a pair: the destination whose turn it is, among what is
    /// relayed and among the source's own. With one for all links, turns could lock in step with a rotation.
    turns: Vec<[u16; 2]>,
    /// The pairs that still take turns in the slot that is being loaded.
    candidates: Vec<usize>,
}

/// Whose packets take turns.
#[derive(Clone, Copy)]
enum Owner {
    Others,
    Source,
}

impl Owner {
    fn queue(self, pair: usize) -> QueueId {
        match self {
            Self::Others => QueueId::Relay(pair),
            Self::Source => QueueId::Source(pair),
        }
    }
}

impl Table {
    pub(crate) fn new(design: &Design) -> Self {
        let network = &design.network;
        Self {
            given: vec![None; network.wavelengths],
            shortest: design
                .has_shortest_routes()
                .then(|| ShortestRoutes::new(network)),
            most_relays: design.most_relays(),
            turns: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Loads one slot, and returns the bits that it takes to their destination.
    #[inline(never)]
    fn load_with_routes<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, Path>,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> u64 {
        self.turns.resize(queues.network().pairs(), [0; 2]);
        let shortest = self
            .shortest
            .as_mut()
            .map(|shortest| shortest.of(connections));
        let given = std::mem::take(&mut self.given);
        let mut bits = 0;
        for connection in connections {
            let mut room = Room::new(connection.room);
            bits += queues.forward(connection, &mut room, accounts);
            if queues.relaying_pairs().contains(connection.pair) {
                continue;
            }
            bits += queues.send(connection.pair, &mut room, accounts);
            let is_stopped = room.left == 0 || queues.source[connection.pair].level().bits > 0;
            if is_stopped || !queues.is_relay_open(connection) {
                continue;
            }
            let wavelength = usize::from(connection.wavelength);
            let via = given[wavelength]
                .as_deref()
                .filter(|_| connection.is_granted);
            let Some(via) = via.or(shortest.as_ref().map(|routes| &routes[wavelength])) else {
                continue;
            };
            if self.hand_on(queues, connection, via, Owner::Others, &mut room.left) {
                self.hand_on(queues, connection, via, Owner::Source, &mut room.left);
            }
        }
        self.given = given;
        bits
    }

    /// Hands the far end packets for the listed destinations, a packet a turn. Returns false once one does not fit.
    #[inline(always)]
    fn hand_on<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, Path>,
        connection: &Connection,
        via: &Via,
        owner: Owner,
        left: &mut u64,
    ) -> bool {
        // A packet that no empty slot of this link could take waits for another link.
        let most_relays = self.most_relays;
        let next_bits = |queues: &NodeQueues<U, Path>, pair: usize| {
            let bits = queues.next_whole_bits(owner.queue(pair))?;
            let relays = match owner {
                Owner::Others => queues.relay[pair].head()?.trail.relays,
                Owner::Source => 0,
            };
            (bits <= connection.room && relays < most_relays).then_some(bits)
        };
        let first_pair = connection.pair - usize::from(connection.destination);
        let pairs = first_pair..first_pair + queues.network().nodes;
        let holding = match owner {
            Owner::Others => queues.relaying_pairs(),
            Owner::Source => &queues.ledger.busy_pairs,
        };
        self.candidates.clear();
        let is_listed = |&pair: &usize| via.contains(pair) && pair != connection.pair;
        holding
            .within(pairs)
            .filter(is_listed)
            .for_each(|pair| self.candidates.push(pair));

        let turn = &mut self.turns[connection.pair][owner as usize];
        let mut place = self
            .candidates
            .partition_point(|&pair| pair < first_pair + usize::from(*turn));
        while !self.candidates.is_empty() {
            if place == self.candidates.len() {
                place = 0;
            }
            let pair = self.candidates[place];
            let Some(bits) = next_bits(queues, pair) else {
                self.candidates.remove(place);
                continue;
            };
            if bits > *left {
                return false;
            }
            let mode = match self.candidates.len() {
                1 => DequeueMode::InOrder,
                _ => DequeueMode::One,
            };
            // The packets behind a relay's first batch may have come farther.
            let batch_bits = match owner {
                Owner::Others => queues.relay[pair].head().map(PacketBatch::bits),
                Owner::Source => None,
            };
            let allowed = batch_bits.map_or(*left, |bits| bits.min(*left));
            let mut unused = allowed;
            queues.hand_on(owner.queue(pair), connection, &mut unused, mode);
            *left -= allowed - unused;
            *turn = (pair - first_pair + 1) as u16;
            if *left == 0 {
                return false;
            }
            place += 1;
        }
        true
    }
}

impl Rule for Table {
    type Trail = Path;

    /// The relays get their queues with the first routes.
    fn queue_counts(&self, network: &Network) -> QueueCounts {
        QueueCounts {
            source: network.pairs(),
            relay: self.shortest.as_ref().map_or(0, |_| network.pairs()),
        }
    }

    fn set_routes(&mut self, routes: Vec<Option<Arc<Via>>>) {
        self.given = routes;
    }

    #[inline(always)]
    fn load<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, Path>,
        slots: Slots,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded {
        match queues.relay.is_empty() {
            true => direct::load(queues, slots, connections, accounts),
            false => Loaded::one_slot(self.load_with_routes(queues, connections, accounts)),
        }
    }
}
