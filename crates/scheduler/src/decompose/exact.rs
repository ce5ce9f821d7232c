//! The EXACT covering algorithm (section 3.3.1).

use super::{Matchings, Window, pad, smallest};
use crate::graph::{Matching, UNMATCHED, with_words};
use crate::{Demand, Matrix};

/// Decomposes a matrix with equal line sums into at most N² − 2N + 2 perfect matchings, or as many as fill the window.
///
/// Each is the one before it, augmented only where a cell ran out, which keeps a pair's slots together. That is one
/// search per cell, of O(N²/64) at worst and a few steps as a rule.
pub(crate) fn exact(padded: Matrix<u64>, window: Window) -> Matchings {
    with_words!(padded.nodes(), WORDS => peel::<WORDS>(padded, window))
}

fn peel<const WORDS: usize>(mut cells: Matrix<u64>, window: Window) -> Matchings {
    let nodes = cells.nodes();
    let length: u64 = cells.row(0).iter().sum();
    let mut matching = Matching::<WORDS>::new(nodes, |row, column| cells[(row, column)] > 0);
    let mut matchings = Matchings::new(nodes);
    let mut unmatched: Vec<usize> = (0..nodes).collect();
    while let room @ 1.. = window.room(&matchings).min(length - matchings.total()) {
        for row in unmatched.drain(..) {
            let matched = matching.augment(row);
            assert!(matched, "equal line sums always have a perfect matching");
        }
        let slots = smallest(&cells, matching.columns()).min(room);
        matchings.push(slots, matching.columns().iter().copied());
        for (row, &column) in matching.columns().iter().enumerate() {
            let cell = &mut cells[(row, column.into())];
            *cell -= slots;
            if *cell == 0 {
                unmatched.push(row);
            }
        }
        unmatched.iter().for_each(|&row| matching.cut(row));
    }
    matchings
}

/// EXACT on any matrix, cut off after `length` slots. The padding is idle, so no pair gets more than its cell.
pub(crate) fn exact_idling(demand: &Demand, length: u64) -> Matchings {
    let padded = pad(demand);
    let is_padded = padded
        .as_slice()
        .iter()
        .zip(demand.as_slice())
        .any(|(&with, &without)| with != u64::from(without));
    let matchings = exact(padded, Window::of(length));
    if is_padded {
        idle_padding(&matchings, demand.clone())
    } else {
        matchings
    }
}

/// Splits each matching wherever a pair's own slots run out and its padding starts.
fn idle_padding(padded: &Matchings, mut left: Demand) -> Matchings {
    let mut matchings = Matchings::new(left.nodes());
    for (mut slots, columns) in padded.iter() {
        while slots > 0 {
            let cells = left
                .rows()
                .zip(columns)
                .map(|(row, &column)| u64::from(row[usize::from(column)]));
            let part = cells.filter(|&cell| cell > 0).fold(slots, u64::min);
            let serve = |(row, &column): (usize, &u16)| match &mut left[(row, column.into())] {
                0 => UNMATCHED,
                cell => {
                    *cell -= part as u32;
                    column
                }
            };
            matchings.push(part, columns.iter().enumerate().map(serve));
            slots -= part;
        }
    }
    matchings
}
