//! The packets that a routing rule has at relays, or on their way to one.

use aapn_sim_core::{EventQueue, Time};

use super::trail::{Path, Relayed, Trail};
use crate::accounts::{Accounts, Batch, Books, Piece, Room};
use crate::config::{Ends, Network};
use crate::fabric::Connection;
use crate::observe::Observer;
use crate::pairs::PairSet;
use crate::store::{Bank, Fifo, Queue, priority};
use crate::tag::Tagged;

/// Takes a pair, a class and some of its bits.
pub(crate) type AddBits<'a> = dyn FnMut(usize, usize, u64) + 'a;

/// What has been taken from the middle of its way, to go on over another star.
pub(crate) struct Held<B> {
    /// The node that holds it or will, and its destination.
    pub(crate) ends: Ends,
    pub(crate) batch: B,
    pub(crate) path: Path,
    /// Present if it has yet to reach that node.
    pub(crate) landing: Option<Time>,
}

/// What the nodes must be able to do with the packets that a rule holds on their way.
pub(crate) trait Holding<B> {
    /// Queues what reaches a relay by now.
    fn land(&mut self, books: &mut Books);

    fn list_pieces(&mut self, pieces: &mut Vec<Piece>);

    /// Tells `add` of the bits of each class that each node has for each destination.
    fn backlog_by_class(&self, add: &mut AddBits);

    /// Takes out what some nodes have for some destinations.
    fn withdraw(&mut self, is_leaving: &dyn Fn(Ends) -> bool, books: &mut Books) -> Vec<Held<B>>;

    /// Takes what the same node had on another star.
    fn take_over(&mut self, held: Held<B>, books: &mut Books);

    /// About how many bytes of memory they take.
    fn memory(&self) -> usize;

    fn tell_queued(&self, accounts: &mut Accounts);
}

/// A relay has a queue for each destination, which is numbered as their pair is.
pub(crate) struct Relays<B, T> {
    queues: Bank<Fifo<Relayed<B, T>>>,
    has_classes: bool,
    detours: Detours<B, T>,
    /// The queues that hold something.
    busy: PairSet,
    /// The bits that each node holds for others.
    held_bits: Vec<u64>,
}

/// The packets that are in flight to a relay.
struct Detours<B, T> {
    flying: EventQueue<Flying<B, T>>,
    /// The bits that fly to each queue or wait in it.
    promised: Vec<u64>,
}

struct Flying<B, T> {
    queue: u32,
    relayed: Relayed<B, T>,
}

impl<B: Batch, T: Trail> Detours<B, T> {
    /// The packets ride the connection to its far end, which is to relay them.
    #[inline(always)]
    fn begin(&mut self, mut relayed: Relayed<B, T>, connection: &Connection, books: &mut Books) {
        let network = books.network;
        let sender = usize::from(connection.source);
        let relay = usize::from(connection.destination);
        let destination = network.ends(relayed.pair()).destination;
        let queue = network.pair(relay, destination);
        relayed.trail = relayed.trail.through(relay, network);
        self.fly(
            queue,
            relayed,
            books.slot_end() + network.flight(sender, relay),
        );
        if T::IS_COUNTED_AT_HOLDER {
            let holder = network.pair(sender, destination);
            books.ledger.remove(holder, relayed.count(), relayed.bits());
            books.ledger.add(queue, relayed.count(), relayed.bits());
        }
    }

    #[inline(always)]
    fn fly(&mut self, queue: usize, relayed: Relayed<B, T>, landing: Time) {
        self.promised[queue] += relayed.bits();
        let queue = queue as u32;
        self.flying.schedule(landing, Flying { queue, relayed });
    }
}

impl<B: Batch, T: Trail> Relays<B, T> {
    /// They have no queues, and take no memory, until they are opened.
    pub(crate) fn closed(has_classes: bool) -> Self {
        Self::with_queues(0, has_classes)
    }

    pub(crate) fn new(network: &Network, has_classes: bool) -> Self {
        Self::with_queues(network.nodes, has_classes)
    }

    fn with_queues(nodes: usize, has_classes: bool) -> Self {
        let pairs = nodes * nodes;
        Self {
            queues: Bank::new(pairs, has_classes),
            has_classes,
            detours: Detours {
                flying: EventQueue::default(),
                promised: vec![0; pairs],
            },
            busy: PairSet::new(pairs),
            held_bits: vec![0; nodes],
        }
    }

