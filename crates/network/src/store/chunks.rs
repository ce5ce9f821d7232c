//! One pair's queue, which shares its packets with the traffic and the other schedulers.
//!
//! A chunk that fits in the buffer whatever happens is admitted whole, ahead of its time, and a
//! slot takes only what has arrived. Only a queue that may overflow looks at each arrival: it holds
//! its chunks back, and copies the survivors so that they pin no dropped packet in memory.

use std::collections::VecDeque;

use aapn_sim_core::Time;
use aapn_traffic::{Chunk, ChunkBuilder, PairChunk};

use super::arrival::Arrival;
use super::interface::{Ahead, Level, Outlook, Queue, Store};
use super::search::{first_left_behind, packet_reaching, prefetch_packets};
use crate::accounts::{Accounts, Books};
use crate::observe::{Observer, PacketGroup};
use crate::tag::{Tag, Tagged};
use crate::workload::Packet;

/// This is a little more than a slot of the paper's network takes.
const PREFETCHED_PACKETS: usize = 112;

/// All its packets are of one part of the traffic.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Chunks {
    admitted: Admitted,
    /// The first packet of the front chunk that has not left whole.
    head: usize,
    /// What is admitted and not sent. Between steps, that is the backlog.
    packets: u64,
    level: Level,
    overflow: Option<Box<Overflow>>,
    tag: Tag,
    /// How many packets of some chunk had arrived when that was last asked. The next search starts there.
    arrived: u32,
}

/// Chunks in order. The first lies in the queue itself, so that serving it follows no further pointer.
#[derive(Default)]
struct Admitted {
    front: Option<Chunk>,
    rest: VecDeque<Chunk>,
}

impl Admitted {
    fn push(&mut self, chunk: Chunk) {
        match self.front {
            None => self.front = Some(chunk),
            Some(_) => self.rest.push_back(chunk),
        }
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = &Chunk> {
        self.front.iter().chain(&self.rest)
    }
}

/// The state of a step in which the queue may overflow.
#[derive(Default)]
struct Overflow {
    buffer: u64,
    held_back: VecDeque<Chunk>,
    /// The first packet of the first of those chunks that is neither admitted nor dropped.
    undecided: usize,
    /// Admitted packets that come after all those in chunks. There are none unless there is a chunk.
    survivors: ChunkBuilder,
}

impl Chunks {
    /// Admits or drops the packets that were held back and arrive by `now`.
    #[inline(never)]
    fn admit_held_back(&mut self, now: Time, books: &mut Books) {
        let Some(overflow) = &mut self.overflow else {
            return;
        };
        let kernels = books.accounts.observers.kernels;
        while let Some(chunk) = overflow.held_back.front() {
            let first = overflow.undecided;
            let arrived_end = first_left_behind(chunk, first, now, u64::MAX, kernels);
            let admitted = ((arrived_end - first) as u64).min(overflow.buffer - self.packets);
            let admitted_end = first + admitted as usize;
            self.packets += admitted;
            self.level.bits += chunk.bits_of(first..admitted_end);
            overflow
                .survivors
                .copy(chunk, first..admitted_end, |full| self.admitted.push(full));
            let dropped = PacketGroup::in_chunk(self.tag, chunk, admitted_end..arrived_end);
            books.drop_packets(self.tag.pair(), dropped);
            if arrived_end < chunk.len() {
                overflow.undecided = arrived_end;
                break;
            }
            overflow.held_back.pop_front();
            overflow.undecided = 0;
        }
        if self.admitted.front.is_none() {
            self.seal_survivors();
        }
    }

    #[inline]
    fn seal_survivors(&mut self) {
        if let Some(overflow) = &mut self.overflow {
            overflow.survivors.seal(|chunk| self.admitted.push(chunk));
        }
    }

