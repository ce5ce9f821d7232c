//! The first-in first-out queue.

use std::collections::VecDeque;

use aapn_sim_core::Time;

use super::interface::{Level, Queue, Store};
use crate::accounts::{Accounts, Batch, Books};
use crate::observe::Observer;
use crate::processor::prefetch;
use crate::tag::Tagged;
use crate::workload::Packet;

/// The most batches in one allocation. A long queue in a single allocation would leave freed memory
/// behind each time it grew.
const BLOCK: usize = 128;

#[repr(align(64))]
pub(crate) struct Fifo<B> {
    /// The first batches. It is empty only if the queue is.
    front: VecDeque<B>,
    /// The blocks after those, if there are any.
    #[expect(clippy::box_collection, reason = "a queue then fits in a cache line")]
    later: Option<Box<VecDeque<VecDeque<B>>>>,
    level: Level,
    packets: u64,
}

impl<B> Default for Fifo<B> {
    fn default() -> Self {
        Self {
            front: VecDeque::new(),
            later: None,
            level: Level::default(),
            packets: 0,
        }
    }
}

impl<B: Batch> Fifo<B> {
    #[inline(always)]
    pub(crate) fn packets(&self) -> u64 {
        self.packets
    }

    #[cold]
    fn add_block(&mut self, first: B) {
        let mut block = VecDeque::with_capacity(BLOCK);
        block.push_back(first);
        self.later.get_or_insert_default().push_back(block);
    }

    #[inline(always)]
    fn pop(&mut self) {
        self.front.pop_front();
        while self.later.is_some() && self.front.is_empty() {
            self.begin_next_block();
        }
    }

    #[cold]
    fn begin_next_block(&mut self) {
        let next = self.later.as_mut().and_then(|later| later.pop_front());
        self.front = next.unwrap_or_default();
        self.later.take_if(|later| later.is_empty());
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, batch: B) {
        self.packets += batch.count();
        self.level.bits += batch.bits();
        let last_block = self.later.as_mut().and_then(|later| later.back_mut());
        let block = last_block.unwrap_or(&mut self.front);
        if let Some(last) = block.back_mut().filter(|last| last.is_like(batch)) {
            *last = last.with_count(last.count() + batch.count());
            return;
        }
        if block.len() == block.capacity() {
            if block.len() >= BLOCK {
                return self.add_block(batch);
            }
            // A queue that doubled would hold up to twice what it needs.
            block.reserve_exact(4 + block.len() / 8);
        }
        block.push_back(batch);
    }

    /// Takes the next packets that are alike and fit.
    #[inline(always)]
    fn take_next(&mut self, left: &mut u64) -> Option<B> {
        let head = self.front.front_mut()?;
        let spare = left.checked_sub(head.packet_bits() - self.level.begun)?;
        let count = match head.count() {
            1 => 1,
            count => count.min(1 + spare / head.packet_bits()),
        };
        let leaving = head.with_count(count);
        match head.count() - count {
            0 => self.pop(),
            staying => *head = head.with_count(staying),
        }
        *left -= self.level.send_whole(leaving.bits());
        self.packets -= count;
        Some(leaving)
    }

    /// All that it holds, in order.
    pub(crate) fn batches(&self) -> impl Iterator<Item = B> {
        let later = self.later.iter().flat_map(|later| later.iter().flatten());
        self.front.iter().chain(later).copied()
    }
}

impl<B: Batch> Queue for Fifo<B> {
    type Batch = B;

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    fn head(&self, _: Time) -> Option<B> {
        self.front.front().copied()
    }

    #[inline(always)]
    fn take(
        &mut self,
        left: &mut u64,
        _: Option<usize>,
        books: &mut Books,
        mut sink: impl FnMut(B, &mut Books),
    ) {
        // A full slot need not wait for the next packet to come from memory.
        while *left > 0
            && let Some(batch) = self.take_next(left)
        {
            sink(batch, books);
        }
    }

    fn send_piece(&mut self, bits: u64) {
        self.level.send_piece(bits);
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        for batch in self.batches() {
            accounts.observers.on_queued(batch.group(&accounts.flows));
        }
    }

    fn memory(&self) -> usize {
        let blocks = self.later.as_ref().map_or(0, |later| later.len());
        (self.front.capacity() + blocks * BLOCK) * size_of::<B>()
    }

    #[inline(always)]
    fn prefetch(&self) {
        prefetch(self.front.as_slices().0.as_ptr());
    }
}

impl Store for Fifo<Packet> {
    type Item = Packet;
    type Parcel = Packet;

    #[inline(always)]
    fn join(&mut self, &packet: &Packet, buffer: u64, _: &mut Books) -> bool {
        let fits = self.packets < buffer;
        if fits {
            self.push(packet);
        }
        fits
    }

    #[inline(always)]
    fn send(&mut self, left: &mut u64, books: &mut Books) {
        self.take(
            left,
            None,
            books,
            #[inline(always)]
            |packet, books| books.deliver(packet),
        );
    }

    fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) -> bool {
        let mut has_emptied = true;
        let later = self.later.iter_mut().flat_map(|later| later.iter_mut());
        'blocks: for block in std::iter::once(&mut self.front).chain(later) {
            while let Some(place) = block.iter().position(|packet| packet.pair() == pair) {
                let packet = block[place];
                if packet.bits() <= *left {
                    block.remove(place);
                    *left -= self.level.send_whole(packet.bits());
                    self.packets -= 1;
                    books.deliver(packet);
                    if *left > 0 {
                        continue;
                    }
                }
                has_emptied = false;
                break 'blocks;
            }
        }
        while self.later.is_some() && self.front.is_empty() {
            self.begin_next_block();
        }
        has_emptied
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<Packet>) {
        if !self.batches().any(|packet| is_leaving(packet.pair())) {
            return;
        }
        let before = std::mem::take(self);
        for packet in before.batches() {
            match is_leaving(packet.pair()) {
                true => parcels.push(packet),
                false => self.push(packet),
            }
        }
        if before
            .front
            .front()
            .is_some_and(|head| !is_leaving(head.pair()))
        {
            self.send_piece(before.level.begun);
        }
    }

    fn take_over(&mut self, packets: &[Packet], buffer: u64, books: &mut Books) -> usize {
        let joining = packets
            .iter()
            .take_while(|packet| self.join(packet, buffer, books));
        joining.count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tag::Tag;

    #[test]
    fn a_queue_of_many_blocks_keeps_its_order_in_little_more_than_its_packets_room() {
        let mut queue = Fifo::default();
        let mut pushed = 0;
        let mut taken = 0;
        for (more, fewer) in [(100, 60), (1_000, 300), (5, 745), (300, 1), (20_000, 0)] {
            for pair in pushed..pushed + more {
                queue.push(Packet {
                    bits: 1,
                    tag: Tag::new(pair, Default::default()),
                    ..Packet::default()
                });
            }
            pushed += more;
            let mut left = fewer;
            while let Some(packet) = queue.take_next(&mut left) {
                assert_eq!(packet.pair(), taken);
                taken += 1;
            }
            assert_eq!(left, 0);
            assert!(
                queue
                    .batches()
                    .map(|packet| packet.pair())
                    .eq(taken..pushed)
            );
        }
        assert_eq!(queue.memory() as u64 / queue.packets(), 16);
    }
}
