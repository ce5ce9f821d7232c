//! A Poisson process whose events each carry a size, drawn eight at a time.
//!
//! Time is counted in ticks of the caller's choosing. The events depend on the seed and on the
//! rate's history, never on how the caller cuts time into batches or on the [`Kernels`].

mod batch;
mod blocks;

use rand::Rng;

use crate::{Kernels, Seed};
pub use batch::Batch;
use blocks::WholeBlocks;

/// Events per block.
const BLOCK: usize = 8;
/// Gaps are drawn in a unit that keeps their mean below this, so a block's sum fits in 32 bits.
const MEAN_GAP_LIMIT: f64 = (1 << 24) as f64;
/// A process with longer gaps than this, in ticks, is taken to be silent.
const SILENT_GAP: f64 = (1u64 << 55) as f64;

/// Four xoshiro256++ generators side by side: word, then lane.
type Lanes = [[u64; 4]; 4];

/// The distribution of the events' sizes: `least` plus the whole part of an exponential.
#[derive(Debug, Clone, Copy)]
pub struct Marks {
    least: u32,
    scale: f32,
}

impl Marks {
    /// The largest mean or fixed size. It keeps a block's sum within 32 bits.
    pub const MAX_MEAN: u32 = 10_000_000;

    /// Every event has this size.
    pub fn fixed(size: u32) -> Self {
        Self {
            least: size.min(Self::MAX_MEAN),
            scale: 0.0,
        }
    }

    /// Exponential sizes in whole units from 1 up, with exactly this mean: the geometric law.
    pub fn exponential(mean: u32) -> Self {
        let mean = f64::from(mean.clamp(1, Self::MAX_MEAN));
        Self {
            least: 1,
            scale: (-1.0 / libm::log1p(-1.0 / mean)) as f32,
        }
    }
}

/// Eight events, as running sums of their gaps and of their sizes.
#[derive(Debug, Clone, Copy, Default)]
struct Block {
    gaps: [u32; BLOCK],
    marks: [u32; BLOCK],
}

/// A block on its way through the stages. Each pair holds its gaps, then its marks.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
struct RawBlock {
    /// The generator after this block.
    lanes: Lanes,
    reduced: [Reduced; 2],
    drawn: [[u32; BLOCK]; 2],
}

/// Uniform numbers as 2^exponent · (1 + s)/(1 − s).
#[derive(Debug, Clone, Copy, Default)]
struct Reduced {
    exponent: [f32; BLOCK],
    s: [f32; BLOCK],
}

/// What a kernel reads and advances.
#[derive(Debug, Clone)]
struct Generator {
    lanes: Lanes,
    /// The tick from which the next block's gaps count.
    start: u64,
    /// The mean gap, in units of 2^`gap_shift` ticks.
    gap_scale: f32,
    gap_shift: u32,
    marks: Marks,
}

impl Generator {
    #[inline(always)]
    fn tick_after(&self, gaps: u32) -> u64 {
        self.start.saturating_add(u64::from(gaps) << self.gap_shift)
    }
}

/// A Poisson process with a piecewise-constant rate and a size for each event.
///
/// Gaps and sizes come from 31 random bits each, so neither exceeds 21.5 times its mean; the
/// exponential law puts 5 in 10^10 draws beyond that.
#[derive(Debug, Clone)]
pub struct MarkedPoisson {
    next: u64,
    rate: f64,
    /// The block that holds the next event, and how many of its events are past.
    block: Block,
    taken: usize,
    generator: Generator,
    kernels: Kernels,
}

impl MarkedPoisson {
    /// A silent process.
    pub fn new(seed: Seed, marks: Marks, kernels: Kernels) -> Self {
        let mut stream = seed.stream();
        let lanes = std::array::from_fn(|_| std::array::from_fn(|_| stream.next_u64()));
        let generator = Generator {
            lanes,
            start: 0,
            gap_scale: 0.0,
            gap_shift: 0,
            marks,
        };
        Self {
            next: u64::MAX,
            rate: 0.0,
            block: Block::default(),
            taken: BLOCK,
            generator,
            kernels,
        }
    }

    /// Sets the events per tick from `now` on. Events before `now` must have been taken.
    ///
    /// The process has no memory, so dropping the events drawn at the old rate is exact.
    pub fn set_rate(&mut self, now: u64, rate: f64) {
        if rate == self.rate {
            return;
        }
        self.rate = rate;
        let mean_gap = 1.0 / rate;
        if !(0.0..SILENT_GAP).contains(&mean_gap) {
            self.next = u64::MAX;
            return;
        }
        let shift = u64::BITS - ((mean_gap / MEAN_GAP_LIMIT) as u64).leading_zeros();
        self.generator.gap_shift = shift;
        self.generator.gap_scale = (mean_gap / (1u64 << shift) as f64) as f32;
        self.generator.start = now;
        self.taken = BLOCK;
        self.next = now;
    }

    /// A tick before which there is no further event.
    pub fn quiet_until(&self) -> u64 {
        self.next
    }

    /// Appends the events before the tick `until`, which must lie within the batch's reach.
    pub fn fill(&mut self, until: u64, batch: &mut Batch) {
        assert!(until <= batch.reach());
        while self.next < until {
            if self.taken == BLOCK {
                batch.make_room();
                let generator = &mut self.generator;
                self.block = self.kernels.run(WholeBlocks {
                    generator,
                    until,
                    batch,
                });
                self.taken = 0;
            }
            self.take_from_block(until, batch);
        }
    }

    fn take_from_block(&mut self, until: u64, batch: &mut Batch) {
        while self.taken < BLOCK {
            self.next = self.generator.tick_after(self.block.gaps[self.taken]);
            if self.next >= until {
                return;
            }
            let before = self
                .taken
                .checked_sub(1)
                .map_or(0, |previous| self.block.marks[previous]);
            batch.push(self.next, self.block.marks[self.taken] - before);
            self.taken += 1;
        }
        self.generator.start = self.next;
    }
}
