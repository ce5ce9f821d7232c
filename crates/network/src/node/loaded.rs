//! What loading some slots has come to.

/// How many slots were loaded, and the bits that they take to their destination.
#[derive(Clone, Copy, Default)]
pub(crate) struct Loaded {
    pub(crate) slots: u64,
    pub(crate) bits: u64,
    /// Those of the bits that the circuits left over for the packet switch.
    pub(crate) leftover_bits: u64,
}

impl Loaded {
    pub(crate) fn new(slots: u64, bits: u64) -> Self {
        Self {
            slots,
            bits,
            leftover_bits: 0,
        }
    }

    pub(crate) fn one_slot(bits: u64) -> Self {
        Self::new(1, bits)
    }
}
