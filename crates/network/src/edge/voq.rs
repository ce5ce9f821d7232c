//! A virtual output queue that shares its packets with the traffic and the other schedulers.
//!
//! A chunk that fits in the buffer whatever happens is admitted whole, ahead of its time, and a
//! slot takes only what has arrived. Only a queue that may overflow looks at each arrival: it holds
//! its chunks back, and copies the survivors so that they pin no dropped packet in memory.

use std::collections::VecDeque;

use aapn_sim_core::Time;
use aapn_traffic::{Chunk, ChunkBuilder};

use crate::observe::{Observer, Observers, Packets};
use crate::scan::{first_left_behind, packet_reaching, prefetch_packets};

/// A little more than a slot of the paper's network takes.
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
pub(crate) struct Voq {
    admitted: Admitted,
    /// The first packet of the front chunk that has not left, and the bits of it that have.
    head: usize,
    head_sent: u64,
    /// What is admitted and not sent. Between steps, that is the backlog.
    pub(crate) packets: u64,
    pub(crate) bits: u64,
    overflow: Option<Box<Overflow>>,
}

/// Chunks in order, with the first in line so that serving it follows no further pointer.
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
    /// Chunks that are held back, and the first packet of the first whose fate is open.
    held: VecDeque<Chunk>,
    head: usize,
    /// Admitted packets that come after all those in chunks.
    survivors: ChunkBuilder,
}

impl Voq {
    /// Takes a chunk of the step that is about to start.
    pub(crate) fn offer(&mut self, chunk: &Chunk, buffer: u64) {
        if self.overflow.is_none() && self.packets + chunk.len() as u64 <= buffer {
            self.packets += chunk.len() as u64;
            self.bits += chunk.bits();
            self.admitted.push(chunk.clone());
        } else {
            self.overflow
                .get_or_insert_default()
                .held
                .push_back(chunk.clone());
        }
    }

    /// Admits or drops the held packets that arrive by `now`. Call it before each departure.
    #[inline]
    pub(crate) fn admit(&mut self, now: Time, buffer: u64, pair: usize, observers: &mut Observers) {
        if self.overflow.is_some() {
            self.admit_held(now, buffer, pair, observers);
        }
    }

    #[inline(never)]
    fn admit_held(&mut self, now: Time, buffer: u64, pair: usize, observers: &mut Observers) {
        let Some(overflow) = &mut self.overflow else {
            return;
        };
        while let Some(chunk) = overflow.held.front() {
            let arrived = first_left_behind(chunk, overflow.head, now, u64::MAX, observers.kernels);
            let kept = overflow.head
                + ((arrived - overflow.head) as u64).min(buffer - self.packets) as usize;
            self.packets += (kept - overflow.head) as u64;
            self.bits += chunk.bits_of(overflow.head..kept);
            overflow
                .survivors
                .copy(chunk, overflow.head..kept, |full| self.admitted.push(full));
            observers.dropped(pair, Packets::Stretch(chunk, kept, arrived));
            if arrived < chunk.len() {
                overflow.head = arrived;
                return;
            }
            overflow.held.pop_front();
            overflow.head = 0;
        }
    }

    /// Ends the step: every packet that was offered has now arrived.
    #[inline]
    pub(crate) fn settle(&mut self, buffer: u64, pair: usize, observers: &mut Observers) {
        self.admit(Time::NEVER, buffer, pair, observers);
        if let Some(mut overflow) = self.overflow.take() {
            overflow.survivors.seal(|chunk| self.admitted.push(chunk));
        }
    }

    /// Starts to fetch the packets that the next slot will take.
    #[inline]
    pub(crate) fn prefetch(&self) {
        if let Some(front) = &self.admitted.front {
            let left = prefetch_packets(front, self.head, PREFETCHED_PACKETS);
            if let Some(next) = self.admitted.rest.front().filter(|_| left > 0) {
                prefetch_packets(next, 0, left);
            }
        }
    }

    /// Loads a slot with whole packets until the next has not arrived or does not fit. A packet
    /// that does not fit in an empty slot goes in pieces. Returns the bits loaded.
    #[inline(always)]
    pub(crate) fn load(&mut self, opening: Opening, pair: usize, observers: &mut Observers) -> u64 {
        let mut left = opening.room;
        loop {
            if let (None, Some(overflow)) = (&self.admitted.front, &mut self.overflow) {
                overflow.survivors.seal(|chunk| self.admitted.push(chunk));
            }
            let Some(chunk) = &self.admitted.front else {
                break;
            };
            let end = first_left_behind(
                chunk,
                self.head,
                opening.start,
                left + self.head_sent,
                observers.kernels,
            );
            if end == self.head {
                if left == opening.room && chunk.time(end) <= opening.start {
                    self.head_sent += left;
                    left = 0;
                }
                break;
            }
            left -= chunk.bits_of(self.head..end) - self.head_sent;
            self.packets -= (end - self.head) as u64;
            observers.sent(pair, Packets::Stretch(chunk, self.head, end), opening.end);
            (self.head, self.head_sent) = (end, 0);
            if end < chunk.len() {
                break;
            }
            self.admitted.front = self.admitted.rest.pop_front();
            self.head = 0;
        }
        self.bits -= opening.room - left;
        opening.room - left
    }

    /// A time before which the queue will not hold `bits` unless it is offered more. If that time
    /// is not after the last [`admit`](Self::admit), the queue holds them.
    pub(crate) fn earliest_holding(&self, bits: u64) -> Time {
        let overflow = self.overflow.as_deref();
        let Some(mut spare) = self.bits.checked_sub(bits) else {
            return overflow
                .and_then(|overflow| Some(overflow.held.front()?.time(overflow.head)))
                .unwrap_or(Time::NEVER);
        };
        if overflow.is_some_and(|overflow| !overflow.survivors.is_empty()) {
            // Survivors have arrived, and so has all that stands before them.
            return Time::ZERO;
        }
        for chunk in self.admitted.iter().rev() {
            if spare < chunk.bits() {
                return chunk.time(packet_reaching(chunk, chunk.bits() - spare));
            }
            spare -= chunk.bits();
        }
        Time::ZERO
    }

    /// Its share of the memory of the chunks that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let held = self.admitted.iter().map(Chunk::share_of_bytes);
        held.sum::<usize>() + self.admitted.rest.capacity() * size_of::<Chunk>()
    }

    /// Between steps: the packets that are queued.
    pub(crate) fn queued(&self) -> impl Iterator<Item = Packets<'_>> {
        let gone = std::iter::once(self.head).chain(std::iter::repeat(0));
        (self.admitted.iter().zip(gone))
            .map(|(chunk, gone)| Packets::Stretch(chunk, gone, chunk.len()))
    }
}
