//! All that a star's edge nodes hold, and the few things that a routing rule can do with it.

use std::any::Any;

use aapn_sim_core::{EventQueue, Time};

use super::Accounts;
use super::ledger::{Ledger, Piece};
use super::trail::{Relayed, Trail};
use super::unit::Unit;
use crate::config::{Ends, Network};
use crate::control::PairBacklog;
use crate::fabric::Connection;
use crate::failures::LinkStates;
use crate::observe::Observer;
use crate::pairs::PairSet;
use crate::queue::{DequeueMode, Fifo, PacketBatch, Priorities, Queue, Room};
use crate::tag::Tagged;

/// Takes a pair, a class and some of its bits.
pub(crate) type AddBits<'a> = dyn FnMut(usize, usize, u64) + 'a;

/// Some slots in a row.
#[derive(Clone, Copy)]
pub(crate) struct Slots {
    /// When the first starts.
    pub(crate) start: Time,
    pub(crate) count: u64,
}

/// How many queues a routing rule needs. The rule also numbers them, but if there are as many
/// source queues as pairs, each pair has the one of its own number.
pub(crate) struct QueueCounts {
    pub(crate) source: usize,
    pub(crate) relay: usize,
}

type RelayQueue<U, T> =
    <<U as Unit>::Priorities as Priorities>::Of<Fifo<Relayed<<U as Unit>::Batch, T>>>;

pub(crate) struct NodeQueues<U: Unit, T: Trail> {
    /// The queues in which packets wait at their source.
    pub(crate) source: Vec<U::SourceQueue>,
    /// Those in which they wait on the way. Under `OutputQueued`, these are the destinations' queues, one for each node.
    pub(crate) relay: Vec<RelayQueue<U, T>>,
    pub(crate) detours: Detours<U::Batch, T>,
    pub(crate) ledger: Ledger,
    pub(crate) links: LinkStates,
    /// The queues whose next packet may have begun to leave in pieces.
    sources_in_pieces: PairSet,
    relays_in_pieces: PairSet,
}

#[derive(Clone, Copy)]
pub(crate) enum QueueId {
    Source(usize),
    Relay(usize),
}

/// The packets that are on their way to a relay, or at one. A relay's queues are numbered as its pairs are.
pub(crate) struct Detours<Batch, T> {
    flying: EventQueue<Flying<Batch, T>>,
    /// The bits that fly to each of the relays' queues or wait in it.
    pub(crate) promised: Vec<u64>,
    /// Those of the queues that hold something.
    busy: PairSet,
    /// The bits that each node holds for others.
    held: Vec<u64>,
}

/// What has been taken from a relay, or from its way to one, to go on over another star.
pub(crate) struct MovedRelayed {
    /// The relay and the destination.
    pub(crate) ends: Ends,
    /// The number that chooses that star.
    pub(crate) key: u64,
    /// Present if it has yet to reach the relay.
    landing: Option<Time>,
    /// The [`Flying`] of the edges that it comes from. Those of all stars are of one type.
    packets: Box<dyn Any>,
}

struct Flying<Batch, T> {
    queue: u32,
    relayed: Relayed<Batch, T>,
}

impl<Batch: PacketBatch, T: Trail> Detours<Batch, T> {
    /// The packets ride the connection to its far end, which is to relay them.
    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        mut relayed: Relayed<Batch, T>,
        connection: &Connection,
        ledger: &mut Ledger,
    ) {
        let network = &ledger.network;
        let sender = usize::from(connection.source);
        let relay = usize::from(connection.destination);
        let destination = network.ends(relayed.pair()).destination;
        let queue = network.pair(relay, destination);
        relayed.trail = relayed.trail.through(relay, network);
        self.promised[queue] += relayed.bits();
        let landing = ledger.slot_end + network.flight(sender, relay);
        self.flying.schedule(
            landing,
            Flying {
                queue: queue as u32,
                relayed,
            },
        );
        if T::IS_COUNTED_AT_HOLDER {
            ledger.remove(
                network.pair(sender, destination),
                relayed.count(),
                relayed.bits(),
            );
            ledger.add(queue, relayed.count(), relayed.bits());
        }
    }

    /// So many bits have left the queue with this number, of this relay.
    #[inline(always)]
    fn note_left(&mut self, number: usize, queue: &impl Queue, relay: u16, bits: u64) {
        self.busy.remove_if(number, queue.level().bits == 0);
        self.promised[number] -= bits;
        self.held[usize::from(relay)] -= bits;
    }
}

