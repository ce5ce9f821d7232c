//! Slot-by-slot matching in rounds of request, grant and accept: PIM (Anderson et al., 1993) and iSLIP (McKeown, 1999).

mod qps;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::graph::{NodeSet, with_words};
use crate::{Entry, MAX_NODES, Matrix, Setup, SlotScheduler};
use qps::Qps;

const ITERATIONS: [u32; 4] = [1, 2, 4, 8];

pub(super) fn pim() -> Entry {
    Entry::builtin(
        "pim",
        "Parallel iterative matching, slot by slot: random grants and accepts",
        Options::default(),
    )
    .trying("iterations", ITERATIONS)
    .with_slot(|setup| boxed(setup, Random(Xoshiro256PlusPlus::seed_from_u64(setup.seed))))
    .with_random_draws()
}

pub(super) fn islip() -> Entry {
    Entry::builtin(
        "islip",
        "Iterative matching, slot by slot, with round-robin grants and accepts",
        Options::default(),
    )
    .trying("iterations", ITERATIONS)
    .with_slot(|setup| boxed(setup, RoundRobin::new(setup)))
}

pub(super) fn qps_islip() -> Entry {
    Entry::builtin(
        "qps-islip",
        "Slot by slot: each source proposes to a destination drawn by its requests, and iSLIP matches the rest",
        QpsOptions::default(),
    )
    .trying("iterations", ITERATIONS)
    .with_slot(|setup| {
        let arbiter = RoundRobin::new(setup);
        let QpsOptions { iterations } = setup.typed_options();
        with_words!(setup.nodes, WORDS => Box::new(Qps::<WORDS>::new(Iterative::new(setup, arbiter, iterations), setup)))
    })
    .with_random_draws()
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    /// Rounds of request, grant and accept in each slot.
    #[schemars(range(min = 1, max = MAX_NODES))]
    iterations: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { iterations: 4 }
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct QpsOptions {
    /// Rounds of iSLIP after the proposals.
    #[schemars(range(min = 0, max = MAX_NODES))]
    iterations: u64,
}

impl Default for QpsOptions {
    fn default() -> Self {
        Self { iterations: 4 }
    }
}

fn boxed<A: Arbiter + 'static>(setup: &Setup, arbiter: A) -> Box<dyn SlotScheduler> {
    let Options { iterations } = setup.typed_options();
    with_words!(setup.nodes, WORDS => Box::new(Iterative::<A, WORDS>::new(setup, arbiter, iterations)))
}

/// How ports choose among their contenders.
trait Arbiter: Send {
    /// The source that `destination` grants, and how much that source prefers this grant to others.
    fn grant<const WORDS: usize>(
        &mut self,
        destination: usize,
        contenders: NodeSet<WORDS>,
    ) -> (usize, u32);

    /// Notes a grant that was accepted in the first round.
    fn accepted_first(&mut self, _source: usize, _destination: usize) {}
}

struct Random(Xoshiro256PlusPlus);

impl Arbiter for Random {
    #[inline]
    fn grant<const WORDS: usize>(&mut self, _: usize, contenders: NodeSet<WORDS>) -> (usize, u32) {
        let bits = self.0.next_u64();
        (contenders.pick(bits as u32), (bits >> 32) as u32)
    }
}

/// Per destination and per source, the port on the other side whose turn it is.
struct RoundRobin {
    grant: Vec<usize>,
    accept: Vec<usize>,
}

impl RoundRobin {
    fn new(setup: &Setup) -> Self {
        Self {
            grant: vec![0; setup.nodes],
            accept: vec![0; setup.nodes],
        }
    }
}

impl Arbiter for RoundRobin {
    #[inline]
    fn grant<const WORDS: usize>(
        &mut self,
        destination: usize,
        contenders: NodeSet<WORDS>,
    ) -> (usize, u32) {
        let source = contenders.next_from(self.grant[destination]);
        // Destinations behind the pointer wrap around to the back of the order.
        (
            source,
            !(destination as u32).wrapping_sub(self.accept[source] as u32),
        )
    }

