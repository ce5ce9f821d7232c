//! The EXACT covering algorithm (section 3.3.1).

use super::{Matchings, Padded, Window, pad};
use crate::graph::{Matching, UNMATCHED, with_words};
use crate::steps::sparse::Sparse;

/// Decomposes a matrix with equal line sums into at most N² − 2N + 2 perfect matchings, or as many as fill the window.
///
/// Each is the one before it, augmented only where a cell ran out, which keeps a pair's slots together. That is one
/// search per cell, of O(N²/64) at worst and a few steps as a rule.
pub(crate) fn exact(padded: &mut Padded, window: Window) -> Matchings {
    with_words!(padded.nodes(), WORDS => peel::<WORDS>(padded, window))
}

fn peel<const WORDS: usize>(padded: &mut Padded, window: Window) -> Matchings {
    let nodes = padded.nodes();
    let mut matching = Matching::<WORDS>::new(nodes);
    for cell in &padded.cells {
        matching.edges[usize::from(cell.row)].insert(cell.column.into());
    }
    let mut matchings = Matchings::new(nodes);
    let mut unmatched: Vec<usize> = (0..nodes).collect();
    while let room @ 1.. = window
        .room(&matchings)
        .min(padded.line_sum - matchings.total())
    {
        for row in unmatched.drain(..) {
            let matched = matching.augment(row);
            assert!(matched, "equal line sums always have a perfect matching");
        }
        let slots = padded.smallest(matching.columns()).min(room);
        matchings.push(slots, matching.columns().iter().copied());
        for (row, &column) in matching.columns().iter().enumerate() {
            let cell = padded.cell(row, column);
            cell.slots -= slots;
            if cell.slots == 0 {
                unmatched.push(row);
            }
        }
        unmatched.iter().for_each(|&row| matching.cut(row));
    }
    matchings
}

/// EXACT on any matrix, cut off after `length` slots. The padding is idle, so no pair gets more than its cell.
pub(crate) fn exact_idling(demand: &Sparse<u32>, length: u64) -> Matchings {
    let mut padded = pad(demand);
    let has_padding = padded
        .cells
        .iter()
        .any(|cell| cell.slots > cell.demand.into());
    let matchings = exact(&mut padded, Window::of(length));
    match has_padding {
        true => idle_padding(&matchings, padded),
        false => matchings,
    }
}

/// Splits each matching wherever a pair's own slots run out and its padding starts.
fn idle_padding(with_padding: &Matchings, mut padded: Padded) -> Matchings {
    let mut matchings = Matchings::new(padded.nodes());
    for (mut slots, columns) in with_padding.iter() {
        while slots > 0 {
            let demands = columns
                .iter()
                .enumerate()
                .map(|(row, &column)| padded.cell(row, column).demand);
            let part = demands
                .filter(|&demand| demand > 0)
                .map(u64::from)
                .fold(slots, u64::min);
            let serve = |(row, &column): (usize, &u16)| match &mut padded.cell(row, column).demand {
                0 => UNMATCHED,
                demand => {
                    *demand -= part as u32;
                    column
                }
            };
            matchings.push(part, columns.iter().enumerate().map(serve));
            slots -= part;
        }
    }
    matchings
}