    /// So many packets of the front chunk, with so many bits, have left whole. Returns the bits that this sends.
    #[inline(always)]
    fn advance(&mut self, packets: usize, bits: u64) -> u64 {
        self.head += packets;
        self.packets -= packets as u64;
        if self
            .admitted
            .front
            .as_ref()
            .is_some_and(|front| self.head == front.len())
        {
            self.head = 0;
            self.admitted.front = self.admitted.rest.pop_front();
            if self.admitted.front.is_none() {
                self.seal_survivors();
            }
        }
        self.level.send_whole(bits)
    }

    /// The arrival of the bit that has so many behind it in the chunks.
    #[inline(always)]
    fn arrival_before(&self, mut later_bits: u64) -> Time {
        for chunk in self.admitted.iter().rev() {
            if later_bits < chunk.bits() {
                return chunk.time(packet_reaching(chunk, chunk.bits() - later_bits));
            }
            later_bits -= chunk.bits();
        }
        Time::ZERO
    }
}

impl Queue for Chunks {
    type Batch = Packet;

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    fn head(&self, now: Time) -> Option<Packet> {
        let front = self.admitted.front.as_ref()?;
        let packet = Packet {
            arrival: front.time(self.head),
            bits: front.bits_of(self.head..self.head + 1) as u32,
            tag: self.tag,
        };
        (packet.arrival <= now).then_some(packet)
    }

    #[inline(always)]
    fn is_waiting(&self, now: Time) -> bool {
        let front = self.admitted.front.as_ref();
        front.is_some_and(|front| front.time(self.head) <= now)
    }

    #[inline(always)]
    fn take(
        &mut self,
        left: &mut u64,
        _: Option<usize>,
        books: &mut Books,
        mut sink: impl FnMut(Packet, &mut Books),
    ) {
        self.catch_up(books);
        while let Some(packet) = self.head(books.now)
            && u64::from(packet.bits) - self.level.begun <= *left
        {
            *left -= self.advance(1, packet.bits.into());
            sink(packet, books);
        }
    }

    fn send_piece(&mut self, bits: u64) {
        self.level.send_piece(bits);
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        for (place, chunk) in self.admitted.iter().enumerate() {
            let first = if place == 0 { self.head } else { 0 };
            let packets = PacketGroup::in_chunk(self.tag, chunk, first..chunk.len());
            accounts.observers.on_queued(packets);
        }
    }

    /// It counts its share of the chunks that others hold too.
    fn memory(&self) -> usize {
        let shares = self.admitted.iter().map(Chunk::share_of_bytes);
        shares.sum::<usize>() + self.admitted.rest.capacity() * size_of::<Chunk>()
    }

    #[inline(always)]
    fn prefetch(&self) {
        let Some(front) = &self.admitted.front else {
            return;
        };
        let lacking = prefetch_packets(front, self.head, PREFETCHED_PACKETS);
        if let Some(next) = self.admitted.rest.front().filter(|_| lacking > 0) {
            prefetch_packets(next, 0, lacking);
        }
    }
}

impl Store for Chunks {
    type Item = PairChunk;
    type Parcel = Packet;

    fn join(&mut self, arrival: &PairChunk, buffer: u64, books: &mut Books) -> bool {
        let chunk = &arrival.chunk;
        self.tag = arrival.packets(books).tag;
        let surely_fits = self.overflow.is_none() && self.packets + chunk.len() as u64 <= buffer;
        if surely_fits {
            self.packets += chunk.len() as u64;
            self.level.bits += chunk.bits();
            self.admitted.push(chunk.clone());
        } else {
            let overflow = self.overflow.get_or_insert_default();
            overflow.buffer = buffer;
            overflow.held_back.push_back(chunk.clone());
        }
        true
    }

    #[inline(always)]
    fn send(&mut self, left: &mut u64, books: &mut Books) {
        self.catch_up(books);
        let kernels = books.accounts.observers.kernels;
        while let Some(front) = &self.admitted.front {
            let room = *left + self.level.begun;
            let end = first_left_behind(front, self.head, books.now, room, kernels);
            if end == self.head {
                return;
            }
            let is_stopped = end < front.len();
            let packets = PacketGroup::in_chunk(self.tag, front, self.head..end);
            let bits = packets.bits();
            books.deliver_group(packets);
            *left -= self.advance(end - self.head, bits);
            if is_stopped {
                return;
            }
        }
    }

