//! The queues in which one track's packets wait at their sources, and what a routing rule can do with them.

use crate::accounts::{Batch, Books, Piece, Room};
use crate::config::Network;
use crate::observe::{Observer, PacketGroup};
use crate::store::{Arrival, Bank, Parcel, Store, priority};
use crate::tag::Tagged;

/// Which queue a packet joins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Each pair has the queue of its own number.
    ByPair,
    /// Each source has the queue of its own number. After those comes a queue for each pair, in which
    /// some of its packets are *set aside*, if any can be.
    BySource {
        /// Packets of more bits are set aside.
        largest: Option<u64>,
        /// Whether those of a pair that is cut are.
        sets_cut_aside: bool,
    },
}

/// One track's queues at all the sources of a star.
pub(crate) struct Sources<S> {
    pub(crate) bank: Bank<S>,
    pub(crate) layout: Layout,
    /// Each pair's bits in its source's one queue. It is empty unless a packet switch asks for them.
    pooled_bits: Vec<u64>,
}

/// The queue that a packet joins, and the packets at which that is full.
#[derive(Clone, Copy)]
struct Entrance {
    queue: usize,
    buffer: u64,
}

impl<S: Store> Sources<S> {
    pub(crate) fn new(network: &Network, layout: Layout, has_classes: bool) -> Self {
        let queues = match layout {
            Layout::ByPair => network.pairs(),
            Layout::BySource {
                largest: None,
                sets_cut_aside: false,
            } => network.nodes,
            Layout::BySource { .. } => network.nodes + network.pairs(),
        };
        let is_asked = layout != Layout::ByPair && network.switch_for_leftovers().is_some();
        Self {
            bank: Bank::new(queues, has_classes),
            layout,
            pooled_bits: vec![0; if is_asked { network.pairs() } else { 0 }],
        }
    }

    #[inline(always)]
    fn entrance(&self, packets: PacketGroup, books: &Books) -> Entrance {
        let network = books.network;
        let pair = packets.pair();
        let Layout::BySource {
            largest,
            sets_cut_aside,
        } = self.layout
        else {
            return Entrance {
                queue: pair,
                buffer: network.buffer,
            };
        };
        let ends = network.ends(pair);
        let is_too_large = largest.is_some_and(|largest| packets.bits() > largest);
        match is_too_large || sets_cut_aside && books.links.down.cuts(ends) {
            true => Entrance {
                queue: network.nodes + pair,
                buffer: network.buffer,
            },
            false => Entrance {
                queue: ends.source,
                buffer: network.pooled_buffer(),
            },
        }
    }

    /// Queues the arrival, or drops it and returns false.
    #[inline(always)]
    pub(crate) fn join(&mut self, item: &S::Item, packets: PacketGroup, books: &mut Books) -> bool {
        let Entrance { queue, buffer } = self.entrance(packets, books);
        let fits = self
            .bank
            .store(queue, packets.tag.class())
            .join(item, buffer, books);
        self.note_joined(queue, packets, fits, books);
        fits
    }

    #[inline(always)]
    fn note_joined(&mut self, queue: usize, packets: PacketGroup, fits: bool, books: &mut Books) {
        if !fits {
            return books.accounts.observers.on_dropped(packets);
        }
        books
            .ledger
            .add(packets.pair(), packets.count(), packets.bits());
        if let Some(pooled) = self.pooled_bits.get_mut(packets.pair())
            && queue < books.network.nodes
        {
            *pooled += packets.bits();
        }
    }

