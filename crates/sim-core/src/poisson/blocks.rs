//! The sampler's kernel, on eight events at once. It uses only operations that IEEE 754 rounds
//! exactly: no library logarithm and no fused multiply-add.
//!
//! A block is one long chain of dependent operations, longer than a processor can look past. So
//! blocks are drawn in rounds, a short stage at a time, and the generator is wound back to the
//! block at which the round turns out to end.

use std::f32::consts::LN_2;

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8, u64x4};

use super::{BLOCK, Batch, Block, Generator, RawBlock, Reduced};
use crate::Kernel;

/// The most blocks in a round.
const ROUND: usize = 32;

/// The bits of √½. Mantissas are reduced to [√½, √2), where the series below converges fastest.
const SQRT_HALF: i32 = 0x3f35_04f3;
const MANTISSA: i32 = 0x007f_ffff;
/// ln m = 2·atanh(s) = s·(2 + 2s²/3 + 2s⁴/5 + 2s⁶/7 + …), with s = (m − 1)/(m + 1).
/// The first term left out is below 10^-7 of the sum.
const ATANH: [f32; 4] = [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0];

/// Appends the blocks that end before `until` while `batch` has room, and returns the next.
pub(super) struct WholeBlocks<'a> {
    pub(super) generator: &'a mut Generator,
    pub(super) until: u64,
    pub(super) batch: &'a mut Batch,
}

impl Kernel for WholeBlocks<'_> {
    type Output = Block;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Block {
        let Self {
            generator,
            until,
            batch,
        } = self;
        let blocks_per_unit = 1.0 / (generator.gap_scale * BLOCK as f32);
        loop {
            let units = (until.saturating_sub(generator.start) >> generator.gap_shift) as u32;
            let round = ((units as f32 * blocks_per_unit + 1.25) as usize).clamp(1, ROUND);
            if batch.raw_blocks.len() < round {
                batch.raw_blocks.resize(round, RawBlock::default());
            }
            draw(simd, generator, &mut batch.raw_blocks[..round]);
            let appended = append(simd, round, generator, until, batch);
            let last = &batch.raw_blocks[appended.min(round - 1)];
            generator.lanes = last.lanes;
            if appended < round {
                return Block {
                    gaps: running_sums(simd, last.drawn[0]).into(),
                    marks: running_sums(simd, last.drawn[1]).into(),
                };
            }
        }
    }
}

#[inline(always)]
fn draw<S: Simd>(simd: S, generator: &Generator, raw_blocks: &mut [RawBlock]) {
    let [a, b, c, d] = generator.lanes;
    let mut lanes = [
        a.simd_into(simd),
        b.simd_into(simd),
        c.simd_into(simd),
        d.simd_into(simd),
    ];
    for raw_block in &mut *raw_blocks {
        raw_block.reduced = [
            reduce(random_words(&mut lanes)),
            reduce(random_words(&mut lanes)),
        ];
        let [a, b, c, d] = lanes;
        raw_block.lanes = [a.into(), b.into(), c.into(), d.into()];
    }
    let Generator {
        gap_scale, marks, ..
    } = *generator;
    for RawBlock { reduced, drawn, .. } in raw_blocks {
        let gaps: i32x8<S> = (exponential(simd, &reduced[0]) * gap_scale + 0.5).to_int();
        let sizes: i32x8<S> = (exponential(simd, &reduced[1]) * marks.scale).to_int();
        *drawn = [
            gaps.bitcast::<u32x8<S>>().into(),
            (sizes.bitcast::<u32x8<S>>() + marks.least).into(),
        ];
    }
}

/// Appends those of the `round` that end before `until`, while there is room, and returns their number.
#[inline(always)]
fn append<S: Simd>(
    simd: S,
    round: usize,
    shared: &mut Generator,
    until: u64,
    batch: &mut Batch,
) -> usize {
    // Local copies stay in registers.
    let mut generator = shared.clone();
    let mut total = batch.total;
    let mut appended = 0usize;
    let offsets = batch.offsets[batch.len..].as_chunks_mut::<BLOCK>().0;
    let sums = batch.sums[batch.len..].as_chunks_mut::<BLOCK>().0;
    for (raw_block, (offsets, sums)) in batch.raw_blocks[..round]
        .iter()
        .zip(offsets.iter_mut().zip(sums))
    {
        let gaps = running_sums(simd, raw_block.drawn[0]);
        let marks = running_sums(simd, raw_block.drawn[1]);
        let end = generator.tick_after(gaps[BLOCK - 1]);
        if end >= until {
            break;
        }
        *offsets = ((gaps << generator.gap_shift)
            + generator.start.wrapping_sub(batch.base) as u32)
            .into();
        *sums = (marks + total as u32).into();
        appended = appended.wrapping_add(1);
        total = total.wrapping_add(marks[BLOCK - 1].into());
        generator.start = end;
    }
    batch.len += appended * BLOCK;
    batch.total = total;
    shared.start = generator.start;
    appended
}

