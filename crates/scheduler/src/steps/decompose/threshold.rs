//! Decomposition by perfect matchings of large cells, which needs far fewer of them than EXACT.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::{Matchings, Padded, Window};
use crate::Matrix;
use crate::graph::{Assignment, Matching, with_words};

/// The most nodes with which ties between bottleneck matchings are broken with care, at O(N³) each.
const MAX_NODES_FOR_TIES: usize = 64;

/// How the threshold falls when the cells at or above it have no perfect matching.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Threshold {
    /// To the next power of two, as in Solstice.
    Halving,
    /// No further than it must, so that each matching's smallest cell is as large as can be. Cells only shrink, so the
    /// threshold never has to rise again.
    Bottleneck,
}

/// Decomposes a matrix with equal line sums, or as much of it as fills the window. Each matching lasts as long as its
/// smallest cell.
pub(crate) fn slice(padded: Padded, rule: Threshold, window: Window) -> Matchings {
    with_words!(padded.nodes(), WORDS => Slicer::<WORDS>::new(padded, rule).run(window))
}

struct Slicer<const WORDS: usize> {
    padded: Padded,
    rule: Threshold,
    threshold: u64,
    /// Its graph holds the cells at or above the threshold.
    matching: Matching<WORDS>,
    /// The other cells that are not empty, as slots, row and column.
    below: BinaryHeap<(u64, u16, u16)>,
}

impl<const WORDS: usize> Slicer<WORDS> {
    fn new(padded: Padded, rule: Threshold) -> Self {
        let nodes = padded.nodes();
        let below = padded
            .cells
            .iter()
            .map(|cell| (cell.slots, cell.row, cell.column))
            .collect();
        Self {
            padded,
            rule,
            threshold: u64::MAX,
            matching: Matching::new(nodes),
            below,
        }
    }

    fn run(mut self, window: Window) -> Matchings {
        let nodes = self.padded.nodes();
        let length = self.padded.line_sum;
        let mut matchings = Matchings::new(nodes);
        let breaks_ties = matches!(self.rule, Threshold::Bottleneck) && nodes <= MAX_NODES_FOR_TIES;
        let mut assignment = breaks_ties.then(|| Assignment::new(nodes));
        let shares = self.packet_switch_shares(window);
        while let room @ 1.. = window.room(&matchings).min(length - matchings.total()) {
            if shares.as_ref().is_some_and(|shares| self.fits(shares)) {
                break;
            }
            for row in 0..nodes {
                while !self.matching.is_matched(row) && !self.matching.augment(row) {
                    self.lower(row);
                }
            }
            if let Some(assignment) = &mut assignment {
                self.break_tie(assignment);
            }
            let slots = self.padded.smallest(self.matching.columns()).min(room);
            matchings.push(slots, self.matching.columns().iter().copied());
            (0..nodes).for_each(|row| self.serve(row, slots));
        }
        matchings
    }

    /// For each line, the slots' worth that a packet switch is sure to give any of its pairs. All pairs that wait for a
    /// circuit share that switch fairly, so those that get none cannot count on the whole of it.
    fn packet_switch_shares(&self, window: Window) -> Option<Vec<f64>> {
        if !matches!(self.rule, Threshold::Halving) || window.packet_switch_slots == 0.0 {
            return None;
        }
        let nodes = self.padded.nodes();
        let mut pairs = vec![0.0; 2 * nodes];
        for cell in self.padded.cells.iter().filter(|cell| cell.demand > 0) {
            pairs[usize::from(cell.row)] += 1.0;
            pairs[nodes + usize::from(cell.column)] += 1.0;
        }
        Some(
            pairs
                .iter()
                .map(|pairs| window.packet_switch_slots / pairs)
                .collect(),
        )
    }

    /// Solstice stops once all the demand that is left fits those shares.
    fn fits(&self, shares: &[f64]) -> bool {
        let (rows, columns) = shares.split_at(self.padded.nodes());
        self.padded.cells.iter().all(|cell| {
            let share = rows[usize::from(cell.row)].min(columns[usize::from(cell.column)]);
            f64::from(cell.demand) <= share + 1e-9
        })
    }

    /// Lowers the threshold until it admits a cell that takes the failed search from `root` further.
    fn lower(&mut self, root: usize) {
        let mut helps = false;
        while !helps {
            let &(largest, ..) = self
                .below
                .peek()
                .expect("equal line sums always have a perfect matching");
            self.threshold = match self.rule {
                Threshold::Halving => 1 << largest.ilog2(),
                Threshold::Bottleneck => largest,
            };
            while let Some(&(_, row, column)) = self
                .below
                .peek()
                .filter(|&&(slots, ..)| slots >= self.threshold)
            {
                self.below.pop();
                self.matching.edges[usize::from(row)].insert(column.into());
                helps |= self
                    .matching
                    .extends_search(root, row.into(), column.into());
            }
        }
    }

    /// Of all the bottleneck matchings, takes one that empties the most cells, and then comes nearest to emptying the
    /// others. Each cell emptied is a matching saved later.
    fn break_tie(&mut self, assignment: &mut Assignment) {
        // Each weight outweighs all of the next that one matching can hold.
        const NEAR: u64 = 1 << 10;
        const EMPTIED: u64 = NEAR * 2 * MAX_NODES_FOR_TIES as u64;
        const ALLOWED: u64 = EMPTIED * 2 * MAX_NODES_FOR_TIES as u64;
        let mut weights = Matrix::filled(self.padded.nodes(), 0);
        for cell in &self.padded.cells {
            weights[(cell.row.into(), cell.column.into())] = match cell.slots.cmp(&self.threshold) {
                Ordering::Less => 0,
                Ordering::Equal => (ALLOWED + EMPTIED) as u32,
                Ordering::Greater => (ALLOWED + NEAR * self.threshold / cell.slots) as u32,
            };
        }
        self.matching.clear();
        for (row, &column) in assignment.solve(&weights, u32::MAX).iter().enumerate() {
            self.matching.join(row, column);
        }
    }

    fn serve(&mut self, row: usize, slots: u64) {
        let column = self.matching.columns()[row];
        let cell = self.padded.cell(row, column);
        cell.slots -= slots;
        cell.demand -= slots.min(cell.demand.into()) as u32;
        if cell.slots < self.threshold {
            self.matching.cut(row);
            if cell.slots > 0 {
                self.below.push((cell.slots, row as u16, column));
            }
        }
    }
}