    /// All its packets are of that pair.
    fn send_of_pair(&mut self, _: usize, left: &mut u64, books: &mut Books) -> bool {
        self.send(left, books);
        !self.is_waiting(books.now)
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<Packet>) {
        if self.packets == 0 || !is_leaving(self.tag.pair()) {
            return;
        }
        let Self {
            admitted,
            head,
            tag,
            ..
        } = std::mem::take(self);
        let packets = admitted.iter().flat_map(Chunk::packets).skip(head);
        parcels.extend(packets.map(|(arrival, bits)| Packet { arrival, bits, tag }));
    }

    fn take_over(&mut self, packets: &[Packet], buffer: u64, books: &mut Books) -> usize {
        let fitting = &packets[..(buffer - self.packets).min(packets.len() as u64) as usize];
        self.tag = packets.first().map_or(self.tag, |packet| packet.tag);
        self.packets += fitting.len() as u64;
        // The meters count a chunk whole or not at all, so none may span two frames.
        let frame_of = |packet: &Packet| packet.arrival.div_floor(books.network.frame());
        let follows = |one: &Packet, next: &Packet| {
            one.arrival <= next.arrival && frame_of(one) == frame_of(next)
        };
        for in_order in fitting.chunk_by(follows) {
            let times_and_bits = in_order.iter().map(|packet| (packet.arrival, packet.bits));
            Chunk::pack(times_and_bits, |chunk| {
                self.level.bits += chunk.bits();
                self.admitted.push(chunk);
            });
        }
        fitting.len()
    }

    #[inline(always)]
    fn ahead(&mut self) -> Option<&mut dyn Ahead> {
        Some(self)
    }
}

impl Ahead for Chunks {
    #[inline(always)]
    fn catch_up(&mut self, books: &mut Books) {
        if self.overflow.is_some() {
            self.admit_held_back(books.now, books);
        }
    }

    #[inline(always)]
    fn bits_after(&mut self, now: Time) -> u64 {
        let mut bits = 0;
        for chunk in self.admitted.iter().rev() {
            if chunk.start() > now {
                bits += chunk.bits();
                continue;
            }
            let has_arrived = |packet: usize| packet < chunk.len() && chunk.time(packet) <= now;
            let hint = self.arrived as usize;
            let mut arrived = if hint > 0 && has_arrived(hint - 1) {
                hint
            } else {
                1
            };
            while has_arrived(arrived) {
                arrived += 1;
            }
            self.arrived = arrived as u32;
            return bits + chunk.bits_of(arrived..chunk.len());
        }
        bits
    }

    #[inline(always)]
    fn settle(&mut self, books: &mut Books) {
        if self.overflow.is_some() {
            self.admit_held_back(Time::NEVER, books);
            self.seal_survivors();
            self.overflow = None;
        }
    }

    #[inline(always)]
    fn outlook(&mut self) -> Option<&mut dyn Outlook> {
        Some(self)
    }
}

impl Outlook for Chunks {
    fn earliest_holding(&self, bits: u64) -> Time {
        let overflow = self.overflow.as_deref();
        if self.level.bits < bits {
            let next_held_back =
                |overflow: &Overflow| Some(overflow.held_back.front()?.time(overflow.undecided));
            return overflow.and_then(next_held_back).unwrap_or(Time::NEVER);
        }
        if overflow.is_some_and(|overflow| !overflow.survivors.is_empty()) {
            // Survivors have arrived, and so has all that stands before them.
            return Time::ZERO;
        }
        self.arrival_before(self.level.bits - bits)
    }

    fn arrival_past(&mut self, bits: u64) -> Option<Time> {
        let later_bits = self.level.bits.checked_sub(bits + 1)?;
        self.seal_survivors();
        Some(self.arrival_before(later_bits))
    }
}
