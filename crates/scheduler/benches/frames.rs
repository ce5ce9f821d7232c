//! Time per frame of each scheduler, as a Markdown table: `cargo bench -p aapn-scheduler [-- NAME…]`.
//!
//! The demand is the paper's 5:1 pattern at a load of 0.9, drawn afresh for each frame. A frame has 100 slots at 16
//! nodes, and grows in proportion to N so that every pair keeps its few slots.

use std::hint::black_box;
use std::time::Duration;

use aapn_scheduler::{ControlLoop, Demand, Entry, Error, Frame, Matrix, Registry, Setup};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const NODES: [usize; 5] = [16, 32, 64, 128, 256];
const BUDGET: Duration = Duration::from_millis(300);

fn main() {
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    println!(
        "| µs per frame | {} | growth |",
        NODES.map(|nodes| format!("N = {nodes}")).join(" | ")
    );
    println!("|---|{}", "---:|".repeat(NODES.len() + 1));
    let registry = Registry::builtin();
    let simulated = registry.iter().filter(|entry| {
        matches!(
            entry.control(),
            Some(ControlLoop::Frames | ControlLoop::Slots)
        )
    });
    for entry in
        simulated.filter(|entry| names.is_empty() || names.iter().any(|name| name == entry.name()))
    {
        let times: Vec<f64> = NODES
            .iter()
            .map_while(|&nodes| microseconds(entry, nodes).ok())
            .collect();
        let growth = (times[times.len() - 1] / times[0]).log2() / (times.len() - 1) as f64;
        let cell = |index| {
            times
                .get(index)
                .map_or("past its limit".to_owned(), |time| format!("{time:.0}"))
        };
        let cells: Vec<String> = (0..NODES.len()).map(cell).collect();
        println!(
            "| `{}` | {} | N^{growth:.1} |",
            entry.name(),
            cells.join(" | ")
        );
    }
}

fn microseconds(entry: &Entry, nodes: usize) -> Result<f64, Error> {
    let setup = Setup::new(nodes, nodes * 100 / 16);
    if entry.control() == Some(ControlLoop::Slots) {
        let (mut scheduler, mut destinations) = (entry.slot_scheduler(&setup)?, vec![None; nodes]);
        return median(&setup, |_, arrivals, _| {
            for (cell, slots) in arrivals.as_slice().iter().enumerate() {
                scheduler.request(cell / nodes, cell % nodes, slots.round() as u32);
            }
            (0..setup.slots).for_each(|_| scheduler.configure(0, black_box(&mut destinations)));
            Ok(())
        });
    }
    let (mut scheduler, backlog) = (entry.frame_scheduler(&setup)?, Matrix::filled(nodes, 0.0));
    median(&setup, |index, arrivals, demand| {
        black_box(scheduler.schedule(&Frame::new(index, demand, arrivals, &backlog))).map(drop)
    })
}

/// The median time of a frame. The first is not counted.
fn median(
    setup: &Setup,
    mut frame: impl FnMut(u64, &Matrix<f64>, &Demand) -> Result<(), Error>,
) -> Result<f64, Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (nodes, begun) = (setup.nodes, clock());
    let share = 0.9 * setup.slots as f64 / (nodes + 3) as f64;
    let mut times = Vec::new();
    while times.len() < 2 || clock() - begun < BUDGET {
        let weight = |source: usize, destination: usize| {
            [0.0, 5.0, 1.0][((destination + nodes - source) % nodes).min(2)]
        };
        let arrivals = Matrix::from_fn(nodes, |source, destination| {
            share * weight(source, destination) * random.random_range(0.8..1.2)
        });
        let demand = arrivals.map(|slots| slots.ceil() as u32);
        let start = clock();
        frame(times.len() as u64, &arrivals, &demand)?;
        times.push(clock() - start);
    }
    times[1..].sort_unstable();
    Ok(times[times.len() / 2].as_secs_f64() * 1e6)
}

/// This thread's CPU time, which other work on the machine hardly moves.
fn clock() -> Duration {
    cpu_time::ThreadTime::now().as_duration()
}
