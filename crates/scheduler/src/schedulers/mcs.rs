//! Minimum Cost Search (section 5.3): keeps the last schedule, and moves only the slots that a change in demand needs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::allocating::fairly;
use crate::graph::UNMATCHED;
use crate::steps::round::Rounding;
use crate::steps::sparse::{KeptShares, Sparse};
use crate::{Answer, Entry, Error, Frame, FrameScheduler, Habits, Log, Matrix, Setup, Timetable};

/// The most for N·L²: filling an empty frame compares up to L places for each of its N·L grants.
const MAX_SEARCH: u64 = 1 << 32;

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    /// The cost of a switching operation, against 1 for each free source in the slot.
    #[schemars(range(min = 0, max = 1_000_000))]
    lambda: f64,
    /// "fair" asks for the rounded fair allocation, "none" for the bare demand.
    fill: Fill,
    rounding: Rounding,
    /// The cell at which the visits start, counted row by row, or "random" for one in each run.
    offset: Offset,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            lambda: 0.1,
            fill: Fill::Fair,
            rounding: Rounding::Balanced,
            offset: Offset::Random,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Fill {
    Fair,
    None,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Offset {
    Random,
    #[serde(untagged)]
    Fixed(#[schemars(range(max = u32::MAX))] u32),
}

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "mcs",
        "Minimum Cost Search: keeps the last schedule and changes it a slot at a time",
        Options::default(),
    )
    .trying("lambda", [0.0, 0.1, 1.0, 10.0])
    .trying("fill", [Fill::Fair, Fill::None])
    .trying("rounding", [Rounding::Balanced, Rounding::Floor])
    .with_frame(Mcs::new)
    .with_label(|setup| (setup.typed_options::<Options>().fill == Fill::None).then_some("mcs-bare"))
    .with_habits(|_| Habits::RESTS)
    .with_check(check)
    .with_random_draws()
}

fn check(setup: &Setup) -> Result<(), Error> {
    let Options { fill, rounding, .. } = setup.typed_options();
    if fill == Fill::None && rounding == Rounding::Floor {
        let message = "option `rounding` of `mcs` has no effect with fill = \"none\", since the demand is already whole; leave it out";
        return Err(Error::Option {
            key: "rounding".into(),
            message: message.into(),
        });
    }
    let nodes = setup.nodes;
    let capacity = setup.capacity();
    let most = (MAX_SEARCH / nodes as u64).isqrt();
    if capacity > most {
        return Err(Error::Unsupported(format!(
            "`mcs` takes at most {most} slots × wavelengths with {nodes} nodes, not {capacity}; use a shorter frame"
        )));
    }
    Ok(())
}

/// A *place* is a slot on a wavelength, numbered slot × W + wavelength: the order in which ties are broken.
struct Mcs {
    setup: Setup,
    lambda: f64,
    /// Present if it asks for the fair allocation in place of the demand: how that is rounded.
    fill: Option<Rounding>,
    /// The cell at which the visits of the first frame start. A matrix by itself has the seed 0, and so starts at cell 0.
    offset: u64,
    shares: Option<KeptShares>,
    /// Per place and source, its destination.
    table: Vec<u16>,
    /// Per place, how many sources are free.
    free_sources: Vec<u16>,
    /// Per source and then per destination, the places where it is free, as `words` words of bits.
    free_places: Vec<u64>,
    words: usize,
    /// The pairs that asked for something in the last frame, row after row.
    holdings: Vec<Holding>,
}

/// A pair, and the places that it holds.
struct Holding {
    pair: (usize, usize),
    places: Vec<u32>,
}

impl Mcs {
    fn new(setup: &Setup) -> Self {
        let nodes = setup.nodes;
        let places = setup.capacity() as usize;
        let Options {
            lambda,
            fill,
            rounding,
            offset,
        } = setup.typed_options();
        let mut all_free = vec![0_u64; places.div_ceil(64)];
        (0..places).for_each(|place| all_free[place / 64] |= 1 << (place % 64));
        Self {
            setup: setup.clone(),
            lambda,
            fill: (fill == Fill::Fair).then_some(rounding),
            offset: match offset {
                Offset::Random => setup.seed,
                Offset::Fixed(cell) => cell.into(),
            },
            shares: None,
            table: vec![UNMATCHED; places * nodes],
            free_sources: vec![nodes as u16; places],
            free_places: all_free.repeat(2 * nodes),
            words: all_free.len(),
            holdings: Vec::new(),
        }
    }

    /// Equation 15. The neighbours of a slot are on its own wavelength, around the frame.
    #[inline]
    fn cost(&self, (source, destination): (usize, usize), place: usize) -> f64 {
        let step = self.setup.wavelengths;
        let places = self.free_sources.len();
        let before = if place >= step {
            place - step
        } else {
            place + places - step
        };
        let after = if place + step < places {
            place + step
        } else {
            place + step - places
        };
        let differs = |place: usize| {
            u8::from(usize::from(self.table[place * self.setup.nodes + source]) != destination)
        };
        f64::from(self.free_sources[place])
            + self.lambda * f64::from(differs(before) + differs(after))
    }

