//! Eclipse (Bojja Venkatakrishnan et al., 2016): greedily takes the matching and duration that serve the most per unit
//! of time, switching included.

use super::windowed::{self, Overload};
use crate::graph::Assignment;
use crate::steps::decompose::{Matchings, Window};
use crate::{Demand, Entry, Error};

/// The most for N² × configurations: each configuration takes several maximum-weight matchings.
const MAX_WORK: u64 = 1 << 27;

/// Efficiencies closer than this, relatively, are a tie, which the longer duration wins.
const TIE: f64 = 1e-12;

pub(super) fn entry() -> Entry {
    let help = "Eclipse: greedily the matching and duration that serve the most per unit of time";
    // Each configuration empties a cell, and takes a slot or more from one of that cell's two lines.
    let whole_demand = |demand: &Demand| {
        limit(
            demand.nodes(),
            demand.nonzero_cells().min(2 * demand.largest_line()),
        )
    };
    windowed::entry("eclipse", help, decompose, whole_demand, Overload::Cut)
        .with_check(|setup| limit(setup.nodes, setup.capacity().min(setup.nodes.pow(2) as u64)))
}

fn limit(nodes: usize, configurations: u64) -> Result<(), Error> {
    let most = MAX_WORK / nodes.pow(2) as u64;
    if configurations <= most {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "`eclipse` may need {configurations} configurations, and its limit for {nodes} nodes is {most}; use fewer, longer slots, or `solstice`"
    )))
}

fn decompose(demand: &Demand, window: Window) -> Matchings {
    let mut left = demand.clone();
    let mut assignment = Assignment::new(demand.nodes());
    let mut matchings = Matchings::new(demand.nodes());
    while let room @ 1.. = window.room(&matchings).min(u32::MAX.into()) as u32 {
        let durations = durations(&left, room);
        if durations.is_empty() {
            break;
        }
        let mut search = Search {
            left: &left,
            assignment: &mut assignment,
            switch_time: window.switch_time,
            best: Choice::default(),
        };
        search.among(&durations);
        let Choice {
            duration, columns, ..
        } = search.best;
        for (row, &column) in columns.iter().enumerate() {
            left[(row, column)] = left[(row, column)].saturating_sub(duration);
        }
        matchings.push(duration.into(), columns.iter().map(|&column| column as u16));
    }
    matchings
}

/// The durations worth trying, in ascending order: the best one is always the size of some cell, or all the room.
fn durations(left: &Demand, room: u32) -> Vec<u32> {
    let mut durations: Vec<u32> = left
        .as_slice()
        .iter()
        .filter(|&&cell| cell > 0)
        .map(|&cell| cell.min(room))
        .collect();
    durations.sort_unstable();
    durations.dedup();
    durations
}

#[derive(Default)]
struct Choice {
    efficiency: f64,
    duration: u32,
    columns: Vec<usize>,
}

/// Finds the best duration by branch and bound. The published binary search may stop at a local maximum.
struct Search<'a> {
    left: &'a Demand,
    assignment: &'a mut Assignment,
    switch_time: f64,
    best: Choice,
}

impl Search<'_> {
    fn among(&mut self, durations: &[u32]) {
        let first = self.attempt(durations[0]);
        if let [_, .., longest] = *durations {
            let last = self.attempt(longest);
            self.between(durations, first, last);
        }
    }

    /// Searches the inside of `durations`, whose ends serve `first` and `last` slots.
    fn between(&mut self, durations: &[u32], first: f64, last: f64) {
        let [shortest, _, .., longest] = *durations else {
            return;
        };
        // A longer duration serves no less, and no more per slot. The two bounds meet where efficiency could peak.
        let peak = last * f64::from(shortest) / first;
        if !self.beats_best(last / (peak + self.switch_time), longest) {
            return;
        }
        let middle = durations.len() / 2;
        let served = self.attempt(durations[middle]);
        self.between(&durations[middle..], served, last);
        self.between(&durations[..=middle], first, served);
    }

    /// The most slots that one matching serves in that duration.
    fn attempt(&mut self, duration: u32) -> f64 {
        let columns = self.assignment.solve(self.left, duration).to_vec();
        let rows = self.left.rows().zip(&columns);
        let matched_cells = Vec::from_iter(rows.map(|(row, &column)| row[column]));
        let served_of = |&cell: &u32| f64::from(cell.min(duration));
        let served: f64 = matched_cells.iter().map(served_of).sum();
        // A matching whose cells all end sooner is held no longer than the largest.
        let largest = matched_cells.into_iter().max().unwrap_or(0);
        let duration = duration.min(largest);
        let efficiency = served / (f64::from(duration) + self.switch_time);
        if self.beats_best(efficiency, duration) {
            self.best = Choice {
                efficiency,
                duration,
                columns,
            };
        }
        served
    }

    fn beats_best(&self, efficiency: f64, duration: u32) -> bool {
        let margin = if duration > self.best.duration {
            1.0 - TIE
        } else {
            1.0 + TIE
        };
        efficiency > self.best.efficiency * margin
    }
}
