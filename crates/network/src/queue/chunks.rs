//! A virtual output queue that shares its packets with the traffic and the other schedulers.
//!
//! A chunk that fits in the buffer whatever happens is admitted whole, ahead of its time, and a
//! slot takes only what has arrived. Only a queue that may overflow looks at each arrival: it holds
//! its chunks back, and copies the survivors so that they pin no dropped packet in memory.

use std::collections::VecDeque;

use aapn_sim_core::Time;
use aapn_traffic::{Chunk, ChunkBuilder};

use super::search::{first_left_behind, packet_reaching, prefetch_packets};
use crate::observe::{Observer, Observers, PacketGroup};
use crate::tag::Tag;
use crate::workload::Packet;

/// This is a little more than a slot of the paper's network takes.
const PREFETCHED_PACKETS: usize = 112;

/// A slot as one connection may use it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Opening {
    pub(crate) start: Time,
    pub(crate) end: Time,
    /// The bits that it carries, at least 1.
    pub(crate) room: u64,
}

#[derive(Debug, Default)]
#[repr(align(64))]
pub(crate) struct ChunkQueue {
    admitted: Admitted,
    /// The first packet of the front chunk that has not left whole, and the bits of it that have.
    head: usize,
    head_sent: u64,
    /// What is admitted and not sent. Between steps, that is the backlog.
    pub(crate) packets: u64,
    pub(crate) bits: u64,
    overflow: Option<Box<Overflow>>,
    tag: Tag,
}

/// Chunks in order. The first lies in the queue itself, so that serving it follows no further pointer.
#[derive(Debug, Default)]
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
#[derive(Debug, Default)]
struct Overflow {
    held_back: VecDeque<Chunk>,
    /// The first packet of the first of those chunks that is neither admitted nor dropped.
    undecided: usize,
    /// Admitted packets that come after all those in chunks.
    survivors: ChunkBuilder,
}

impl ChunkQueue {
    pub(crate) fn new(tag: Tag) -> Self {
        Self {
            tag,
            ..Self::default()
        }
    }

    /// Takes a chunk of the step that is about to start.
    pub(crate) fn offer(&mut self, chunk: &Chunk, buffer: u64) {
        let surely_fits = self.overflow.is_none() && self.packets + chunk.len() as u64 <= buffer;
        if surely_fits {
            self.packets += chunk.len() as u64;
            self.bits += chunk.bits();
            self.admitted.push(chunk.clone());
        } else {
            self.overflow
                .get_or_insert_default()
                .held_back
                .push_back(chunk.clone());
        }
    }

    /// Admits or drops the packets that were held back and arrive by `now`. Call it before each departure.
    #[inline]
    pub(crate) fn admit(&mut self, now: Time, buffer: u64, observers: &mut Observers) {
        if self.overflow.is_some() {
            self.admit_held_back(now, buffer, observers);
        }
    }

    #[inline(never)]
    fn admit_held_back(&mut self, now: Time, buffer: u64, observers: &mut Observers) {
        let Some(overflow) = &mut self.overflow else {
            return;
        };
        while let Some(chunk) = overflow.held_back.front() {
            let first = overflow.undecided;
            let arrived_end = first_left_behind(chunk, first, now, u64::MAX, observers.kernels);
            let admitted = ((arrived_end - first) as u64).min(buffer - self.packets);
            let admitted_end = first + admitted as usize;
            self.packets += admitted;
            self.bits += chunk.bits_of(first..admitted_end);
            overflow
                .survivors
                .copy(chunk, first..admitted_end, |full| self.admitted.push(full));
            observers.on_dropped(PacketGroup::in_chunk(
                self.tag,
                chunk,
                admitted_end..arrived_end,
            ));
            if arrived_end < chunk.len() {
                overflow.undecided = arrived_end;
                return;
            }
            overflow.held_back.pop_front();
            overflow.undecided = 0;
        }
    }

    /// Ends the step, by when every packet that was offered has arrived.
    #[inline]
    pub(crate) fn settle(&mut self, buffer: u64, observers: &mut Observers) {
        self.admit(Time::NEVER, buffer, observers);
        if let Some(mut overflow) = self.overflow.take() {
            overflow.survivors.seal(|chunk| self.admitted.push(chunk));
        }
    }

    /// Starts to fetch the packets that the next slot will take.
    #[inline]
    pub(crate) fn prefetch(&self) {
        let Some(front) = &self.admitted.front else {
            return;
        };
        let lacking = prefetch_packets(front, self.head, PREFETCHED_PACKETS);
        if let Some(next) = self.admitted.rest.front().filter(|_| lacking > 0) {
            prefetch_packets(next, 0, lacking);
        }
    }