    /// Queues what other queues have held, in this order. Returns the pairs for which some of it found room.
    pub(crate) fn take_over(
        &mut self,
        mut parcels: Vec<S::Parcel>,
        may_drop: bool,
        books: &mut Books,
    ) -> Vec<usize> {
        let entrance = |parcel: &S::Parcel, sources: &Self, books: &Books| {
            sources.entrance(parcel.contents(&books.accounts.flows), books)
        };
        let store_of = |parcel: &S::Parcel, sources: &Self, books: &Books| {
            (entrance(parcel, sources, books).queue, parcel.class())
        };
        parcels.sort_by_key(|parcel| store_of(parcel, self, books));
        let is_one_store =
            |one: &_, next: &_| store_of(one, self, books) == store_of(next, self, books);
        let mut joined = Vec::new();
        for parcels in Vec::from_iter(parcels.chunk_by(is_one_store)) {
            let Entrance { queue, buffer } = entrance(&parcels[0], self, books);
            let buffer = if may_drop { buffer } else { u64::MAX };
            let store = self.bank.store(queue, parcels[0].class());
            let fitting = store.take_over(parcels, buffer, books);
            for (place, parcel) in parcels.iter().enumerate() {
                let packets = parcel.contents(&books.accounts.flows);
                self.note_joined(queue, packets, place < fitting, books);
            }
            joined.extend(parcels[..fitting].iter().map(|parcel| parcel.pair()));
            joined.dedup();
        }
        joined
    }

    /// Takes out what some pairs have queued, oldest first, with the bits of the pieces that this wastes.
    pub(crate) fn withdraw(
        &mut self,
        is_leaving: &dyn Fn(usize) -> bool,
        books: &mut Books,
    ) -> (Vec<S::Parcel>, u64) {
        let mut parcels = Vec::new();
        let mut wasted_bits = 0;
        self.bank.for_each(|store| {
            let begun = store.level().begun;
            store.withdraw(is_leaving, &mut parcels);
            wasted_bits += begun - store.level().begun;
        });
        let flows = &books.accounts.flows;
        for parcel in &parcels {
            let packets = parcel.contents(flows);
            books
                .ledger
                .remove(packets.pair(), packets.count(), packets.bits());
            if let Some(pooled) = self.pooled_bits.get_mut(packets.pair()) {
                *pooled = 0;
            }
        }
        parcels.sort_by_key(|parcel| parcel.age_rank(flows));
        (parcels, wasted_bits)
    }

    pub(crate) fn list_pieces(&mut self, pieces: &mut Vec<Piece>) {
        self.bank.list_pieces(self.layout == Layout::ByPair, pieces);
    }

    /// The queue's classes, with all that has arrived by now.
    #[inline(always)]
    fn caught_up(&mut self, queue: usize, books: &mut Books) -> &mut [S] {
        let classes = self.bank.classes_mut(queue);
        if S::Item::COMES_AHEAD {
            for ahead in classes.iter_mut().filter_map(S::ahead) {
                ahead.catch_up(books);
            }
        }
        classes
    }

    /// Whether something waits in the queue.
    #[inline(always)]
    pub(crate) fn is_waiting(&mut self, queue: usize, books: &mut Books) -> bool {
        let classes = self.caught_up(queue, books);
        classes.iter().any(|class| class.is_waiting(books.now))
    }

    /// The bits that wait in the queue.
    #[inline(always)]
    pub(crate) fn bits(&mut self, queue: usize, books: &mut Books) -> u64 {
        let classes = self.caught_up(queue, books);
        let mut bits = 0;
        for class in classes {
            bits += class.level().bits;
            if let Some(ahead) = class.ahead() {
                bits -= ahead.bits_after(books.now);
            }
        }
        bits
    }

    /// The bits of the queue's next packet, unless it has none or has begun to send it in pieces.
    #[inline(always)]
    pub(crate) fn next_whole_bits(&mut self, queue: usize, books: &mut Books) -> Option<u64> {
        self.caught_up(queue, books);
        self.bank.next_whole(queue, books).map(Batch::packet_bits)
    }

    /// Loads the queue into a slot that reaches the destination of all that is in it. Returns the bits loaded.
    #[inline(always)]
    pub(crate) fn send(&mut self, queue: usize, room: &mut Room, books: &mut Books) -> u64 {
        self.bank.load(
            queue,
            room,
            books,
            #[inline(always)]
            |store, left, books| store.send(left, books),
        )
    }