#[inline(always)]
fn running_sums<S: Simd>(simd: S, values: [u32; BLOCK]) -> u32x8<S> {
    let zero = u32x8::splat(simd, 0);
    let values = u32x8::simd_from(simd, values);
    let pairs = values + zero.slide_within_blocks::<3>(values);
    let halves = pairs + zero.slide_within_blocks::<2>(pairs);
    halves + zero.slide::<4>(u32x8::splat(simd, halves[3]))
}

/// One step of each xoshiro256++ lane, cut into 32-bit words, low half first.
#[inline(always)]
fn random_words<S: Simd>([a, b, c, d]: &mut [u64x4<S>; 4]) -> u32x8<S> {
    let sum = *a + *d;
    let output = ((sum << 23) | (sum >> 41)) + *a;
    let shifted = *b << 17;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = (*d << 45) | (*d >> 19);
    output.bitcast()
}

/// The uniform numbers in (0, 1] that the words' upper bits stand for.
#[inline(always)]
fn reduce<S: Simd>(words: u32x8<S>) -> Reduced {
    let uniform: f32x8<S> = ((words >> 1) | 1).bitcast::<i32x8<S>>().to_float();
    let reduced = uniform.bitcast::<i32x8<S>>() - (SQRT_HALF + (31 << 23));
    let mantissa: f32x8<S> = ((reduced & MANTISSA) + SQRT_HALF).bitcast();
    Reduced {
        exponent: (reduced >> 23).to_float::<f32x8<S>>().into(),
        s: ((mantissa - 1.0) / (mantissa + 1.0)).into(),
    }
}

/// Their negated logarithms.
#[inline(always)]
fn exponential<S: Simd>(simd: S, uniform: &Reduced) -> f32x8<S> {
    let s = f32x8::simd_from(simd, uniform.s);
    let s2 = s * s;
    let series = s2 * (s2 * (s2 * ATANH[3] + ATANH[2]) + ATANH[1]) + ATANH[0];
    f32x8::simd_from(simd, uniform.exponent) * -LN_2 - s * series
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use fearless_simd::{Level, dispatch};
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::Stream;
    use crate::poisson::Lanes;

    #[test]
    fn each_lane_is_xoshiro256_plus_plus() {
        let mut lanes: Lanes =
            from_fn(|word| from_fn(|lane| 0x9e37_79b9_7f4a * (1 + word + 4 * lane) as u64));
        let mut references: [Stream; 4] = from_fn(|lane| {
            Stream::from_seed(from_fn(|byte| {
                lanes[byte / 8][lane].to_le_bytes()[byte % 8]
            }))
        });
        for _ in 0..100 {
            let words: [u32; BLOCK] = dispatch!(Level::new(), simd => {
                let mut vectors = lanes.map(|lane| lane.simd_into(simd));
                let words = random_words(&mut vectors);
                lanes = vectors.map(Into::into);
                words.into()
            });
            for (words, reference) in words.chunks(2).zip(&mut references) {
                assert_eq!(
                    u64::from(words[0]) | u64::from(words[1]) << 32,
                    reference.next_u64()
                );
            }
        }
    }

    #[test]
    fn the_logarithm_is_right_to_single_precision() {
        let ends = (0..5_000).flat_map(|word| [word, u32::MAX - word]);
        for word in (0..=u32::MAX).step_by(4_099).chain(ends) {
            let exact = -(f64::from((word >> 1) | 1) / f64::from(1u32 << 31)).ln();
            let drawn = f64::from(
                dispatch!(Level::new(), simd => exponential(simd, &reduce(u32x8::splat(simd, word)))[0]),
            );
            assert!(
                drawn >= 0.0 && (drawn - exact).abs() < 2e-7 * (1.0 + exact),
                "{word}: {drawn} {exact}"
            );
        }
    }
}
