//! The distribution of the delays.
//!
//! A delay's bin is the top of its bits as a float: 128 bins to each doubling, over all of 64-bit
//! time, so the middle of a bin is within 0.4% of all that is in it. Bins are worked out eight at a
//! time and counted in bulk. `hdrhistogram` then reads the percentiles off the counts.

use std::ops::Range;

use aapn_sim_core::{Kernel, Kernels, Time};
use aapn_traffic::Chunk;
use fearless_simd::{f32x8, i32x8, prelude::*, u32x8, u64x4};
use hdrhistogram::Histogram;

use crate::processor::signed;
use crate::recording::DelayRow;

const BINS_PER_OCTAVE: u32 = 128;
const BINS: usize = 64 * BINS_PER_OCTAVE as usize;
/// The low bits of an `f32` that a bin ignores, and the bin of 1.0 before it is made bin 0.
const IGNORED_BITS: u32 = 16;
const BIN_OF_ONE: u32 = 127 * BINS_PER_OCTAVE;
/// Neighbouring packets often share a bin. Each bin has several counters, taken in turn, so that an
/// increment need not wait for the one before.
const COUNTERS: u32 = 4;
/// Any 16-bit number is a counter's, so counting needs no check of bounds.
const ALL_COUNTERS: usize = 1 << 16;
/// The delays that wait to be counted, at most.
const PENDING: usize = 1024;

pub(crate) struct Delays {
    kernels: Kernels,
    /// The counters that are yet to be incremented, and how many there are.
    pending: Box<[u32; PENDING + 8]>,
    waiting: usize,
    counters: Box<[u32; ALL_COUNTERS]>,
    /// How many more can be counted before a counter could overflow.
    headroom: u32,
    counts: Vec<u64>,
}

/// The end of a slot, in a chunk's ticks. A packet's delay is `whole − offset + fraction` of them.
#[derive(Clone, Copy)]
struct Departure {
    whole: u64,
    fraction: f32,
    /// Subtracted from the top of a float's bits, it gives the bin in picoseconds.
    bias: u32,
}

impl Delays {
    pub(crate) fn new(kernels: Kernels) -> Self {
        let counters = vec![0; ALL_COUNTERS]
            .try_into()
            .expect("the lengths are equal");
        Self {
            kernels,
            pending: Box::new([0; _]),
            waiting: 0,
            counters,
            headroom: u32::MAX,
            counts: vec![0; BINS],
        }
    }

    /// Records `count` equal delays, and returns their sum.
    #[inline]
    pub(crate) fn record(&mut self, delay: Time, count: u64) -> u128 {
        self.counts[bin(delay)] += count;
        u128::from(delay.picos()) * u128::from(count)
    }

    /// Records so many delays, each a `step` longer than the one before, and each `count` times.
    pub(crate) fn record_rising(&mut self, shortest: Time, step: Time, delays: u64, count: u64) {
        let longest = shortest + step * (delays - 1);
        if bin(shortest) == bin(longest) {
            self.counts[bin(shortest)] += delays * count;
            return;
        }
        let half = delays / 2;
        self.record_rising(shortest, step, half, count);
        self.record_rising(shortest + step * half, step, delays - half, count);
    }

    /// Records the delays of packets whose slot ends at `end`, and returns their exact sum.
    #[inline(always)]
    pub(crate) fn record_all(&mut self, chunk: &Chunk, packets: Range<usize>, end: Time) -> u128 {
        let shift = chunk.shift();
        let fraction = end.picos() & ((1 << shift) - 1);
        let departure = Departure {
            whole: (end.picos() >> shift) - chunk.base(),
            // The factor is 2^-shift, built from an `f32`'s exponent. It turns picoseconds into ticks.
            fraction: fraction as i64 as f32 * f32::from_bits((127 - shift) << 23),
            bias: BIN_OF_ONE - shift * BINS_PER_OCTAVE,
        };
        let mut next = packets.start;
        let mut offset_sum = 0;
        while next < packets.end {
            let count = (packets.end - next).min(PENDING);
            if self.waiting + count > PENDING {
                self.count_pending();
            }
            offset_sum += self.append(
                &chunk.offsets()[next..next + count + Chunk::PADDING],
                count,
                departure,
            );
            next += count;
        }
        let to_end = end.since(chunk.start()).picos();
        packets.len() as u128 * u128::from(to_end) - (u128::from(offset_sum) << shift)
    }

    /// Appends the counters of the first `count` offsets, and returns their sum.
    #[inline(always)]
    fn append(&mut self, offsets: &[u32], count: usize, departure: Departure) -> u64 {
        let bins = &mut self.pending[self.waiting..];
        self.waiting += count;
        if departure.whole - u64::from(offsets[0]) > i32::MAX as u64 {
            return long_bins(&offsets[..count], departure, bins);
        }
        self.kernels.run(Bins {
            offsets,
            count,
            departure,
            bins,
        })
    }

    #[inline(never)]
    fn count_pending(&mut self) {
        if self.headroom < PENDING as u32 {
            self.empty_counters();
        }
        self.headroom -= self.waiting as u32;
        let (groups, rest) = self.pending[..self.waiting].as_chunks::<8>();
        let counters = &mut *self.counters;
        let mut count = |&number: &u32| {
            let counter = &mut counters[usize::from(number as u16)];
            *counter = counter.wrapping_add(1);
        };
        groups
            .iter()
            .for_each(|group| group.iter().for_each(&mut count));
        rest.iter().for_each(count);
        self.waiting = 0;
    }

