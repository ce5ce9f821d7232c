//! A source's one queue for all its pairs, where each has several packets in a slot.
//!
//! The order of the packets that share a slot does not matter. So a slot takes each chunk's
//! arrivals as they are, and only the last few, which do not fit, are put in order and queued.

use std::ops::Range;

use aapn_sim_core::Time;
use aapn_traffic::{Chunk, PairChunk};

use super::arrival::Arrival;
use super::fifo::Fifo;
use super::interface::{Ahead, Level, Queue, Store};
use super::search::first_left_behind;
use crate::accounts::{Accounts, Books};
use crate::observe::PacketGroup;
use crate::tag::{Tag, Tagged};
use crate::workload::Packet;

#[derive(Default)]
pub(crate) struct Pool {
    /// The packets that an earlier slot had no room for.
    queue: Fifo<Packet>,
    buffer: u64,
    /// One for each of the step's chunks.
    cursors: Vec<Cursor>,
    /// The packets that the slot in hand has no room for, the latest first.
    late: Vec<Packet>,
}

struct Cursor {
    chunk: Chunk,
    tag: Tag,
    /// How many of the chunk's packets have arrived.
    arrived: usize,
    /// Those of them that ride the slot in hand without being queued.
    riding: Range<usize>,
    /// The picosecond after the arrival of the last of those, or 0 if there are none.
    arrived_by: u64,
}

impl Cursor {
    fn note_last_arrival(&mut self) {
        let last = self.riding.clone().next_back();
        self.arrived_by = last.map_or(0, |last| self.chunk.time(last).picos() + 1);
    }
}

impl Pool {
    /// Delivers the new arrivals that fit in what is `left` behind the queue, and queues the others.
    #[inline(always)]
    fn admit(&mut self, now: Time, left: &mut u64, books: &mut Books) {
        let kernels = books.accounts.observers.kernels;
        let mut packets = self.queue.packets();
        let mut riding_bits = 0;
        for cursor in &mut self.cursors {
            let arrived = first_left_behind(&cursor.chunk, cursor.arrived, now, u64::MAX, kernels);
            cursor.riding = cursor.arrived..arrived;
            cursor.arrived = arrived;
            packets += cursor.riding.len() as u64;
            riding_bits += cursor.chunk.bits_of(cursor.riding.clone());
        }

        // If the queue could overflow, every packet goes through it, so that the right ones are dropped.
        let spare = match packets > self.buffer {
            true => 0,
            false => left.saturating_sub(self.queue.level().bits),
        };
        if riding_bits > spare {
            riding_bits -= self.take_off_latest(riding_bits - spare);
        }

        for cursor in self
            .cursors
            .iter()
            .filter(|cursor| !cursor.riding.is_empty())
        {
            books.deliver_group(PacketGroup::in_chunk(
                cursor.tag,
                &cursor.chunk,
                cursor.riding.clone(),
            ));
        }
        for packet in self.late.drain(..).rev() {
            if !self.queue.join(&packet, self.buffer, books) {
                books.drop_packets(packet.pair(), PacketGroup::single(packet));
            }
        }
        *left -= riding_bits;
    }

    /// Moves the latest riding packets to `late` until they have at least `excess` bits, and returns their bits.
    #[inline(always)]
    fn take_off_latest(&mut self, excess: u64) -> u64 {
        self.cursors.iter_mut().for_each(Cursor::note_last_arrival);
        let mut taken = 0;
        while taken < excess {
            let latest = self
                .cursors
                .iter_mut()
                .max_by_key(|cursor| cursor.arrived_by);
            let cursor = latest.expect("bits have a chunk");
            cursor.riding.end -= 1;
            let last = cursor.riding.end;
            let bits = cursor.chunk.bits_of(last..last + 1);
            self.late.push(Packet {
                arrival: Time::from_picos(cursor.arrived_by - 1),
                bits: bits as u32,
                tag: cursor.tag,
            });
            cursor.note_last_arrival();
            taken += bits;
        }
        taken
    }
}

impl Queue for Pool {
    type Batch = Packet;

    #[inline(always)]
    fn level(&self) -> Level {
        self.queue.level()
    }

    fn head(&self, now: Time) -> Option<Packet> {
        self.queue.head(now)
    }

    fn take(
        &mut self,
        left: &mut u64,
        link: Option<usize>,
        books: &mut Books,
        sink: impl FnMut(Packet, &mut Books),
    ) {
        self.catch_up(books);
        self.queue.take(left, link, books, sink);
    }

    fn send_piece(&mut self, bits: u64) {
        self.queue.send_piece(bits);
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        self.queue.tell_queued(accounts);
    }

    fn memory(&self) -> usize {
        self.queue.memory()
    }

    fn prefetch(&self) {
        self.queue.prefetch();
    }
}

impl Store for Pool {
    type Item = PairChunk;
    type Parcel = Packet;

    fn join(&mut self, arrival: &PairChunk, buffer: u64, books: &mut Books) -> bool {
        self.buffer = buffer;
        self.cursors.push(Cursor {
            chunk: arrival.chunk.clone(),
            tag: arrival.packets(books).tag,
            arrived: 0,
            riding: 0..0,
            arrived_by: 0,
        });
        true
    }

    #[inline(always)]
    fn send(&mut self, left: &mut u64, books: &mut Books) {
        self.admit(books.now, left, books);
        self.queue.send(left, books);
    }

    fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) -> bool {
        self.catch_up(books);
        self.queue.send_of_pair(pair, left, books)
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<Packet>) {
        self.queue.withdraw(is_leaving, parcels);
    }

    fn take_over(&mut self, packets: &[Packet], buffer: u64, books: &mut Books) -> usize {
        self.queue.take_over(packets, buffer, books)
    }

    #[inline(always)]
    fn ahead(&mut self) -> Option<&mut dyn Ahead> {
        Some(self)
    }
}

/// Its level holds only what has arrived.
impl Ahead for Pool {
    fn catch_up(&mut self, books: &mut Books) {
        self.admit(books.now, &mut 0, books);
    }

    fn bits_after(&mut self, _: Time) -> u64 {
        0
    }

    fn settle(&mut self, books: &mut Books) {
        self.admit(Time::NEVER, &mut 0, books);
        self.cursors.clear();
    }
}