    /// Loads up to `spare` bits of a slot with whole packets, until the next has not arrived or does
    /// not fit. A packet that does not fit in an empty slot goes in pieces. Returns the bits loaded.
    #[inline(always)]
    pub(crate) fn load(&mut self, opening: Opening, spare: u64, observers: &mut Observers) -> u64 {
        let mut left = spare;
        loop {
            if let (None, Some(overflow)) = (&self.admitted.front, &mut self.overflow) {
                overflow.survivors.seal(|chunk| self.admitted.push(chunk));
            }
            let Some(chunk) = &self.admitted.front else {
                break;
            };
            let room = left + self.head_sent;
            let end = first_left_behind(chunk, self.head, opening.start, room, observers.kernels);
            if end == self.head {
                let is_too_large = left == opening.room && chunk.time(end) <= opening.start;
                if is_too_large {
                    self.head_sent += std::mem::take(&mut left);
                }
                break;
            }
            left -= chunk.bits_of(self.head..end) - self.head_sent;
            self.packets -= (end - self.head) as u64;
            observers.on_sent(
                PacketGroup::in_chunk(self.tag, chunk, self.head..end),
                opening.end,
            );
            self.head = end;
            self.head_sent = 0;
            if end < chunk.len() {
                break;
            }
            self.admitted.front = self.admitted.rest.pop_front();
            self.head = 0;
        }
        self.bits -= spare - left;
        spare - left
    }

    /// After a [`load`](Self::load), this says whether a packet that had arrived by `now` was left behind.
    pub(crate) fn is_blocked(&self, now: Time) -> bool {
        let front = self.admitted.front.as_ref();
        front.is_some_and(|chunk| chunk.time(self.head) <= now)
    }

    /// If the next packet has begun to leave in pieces, these are its bits that have not.
    pub(crate) fn rest_of_begun(&self) -> Option<u64> {
        let chunk = self
            .admitted
            .front
            .as_ref()
            .filter(|_| self.head_sent > 0)?;
        Some(chunk.bits_of(self.head..self.head + 1) - self.head_sent)
    }

    /// Between steps, these are its packets one by one, each with the bits of it that have left.
    pub(crate) fn unpacked(&self) -> impl Iterator<Item = (Packet, u64)> {
        let packets = self
            .admitted
            .iter()
            .flat_map(Chunk::packets)
            .skip(self.head);
        let sent_bits = std::iter::once(self.head_sent).chain(std::iter::repeat(0));
        packets
            .map(|(arrival, bits)| Packet {
                arrival,
                bits,
                tag: self.tag,
            })
            .zip(sent_bits)
    }

    /// A time before which the queue will not hold `bits` unless it is offered more. If that time
    /// is not after the last [`admit`](Self::admit), the queue holds them.
    pub(crate) fn earliest_holding(&self, bits: u64) -> Time {
        let overflow = self.overflow.as_deref();
        if self.bits < bits {
            let next_held_back =
                |overflow: &Overflow| Some(overflow.held_back.front()?.time(overflow.undecided));
            return overflow.and_then(next_held_back).unwrap_or(Time::NEVER);
        }
        if overflow.is_some_and(|overflow| !overflow.survivors.is_empty()) {
            // Survivors have arrived, and so has all that stands before them.
            return Time::ZERO;
        }
        self.arrival_before(self.bits - bits)
    }

    /// The arrival of the packet that takes the queue past `bits`, if that has been admitted.
    pub(crate) fn arrival_past(&mut self, bits: u64) -> Option<Time> {
        let later_bits = self.bits.checked_sub(bits + 1)?;
        if let Some(overflow) = &mut self.overflow {
            overflow.survivors.seal(|chunk| self.admitted.push(chunk));
        }
        Some(self.arrival_before(later_bits))
    }

    /// The arrival of the bit that has so many behind it in the chunks.
    #[inline(always)]
    fn arrival_before(&self, mut surplus: u64) -> Time {
        for chunk in self.admitted.iter().rev() {
            if surplus < chunk.bits() {
                return chunk.time(packet_reaching(chunk, chunk.bits() - surplus));
            }
            surplus -= chunk.bits();
        }
        Time::ZERO
    }

    /// Its share of the memory of the chunks that it holds, in bytes.
    pub(crate) fn memory(&self) -> usize {
        let shares = self.admitted.iter().map(Chunk::share_of_bytes);
        shares.sum::<usize>() + self.admitted.rest.capacity() * size_of::<Chunk>()
    }

    /// Between steps, these are the packets that are queued.
    pub(crate) fn queued(&self) -> impl Iterator<Item = PacketGroup<'_>> {
        self.admitted.iter().enumerate().map(|(place, chunk)| {
            let first = if place == 0 { self.head } else { 0 };
            PacketGroup::in_chunk(self.tag, chunk, first..chunk.len())
        })
    }
}