    /// Gives up the pair's costliest places, the latest on a tie, until it has no more than it wants.
    fn release(&mut self, Holding { pair, places }: &mut Holding, wanted: usize) {
        while places.len() > wanted {
            // Costs are not negative, so they sort as their bits do.
            let key = |&index: &usize| {
                (
                    self.cost(*pair, places[index] as usize).to_bits(),
                    places[index],
                )
            };
            let costliest = (0..places.len()).max_by_key(key).unwrap_or_default();
            let place = places.swap_remove(costliest) as usize;
            self.free_sources[place] += 1;
            self.set(*pair, place, UNMATCHED);
        }
    }

    /// Takes the cheapest place where both ends are free, the earliest on a tie. False if there is none.
    fn acquire(&mut self, holding: &mut Holding) -> bool {
        let pair = holding.pair;
        let free = |line: usize| &self.free_places[line * self.words..][..self.words];
        let mut best = (f64::INFINITY, None);
        for (word, (sending, receiving)) in free(pair.0)
            .iter()
            .zip(free(self.setup.nodes + pair.1))
            .enumerate()
        {
            let mut eligible = sending & receiving;
            while eligible != 0 {
                let place = 64 * word + eligible.trailing_zeros() as usize;
                eligible &= eligible - 1;
                // The first term alone rules most places out, without a look at their neighbours.
                if f64::from(self.free_sources[place]) < best.0 {
                    let cost = self.cost(pair, place);
                    if cost < best.0 {
                        best = (cost, Some(place));
                    }
                }
            }
        }
        let Some(place) = best.1 else { return false };
        holding.places.push(place as u32);
        self.free_sources[place] -= 1;
        self.set(pair, place, pair.1 as u16);
        true
    }

    /// Writes a place that the pair has just taken or given up.
    fn set(&mut self, (source, destination): (usize, usize), place: usize, entry: u16) {
        self.table[place * self.setup.nodes + source] = entry;
        for line in [source, self.setup.nodes + destination] {
            self.free_places[line * self.words + place / 64] ^= 1 << (place % 64);
        }
    }

    /// Releases all that is no longer wanted, row after row, and returns a holding for each cell of the request.
    fn release_surplus(&mut self, request: &Sparse<u32>) -> Vec<Holding> {
        let mut before = std::mem::take(&mut self.holdings).into_iter().peekable();
        let mut holdings = Vec::with_capacity(request.values.len());
        for (pair, wanted) in request.entries() {
            while let Some(mut unwanted) = before.next_if(|holding| holding.pair < pair) {
                self.release(&mut unwanted, 0);
            }
            let holding = before.next_if(|holding| holding.pair == pair);
            let mut holding = holding.unwrap_or(Holding {
                pair,
                places: Vec::new(),
            });
            self.release(&mut holding, wanted as usize);
            holdings.push(holding);
        }
        for mut unwanted in before {
            self.release(&mut unwanted, 0);
        }
        holdings
    }

    /// The cell, counted row by row, at which this frame's visits start.
    fn first_visit(&self, frame: u64) -> usize {
        // The lag is taken off, so that the distance does not move a run's first schedule. That schedule lasts: under steady
        // demand a blocked pair stays blocked.
        let cells = self.setup.nodes.pow(2) as u64;
        let turns = frame.saturating_sub(self.setup.lag_frames) % cells;
        ((turns + self.offset % cells) % cells) as usize
    }

    /// Releases what is no longer wanted, and then visits the pairs that are short in turn, for a place each.
    fn update(&mut self, request: &Sparse<u32>, frame: u64) {
        let mut holdings = self.release_surplus(request);
        let lacks =
            |cell: usize, holding: &Holding| holding.places.len() < request.values[cell] as usize;
        let mut short =
            Vec::from_iter((0..holdings.len()).filter(|&cell| lacks(cell, &holdings[cell])));
        let first = self.first_visit(frame);
        let passed = short.partition_point(|&cell| request.shape.place(cell) < first);
        short.rotate_left(passed);
        while !short.is_empty() {
            // Nothing more is released, so a pair that finds no place now will find none later.
            short.retain(|&cell| self.acquire(&mut holdings[cell]) && lacks(cell, &holdings[cell]));
        }
        self.holdings = holdings;
    }

    fn timetable(&mut self, demand: &Sparse<u32>, frame: u64) -> Timetable {
        match self.fill {
            Some(rounding) => {
                let shares = fairly(demand, &self.setup, Log::OFF);
                self.update(
                    &rounding.round(&shares, self.setup.capacity(), frame, Log::OFF),
                    frame,
                );
                self.shares = Some(KeptShares::new(shares));
            }
            None => self.update(demand, frame),
        }
        let Setup {
            nodes, wavelengths, ..
        } = self.setup;
        let mut timetable = Timetable::new(nodes, wavelengths);
        for (place, matching) in self.table.chunks_exact(nodes).enumerate() {
            timetable.push(place % wavelengths, 1, matching);
        }
        timetable
    }
}

impl FrameScheduler for Mcs {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let timetable = self.timetable(&frame.sparse_demand(), frame.index);
        Ok(Answer::Timetable(timetable, &self.setup))
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.shares.as_ref().map(KeptShares::matrix)
    }
}
