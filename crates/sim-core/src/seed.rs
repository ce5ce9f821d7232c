//! Named random streams.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The generator of every stream. It is named by its algorithm, so no upgrade can change a result.
pub type Stream = Xoshiro256PlusPlus;

/// A place in the tree of random streams.
///
/// A stream depends on the path to it and on nothing else, so adding a consumer of random numbers
/// moves no other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Seed(u64);

impl Seed {
    /// The root of one replication.
    pub fn new(seed: u64, replication: u64) -> Self {
        Self(0).numbered(seed).numbered(replication)
    }

    /// The branch called `name`.
    pub fn named(self, name: &str) -> Self {
        name.bytes()
            .fold(self.numbered(name.len() as u64), |seed, byte| {
                seed.numbered(byte.into())
            })
    }

    /// The branch with this number.
    pub fn numbered(self, number: u64) -> Self {
        let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
        Self(mix(mix(self.0) ^ number))
    }

    /// This place's generator.
    pub fn stream(self) -> Stream {
        Stream::seed_from_u64(self.0)
    }

    /// This place as 64 random bits.
    pub fn key(self) -> u64 {
        self.0
    }

    /// This place as a uniform draw from `0..count`.
    pub fn below(self, count: usize) -> usize {
        ((u128::from(self.0) * count as u128) >> 64) as usize
    }
}