impl<U: Unit, T: Trail> NodeQueues<U, T> {
    pub(crate) fn new(network: &Network, unit: &U, counts: QueueCounts) -> Self {
        let mut queues = Self {
            source: (0..counts.source).map(|_| unit.new_queue()).collect(),
            relay: Vec::new(),
            detours: Detours {
                flying: EventQueue::default(),
                promised: Vec::new(),
                busy: PairSet::new(0),
                held: vec![0; network.nodes],
            },
            ledger: Ledger::new(network),
            links: LinkStates::default(),
            sources_in_pieces: PairSet::new(counts.source),
            relays_in_pieces: PairSet::new(0),
        };
        queues.open_relays(unit, counts.relay);
        queues
    }

    /// Gives the relays so many queues. They must have had none.
    pub(crate) fn open_relays(&mut self, unit: &U, count: usize) {
        self.relay = (0..count)
            .map(|_| unit.priorities().queue(Fifo::default))
            .collect();
        self.detours.promised = vec![0; count];
        self.detours.busy = PairSet::new(count);
        self.relays_in_pieces = PairSet::new(count);
    }

    /// Whether the connection's far end may be handed packets to relay.
    #[inline(always)]
    pub(crate) fn is_relay_open(&self, connection: &Connection) -> bool {
        !self
            .links
            .known_down
            .contains(connection.destination.into())
    }

    /// The relays' queues that hold something.
    #[inline(always)]
    pub(crate) fn relaying_pairs(&self) -> &PairSet {
        &self.detours.busy
    }

    #[inline(always)]
    pub(crate) fn network(&self) -> &Network {
        &self.ledger.network
    }

    /// Says which slot the calls that follow load.
    #[inline(always)]
    pub(crate) fn begin_slot(&mut self, start: Time) {
        self.ledger.slot_end = start + self.ledger.network.slot;
    }

    /// Loads one of the sources' queues into a slot that reaches the destination of all that is in
    /// it. Like the other methods that load, it returns the bits that it takes there.
    #[inline(always)]
    pub(crate) fn send(&mut self, queue: usize, room: &mut Room, accounts: &mut Accounts) -> u64 {
        let deliver = |batch| self.ledger.deliver::<U>(batch, accounts);
        let bits = self.source[queue].load(room, DequeueMode::AnyOrder, deliver);
        self.note_pieces(QueueId::Source(queue));
        bits
    }

    /// Sends whole packets of such a queue, and no piece of one, up to so many bits.
    pub(crate) fn send_whole(
        &mut self,
        queue: usize,
        most_bits: u64,
        accounts: &mut Accounts,
    ) -> u64 {
        let mut left = most_bits;
        let deliver = |batch| self.ledger.deliver::<U>(batch, accounts);
        self.source[queue].dequeue(&mut left, DequeueMode::AnyOrder, deliver);
        most_bits - left
    }

    /// The same as [`send`](Self::send) for several slots of `room` bits each, in which nothing arrives and nothing else
    /// takes from the queue.
    #[inline(always)]
    pub(crate) fn send_in(
        &mut self,
        slots: Slots,
        queue: usize,
        room: u64,
        accounts: &mut Accounts,
    ) -> u64 {
        if slots.count == 1 {
            return self.send(queue, &mut Room::new(room), accounts);
        }
        let bits_before = self.source[queue].level().bits;
        let mut loaded = 0;
        while loaded < slots.count && room > 0 && self.source[queue].level().bits > 0 {
            self.begin_slot(slots.start + self.network().slot * loaded);
            if let Some(output) = self.source[queue].dequeue_steadily(room, slots.count - loaded) {
                loaded += output.slots;
                self.ledger.deliver_steadily::<U>(output, accounts);
            } else {
                loaded += 1;
                self.send(queue, &mut Room::new(room), accounts);
            }
        }
        bits_before - self.source[queue].level().bits
    }

    /// Loads what the connection's source relays for its far end.
    #[inline(always)]
    pub(crate) fn forward(
        &mut self,
        connection: &Connection,
        room: &mut Room,
        accounts: &mut Accounts,
    ) -> u64 {
        let Connection { pair, source, .. } = *connection;
        if !self.detours.busy.contains(pair) {
            return 0;
        }
        let queue = &mut self.relay[pair];
        let deliver = |relayed| self.ledger.deliver_from::<U>(connection, relayed, accounts);
        let bits = queue.load(room, DequeueMode::AnyOrder, deliver);
        self.detours.note_left(pair, queue, source, bits);
        self.note_pieces(QueueId::Relay(pair));
        bits
    }

