//! Graham's list scheduling (section 3.3.3): a demand starts as soon as both its ports are free, and runs to its end.

use std::cmp::Reverse;

use aapn_sim_core::NoOptions;

use super::nonpreemptive::one_wavelength;
use crate::graph::UNMATCHED;
use crate::steps::allocate::cells_of;
use crate::{Demand, Entry, Error, Schedule, VariableLengthScheduler, limits};

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "list",
        "Graham's list scheduling: no demand split, within twice the least transmission time",
        NoOptions {},
    )
    .with_variable_length(|_| List)
    .with_check(one_wavelength)
}

struct List;

impl VariableLengthScheduler for List {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        limits::variable_length(
            demand,
            demand.nonzero_cells().min(2 * demand.largest_line()),
        )?;
        let mut shop = Shop::new(demand);
        let mut schedule = Schedule::default();
        let mut freed: Vec<usize> = (0..2 * demand.nodes()).collect();
        loop {
            // Two ports that were already free have nothing for each other, so only the freed ones need to choose.
            freed.sort_by_key(|&line| Reverse(shop.unstarted[line]));
            freed.drain(..).for_each(|line| shop.start_next(line));
            let running = shop.running.iter().copied().filter(|&slots| slots > 0);
            let Some(slots) = running.min() else {
                return Ok(schedule);
            };
            schedule.push_matching(0, slots.into(), &shop.columns);
            shop.advance(slots, &mut freed);
        }
    }
}

/// Lines are the rows, then the columns.
struct Shop {
    waiting: Demand,
    /// Per line, the slots of its demands that have not started.
    unstarted: Vec<u64>,
    busy: Vec<bool>,
    /// Per row, where it sends and for how many more slots.
    columns: Vec<u16>,
    running: Vec<u32>,
}

impl Shop {
    fn new(demand: &Demand) -> Self {
        let nodes = demand.nodes();
        let (rows, columns) = demand.line_sums();
        Self {
            waiting: demand.clone(),
            unstarted: [rows, columns].concat(),
            busy: vec![false; 2 * nodes],
            columns: vec![UNMATCHED; nodes],
            running: vec![0; nodes],
        }
    }

    /// Graham leaves the choice open. A free port takes the free partner with the most work left, since that one is the
    /// likeliest to end last.
    fn start_next(&mut self, line: usize) {
        if self.busy[line] {
            return;
        }
        let nodes = self.waiting.nodes();
        let waiting = self.waiting.as_mut_slice();
        let ready = cells_of(line, nodes)
            .filter(|&(cell, partner)| !self.busy[partner] && waiting[cell] > 0);
        let Some((cell, partner)) =
            ready.min_by_key(|&(_, partner)| Reverse(self.unstarted[partner]))
        else {
            return;
        };
        let slots = std::mem::take(&mut waiting[cell]);
        let row = cell / nodes;
        self.columns[row] = (cell % nodes) as u16;
        self.running[row] = slots;
        for end in [line, partner] {
            self.busy[end] = true;
            self.unstarted[end] -= u64::from(slots);
        }
    }

    /// Lets `slots` pass, and adds the lines that fall free to `freed`.
    fn advance(&mut self, slots: u32, freed: &mut Vec<usize>) {
        let nodes = self.waiting.nodes();
        for (row, running) in self.running.iter_mut().enumerate() {
            if *running == slots {
                let column = nodes + usize::from(self.columns[row]);
                self.columns[row] = UNMATCHED;
                self.busy[row] = false;
                self.busy[column] = false;
                freed.extend([row, column]);
            }
            *running = running.saturating_sub(slots);
        }
    }
}
