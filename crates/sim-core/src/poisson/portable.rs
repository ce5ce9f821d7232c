//! The sampler in plain Rust. It defines the bits that the vector kernel must match, and uses only
//! operations that IEEE 754 rounds exactly: no library logarithm and no fused multiply-add.

use std::array::from_fn;
use std::f32::consts::LN_2;

use super::{ATANH, BLOCK, Batch, Block, Generator, Lanes, MANTISSA, SQRT_HALF};

pub(super) fn whole_blocks(generator: &mut Generator, until: u64, batch: &mut Batch) -> Block {
    loop {
        let block = draw(generator);
        let end = generator.tick_after(block.gaps[BLOCK - 1]);
        let place = batch.len..batch.len + BLOCK;
        if end >= until || place.end > batch.offsets.len() {
            return block;
        }
        let offset = generator.start.wrapping_sub(batch.base) as u32;
        let offsets = block
            .gaps
            .map(|gaps| offset.wrapping_add(gaps << generator.gap_shift));
        batch.offsets[place.clone()].copy_from_slice(&offsets);
        batch.sums[place].copy_from_slice(
            &block
                .marks
                .map(|marks| marks.wrapping_add(batch.total as u32)),
        );
        batch.len += BLOCK;
        batch.total += u64::from(block.marks[BLOCK - 1]);
        generator.start = end;
    }
}

fn draw(generator: &mut Generator) -> Block {
    let Generator {
        lanes,
        gap_scale,
        marks,
        ..
    } = generator;
    let gaps = random_words(lanes).map(|word| (exponential(word) * *gap_scale + 0.5) as u32);
    let marks =
        random_words(lanes).map(|word| (exponential(word) * marks.scale) as u32 + marks.least);
    Block {
        gaps: running_sums(gaps),
        marks: running_sums(marks),
    }
}

fn running_sums(mut values: [u32; BLOCK]) -> [u32; BLOCK] {
    for index in 1..BLOCK {
        values[index] += values[index - 1];
    }
    values
}

/// One step of each lane, cut into 32-bit words, low half first.
fn random_words(lanes: &mut Lanes) -> [u32; BLOCK] {
    let [a, b, c, d] = lanes;
    let outputs: [u64; 4] = from_fn(|lane| {
        let output = a[lane]
            .wrapping_add(d[lane])
            .rotate_left(23)
            .wrapping_add(a[lane]);
        let shifted = b[lane] << 17;
        c[lane] ^= a[lane];
        d[lane] ^= b[lane];
        b[lane] ^= c[lane];
        a[lane] ^= d[lane];
        c[lane] ^= shifted;
        d[lane] = d[lane].rotate_left(45);
        output
    });
    from_fn(|word| (outputs[word / 2] >> (32 * (word % 2))) as u32)
}

/// −ln u, for the uniform u in (0, 1] that the word's upper bits stand for.
#[inline(always)]
fn exponential(word: u32) -> f32 {
    let reduced = (((word >> 1) | 1) as i32 as f32).to_bits() as i32 - (SQRT_HALF + (31 << 23));
    let exponent = (reduced >> 23) as f32;
    let mantissa = f32::from_bits(((reduced & MANTISSA) + SQRT_HALF) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let s2 = s * s;
    exponent * -LN_2 - s * (ATANH[0] + s2 * (ATANH[1] + s2 * (ATANH[2] + s2 * ATANH[3])))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::Stream;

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
            for (words, reference) in random_words(&mut lanes).chunks(2).zip(&mut references) {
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
            let drawn = f64::from(exponential(word));
            assert!(
                drawn >= 0.0 && (drawn - exact).abs() < 2e-7 * (1.0 + exact),
                "{word}: {drawn} {exact}"
            );
        }
    }
}
