//! The portable sampler's twin, operation for operation, on eight events at once.
//!
//! A block is one long chain of dependent operations, longer than a processor can look past. So
//! blocks are drawn in rounds, a short stage at a time, and the generator is wound back to the
//! block at which the round turns out to end.

use std::arch::x86_64::*;
use std::f32::consts::LN_2;
use std::mem::{MaybeUninit, transmute};

use super::{ATANH, BLOCK, Batch, Block, Generator, Lanes, MANTISSA, SQRT_HALF};

/// The most blocks in a round.
const ROUND: usize = 32;

/// A block on its way through the stages. Each pair holds its gaps, then its marks.
#[derive(Clone, Copy)]
struct Draft {
    /// The generator after this block.
    lanes: [__m256i; 4],
    reduced: [Reduced; 2],
    drawn: [__m256i; 2],
}

/// A uniform number as 2^exponent · (1 + s)/(1 − s).
#[derive(Clone, Copy)]
struct Reduced {
    exponent: __m256,
    s: __m256,
}

#[target_feature(enable = "avx2")]
pub(super) fn whole_blocks(generator: &mut Generator, until: u64, batch: &mut Batch) -> Block {
    let mut places = [MaybeUninit::uninit(); ROUND];
    let blocks_per_unit = 1.0 / (generator.gap_scale * BLOCK as f32);
    loop {
        let units = (until.saturating_sub(generator.start) >> generator.gap_shift) as u32;
        let round = ((units as f32 * blocks_per_unit + 1.25) as usize).clamp(1, ROUND);
        // SAFETY: both are 128 bytes of plain integers.
        let lanes = unsafe { transmute::<Lanes, [__m256i; 4]>(generator.lanes) };
        let drafts = begin(lanes, &mut places[..round]);
        finish(drafts, generator);
        let appended = append(drafts, generator, until, batch);
        // SAFETY: as above.
        generator.lanes =
            unsafe { transmute::<[__m256i; 4], Lanes>(drafts[appended.min(round - 1)].lanes) };
        if let Some(Draft {
            drawn: [gaps, marks],
            ..
        }) = drafts.get(appended)
        {
            return Block {
                gaps: words(running_sums(*gaps)),
                marks: words(running_sums(*marks)),
            };
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn begin(mut lanes: [__m256i; 4], places: &mut [MaybeUninit<Draft>]) -> &mut [Draft] {
    for place in places.iter_mut() {
        let words = [random_words(&mut lanes), random_words(&mut lanes)];
        place.write(Draft {
            lanes,
            reduced: [reduce(words[0]), reduce(words[1])],
            drawn: words,
        });
    }
    // SAFETY: every place has just been written.
    unsafe { places.assume_init_mut() }
}

#[inline]
#[target_feature(enable = "avx2")]
fn finish(drafts: &mut [Draft], generator: &Generator) {
    let (gap_scale, mark_scale) = (
        _mm256_set1_ps(generator.gap_scale),
        _mm256_set1_ps(generator.marks.scale),
    );
    let least = _mm256_set1_epi32(generator.marks.least as i32);
    for Draft {
        reduced: [gaps, marks],
        drawn,
        ..
    } in drafts
    {
        let gaps = _mm256_add_ps(
            _mm256_mul_ps(exponential(*gaps), gap_scale),
            _mm256_set1_ps(0.5),
        );
        let marks = _mm256_cvttps_epi32(_mm256_mul_ps(exponential(*marks), mark_scale));
        *drawn = [_mm256_cvttps_epi32(gaps), _mm256_add_epi32(marks, least)];
    }
}

/// Appends the blocks that end before `until`, while there is room, and returns their number.
#[inline]
#[target_feature(enable = "avx2")]
fn append(drafts: &[Draft], shared: &mut Generator, until: u64, batch: &mut Batch) -> usize {
    // Local copies stay in registers.
    let (mut generator, mut total, mut appended) = (shared.clone(), batch.total, 0usize);
    let shift = _mm256_set1_epi32(generator.gap_shift as i32);
    let offsets = batch.offsets[batch.len..].as_chunks_mut::<BLOCK>().0;
    let places = offsets
        .iter_mut()
        .zip(batch.sums[batch.len..].as_chunks_mut::<BLOCK>().0);
    for (draft, (offsets, sums)) in drafts.iter().zip(places) {
        let (gaps, marks) = (running_sums(draft.drawn[0]), running_sums(draft.drawn[1]));
        let end = generator.tick_after(last(gaps));
        if end >= until {
            break;
        }
        let offset = _mm256_set1_epi32(generator.start.wrapping_sub(batch.base) as i32);
        *offsets = words(_mm256_add_epi32(offset, _mm256_sllv_epi32(gaps, shift)));
        *sums = words(_mm256_add_epi32(marks, _mm256_set1_epi32(total as i32)));
        appended = appended.wrapping_add(1);
        total = total.wrapping_add(last(marks).into());
        generator.start = end;
    }
    (batch.len, batch.total, shared.start) = (batch.len + appended * BLOCK, total, generator.start);
    appended
}

#[inline]
#[target_feature(enable = "avx2")]
fn running_sums(values: __m256i) -> __m256i {
    let pairs = _mm256_add_epi32(values, _mm256_slli_si256::<4>(values));
    let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
    let totals = _mm256_shuffle_epi32::<0xff>(halves);
    _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals))
}

#[inline]
#[target_feature(enable = "avx2")]
fn random_words([a, b, c, d]: &mut [__m256i; 4]) -> __m256i {
    let sum = _mm256_add_epi64(*a, *d);
    let output = _mm256_add_epi64(
        _mm256_or_si256(_mm256_slli_epi64::<23>(sum), _mm256_srli_epi64::<41>(sum)),
        *a,
    );
    let shifted = _mm256_slli_epi64::<17>(*b);
    *c = _mm256_xor_si256(*c, *a);
    *d = _mm256_xor_si256(*d, *b);
    *b = _mm256_xor_si256(*b, *c);
    *a = _mm256_xor_si256(*a, *d);
    *c = _mm256_xor_si256(*c, shifted);
    *d = _mm256_or_si256(_mm256_slli_epi64::<45>(*d), _mm256_srli_epi64::<19>(*d));
    output
}

#[inline]
#[target_feature(enable = "avx2")]
fn reduce(words: __m256i) -> Reduced {
    let (one, sqrt_half) = (_mm256_set1_ps(1.0), _mm256_set1_epi32(SQRT_HALF));
    let uniform = _mm256_cvtepi32_ps(_mm256_or_si256(
        _mm256_srli_epi32::<1>(words),
        _mm256_set1_epi32(1),
    ));
    let reduced = _mm256_sub_epi32(
        _mm256_castps_si256(uniform),
        _mm256_set1_epi32(SQRT_HALF + (31 << 23)),
    );
    let exponent = _mm256_cvtepi32_ps(_mm256_srai_epi32::<23>(reduced));
    let mantissa = _mm256_add_epi32(
        _mm256_and_si256(reduced, _mm256_set1_epi32(MANTISSA)),
        sqrt_half,
    );
    let mantissa = _mm256_castsi256_ps(mantissa);
    let s = _mm256_div_ps(_mm256_sub_ps(mantissa, one), _mm256_add_ps(mantissa, one));
    Reduced { exponent, s }
}

#[inline]
#[target_feature(enable = "avx2")]
fn exponential(Reduced { exponent, s }: Reduced) -> __m256 {
    let s2 = _mm256_mul_ps(s, s);
    let mut series = _mm256_set1_ps(ATANH[3]);
    for term in [ATANH[2], ATANH[1], ATANH[0]] {
        series = _mm256_add_ps(_mm256_set1_ps(term), _mm256_mul_ps(s2, series));
    }
    _mm256_sub_ps(
        _mm256_mul_ps(exponent, _mm256_set1_ps(-LN_2)),
        _mm256_mul_ps(s, series),
    )
}

#[inline]
#[target_feature(enable = "avx2")]
fn last(values: __m256i) -> u32 {
    _mm256_extract_epi32::<7>(values) as u32
}

#[inline]
#[target_feature(enable = "avx2")]
fn words(values: __m256i) -> [u32; BLOCK] {
    // SAFETY: both are 32 bytes of plain integers.
    unsafe { transmute(values) }
}
