//! Vermilion (Addanki et al., 2025): one slot of each frame for every pair, and the others by demand.
//!
//! Of a frame's F slots, N are a rotation's. In the other F − N the demand is scaled until its
//! largest line fills them, and rounded. What the lines then lack is filled up at random.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::steps::layout::Layout;
use crate::steps::round::Rounding;
use crate::steps::sparse::Sparse;
use crate::{
    Allocation, Answer, Entry, Error, Frame, FrameScheduler, Habits, Log, Setup, Timetable, limits,
};

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    layout: Layout,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            layout: Layout::Even,
        }
    }
}

pub(super) fn entry() -> Entry {
    let help =
        "Vermilion: a slot of each frame for every pair, and the rest in proportion to demand";
    Entry::builtin("vermilion", help, Options::default())
        .trying("layout", [Layout::Collocated, Layout::Halves, Layout::Even])
        .with_frame(|setup| Vermilion {
            layout: setup.typed_options::<Options>().layout,
            stream: Xoshiro256PlusPlus::seed_from_u64(setup.seed),
            setup: setup.clone(),
        })
        .with_habits(|setup| Habits {
            least_capacity: least_capacity(setup),
            ..Habits::default()
        })
        .with_check(check)
        .with_random_draws()
}

fn least_capacity(setup: &Setup) -> usize {
    2 * setup.nodes
}

fn check(setup: &Setup) -> Result<(), Error> {
    let least = least_capacity(setup) as u64;
    if setup.nodes > 1 && setup.capacity() < least {
        return Err(Error::Setting {
            key: "slots",
            message: format!(
                "`vermilion` needs two slots of a frame for each node, and has {}; give a frame at least {least}, over all wavelengths",
                setup.capacity()
            ),
        });
    }
    limits::frame(setup, setup.capacity())
}

struct Vermilion {
    setup: Setup,
    layout: Layout,
    stream: Xoshiro256PlusPlus,
}

impl Vermilion {
    fn timetable(&mut self, demand: &Sparse<u32>, frame: u64) -> Timetable {
        let nodes = self.setup.nodes;
        let shared_slots = self.setup.capacity() - nodes as u64;
        let largest_line = demand.by_line(u64::from).into_iter().fold(1, u64::max);
        let scaled =
            demand.map(|slots| f64::from(slots) * shared_slots as f64 / largest_line as f64);
        let rounded = Rounding::Balanced.round(&scaled, shared_slots, frame, Log::OFF);

        let mut allocation = rounded.to_matrix();
        self.fill_at_random(&mut allocation, shared_slots);
        allocation
            .as_mut_slice()
            .iter_mut()
            .for_each(|slots| *slots += 1);
        if !self.setup.diagonal {
            (0..nodes).for_each(|node| allocation[(node, node)] = 0);
        }
        self.layout
            .lay_out(&Sparse::of(&allocation), &self.setup, Log::OFF)
    }

    /// Pairs the slots that the rows lack with those that the columns lack.
    fn fill_at_random(&mut self, allocation: &mut Allocation, slots: u64) {
        let lacking = |sums: Vec<u64>| {
            let each = |(node, sum)| std::iter::repeat_n(node, (slots - sum) as usize);
            Vec::from_iter(sums.into_iter().enumerate().flat_map(each))
        };
        let (rows, columns) = allocation.line_sums();
        let mut destinations = lacking(columns);
        destinations.shuffle(&mut self.stream);
        for pair in lacking(rows).into_iter().zip(destinations) {
            allocation[pair] += 1;
        }
    }
}

impl FrameScheduler for Vermilion {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let timetable = self.timetable(&frame.sparse_demand(), frame.index);
        Ok(Answer::Timetable(timetable, &self.setup))
    }
}
