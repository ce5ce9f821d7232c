//! Sets of nodes as bits, so that a small crossbar's row fits in a register.

use std::ops::{BitAnd, Sub};

/// Evaluates `$body` with the constant `$words` set to a width of [`NodeSet`] that holds `$nodes`.
macro_rules! with_words {
    ($nodes:expr, $words:ident => $body:expr) => {
        match $nodes {
            0..=64 => {
                const $words: usize = 1;
                $body
            }
            65..=256 => {
                const $words: usize = 4;
                $body
            }
            257..=1024 => {
                const $words: usize = 16;
                $body
            }
            // Only `cma` gets here: it doubles the nodes.
            _ => {
                const $words: usize = 32;
                $body
            }
        }
    };
}
pub(crate) use with_words;

/// A set of nodes below 64 × `WORDS`. An index is taken modulo `WORDS` only to spare the check of its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeSet<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> NodeSet<WORDS> {
    pub(crate) const EMPTY: Self = Self([0; WORDS]);

    /// The nodes from 0 up to but not including `end`.
    #[inline]
    pub(crate) fn below(end: usize) -> Self {
        Self(std::array::from_fn(|word| {
            match end.saturating_sub(64 * word) {
                bits @ 0..64 => (1 << bits) - 1,
                _ => u64::MAX,
            }
        }))
    }

    pub(crate) fn of(nodes: usize, mut member: impl FnMut(usize) -> bool) -> Self {
        let mut set = Self::EMPTY;
        for node in 0..nodes {
            set.0[node / 64] |= u64::from(member(node)) << (node % 64);
        }
        set
    }

    #[inline]
    pub(crate) fn insert(&mut self, node: usize) {
        self.0[node / 64 % WORDS] |= 1 << (node % 64);
    }

    #[inline]
    pub(crate) fn remove(&mut self, node: usize) {
        self.0[node / 64 % WORDS] &= !(1 << (node % 64));
    }

    /// Inserts or removes, without a branch.
    #[inline]
    pub(crate) fn set(&mut self, node: usize, is_member: bool) {
        self.remove(node);
        self.0[node / 64 % WORDS] |= u64::from(is_member) << (node % 64);
    }

    #[inline]
    pub(crate) fn contains(&self, node: usize) -> bool {
        self.0[node / 64 % WORDS] >> (node % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    /// The first member at or after `start`, going around. The set must not be empty.
    #[inline]
    pub(crate) fn next_from(&self, start: usize) -> usize {
        if let [word] = self.0[..] {
            return (start + word.rotate_right(start as u32).trailing_zeros() as usize) % 64;
        }
        let later = (*self - Self::below(start)).first();
        later
            .or_else(|| self.first())
            .expect("the set has a member")
    }

    /// The members, in ascending order.
    #[inline]
    pub(crate) fn iter(mut self) -> impl Iterator<Item = usize> {
        let mut word = 0;
        std::iter::from_fn(move || {
            while *self.0.get(word)? == 0 {
                word += 1;
            }
            let bits = self.0[word];
            self.0[word] = bits & (bits - 1);
            Some(64 * word + bits.trailing_zeros() as usize)
        })
    }

    /// The member that lies `fraction` ÷ 2³² of the way through the set, which must not be empty.
    #[inline]
    pub(crate) fn pick(&self, fraction: u32) -> usize {
        let counts = self.0.map(running_counts);
        let total: u64 = counts.iter().map(|counts| counts >> 56).sum();
        let mut rank = (u64::from(fraction) * total) >> 32;
        let mut word = 0;
        while word + 1 < WORDS && rank >= counts[word] >> 56 {
            rank -= counts[word] >> 56;
            word += 1;
        }
        64 * word + select(self.0[word], counts[word], rank)
    }
}

impl<const WORDS: usize> BitAnd for NodeSet<WORDS> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl<const WORDS: usize> Sub for NodeSet<WORDS> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// In each byte, how many bits are set up to and including that byte.
#[inline]
fn running_counts(word: u64) -> u64 {
    let pairs = word - ((word >> 1) & (0x55 * EACH_BYTE));
    let nibbles = (pairs & (0x33 * EACH_BYTE)) + ((pairs >> 2) & (0x33 * EACH_BYTE));
    ((nibbles + (nibbles >> 4)) & (0x0f * EACH_BYTE)).wrapping_mul(EACH_BYTE)
}

/// The position of the set bit that has `rank` set bits below it. It does not branch, since `rank` is random.
#[inline]
fn select(word: u64, counts: u64, rank: u64) -> usize {
    let passed = ((((rank | 0x80) * EACH_BYTE) - counts) >> 7) & EACH_BYTE;
    let shift = (passed.wrapping_mul(EACH_BYTE) >> 56) * 8;
    let rank_in_byte = rank - ((counts << 8 >> shift) & 0xff);
    shift as usize
        + usize::from(SET_BITS[(word >> shift) as u8 as usize][rank_in_byte as usize % 8])
}

/// For each byte, the positions of its set bits.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut rest = byte;
        let mut rank = 0;
        while rest != 0 {
            table[byte][rank] = rest.trailing_zeros() as u8;
            rest = rest & (rest - 1);
            rank = rank + 1;
        }
        byte += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn picking_reaches_each_member_over_an_equal_range() {
        for step in [1, 2, 3, 7, 63, 64, 65, 255] {
            let members: Vec<usize> = (0..256).rev().step_by(step).rev().collect();
            let set = NodeSet::<4>::of(256, |node| members.contains(&node));
            assert_eq!(set.iter().collect::<Vec<_>>(), members);
            for (rank, &member) in members.iter().enumerate() {
                let edge = |rank: usize| ((rank as u64) << 32).div_ceil(members.len() as u64);
                assert_eq!(set.pick(edge(rank) as u32), member);
                assert_eq!(set.pick((edge(rank + 1) - 1) as u32), member);
            }
        }
    }
}