    fn empty_counters(&mut self) {
        for (count, counters) in self
            .counts
            .iter_mut()
            .zip(self.counters.as_chunks_mut::<{ COUNTERS as usize }>().0)
        {
            if *counters != [0; _] {
                *count += std::mem::take(counters)
                    .into_iter()
                    .map(u64::from)
                    .sum::<u64>();
            }
        }
        self.headroom = u32::MAX;
    }

    pub(crate) fn finish(mut self) -> DelayCounts {
        self.count_pending();
        self.empty_counters();
        let mut histogram = Histogram::new(3).expect("3 significant figures are allowed");
        for (bin, &count) in self
            .counts
            .iter()
            .enumerate()
            .filter(|(_, count)| **count > 0)
        {
            let middle = (lower_edge(bin) + lower_edge(bin + 1)) / 2.0;
            histogram
                .record_n(middle as u64, count)
                .expect("the histogram grows to any delay");
        }
        DelayCounts {
            counts: self.counts,
            histogram,
        }
    }
}

#[inline]
fn bin(delay: Time) -> usize {
    (counter(delay.picos() as i64 as f32, BIN_OF_ONE, 0) / COUNTERS) as usize
}

/// The counter for a delay in ticks, which is the one of its bin whose turn it is.
#[inline]
fn counter(delay: f32, bias: u32, turn: usize) -> u32 {
    let bin = (delay.to_bits() >> IGNORED_BITS).wrapping_sub(bias);
    bin.wrapping_mul(COUNTERS) | (turn as u32 % COUNTERS)
}

/// In picoseconds.
fn lower_edge(bin: usize) -> f64 {
    f32::from_bits((bin as u32 + BIN_OF_ONE) << IGNORED_BITS).into()
}

fn long_bins(offsets: &[u32], departure: Departure, bins: &mut [u32]) -> u64 {
    for (turn, (place, &offset)) in bins.iter_mut().zip(offsets).enumerate() {
        *place = counter(
            (departure.whole - u64::from(offset)) as i64 as f32 + departure.fraction,
            departure.bias,
            turn,
        );
    }
    offsets.iter().map(|&offset| u64::from(offset)).sum()
}

/// `long_bins` for delays below 2^31 ticks. `offsets` has seven entries past `count`, and as many
/// meaningless bins may be written.
struct Bins<'a> {
    offsets: &'a [u32],
    count: usize,
    departure: Departure,
    bins: &'a mut [u32],
}

impl Kernel for Bins<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> u64 {
        let Departure {
            whole,
            fraction,
            bias,
        } = self.departure;
        let bias =
            u32x8::splat(simd, bias * COUNTERS) - u32x8::simd_from(simd, [0, 1, 2, 3, 0, 1, 2, 3]);
        let mut places = i32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let [mut packed_sums, mut highs] = [u64x4::splat(simd, 0); 2];
        for (offsets, bins) in self
            .offsets
            .as_chunks()
            .0
            .iter()
            .zip(self.bins.as_chunks_mut().0)
        {
            let offsets = signed(simd, offsets);
            let delays = (whole as i32 - offsets).to_float::<f32x8<S>>() + fraction;
            let tops = delays.bitcast::<u32x8<S>>() >> IGNORED_BITS;
            *bins = ((tops << COUNTERS.ilog2()) - bias).into();
            // Two offsets at a time are summed as one 64-bit number, and the upper ones again apart.
            let counted: u64x4<S> = (offsets & ((places - self.count as i32) >> 31)).bitcast();
            packed_sums += counted;
            highs += counted >> 32;
            places += 8;
        }
        (packed_sums - (highs << 32) + highs).reduce_sum()
    }
}

/// A finished run's delays.
pub(crate) struct DelayCounts {
    counts: Vec<u64>,
    histogram: Histogram<u64>,
}

impl DelayCounts {
    /// The delay that this share of the packets do not exceed, within 0.5%.
    pub(crate) fn quantile(&self, share: f64) -> Option<Time> {
        let value = || {
            self.histogram
                .median_equivalent(self.histogram.value_at_quantile(share))
        };
        (!self.histogram.is_empty()).then(|| Time::from_picos(value()))
    }

    /// The spans of delay that hold packets, 16 to a doubling.
    pub(crate) fn spans(&self) -> impl Iterator<Item = DelayRow> + '_ {
        const BINS_IN_A_SPAN: usize = 8;
        let span = |(index, bins): (usize, &[u64])| DelayRow {
            from_ms: lower_edge(index * BINS_IN_A_SPAN) / 1e9,
            to_ms: lower_edge((index + 1) * BINS_IN_A_SPAN) / 1e9,
            packets: bins.iter().sum(),
        };
        let spans = self.counts.chunks(BINS_IN_A_SPAN).enumerate().map(span);
        spans.filter(|span| span.packets > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_delay_from_a_nanosecond_to_months_is_read_back_within_half_a_percent() {
        let mut picos = 1_000;
        while picos < 8_640_000_000_000_000_000 {
            let mut delays = Delays::new(Kernels::best());
            delays.record(Time::from_picos(picos), 1);
            let read = delays.finish().quantile(0.5).unwrap().picos();
            assert!(
                (read as f64 / picos as f64 - 1.0).abs() < 0.005,
                "{picos} came back as {read}"
            );
            picos += picos / 7;
        }
    }

    #[test]
    fn counts_survive_the_emptying_of_the_counters() {
        let mut delays = Delays::new(Kernels::best());
        delays.headroom = 3_000;
        for _ in 0..10 {
            delays.waiting = 1_000;
            delays.count_pending();
        }
        assert_eq!(
            delays
                .finish()
                .spans()
                .map(|span| span.packets)
                .collect::<Vec<_>>(),
            [10_000]
        );
    }
}
