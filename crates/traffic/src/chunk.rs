//! Runs of packets, stored so that a slot is served by a search and a subtraction.

use std::ops::Range;
use std::sync::Arc;

use aapn_sim_core::{Batch, Time};

/// The most bits in a chunk, so that vector code can compare its sums as signed numbers.
const MAX_BITS: u64 = i32::MAX as u64 - 1;

/// One or more packets of one pair, in time order, at 8 bytes a packet.
///
/// A clone shares the packets.
#[derive(Debug, Clone)]
pub struct Chunk {
    /// A zero, the running sums of the sizes, the ticks since `base`, and padding.
    words: Arc<[u32]>,
    base: u64,
    /// The last sum again, where reading it waits for no further memory.
    bits: u32,
    shift: u32,
}

#[allow(clippy::len_without_is_empty, reason = "a chunk is never empty")]
impl Chunk {
    /// Makes chunks of packets with any times, which come in order with their bits.
    pub fn pack(packets: impl Iterator<Item = (Time, u32)>, mut full: impl FnMut(Self)) {
        let mut builder = ChunkBuilder::with_shift(0);
        for (time, bits) in packets {
            builder.push(time.picos(), bits, &mut full);
        }
        builder.seal(full);
    }

    /// How many words may be read past the last packet in [`sums`](Self::sums) and
    /// [`offsets`](Self::offsets). They mean nothing, and spare vector loops a tail.
    pub const PADDING: usize = 7;

    /// The number of packets.
    #[inline]
    pub fn len(&self) -> usize {
        self.words.len().wrapping_sub(1 + Self::PADDING) / 2
    }

    /// The first packet's tick, from which offsets count.
    #[inline]
    pub fn base(&self) -> u64 {
        self.base
    }

    /// A tick is 2^`shift` picoseconds.
    #[inline]
    pub fn shift(&self) -> u32 {
        self.shift
    }

    /// Entry `k` is the bits before packet `k`, below 2^31, for `k` up to the length. Padded.
    #[inline]
    pub fn sums(&self) -> &[u32] {
        &self.words[..=self.len() + Self::PADDING]
    }

    /// Each packet's ticks since the base, below 2^31. Padded.
    #[inline]
    pub fn offsets(&self) -> &[u32] {
        &self.words[self.len() + 1..]
    }

    /// When the first packet arrives, without a look at the packets.
    #[inline]
    pub fn start(&self) -> Time {
        Time::from_picos(self.base << self.shift)
    }

    /// When packet `index` arrives.
    #[inline]
    pub fn time(&self, index: usize) -> Time {
        Time::from_picos((self.base + u64::from(self.offsets()[index])) << self.shift)
    }

    /// The bits of these packets.
    #[inline]
    pub fn bits_of(&self, packets: Range<usize>) -> u64 {
        (self.words[packets.end] - self.words[packets.start]).into()
    }

    /// The bits of all packets.
    #[inline]
    pub fn bits(&self) -> u64 {
        self.bits.into()
    }

    /// Its memory, over the number of clones that share it.
    pub fn share_of_bytes(&self) -> usize {
        (size_of_val(&*self.words) + 2 * size_of::<usize>()) / Arc::strong_count(&self.words)
    }

    /// Each packet's arrival and bits.
    #[inline]
    pub fn packets(&self) -> impl Iterator<Item = (Time, u32)> + '_ {
        let base = self.base;
        let shift = self.shift;
        let sizes = self.words[..=self.len()].windows(2);
        self.offsets()
            .iter()
            .zip(sizes)
            .map(move |(&offset, sums)| {
                let picos = base.wrapping_add(offset.into()) << shift;
                (Time::from_picos(picos), sums[1].wrapping_sub(sums[0]))
            })
    }
}

/// Gathers packets, in time order, into chunks.
#[derive(Debug, Default)]
pub struct ChunkBuilder {
    pub(crate) batch: Batch,
    shift: u32,
}

impl ChunkBuilder {
    pub(crate) fn with_shift(shift: u32) -> Self {
        Self {
            shift,
            ..Self::default()
        }
    }

    /// Whether no packet waits to be sealed.
    pub fn is_empty(&self) -> bool {
        self.batch.is_empty()
    }

    /// Copies some packets of `chunk`. A chunk that fills up goes to `full`.
    pub fn copy(&mut self, chunk: &Chunk, packets: Range<usize>, mut full: impl FnMut(Chunk)) {
        if self.shift != chunk.shift {
            self.seal(&mut full);
        }
        self.shift = chunk.shift;
        for index in packets {
            let tick = chunk.base + u64::from(chunk.offsets()[index]);
            self.push(tick, chunk.bits_of(index..index + 1) as u32, &mut full);
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, tick: u64, bits: u32, full: impl FnMut(Chunk)) {
        self.reach(tick, full);
        self.batch.push(tick, bits);
    }

    /// Makes sure that a packet at `tick` can be added.
    #[inline]
    pub(crate) fn reach(&mut self, tick: u64, full: impl FnMut(Chunk)) {
        if self.is_empty() || tick >= self.batch.reach() {
            self.seal(full);
            self.batch.restart(tick);
        }
    }

    /// Hands over the gathered packets: as one chunk, unless their bits are too many.
    pub fn seal(&mut self, mut full: impl FnMut(Chunk)) {
        let mut start = 0;
        let mut before = 0u32;
        while let sums @ [_, ..] = &self.batch.sums()[start..] {
            let fit = |sum: &&u32| u64::from(sum.wrapping_sub(before)) <= MAX_BITS;
            let len = match self.batch.total() {
                ..=MAX_BITS => sums.len(),
                _ => sums.iter().take_while(fit).count().max(1),
            };
            full(self.cut(start..start + len, before));
            start += len;
            before = sums[len - 1];
        }
        self.batch.restart(0);
    }

    /// Counts sums from `before` and ticks from the first packet. Loops that subtract also keep clear
    /// of the C library's copy, which on some processors is ten times as slow at these sizes.
    #[allow(unsafe_code)]
    fn cut(&self, packets: Range<usize>, before: u32) -> Chunk {
        let sums = &self.batch.sums()[packets.clone()];
        let offsets = &self.batch.offsets()[packets];
        let len = sums.len();
        let first = offsets[0];
        let mut words = Arc::<[u32]>::new_uninit_slice(1 + 2 * len + Chunk::PADDING);
        let mut rest = Arc::get_mut(&mut words).expect("a new chunk is not shared");
        for (from, less) in [
            (&[0][..], 0),
            (sums, before),
            (offsets, first),
            (&[0; Chunk::PADDING], 0),
        ] {
            let to;
            (to, rest) = rest.split_at_mut(from.len());
            for (to, from) in to.iter_mut().zip(from) {
                to.write(from.wrapping_sub(less));
            }
        }
        assert!(rest.is_empty());
        // SAFETY: each part was written whole, and none of the words is left over.
        let words = unsafe { words.assume_init() };
        Chunk {
            bits: words[len],
            words,
            base: self.batch.base() + u64::from(first),
            shift: self.shift,
        }
    }
}
