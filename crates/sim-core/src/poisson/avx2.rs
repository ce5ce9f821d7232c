//! The portable sampler's twin, operation for operation, on eight events at once.

use std::arch::x86_64::*;
use std::f32::consts::LN_2;
use std::mem::transmute;

use super::{ATANH, BLOCK, Batch, Block, Generator, Lanes, MANTISSA, SQRT_HALF};

#[target_feature(enable = "avx2")]
pub(super) fn whole_blocks(shared: &mut Generator, until: u64, batch: &mut Batch) -> Block {
    // Local copies stay in registers.
    let mut generator = shared.clone();
    // SAFETY: both are 128 bytes of plain integers.
    let mut lanes = unsafe { transmute::<Lanes, [__m256i; 4]>(generator.lanes) };
    let (mut len, mut total) = (batch.len, batch.total);
    let offsets = batch.offsets[len..].as_chunks_mut::<BLOCK>().0;
    let mut places = offsets
        .iter_mut()
        .zip(batch.sums[len..].as_chunks_mut::<BLOCK>().0);
    let shift = _mm_cvtsi32_si128(generator.gap_shift as i32);
    let block = loop {
        let (gaps, marks) = draw(&mut lanes, &generator);
        let end = generator.tick_after(last(gaps));
        let Some((offsets, sums)) = places.next().filter(|_| end < until) else {
            break Block {
                gaps: words(gaps),
                marks: words(marks),
            };
        };
        let offset = _mm256_set1_epi32(generator.start.wrapping_sub(batch.base) as i32);
        *offsets = words(_mm256_add_epi32(offset, _mm256_sll_epi32(gaps, shift)));
        *sums = words(_mm256_add_epi32(marks, _mm256_set1_epi32(total as i32)));
        len = len.wrapping_add(BLOCK);
        total = total.wrapping_add(last(marks).into());
        generator.start = end;
    };
    (batch.len, batch.total) = (len, total);
    shared.start = generator.start;
    // SAFETY: as above.
    shared.lanes = unsafe { transmute::<[__m256i; 4], Lanes>(lanes) };
    block
}

#[inline]
#[target_feature(enable = "avx2")]
fn draw(lanes: &mut [__m256i; 4], generator: &Generator) -> (__m256i, __m256i) {
    let gaps = _mm256_mul_ps(
        exponential(random_words(lanes)),
        _mm256_set1_ps(generator.gap_scale),
    );
    let gaps = _mm256_cvttps_epi32(_mm256_add_ps(gaps, _mm256_set1_ps(0.5)));
    let marks = _mm256_mul_ps(
        exponential(random_words(lanes)),
        _mm256_set1_ps(generator.marks.scale),
    );
    let marks = _mm256_add_epi32(
        _mm256_cvttps_epi32(marks),
        _mm256_set1_epi32(generator.marks.least as i32),
    );
    (running_sums(gaps), running_sums(marks))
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
fn exponential(words: __m256i) -> __m256 {
    let (one, sqrt_half) = (_mm256_set1_ps(1.0), _mm256_set1_epi32(SQRT_HALF));
    let uniform = _mm256_cvtepi32_ps(_mm256_or_si256(
        _mm256_srli_epi32::<1>(words),
        _mm256_set1_epi32(1),
    ));
    let reduced = _mm256_sub_epi32(_mm256_castps_si256(uniform), sqrt_half);
    let halvings = _mm256_cvtepi32_ps(_mm256_sub_epi32(
        _mm256_set1_epi32(31),
        _mm256_srai_epi32::<23>(reduced),
    ));
    let mantissa = _mm256_add_epi32(
        _mm256_and_si256(reduced, _mm256_set1_epi32(MANTISSA)),
        sqrt_half,
    );
    let mantissa = _mm256_castsi256_ps(mantissa);
    let s = _mm256_div_ps(_mm256_sub_ps(mantissa, one), _mm256_add_ps(mantissa, one));
    let s2 = _mm256_mul_ps(s, s);
    let mut series = _mm256_set1_ps(ATANH[3]);
    for term in [ATANH[2], ATANH[1], ATANH[0]] {
        series = _mm256_add_ps(_mm256_set1_ps(term), _mm256_mul_ps(s2, series));
    }
    _mm256_sub_ps(
        _mm256_mul_ps(halvings, _mm256_set1_ps(LN_2)),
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