    /// The bits of the next packet of a queue, unless that has none or has begun to send it in pieces.
    #[inline(always)]
    pub(crate) fn next_whole_bits(&self, queue: QueueId) -> Option<u64> {
        fn of(queue: &impl Queue) -> Option<u64> {
            let head = queue.head().filter(|_| queue.level().begun == 0);
            head.map(PacketBatch::packet_bits)
        }
        match queue {
            QueueId::Source(queue) => of(&self.source[queue]),
            QueueId::Relay(queue) => of(&self.relay[queue]),
        }
    }

    /// Hands whole packets of a queue of the connection's source to its far end, which is to relay them.
    #[inline(always)]
    pub(crate) fn hand_on(
        &mut self,
        queue: QueueId,
        connection: &Connection,
        left: &mut u64,
        mode: DequeueMode,
    ) {
        let mut begin = |relayed| self.detours.begin(relayed, connection, &mut self.ledger);
        match queue {
            QueueId::Source(number) => {
                self.source[number].dequeue(left, mode, |batch| begin(Relayed::new(batch)))
            }
            QueueId::Relay(number) => {
                let before = *left;
                let queue = &mut self.relay[number];
                queue.dequeue(left, mode, begin);
                self.detours
                    .note_left(number, queue, connection.source, before - *left);
            }
        }
    }

    /// Hints that the connection will soon be asked to [`forward`](Self::forward).
    #[inline(always)]
    pub(crate) fn prefetch_relayed(&self, connection: &Connection) {
        if self.detours.busy.contains(connection.pair) {
            self.relay[connection.pair].prefetch();
        }
    }

    /// Queues what reaches a relay by `now`.
    #[inline(always)]
    pub(crate) fn land(&mut self, now: Time, accounts: &mut Accounts) {
        while let Some((_, flying)) = self.detours.flying.pop_until(now) {
            self.hold(flying, accounts);
        }
    }

    /// Queues packets at their relay, or drops them if its queue is full.
    #[inline(always)]
    fn hold(&mut self, Flying { queue, relayed }: Flying<U::Batch, T>, accounts: &mut Accounts) {
        let queue = queue as usize;
        let buffer = self.network().buffer;
        let detours = &mut self.detours;
        if !self
            .ledger
            .pass_on::<U, T>(relayed, queue, &mut self.relay, buffer, accounts)
        {
            detours.promised[queue] -= relayed.bits();
            return;
        }
        detours.busy.insert(queue);
        let network = &self.ledger.network;
        let relay = network.ends(queue).source;
        detours.held[relay] += relayed.bits();
        accounts.observers.on_relay_holds(detours.held[relay]);
        accounts.has_relayed = true;
        accounts.has_circled |= relayed.trail.path(relay, network).relays >= network.nodes as u64;
    }

    /// Whether the relays' queues are those of the destinations' links.
    fn has_output_queues(&self) -> bool {
        self.relay.len() == self.network().nodes
    }

    /// The node that has the relays' queue with this number, and the one that its packets go to.
    fn ends_of_relay(&self, number: usize) -> Ends {
        match self.has_output_queues() {
            true => Ends {
                source: number,
                destination: number,
            },
            false => self.network().ends(number),
        }
    }

    /// Takes out what some relays hold for some destinations, and then what flies to them for those.
    pub(crate) fn withdraw_relayed(
        &mut self,
        is_leaving: &dyn Fn(Ends) -> bool,
        accounts: &mut Accounts,
    ) -> Vec<MovedRelayed> {
        let mut leaving = Vec::new();
        for number in 0..self.relay.len() {
            let ends = self.ends_of_relay(number);
            let level = self.relay[number].level();
            if level.bits == 0 || !is_leaving(ends) {
                continue;
            }
            let mut batches = Vec::new();
            self.relay[number].withdraw(&|_| true, &mut batches);
            accounts.wasted_bits += level.begun;
            if !self.has_output_queues() {
                let queue = &self.relay[number];
                self.detours
                    .note_left(number, queue, ends.source as u16, level.bits);
            }
            let queue = number as u32;
            leaving.extend(
                batches
                    .into_iter()
                    .map(|relayed| (None, Flying { queue, relayed })),
            );
        }
        let mut in_flight = std::mem::take(&mut self.detours.flying);
        while let Some((landing, flying)) = in_flight.pop() {
            let number = flying.queue as usize;
            if is_leaving(self.ends_of_relay(number)) {
                self.detours.promised[number] -= flying.relayed.bits();
                leaving.push((Some(landing), flying));
            } else {
                self.detours.flying.schedule(landing, flying);
            }
        }
        let moved = |(landing, flying): (_, Flying<U::Batch, T>)| {
            let number = flying.queue as usize;
            self.ledger.remove_relayed(number, flying.relayed);
            MovedRelayed {
                ends: self.ends_of_relay(number),
                key: U::key(flying.relayed.batch, accounts),
                landing,
                packets: Box::new(flying),
            }
        };
        leaving.into_iter().map(moved).collect()
    }

