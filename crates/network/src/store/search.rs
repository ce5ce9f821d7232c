//! Searches in a chunk, which keeps its packets as their times and the running sums of their sizes.

use aapn_sim_core::{Kernel, Kernels, Time};
use aapn_traffic::Chunk;
use fearless_simd::prelude::*;

use crate::processor::{prefetch, signed};

/// The first packet from `head` on that arrives after `now`, or that would bring the bits from
/// `head` on above `room`; the chunk's length if there is none.
#[inline(always)]
pub(crate) fn first_left_behind(
    chunk: &Chunk,
    head: usize,
    now: Time,
    room: u64,
    kernels: Kernels,
) -> usize {
    let Some(ticks) = (now.picos() >> chunk.shift()).checked_sub(chunk.base()) else {
        return head;
    };
    let clamp = |limit: u64| limit.min(i32::MAX as u64) as i32;
    let count = kernels.run(CountWithin {
        offsets: &chunk.offsets()[head..],
        sums: &chunk.sums()[head + 1..],
        last_offset: clamp(ticks),
        last_sum: clamp(room.saturating_add(chunk.sums()[head].into())),
    });
    (head + count).min(chunk.len())
}

/// The first packet with which the chunk's bits reach `bits`, from 1 up to all of them.
///
/// Sizes vary little over many packets, so a guess in proportion nearly always lands on the right
/// cache line, where a bisection would wait for several.
#[inline]
pub(crate) fn packet_reaching(chunk: &Chunk, bits: u64) -> usize {
    const WINDOW: usize = 48;
    let sums = &chunk.sums()[1..=chunk.len()];
    let guess = (bits as f32 / chunk.bits() as f32 * sums.len() as f32) as usize;
    let last_start = sums.len().saturating_sub(WINDOW);
    let start = guess.saturating_sub(WINDOW / 2).min(last_start);
    let window = &sums[start..sums.len().min(start + WINDOW)];
    // Signed comparisons and a wrapping sum let this be vectorised.
    let are_short = window
        .iter()
        .map(|&sum| u32::from((sum as i32) < bits as i32));
    let is_short = |sum: &u32| u64::from(*sum) < bits;
    match are_short.fold(0, u32::wrapping_add) as usize {
        0 => sums[..start].partition_point(is_short),
        WINDOW => start + WINDOW + sums[start + WINDOW..].partition_point(is_short),
        short => start + short,
    }
}

/// Starts to fetch up to `count` packets from `head` on, and returns how many the chunk lacks.
#[inline]
pub(crate) fn prefetch_packets(chunk: &Chunk, head: usize, count: usize) -> usize {
    const WORDS_PER_LINE: usize = 16;
    let present = count.min(chunk.len() - head);
    let sums = chunk.sums().as_ptr();
    let offsets = chunk.offsets().as_ptr();
    for line in 0..=present / WORDS_PER_LINE {
        prefetch(sums.wrapping_add(head + line * WORDS_PER_LINE));
        prefetch(offsets.wrapping_add(head + line * WORDS_PER_LINE));
    }
    count - present
}

/// How many leading entries are within both limits. It may count into the padding, which fills the
/// last vector that holds a packet, so that there is no tail.
struct CountWithin<'a> {
    offsets: &'a [u32],
    sums: &'a [u32],
    last_offset: i32,
    last_sum: i32,
}

impl Kernel for CountWithin<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let mut count = 0usize;
        for (offsets, sums) in self
            .offsets
            .as_chunks()
            .0
            .iter()
            .zip(self.sums.as_chunks().0)
        {
            let late = signed(simd, offsets).simd_gt(self.last_offset);
            let beyond = (late | signed(simd, sums).simd_gt(self.last_sum)).to_bitmask();
            if beyond != 0 {
                return count.wrapping_add(beyond.trailing_zeros() as usize);
            }
            count = count.wrapping_add(8);
        }
        count
    }
}