    /// The same for so many slots with this room each, in which nothing arrives and nothing else takes from the queue.
    #[inline(always)]
    pub(crate) fn send_in(
        &mut self,
        slots: u64,
        queue: usize,
        room: &mut Room,
        books: &mut Books,
    ) -> u64 {
        if S::Item::COMES_AHEAD || slots == 1 {
            return self.send(queue, room, books);
        }
        let start = books.now;
        let bits_before = self.bank.bits(queue);
        let mut loaded = 0;
        while loaded < slots && room.size > 0 {
            let classes = self.bank.classes_mut(queue);
            let Some(class) = priority::next(classes, start) else {
                break;
            };
            books.now = start + books.network.slot * loaded;
            let steady_slots = match classes[class].flows_mut() {
                Some(flows) => flows.send_steadily(room.size, slots - loaded, books),
                None => 0,
            };
            match steady_slots {
                0 => {
                    self.send(queue, &mut Room::new(room.size), books);
                    loaded += 1;
                }
                steady => loaded += steady,
            }
        }
        books.now = start;
        bits_before - self.bank.bits(queue)
    }

    /// Hands whole packets of the queue to `sink`, in order, until the next does not fit in what is `left`.
    /// A source's one queue is told the far end of the `link`.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        queue: usize,
        left: &mut u64,
        link: Option<usize>,
        books: &mut Books,
        mut sink: impl FnMut(S::Batch, &mut Books),
    ) {
        let pooled_bits = &mut self.pooled_bits;
        priority::serve(
            self.bank.classes_mut(queue),
            left,
            books,
            #[inline(always)]
            |store, left, books| {
                store.take(
                    left,
                    link,
                    books,
                    #[inline(always)]
                    |batch, books| {
                        if let Some(pooled) = pooled_bits.get_mut(batch.pair()) {
                            *pooled -= batch.bits();
                        }
                        sink(batch, books);
                    },
                );
            },
        );
    }

    /// The same into a slot, which a packet that is too large for it fills with a piece.
    #[inline(always)]
    pub(crate) fn load(
        &mut self,
        queue: usize,
        room: &mut Room,
        books: &mut Books,
        mut sink: impl FnMut(S::Batch, &mut Books),
    ) {
        self.bank.load(
            queue,
            room,
            books,
            #[inline(always)]
            |store, left, books| store.take(left, None, books, &mut sink),
        );
    }

    /// The queue that holds the pair's packets and no others, if there is one.
    fn own_queue(&self, pair: usize, network: &Network) -> Option<usize> {
        match self.layout {
            Layout::ByPair => Some(pair),
            Layout::BySource { .. } => {
                Some(network.nodes + pair).filter(|&queue| queue < self.bank.len())
            }
        }
    }

    /// The bits of a pair that wait at its source, for a packet switch.
    pub(crate) fn bits_of_pair(&mut self, pair: usize, books: &mut Books) -> u64 {
        let own = self.own_queue(pair, books.network);
        own.map_or(0, |queue| self.bits(queue, books)) + self.pooled_bits.get(pair).unwrap_or(&0)
    }

    /// Sends whole packets of those to their destination, while they fit in what is `left`.
    pub(crate) fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) {
        if let Some(queue) = self.own_queue(pair, books.network) {
            priority::serve(self.bank.classes_mut(queue), left, books, S::send);
            if self.is_waiting(queue, books) {
                return;
            }
        }
        let Some(pooled) = self.pooled_bits.get_mut(pair) else {
            return;
        };
        // The search ends with the pair's last packet.
        let allowed = (*pooled).min(*left);
        let mut unused = allowed;
        for class in self.bank.classes_mut(books.network.ends(pair).source) {
            if !class.send_of_pair(pair, &mut unused, books) {
                break;
            }
        }
        *pooled -= allowed - unused;
        *left -= allowed - unused;
    }

    /// Hints that the queue will soon be looked at.
    #[inline(always)]
    pub(crate) fn prefetch_queue(&self, queue: usize) {
        let store = self.bank.classes(queue).as_ptr();
        for offset in (0..size_of::<S>()).step_by(64) {
            crate::processor::prefetch(store.wrapping_byte_add(offset));
        }
    }

    /// Hints that its next packets will.
    #[inline(always)]
    pub(crate) fn prefetch_packets(&self, queue: usize) {
        self.bank.classes(queue).iter().for_each(S::prefetch);
    }
}