    #[inline(always)]
    pub(crate) fn is_open(&self) -> bool {
        !self.held_bits.is_empty()
    }

    pub(crate) fn open(&mut self, network: &Network) {
        if !self.is_open() {
            *self = Self::new(network, self.has_classes);
        }
    }

    /// The queues that hold something.
    #[inline(always)]
    pub(crate) fn busy(&self) -> &PairSet {
        &self.busy
    }

    /// The bits that fly to the queue or wait in it.
    #[inline(always)]
    pub(crate) fn promised(&self, queue: usize) -> u64 {
        self.detours.promised[queue]
    }

    /// The queue's next packets, unless it has begun to send one in pieces.
    #[inline(always)]
    pub(crate) fn next_whole(&self, queue: usize, books: &Books) -> Option<Relayed<B, T>> {
        self.queues.next_whole(queue, books)
    }

    /// Packets leave their source on the connection, whose far end is to relay them.
    #[inline(always)]
    pub(crate) fn accept(&mut self, batch: B, connection: &Connection, books: &mut Books) {
        self.detours.begin(Relayed::new(batch), connection, books);
    }

    /// Hands whole packets of a queue of the connection's source to its far end, which is to relay them again.
    #[inline(always)]
    pub(crate) fn hand_on(
        &mut self,
        queue: usize,
        connection: &Connection,
        left: &mut u64,
        books: &mut Books,
    ) {
        let before = *left;
        let detours = &mut self.detours;
        priority::serve(
            self.queues.classes_mut(queue),
            left,
            books,
            #[inline(always)]
            |store, left, books| {
                store.take(
                    left,
                    None,
                    books,
                    #[inline(always)]
                    |relayed, books| detours.begin(relayed, connection, books),
                );
            },
        );
        self.note_left(queue, connection.source.into(), before - *left);
    }

    /// Loads what the connection's source relays for its far end, and returns the bits loaded.
    #[inline(always)]
    pub(crate) fn forward(
        &mut self,
        connection: &Connection,
        room: &mut Room,
        books: &mut Books,
    ) -> u64 {
        if !self.busy.contains(connection.pair) {
            return 0;
        }
        let bits = self.queues.load(
            connection.pair,
            room,
            books,
            #[inline(always)]
            |store, left, books| {
                store.take(
                    left,
                    None,
                    books,
                    #[inline(always)]
                    |relayed, books| deliver(relayed, connection, books),
                );
            },
        );
        self.note_left(connection.pair, connection.source.into(), bits);
        bits
    }

    /// Hints that the connection will soon be asked to [`forward`](Self::forward).
    #[inline(always)]
    pub(crate) fn prefetch(&self, connection: &Connection) {
        if self.busy.contains(connection.pair) {
            self.queues
                .classes(connection.pair)
                .iter()
                .for_each(Queue::prefetch);
        }
    }

    /// So many bits have left the queue, which is one of this relay's.
    #[inline(always)]
    fn note_left(&mut self, queue: usize, relay: usize, bits: u64) {
        self.busy.remove_if(queue, self.queues.bits(queue) == 0);
        self.detours.promised[queue] -= bits;
        self.held_bits[relay] -= bits;
    }

    /// Queues packets that were promised to the queue, or drops them if it is full.
    #[inline(always)]
    fn hold(&mut self, queue: usize, relayed: Relayed<B, T>, books: &mut Books) {
        let network = books.network;
        let store = self.queues.store(queue, relayed.class());
        if B::MAY_BE_DROPPED && store.packets() >= network.buffer {
            self.detours.promised[queue] -= relayed.bits();
            let packets = relayed.group(&books.accounts.flows);
            return books.drop_packets(relayed.counted_pair(queue), packets);
        }
        store.push(relayed);
        self.busy.insert(queue);
        let relay = network.ends(queue).source;
        self.held_bits[relay] += relayed.bits();
        let accounts = &mut *books.accounts;
        accounts.observers.on_relay_holds(self.held_bits[relay]);
        accounts.has_relayed = true;
        accounts.has_circled |= relayed.trail.path(relay, network).relays >= network.nodes as u64;
    }
}

