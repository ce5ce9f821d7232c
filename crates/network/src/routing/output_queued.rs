//! The baseline `output-queued`: sources send as under `ideal`, lowest first, into a queue at the
//! destination, whose link takes a slot's worth in that same slot.

use super::{Rule, pooled};
use crate::accounts::{Accounts, Batch, Books, Piece, Room};
use crate::config::{Design, Ends, Network};
use crate::fabric::Connection;
use crate::node::{AddBits, Held, Holding, Layout, Loaded, Path, Sources};
use crate::store::{Bank, Fifo, Queue, Store};
use crate::tag::Tagged;

pub(super) struct OutputQueued<B> {
    /// A queue for each destination.
    outputs: Bank<Fifo<B>>,
}

impl<B: Batch> OutputQueued<B> {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            outputs: Bank::new(design.network.nodes, design.has_classes()),
        }
    }

    /// Queues the packets at their destination, or drops them if its queue is full.
    #[inline(always)]
    fn hold(&mut self, destination: usize, batch: B, books: &mut Books) {
        let store = self.outputs.store(destination, batch.class());
        match B::MAY_BE_DROPPED && store.packets() >= books.network.pooled_buffer() {
            true => books.drop_packets(batch.pair(), batch.group(&books.accounts.flows)),
            false => store.push(batch),
        }
    }
}

impl<S: Store> Rule<S> for OutputQueued<S::Batch> {
    fn layout(&self, network: &Network) -> Layout {
        pooled::layout(network)
    }

    fn load(
        &mut self,
        sources: &mut Sources<S>,
        _: u64,
        _: &[Connection],
        books: &mut Books,
    ) -> Loaded {
        let Network {
            nodes,
            wavelengths,
            slot_bits,
            ..
        } = *books.network;
        for source in 0..nodes {
            for _ in 0..wavelengths {
                sources.load(
                    source,
                    &mut Room::new(slot_bits),
                    books,
                    #[inline(always)]
                    |batch, books| {
                        self.hold(batch.pair() - source * nodes, batch, books);
                    },
                );
            }
        }
        let mut bits = 0;
        let down = &books.links.down;
        for destination in (0..nodes).filter(|&node| !down.contains(node)) {
            for _ in 0..wavelengths {
                let room = &mut Room::new(slot_bits);
                bits += self.outputs.load(
                    destination,
                    room,
                    books,
                    #[inline(always)]
                    |store, left, books| {
                        store.take(
                            left,
                            None,
                            books,
                            #[inline(always)]
                            |batch, books| books.deliver(batch),
                        );
                    },
                );
            }
        }
        Loaded::one_slot(bits)
    }

    fn holding(&self) -> Option<&dyn Holding<S::Batch>> {
        Some(self)
    }

    fn holding_mut(&mut self) -> Option<&mut dyn Holding<S::Batch>> {
        Some(self)
    }

    fn sends_pieces_to_destination(&self) -> bool {
        false
    }
}

impl<B: Batch> Holding<B> for OutputQueued<B> {
    /// Packets reach their destination's queue in the slot in which they leave.
    fn land(&mut self, _: &mut Books) {}

    fn list_pieces(&mut self, pieces: &mut Vec<Piece>) {
        self.outputs.list_pieces(false, pieces);
    }

    fn backlog_by_class(&self, add: &mut AddBits) {
        for batch in self.outputs.all().flat_map(Fifo::batches) {
            add(batch.pair(), batch.class(), batch.bits());
        }
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(Ends) -> bool, books: &mut Books) -> Vec<Held<B>> {
        let own_link = |node| Ends {
            source: node,
            destination: node,
        };
        let mut leaving = Vec::new();
        for ends in (0..self.outputs.len())
            .map(own_link)
            .filter(|&ends| is_leaving(ends))
        {
            for store in self
                .outputs
                .classes_mut(ends.destination)
                .iter_mut()
                .map(std::mem::take)
            {
                books.accounts.wasted_bits += store.level().begun;
                for batch in store.batches() {
                    books
                        .ledger
                        .remove(batch.pair(), batch.count(), batch.bits());
                    leaving.push(Held {
                        ends,
                        batch,
                        path: Path::default(),
                        landing: None,
                    });
                }
            }
        }
        leaving
    }

    fn take_over(&mut self, Held { ends, batch, .. }: Held<B>, books: &mut Books) {
        books.ledger.add(batch.pair(), batch.count(), batch.bits());
        self.hold(ends.destination, batch, books);
    }

    fn memory(&self) -> usize {
        self.outputs.memory()
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        self.outputs
            .all()
            .for_each(|store| store.tell_queued(accounts));
    }
}
