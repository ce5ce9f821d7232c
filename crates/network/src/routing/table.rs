//! One hop, or any number of them on routes from a table.
//!
//! A slot takes what its source relays for the far end, and then its own packets for that end. After
//! those come what it relays for the destinations that the table lists, and then its own for them.

use std::sync::Arc;

use aapn_scheduler::Via;

use super::shortest::ShortestRoutes;
use super::{Rule, direct};
use crate::accounts::{Batch, Books, Room};
use crate::config::{Design, Network};
use crate::fabric::Connection;
use crate::node::{Holding, Layout, Loaded, Path, Relays, Sources};
use crate::store::Store;

pub(super) struct RouteTable<B> {
    /// The routes that the schedule gives each wavelength.
    given: Vec<Option<Arc<Via>>>,
    /// Present if the network works out routes where it gives none.
    shortest: Option<ShortestRoutes>,
    /// They are opened with the first routes.
    relays: Relays<B, Path>,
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

/// What a queue could hand on next, in bits.
struct Ready {
    packet: u64,
    /// All the packets that are known to be free to follow it, itself included.
    all: u64,
}

impl<B: Batch> RouteTable<B> {
    pub(super) fn new(design: &Design) -> Self {
        let network = &design.network;
        let shortest = design
            .has_shortest_routes()
            .then(|| ShortestRoutes::new(network));
        Self {
            given: vec![None; network.wavelengths],
            relays: match shortest {
                Some(_) => Relays::new(network, design.has_classes()),
                None => Relays::closed(design.has_classes()),
            },
            shortest,
            most_relays: design.most_relays(),
            turns: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Loads one slot, and returns the bits that it takes to their destination.
    #[inline(never)]
    fn load_with_routes<S: Store<Batch = B>>(
        &mut self,
        sources: &mut Sources<S>,
        connections: &[Connection],
        books: &mut Books,
    ) -> u64 {
        self.relays.land(books);
        self.turns.resize(books.network.pairs(), [0; 2]);
        let shortest = self
            .shortest
            .as_mut()
            .map(|shortest| shortest.of(connections));
        let given = std::mem::take(&mut self.given);
        let mut bits = 0;
        for (place, connection) in connections.iter().enumerate() {
            let wavelength = usize::from(connection.wavelength);
            let via = given[wavelength]
                .as_deref()
                .filter(|_| connection.is_granted);
            let via = via.or(shortest.as_ref().map(|routes| &routes[wavelength]));
            bits += books.fill(
                place,
                connection,
                #[inline(always)]
                |room, books| self.fill(sources, connection, via, room, books),
            );
        }
        self.given = given;
        bits
    }

    /// The same for one connection.
    #[inline(always)]
    fn fill<S: Store<Batch = B>>(
        &mut self,
        sources: &mut Sources<S>,
        connection: &Connection,
        via: Option<&Via>,
        room: &mut Room,
        books: &mut Books,
    ) -> u64 {
        let relayed_bits = self.relays.forward(connection, room, books);
        if self.relays.busy().contains(connection.pair) {
            return relayed_bits;
        }
        let own_bits = sources.send(connection.pair, room, books);
        let is_stopped = room.left == 0 || sources.is_waiting(connection.pair, books);
        if let Some(via) = via.filter(|_| !is_stopped && books.is_relay_open(connection))
            && self.hand_on(
                sources,
                connection,
                via,
                Owner::Others,
                &mut room.left,
                books,
            )
        {
            self.hand_on(
                sources,
                connection,
                via,
                Owner::Source,
                &mut room.left,
                books,
            );
        }
        relayed_bits + own_bits
    }

    #[inline(always)]
    fn ready(
        &self,
        sources: &mut Sources<impl Store>,
        owner: Owner,
        pair: usize,
        books: &mut Books,
    ) -> Option<Ready> {
        match owner {
            Owner::Source if self.most_relays == 0 => None,
            Owner::Source => Some(Ready {
                packet: sources.next_whole_bits(pair, books)?,
                all: u64::MAX,
            }),
            Owner::Others => {
                // The packets behind a relay's first batch may have come farther.
                let next = self.relays.next_whole(pair, books)?;
                (next.trail.relays < self.most_relays).then(|| Ready {
                    packet: next.packet_bits(),
                    all: next.bits(),
                })
            }
        }
    }

    /// Hands the far end packets for the listed destinations, a packet a turn. Returns false once one does not fit.
    #[inline(always)]
    fn hand_on<S: Store<Batch = B>>(
        &mut self,
        sources: &mut Sources<S>,
        connection: &Connection,
        via: &Via,
        owner: Owner,
        left: &mut u64,
        books: &mut Books,
    ) -> bool {
        let first_pair = connection.pair - usize::from(connection.destination);
        let holding = match owner {
            Owner::Others => self.relays.busy(),
            Owner::Source => &books.ledger.busy_pairs,
        };
        let pairs = holding.within(first_pair..first_pair + books.network.nodes);
        let listed = pairs.filter(|&pair| via.contains(pair) && pair != connection.pair);
        self.candidates.clear();
        listed.for_each(|pair| self.candidates.push(pair));

        let next_pair = first_pair + usize::from(self.turns[connection.pair][owner as usize]);
        let mut place = self.candidates.partition_point(|&pair| pair < next_pair);
        while !self.candidates.is_empty() {
            if place == self.candidates.len() {
                place = 0;
            }
            let pair = self.candidates[place];
            // A packet that no empty slot of this link could take waits for another link.
            let ready = self.ready(sources, owner, pair, books);
            let Some(ready) = ready.filter(|ready| ready.packet <= connection.room) else {
                self.candidates.remove(place);
                continue;
            };
            if ready.packet > *left {
                return false;
            }
            let allowed = match self.candidates.len() {
                1 => ready.all.min(*left),
                _ => ready.packet,
            };
            let mut unused = allowed;
            match owner {
                Owner::Others => self.relays.hand_on(pair, connection, &mut unused, books),
                Owner::Source => sources.take(
                    pair,
                    &mut unused,
                    None,
                    books,
                    #[inline(always)]
                    |batch, books| {
                        self.relays.accept(batch, connection, books);
                    },
                ),
            }
            *left -= allowed - unused;
            self.turns[connection.pair][owner as usize] = (pair - first_pair + 1) as u16;
            if *left == 0 {
                return false;
            }
            place += 1;
        }
        true
    }
}

impl<S: Store> Rule<S> for RouteTable<S::Batch> {
    fn layout(&self, _: &Network) -> Layout {
        Layout::ByPair
    }

    fn load(
        &mut self,
        sources: &mut Sources<S>,
        slots: u64,
        connections: &[Connection],
        books: &mut Books,
    ) -> Loaded {
        match self.relays.is_open() {
            false => direct::load(sources, slots, connections, books),
            true => Loaded::one_slot(self.load_with_routes(sources, connections, books)),
        }
    }

    fn holding(&self) -> Option<&dyn Holding<S::Batch>> {
        Some(&self.relays)
    }

    fn holding_mut(&mut self) -> Option<&mut dyn Holding<S::Batch>> {
        Some(&mut self.relays)
    }

    fn set_routes(&mut self, routes: &[Option<Arc<Via>>], network: &Network) {
        self.relays.open(network);
        self.given.clone_from_slice(routes);
    }
}