/// The packets go from the connection's source, which has relayed them, to their destination.
#[inline(always)]
fn deliver<B: Batch, T: Trail>(relayed: Relayed<B, T>, connection: &Connection, books: &mut Books) {
    let network = books.network;
    let counted = relayed.counted_pair(connection.pair);
    books
        .ledger
        .remove(counted, relayed.count(), relayed.bits());
    let relay = usize::from(connection.source);
    let ends = network.ends(relayed.pair());
    let path = relayed.trail.path(relay, network);
    let arrival = books.slot_end() + network.flight(relay, ends.destination);
    let whole_flight = network.flight(ends.source, ends.destination) + path.added_flight;
    let packets = relayed.group(&books.accounts.flows);
    let observers = &mut books.accounts.observers;
    observers.on_relayed(packets, path.relays, path.added_flight);
    observers.on_sent(packets, arrival.since(whole_flight));
    relayed.arrive(|| arrival, books.accounts);
}

impl<B: Batch, T: Trail> Holding<B> for Relays<B, T> {
    fn land(&mut self, books: &mut Books) {
        while let Some((_, flying)) = self.detours.flying.pop_until(books.now) {
            self.hold(flying.queue as usize, flying.relayed, books);
        }
    }

    fn list_pieces(&mut self, pieces: &mut Vec<Piece>) {
        self.queues.list_pieces(T::IS_COUNTED_AT_HOLDER, pieces);
    }

    fn backlog_by_class(&self, add: &mut AddBits) {
        for queue in self.busy.iter() {
            for (class, store) in self.queues.classes(queue).iter().enumerate() {
                add(queue, class, store.level().bits);
            }
        }
        for Flying { queue, relayed } in self.detours.flying.iter() {
            add(*queue as usize, relayed.class(), relayed.bits());
        }
    }

    /// What is at a relay comes before what flies to one.
    fn withdraw(&mut self, is_leaving: &dyn Fn(Ends) -> bool, books: &mut Books) -> Vec<Held<B>> {
        let network = books.network;
        let mut leaving = Vec::new();
        let is_cut = |&queue: &usize| is_leaving(network.ends(queue));
        let cut_queues = Vec::from_iter(self.busy.iter().filter(is_cut));
        for queue in cut_queues {
            let bits = self.queues.bits(queue);
            for store in self
                .queues
                .classes_mut(queue)
                .iter_mut()
                .map(std::mem::take)
            {
                books.accounts.wasted_bits += store.level().begun;
                leaving.extend(store.batches().map(|relayed| (queue, relayed, None)));
            }
            self.note_left(queue, network.ends(queue).source, bits);
        }
        let mut in_flight = std::mem::take(&mut self.detours.flying);
        while let Some((landing, flying)) = in_flight.pop() {
            let queue = flying.queue as usize;
            if is_leaving(network.ends(queue)) {
                self.detours.promised[queue] -= flying.relayed.bits();
                leaving.push((queue, flying.relayed, Some(landing)));
            } else {
                self.detours.flying.schedule(landing, flying);
            }
        }
        let held = |(queue, relayed, landing): (_, Relayed<B, T>, _)| {
            books
                .ledger
                .remove(relayed.counted_pair(queue), relayed.count(), relayed.bits());
            let ends = network.ends(queue);
            Held {
                ends,
                batch: relayed.batch,
                path: relayed.trail.path(ends.source, network),
                landing,
            }
        };
        leaving.into_iter().map(held).collect()
    }

    fn take_over(&mut self, held: Held<B>, books: &mut Books) {
        self.open(books.network);
        let queue = books.network.pair(held.ends.source, held.ends.destination);
        let relayed = Relayed {
            batch: held.batch,
            trail: T::of(held.path),
        };
        books
            .ledger
            .add(relayed.counted_pair(queue), relayed.count(), relayed.bits());
        if let Some(landing) = held.landing {
            return self.detours.fly(queue, relayed, landing);
        }
        self.detours.promised[queue] += relayed.bits();
        self.hold(queue, relayed, books);
    }

    fn memory(&self) -> usize {
        self.queues.memory() + self.detours.flying.bytes()
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        self.queues
            .all()
            .for_each(|store| store.tell_queued(accounts));
        for flying in self.detours.flying.iter() {
            accounts
                .observers
                .on_queued(flying.relayed.group(&accounts.flows));
        }
    }
}
