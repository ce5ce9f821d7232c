//! Sets and tables of pairs, so that work and memory can follow the pairs that have something and not all N².
//!
//! Throughout the crate, a *pair* is a source and a destination, numbered source × N + destination.

use std::ops::Range;

/// What one pair has queued.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PairBacklog {
    pub(crate) pair: usize,
    pub(crate) packets: u64,
    pub(crate) bits: u64,
}

/// A set that lists its members in order, at a cost that follows their number.
#[derive(Default)]
pub(crate) struct PairSet {
    /// A bit for each pair.
    words: Vec<u64>,
    /// A bit for each word that may not be zero.
    summary: Vec<u64>,
}

impl PairSet {
    pub(crate) fn new(pairs: usize) -> Self {
        Self {
            words: vec![0; pairs.div_ceil(64)],
            summary: vec![0; pairs.div_ceil(64 * 64)],
        }
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, pair: usize) {
        self.insert_if(pair, true);
    }

    /// Takes no branch, since whether a queue holds something cannot be foreseen.
    #[inline(always)]
    pub(crate) fn insert_if(&mut self, pair: usize, condition: bool) {
        let word = pair / 64;
        self.words[word] |= u64::from(condition) << (pair % 64);
        self.summary[word / 64] |= 1 << (word % 64);
    }

    #[inline(always)]
    pub(crate) fn remove_if(&mut self, pair: usize, condition: bool) {
        self.words[pair / 64] &= !(u64::from(condition) << (pair % 64));
    }

    #[inline(always)]
    pub(crate) fn contains(&self, pair: usize) -> bool {
        self.words[pair / 64] >> (pair % 64) & 1 == 1
    }

    /// Visits the members in order, and keeps those for which `keep` is true.
    #[inline(always)]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        for (group, summary) in self.summary.iter_mut().enumerate() {
            for place in ones(std::mem::take(summary)) {
                let word = 64 * group + place;
                let mut kept = 0;
                for bit in ones(self.words[word]) {
                    kept |= u64::from(keep(64 * word + bit)) << bit;
                }
                self.words[word] = kept;
                *summary |= u64::from(kept != 0) << place;
            }
        }
    }

    /// Visits the members in order, and empties the set.
    #[inline(always)]
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(usize)) {
        self.retain(|pair| {
            visit(pair);
            false
        });
    }

    /// The members, in order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        let groups = self.summary.iter().enumerate();
        let words =
            groups.flat_map(|(group, &summary)| ones(summary).map(move |place| 64 * group + place));
        words.flat_map(|word| self.members_of(word))
    }

    #[inline(always)]
    fn members_of(&self, word: usize) -> impl Iterator<Item = usize> {
        ones(self.words[word]).map(move |bit| 64 * word + bit)
    }

    /// The members in a range, such as that of one source's pairs, in order.
    #[inline(always)]
    pub(crate) fn within(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let words = range.start / 64..range.end.div_ceil(64);
        let members = words.flat_map(|word| self.members_of(word));
        members.filter(move |pair| range.contains(pair))
    }
}

/// A table's page has so many pairs.
const PAGE: usize = 64;

/// A value for each pair. It takes memory only for the pages that have been written to.
pub(crate) struct PairTable<T> {
    pages: Vec<Option<Box<[T; PAGE]>>>,
}

impl<T: Copy + Default> PairTable<T> {
    pub(crate) fn new(pairs: usize) -> Self {
        Self {
            pages: vec![None; pairs.div_ceil(PAGE)],
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, pair: usize) -> T {
        let page = self.pages[pair / PAGE].as_ref();
        page.map_or_else(T::default, |page| page[pair % PAGE])
    }

    #[inline(always)]
    pub(crate) fn entry(&mut self, pair: usize) -> &mut T {
        &mut self.pages[pair / PAGE].get_or_insert_with(Self::new_page)[pair % PAGE]
    }

    #[cold]
    fn new_page() -> Box<[T; PAGE]> {
        Box::new([T::default(); PAGE])
    }

    /// Hints that the pair's value will soon be written.
    #[inline(always)]
    pub(crate) fn prefetch(&self, pair: usize) {
        if let Some(page) = &self.pages[pair / PAGE] {
            crate::processor::prefetch(&page[pair % PAGE]);
        }
    }

    /// Pairs with their values, in order. Those that it leaves out have the default.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let pages = self.pages.iter().enumerate();
        pages.flat_map(|(number, page)| (number * PAGE..).zip(page.iter().flat_map(|page| &**page)))
    }
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(lowest)
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use aapn_sim_core::Seed;

    use super::PairSet;

    #[test]
    fn it_agrees_with_an_ordered_set() {
        let mut fast = PairSet::new(9_000);
        let mut plain = BTreeSet::new();
        for round in 0..2_000 {
            let pair = Seed::new(1, round).below(9_000);
            fast.insert(pair);
            plain.insert(pair);
            fast.remove_if(pair / 2, round % 3 == 0);
            plain.retain(|&member| member != pair / 2 || round % 3 != 0);
            assert!(
                fast.within(pair / 3..pair)
                    .eq(plain.range(pair / 3..pair).copied())
            );
            if round % 100 == 0 {
                assert!(fast.iter().eq(plain.iter().copied()));
                let mut seen = Vec::new();
                fast.retain(|member| {
                    seen.push(member);
                    member % 5 > 0
                });
                assert!(seen.iter().eq(&plain));
                plain.retain(|member| member % 5 > 0);
            }
        }
    }
}
