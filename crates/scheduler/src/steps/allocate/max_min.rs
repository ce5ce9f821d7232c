//! The cut that Solstice's authors make in an overloaded demand (Liu et al., 2015).

use std::cmp::Reverse;

use super::{cells_of, lowest};
use crate::{Demand, Matrix};

/// Raises all open cells by the same amount from 0. A cell closes when it has its demand, or when one of its lines sums
/// to `capacity`. The result is max-min fair in slots, so small demands are met in full, where FMA cuts all in proportion.
pub(crate) fn max_min(demand: &Demand, capacity: f64) -> Matrix<f64> {
    let nodes = demand.nodes();
    let asked = demand.as_slice();
    let mut unmet: Vec<usize> = (0..asked.len()).filter(|&cell| asked[cell] > 0).collect();
    unmet.sort_by_key(|&cell| Reverse(asked[cell]));
    let mut is_open: Vec<bool> = asked.iter().map(|&slots| slots > 0).collect();
    let mut open_cells = demand.by_line(|&slots| u32::from(slots > 0));
    let mut room = vec![capacity; 2 * nodes];
    let level = |room: f64, cells: u32| match cells {
        0 => f64::INFINITY,
        _ => room.max(0.0) / f64::from(cells),
    };
    let mut levels: Vec<f64> = open_cells
        .iter()
        .map(|&cells| level(capacity, cells))
        .collect();

    let mut shares = vec![0.0; asked.len()];
    while let Some(line) = lowest(&levels) {
        // Meeting a demand below the water only raises the lines' levels, so all of those can go at once.
        let water = levels[line];
        let mut closing =
            unmet.split_off(unmet.partition_point(|&cell| f64::from(asked[cell]) > water));
        if closing.is_empty() {
            closing.extend(cells_of(line, nodes).map(|(cell, _)| cell));
        }
        for cell in closing {
            if std::mem::take(&mut is_open[cell]) {
                shares[cell] = water.min(asked[cell].into());
                for line in [cell / nodes, nodes + cell % nodes] {
                    room[line] -= shares[cell];
                    open_cells[line] -= 1;
                    levels[line] = level(room[line], open_cells[line]);
                }
            }
        }
    }
    Matrix::from_vec(nodes, shares)
}
