//! Queue-proportional sampling (Gong et al., 2017), whose matching iSLIP then completes.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Iterative, RoundRobin};
use crate::graph::NodeSet;
use crate::{Setup, SlotScheduler};

pub(super) struct Qps<const WORDS: usize> {
    islip: Iterative<RoundRobin, WORDS>,
    random: Xoshiro256PlusPlus,
    /// Per source, a binary tree of its pending requests: entry k is the sum of entries 2k and 2k + 1, and the second
    /// half are the destinations'. So a draw takes log N steps, however long the queues are.
    trees: Vec<Box<[u64]>>,
    /// The sources with a request pending.
    busy: NodeSet<WORDS>,
    /// Per destination, its best proposal of this slot, or 0 between slots. From the high bits down, a proposal
    /// has its requests, 16 random bits that break ties, and 10 bits for its source.
    best: Vec<u64>,
}

impl<const WORDS: usize> Qps<WORDS> {
    pub(super) fn new(islip: Iterative<RoundRobin, WORDS>, setup: &Setup) -> Self {
        Self {
            islip,
            random: Xoshiro256PlusPlus::seed_from_u64(setup.seed),
            trees: vec![vec![0; 2 * setup.nodes.next_power_of_two()].into(); setup.nodes],
            busy: NodeSet::EMPTY,
            best: vec![0; setup.nodes],
        }
    }

    #[inline]
    fn add(&mut self, source: usize, destination: usize, count: i64) {
        let tree = &mut *self.trees[source];
        let mut entry = tree.len() / 2 + destination;
        while entry > 0 {
            tree[entry] = tree[entry].wrapping_add_signed(count);
            entry /= 2;
        }
        self.busy.set(source, tree[1] > 0);
    }
}

/// The destination of the request that lies `fraction` ÷ 2⁶⁴ of the way through a tree, and its number of requests.
#[inline]
fn sample(tree: &[u64], fraction: u64) -> (usize, u64) {
    let mut rank = ((u128::from(fraction) * u128::from(tree[1])) >> 64) as u64;
    let mut entry = 1;
    let leaves = tree.len() / 2;
    while entry < leaves {
        let (beyond, is_left) = rank.overflowing_sub(tree[2 * entry]);
        rank = rank.min(beyond);
        entry = 2 * entry + usize::from(!is_left);
    }
    (entry - leaves, tree[entry])
}

impl<const WORDS: usize> SlotScheduler for Qps<WORDS> {
    fn request(&mut self, source: usize, destination: usize, count: u32) {
        self.islip.request(source, destination, count);
        self.add(source, destination, count.into());
    }

    fn configure(&mut self, _wavelength: usize, destinations: &mut [Option<usize>]) {
        destinations.fill(None);
        let mut free = self.busy;
        let mut proposed = NodeSet::<WORDS>::EMPTY;
        for source in self.busy.iter() {
            let bits = self.random.next_u64();
            let (destination, requests) = sample(&self.trees[source], bits);
            let requests = requests.min(u64::MAX >> 26);
            let proposal = requests << 26 | u64::from(bits as u16) << 10 | source as u64;
            self.best[destination] = self.best[destination].max(proposal);
            proposed.insert(destination);
        }
        for destination in proposed.iter() {
            let source = std::mem::take(&mut self.best[destination]) as usize % (1 << 10);
            destinations[source] = Some(destination);
            self.islip.consume(source, destination);
            free.remove(source);
        }
        let open = self.islip.contended(free, self.islip.requested - proposed);
        let unmatched = self.islip.complete(free, open, destinations);
        for source in (self.busy - unmatched).iter() {
            let destination = destinations[source].expect("the source is matched");
            self.add(source, destination, -1);
        }
    }
}
