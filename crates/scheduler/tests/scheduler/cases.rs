//! Random matrices, and short ways to run a scheduler on them.

use aapn_scheduler::{
    Demand, Frame, FrameScheduler, Matrix, Options, Registry, Request, Schedule, Setup, Solution,
    solve,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

pub(crate) fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) demand: Demand,
    pub(crate) slots: usize,
    pub(crate) wavelengths: usize,
    pub(crate) frame: u64,
}

impl Case {
    pub(crate) fn capacity(&self) -> u64 {
        (self.slots * self.wavelengths) as u64
    }

    pub(crate) fn solve(&self, name: &str, given: Value) -> Solution {
        let mut request = Request::default();
        (request.slots, request.wavelengths, request.frame) =
            (Some(self.slots), self.wavelengths, self.frame);
        request.options = options(given);
        run(name, &self.demand, &request)
    }
}

/// All-zero, sparse and dense matrices of up to `most_nodes`, from light to overloaded, with and without a diagonal.
pub(crate) fn cases(count: u64, most_nodes: usize) -> impl Iterator<Item = Case> {
    (0..count).map(move |seed| {
        let mut random = random(seed);
        let nodes = random.random_range(1..=most_nodes);
        let density = [0.0, 0.15, 0.3, 0.5, 0.5, 0.8, 1.0, 1.0, 1.0][seed as usize % 9];
        let largest = [1, 3, 10, 40, 1000][random.random_range(0..5)];
        let diagonal = random.random_bool(0.5);
        let demand = Matrix::from_fn(nodes, |source, destination| {
            let present = (diagonal || source != destination) && random.random_bool(density);
            if present {
                random.random_range(1..=largest)
            } else {
                0
            }
        });
        let wavelengths = [1, 1, 2, 3][random.random_range(0..4)];
        // A frame of just the largest line is the edge between admissible and not.
        let snug = (crate::validators::largest_line(&demand) as usize)
            .div_ceil(wavelengths)
            .clamp(1, 300);
        let slots = [
            snug,
            random.random_range(1..=12),
            random.random_range(1..=100),
        ][random.random_range(0..3)];
        Case {
            demand,
            slots,
            wavelengths,
            frame: random.random_range(0..1000) * (seed % 4),
        }
    })
}

pub(crate) fn matrix<const N: usize>(rows: [[u32; N]; N]) -> Demand {
    Matrix::from_rows(rows).unwrap()
}

pub(crate) fn framed<const N: usize>(rows: [[u32; N]; N], slots: usize) -> Case {
    Case {
        demand: matrix(rows),
        slots,
        wavelengths: 1,
        frame: 0,
    }
}

pub(crate) fn options(given: Value) -> Options {
    given.as_object().cloned().unwrap_or_default()
}

pub(crate) fn run(name: &str, demand: &Demand, request: &Request) -> Solution {
    let entry = Registry::builtin().get(name).unwrap().clone();
    solve(&entry, &demand.map(|&cell| f64::from(cell)), request)
        .unwrap_or_else(|error| panic!("{name} on {demand:?}: {error}"))
}

pub(crate) fn scheduler(name: &str, setup: &Setup) -> Box<dyn FrameScheduler> {
    Registry::builtin()
        .get(name)
        .unwrap()
        .frame_scheduler(setup)
        .unwrap()
}

/// The next frame of a scheduler that keeps state, with the demand as the arrivals and no backlog.
pub(crate) fn step(
    scheduler: &mut dyn FrameScheduler,
    setup: &Setup,
    index: u64,
    demand: &Demand,
) -> Schedule {
    let (arrivals, backlog) = (
        demand.map(|&cell| f64::from(cell)),
        Matrix::filled(setup.nodes, 0.0),
    );
    let answer = scheduler
        .schedule(&Frame::new(index, demand, &arrivals, &backlog))
        .unwrap();
    answer.into_schedule(setup).unwrap()
}
