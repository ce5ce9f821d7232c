//! Putting packets that are a little out of order in order, in constant memory.

use std::collections::{BTreeMap, VecDeque};

use crate::Record;

/// A packet may stand behind this many that are later than it.
pub(crate) const WINDOW_PACKETS: usize = 32_768;

/// A stable sort of a stream: packets of equal time keep the file's order.
#[derive(Default)]
pub(crate) struct Window {
    /// The usual case, at O(1) a packet.
    in_order: VecDeque<Record>,
    /// By time, then by place in the file.
    stragglers: BTreeMap<(i128, u64), Record>,
    straggler_count: u64,
}

impl Window {
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.in_order.len() + self.stragglers.len() > WINDOW_PACKETS
    }

    #[inline]
    pub(crate) fn push(&mut self, record: Record) {
        if self
            .in_order
            .back()
            .is_none_or(|latest| latest.nanoseconds <= record.nanoseconds)
        {
            self.in_order.push_back(record);
        } else {
            self.stragglers
                .insert((record.nanoseconds, self.straggler_count), record);
            self.straggler_count += 1;
        }
    }

    /// The earliest record. On a tie a straggler is the later in the file, since no packet of its
    /// time can join the others after it.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Record> {
        let next_in_order = self
            .in_order
            .front()
            .map_or(i128::MAX, |record| record.nanoseconds);
        match self.stragglers.first_entry() {
            Some(straggler) if straggler.key().0 < next_in_order => Some(straggler.remove()),
            _ => self.in_order.pop_front(),
        }
    }

    /// How many packets have stood behind a later one.
    pub(crate) fn reordered(&self) -> u64 {
        self.straggler_count
    }
}
