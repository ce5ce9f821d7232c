//! A reusable buffer of events.

/// Events in time order, as ticks since a base and as a running sum of their sizes.
#[derive(Debug, Clone, Default)]
pub struct Batch {
    pub(super) base: u64,
    pub(super) len: usize,
    pub(super) total: u64,
    /// Longer than `len`, so that kernels can write whole blocks without growing them.
    pub(super) offsets: Vec<u32>,
    pub(super) sums: Vec<u32>,
    /// Scratch for the sampler.
    pub(super) raw_blocks: Vec<super::RawBlock>,
}

impl Batch {
    /// Empties the batch and counts ticks from `base`.
    pub fn restart(&mut self, base: u64) {
        self.base = base;
        self.len = 0;
        self.total = 0;
    }

    /// The tick from which offsets count.
    pub fn base(&self) -> u64 {
        self.base
    }

    /// The first tick that is too late for this batch. Offsets stay below 2^31.
    pub fn reach(&self) -> u64 {
        self.base.saturating_add(i32::MAX as u64)
    }

    /// Appends an event, which must lie between the last one and the batch's reach.
    #[inline]
    pub fn push(&mut self, tick: u64, size: u32) {
        assert!((self.base..self.reach()).contains(&tick));
        self.make_room();
        self.total += u64::from(size);
        self.offsets[self.len] = (tick - self.base) as u32;
        self.sums[self.len] = self.total as u32;
        self.len += 1;
    }

    /// Each event's ticks since the base.
    pub fn offsets(&self) -> &[u32] {
        &self.offsets[..self.len]
    }

    /// The sum of the sizes up to and including each event, modulo 2^32.
    pub fn sums(&self) -> &[u32] {
        &self.sums[..self.len]
    }

    /// The sum of all sizes.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Whether it holds no event.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn make_room(&mut self) {
        if self.len == self.offsets.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let size = (2 * self.len).max(16);
        self.offsets.resize(size, 0);
        self.sums.resize(size, 0);
    }
}
