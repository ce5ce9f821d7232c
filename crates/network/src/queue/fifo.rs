//! The first-in first-out queue.

use std::collections::VecDeque;

use super::{DequeueMode, Level, PacketBatch, Queue};
use crate::processor::prefetch;

/// The most batches in one allocation. A long queue in a single allocation would leave freed memory
/// behind each time it grew.
const BLOCK: usize = 128;

#[repr(align(64))]
pub(crate) struct Fifo<Batch> {
    /// The first batches. It is empty only if the queue is.
    front: VecDeque<Batch>,
    /// The blocks after those, if there are any.
    #[expect(clippy::box_collection, reason = "a queue then fits in a cache line")]
    later: Option<Box<VecDeque<VecDeque<Batch>>>>,
    level: Level,
    packets: u64,
}

impl<Batch> Default for Fifo<Batch> {
    fn default() -> Self {
        Self {
            front: VecDeque::new(),
            later: None,
            level: Level::default(),
            packets: 0,
        }
    }
}

impl<Batch: PacketBatch> Fifo<Batch> {
    #[inline(always)]
    pub(crate) fn packets(&self) -> u64 {
        self.packets
    }

    #[cold]
    fn add_block(&mut self, first: Batch) {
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
}

impl<Batch: PacketBatch> Queue for Fifo<Batch> {
    type Batch = Batch;
    type Entry = Batch;

    fn empty_like(&self) -> Self {
        Self::default()
    }

    #[inline(always)]
    fn push(&mut self, batch: Batch) {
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

    #[inline(always)]
    fn occupancy(&self, _: Batch) -> u64 {
        self.packets
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, entries: &mut Vec<Batch>) {
        if !self.batches().any(|batch| is_leaving(batch.pair())) {
            return;
        }
        let before = std::mem::take(self);
        for batch in before.batches() {
            match is_leaving(batch.pair()) {
                true => entries.push(batch),
                false => self.push(batch),
            }
        }
        if before.head().is_some_and(|head| !is_leaving(head.pair())) {
            self.send_piece(before.level.begun);
        }
    }

    fn memory(&self) -> usize {
        let blocks = self.later.as_ref().map_or(0, |later| later.len());
        (self.front.capacity() + blocks * BLOCK) * size_of::<Batch>()
    }

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    fn head(&self) -> Option<Batch> {
        self.front.front().copied()
    }

    #[inline(always)]
    fn dequeue(&mut self, left: &mut u64, mode: DequeueMode, mut sink: impl FnMut(Batch)) {
        while let Some(head) = self.front.front_mut() {
            let Some(spare) = left.checked_sub(head.packet_bits() - self.level.begun) else {
                return;
            };
            let count = match head.count() == 1 || mode == DequeueMode::One {
                true => 1,
                false => head.count().min(1 + spare / head.packet_bits()),
            };
            let leaving = head.with_count(count);
            match head.count() - count {
                0 => self.pop(),
                staying => *head = head.with_count(staying),
            }
            let bits = leaving.bits() - std::mem::take(&mut self.level.begun);
            *left -= bits;
            self.level.bits -= bits;
            self.packets -= count;
            sink(leaving);
            if mode == DequeueMode::One || *left == 0 {
                return;
            }
        }
    }

    /// Only a source's queue is asked, and each of its batches is one packet.
    fn dequeue_pair(&mut self, pair: usize, left: &mut u64, mut sink: impl FnMut(Batch)) -> bool {
        let mut has_emptied = true;
        let later = self.later.iter_mut().flat_map(|later| later.iter_mut());
        'blocks: for block in std::iter::once(&mut self.front).chain(later) {
            while let Some(place) = block.iter().position(|packet| packet.pair() == pair) {
                let packet = block[place];
                if packet.bits() <= *left {
                    block.remove(place);
                    *left -= packet.bits();
                    self.level.bits -= packet.bits();
                    self.packets -= 1;
                    sink(packet);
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

    fn send_piece(&mut self, bits: u64) {
        self.level.bits -= bits;
        self.level.begun += bits;
    }

    fn batches(&self) -> impl Iterator<Item = Batch> {
        let later = self.later.iter().flat_map(|later| later.iter().flatten());
        self.front.iter().chain(later).copied()
    }

    #[inline(always)]
    fn prefetch(&self) {
        prefetch(self.front.as_slices().0.as_ptr());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tag::{Tag, Tagged};
    use crate::workload::Packet;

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
            queue.dequeue(&mut left, DequeueMode::InOrder, |packet| {
                assert_eq!(packet.pair(), taken);
                taken += 1;
            });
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
