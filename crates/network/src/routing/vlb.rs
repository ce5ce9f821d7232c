//! Valiant load balancing, as Shale with one phase (Amir et al., 2024). A slot takes what its
//! source relays for the other end, and then the source's own packets, for whatever destination.

use super::Rule;
use crate::accounts::{Batch, Books, Room};
use crate::config::{Design, Network};
use crate::fabric::Connection;
use crate::node::{Holding, Layout, Loaded, OneRelay, Relays, Sources};
use crate::store::Store;

pub(super) struct Vlb<B> {
    /// Present if some packets may be too large to relay: the bits of the largest that is not.
    largest: Option<u64>,
    relays: Relays<B, OneRelay>,
}

impl<B: Batch> Vlb<B> {
    pub(super) fn new(design: &Design) -> Self {
        let network = &design.network;
        // The packets of flows are known to fit, and so are cells.
        let sizes_vary = !network.has_flows() && network.fixed_size.is_none();
        Self {
            largest: sizes_vary.then(|| network.best_room(design.hold())),
            relays: Relays::new(network, design.has_classes()),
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
        if self.largest.is_some() {
            bits += sources.send(books.network.nodes + connection.pair, room, books);
        }
        if !books.is_relay_open(connection) {
            return bits;
        }
        let link = Some(connection.destination.into());
        sources.take(
            connection.source.into(),
            &mut room.left,
            link,
            books,
            #[inline(always)]
            |batch, books| {
                if batch.pair() == connection.pair {
                    bits += batch.bits();
                    books.deliver(batch);
                } else {
                    self.relays.accept(batch, connection, books);
                }
            },
        );
        bits
    }
}

impl<S: Store> Rule<S> for Vlb<S::Batch> {
    fn layout(&self, _: &Network) -> Layout {
        Layout::BySource {
            largest: self.largest,
            sets_cut_aside: false,
        }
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