    fn accepted_first(&mut self, source: usize, destination: usize) {
        self.grant[destination] = source + 1;
        self.accept[source] = destination + 1;
    }
}

struct Iterative<A, const WORDS: usize> {
    arbiter: A,
    iterations: u64,
    pending: Matrix<u64>,
    /// Per destination, the sources with a request pending.
    requesters: Vec<NodeSet<WORDS>>,
    /// The destinations with a request pending.
    requested: NodeSet<WORDS>,
    /// Per source, its best grant of this round: the preference in the high bits, and the destination in the low 16.
    /// It is 0 between rounds.
    best_grant: Vec<u64>,
    /// This round's grants: each one's source, and its preference and destination packed in the same way.
    grants: Vec<(usize, u64)>,
}

/// What a queue holds cannot be foreseen, so the loops over ports do not branch on it.
impl<A: Arbiter, const WORDS: usize> Iterative<A, WORDS> {
    fn new(setup: &Setup, arbiter: A, iterations: u64) -> Self {
        Self {
            arbiter,
            iterations,
            pending: Matrix::filled(setup.nodes, 0),
            requesters: vec![NodeSet::EMPTY; setup.nodes],
            requested: NodeSet::EMPTY,
            best_grant: vec![0; setup.nodes],
            grants: vec![(0, 0); setup.nodes],
        }
    }

    #[inline(always)]
    fn consume(&mut self, source: usize, destination: usize) {
        let pending = &mut self.pending[(source, destination)];
        *pending -= 1;
        let requesters = &mut self.requesters[destination];
        requesters.set(source, *pending > 0);
        self.requested.set(destination, !requesters.is_empty());
    }

    /// The `open` destinations that one of the `free` sources requests.
    #[inline(always)]
    fn contended(&self, free: NodeSet<WORDS>, mut open: NodeSet<WORDS>) -> NodeSet<WORDS> {
        for destination in open.iter() {
            open.set(
                destination,
                !(self.requesters[destination] & free).is_empty(),
            );
        }
        open
    }

    /// Matches `free` sources to `open` destinations, which they all contend for, and returns the sources left over.
    #[inline(always)]
    fn complete(
        &mut self,
        mut free: NodeSet<WORDS>,
        mut open: NodeSet<WORDS>,
        destinations: &mut [Option<usize>],
    ) -> NodeSet<WORDS> {
        for round in 0..self.iterations {
            if open.is_empty() {
                break;
            }
            // Grants are compared in a loop of their own: a store to an address that is slow to come holds up later loads.
            let mut granted = NodeSet::<WORDS>::EMPTY;
            let mut count = 0;
            for (destination, grant) in open.iter().zip(&mut self.grants) {
                let contenders = self.requesters[destination] & free;
                let (source, preference) = self.arbiter.grant(destination, contenders);
                *grant = (source, u64::from(preference) << 16 | destination as u64);
                count += 1;
            }
            for &(source, grant) in &self.grants[..count] {
                self.best_grant[source] = self.best_grant[source].max(grant);
                granted.insert(source);
            }
            for source in granted.iter() {
                let destination = usize::from(std::mem::take(&mut self.best_grant[source]) as u16);
                destinations[source] = Some(destination);
                open.remove(destination);
                self.consume(source, destination);
                if round == 0 {
                    self.arbiter.accepted_first(source, destination);
                }
            }
            free = free - granted;
            open = self.contended(free, open);
        }
        free
    }
}

impl<A: Arbiter, const WORDS: usize> SlotScheduler for Iterative<A, WORDS> {
    fn request(&mut self, source: usize, destination: usize, count: u32) {
        if count > 0 {
            self.pending[(source, destination)] += u64::from(count);
            self.requesters[destination].insert(source);
            self.requested.insert(destination);
        }
    }

    fn configure(&mut self, _wavelength: usize, destinations: &mut [Option<usize>]) {
        destinations.fill(None);
        self.complete(
            NodeSet::below(self.pending.nodes()),
            self.requested,
            destinations,
        );
    }
}