    /// Takes what the same relay had on another star.
    pub(crate) fn take_over_relayed(&mut self, moved: MovedRelayed, accounts: &mut Accounts) {
        let flying: Box<Flying<U::Batch, T>> =
            (moved.packets.downcast()).expect("the edges of all stars are of one type");
        let number = flying.queue as usize;
        let relayed = flying.relayed;
        self.ledger.add(
            relayed.counted_pair(number),
            relayed.count(),
            relayed.bits(),
        );
        if self.has_output_queues() {
            let buffer = self.network().pooled_buffer();
            self.ledger
                .pass_on::<U, T>(relayed, number, &mut self.relay, buffer, accounts);
            return;
        }
        self.detours.promised[number] += relayed.bits();
        match moved.landing {
            Some(landing) => self.detours.flying.schedule(landing, *flying),
            None => self.hold(*flying, accounts),
        }
    }

    /// Call it after loading a slot from the queue.
    #[inline(always)]
    pub(crate) fn note_pieces(&mut self, queue: QueueId) {
        match queue {
            QueueId::Source(queue) if self.source[queue].level().begun > 0 => {
                self.sources_in_pieces.insert(queue)
            }
            QueueId::Relay(queue) if self.relay[queue].level().begun > 0 => {
                self.relays_in_pieces.insert(queue)
            }
            _ => {}
        }
    }

    /// Lists what each pair has in the network, less the pieces that have left.
    pub(crate) fn list_backlog(&mut self, list: &mut Vec<PairBacklog>) {
        let mut pieces = Vec::new();
        // Looking at a queue's first packet would mostly wait for memory.
        let is_by_pair = self.source.len() == self.network().pairs();
        list_pieces(
            &mut self.sources_in_pieces,
            &self.source,
            is_by_pair,
            &mut pieces,
        );
        list_pieces(
            &mut self.relays_in_pieces,
            &self.relay,
            T::IS_COUNTED_AT_HOLDER,
            &mut pieces,
        );
        self.ledger.list(&pieces, list);
    }

    /// Tells `add` of the bits that each pair has of each class. Each pair must have the queues of its own number.
    pub(crate) fn backlog_by_class(&self, add: &mut AddBits) {
        for pair in self.ledger.busy_pairs.iter() {
            let own = self.source[pair].bits_by_class().enumerate();
            let relayed = self
                .relay
                .get(pair)
                .into_iter()
                .flat_map(|queue| queue.bits_by_class().enumerate());
            own.chain(relayed)
                .for_each(|(class, bits)| add(pair, class, bits));
        }
        for flying in self.detours.flying.iter() {
            add(
                flying.queue as usize,
                flying.relayed.class(),
                flying.relayed.bits(),
            );
        }
    }

    /// About how many bytes of memory the queues hold.
    pub(crate) fn memory(&self) -> usize {
        let at_sources: usize = self.source.iter().map(Queue::memory).sum();
        let at_relays: usize = self.relay.iter().map(Queue::memory).sum();
        at_sources + at_relays + self.detours.flying.bytes()
    }

    /// At the run's end, this shows the observers every packet that has not taken its last hop.
    pub(crate) fn tell_queued(&self, accounts: &mut Accounts) {
        if self.ledger.is_empty() {
            return;
        }
        let at_sources = self.source.iter().flat_map(Queue::batches);
        let at_relays = self.relay.iter().flat_map(Queue::batches);
        let flying = self.detours.flying.iter().map(|flying| flying.relayed);
        for batch in at_sources.chain(at_relays.chain(flying).map(|relayed| relayed.batch)) {
            let group = U::group(batch, accounts);
            accounts.observers.on_queued(group);
        }
    }
}

/// Lists what has left of the next packet of each of the `candidates`, and forgets those of which nothing has.
fn list_pieces(
    candidates: &mut PairSet,
    queues: &[impl Queue],
    is_by_pair: bool,
    pieces: &mut Vec<Piece>,
) {
    candidates.retain(|queue| {
        let bits = queues[queue].level().begun;
        if bits > 0 {
            let pair = match is_by_pair {
                true => queue,
                false => queues[queue]
                    .head()
                    .expect("a packet in pieces is queued")
                    .pair(),
            };
            pieces.push(Piece { pair, bits });
        }
        bits > 0
    });
}
