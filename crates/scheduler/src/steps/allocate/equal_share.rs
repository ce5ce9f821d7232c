//! The Equal Share Algorithm's allocation (section 5.2).

use super::{cells_of, lowest};
use crate::{Demand, Log, Matrix, Step};

/// Raises one amount x, added to every open connection, until a line sums to `capacity`, closes that line, and goes
/// on. O(N² log N).
///
/// A share is max(0, demand + x): the paper's equation 14 has no such floor, and goes negative under overload.
pub(crate) fn equal_share(demand: &Demand, capacity: f64, diagonal: bool, log: Log) -> Matrix<f64> {
    let nodes = demand.nodes();
    let demand = demand.as_slice();
    // A cell lies on the diagonal if its two lines are N apart.
    let connections = |line: usize| {
        cells_of(line, nodes)
            .filter(move |&(_, crossing)| diagonal || crossing.abs_diff(line) != nodes)
    };
    let mut closed = vec![false; 2 * nodes];
    let mut lines: Vec<Line> = (0..2 * nodes)
        .map(|line| {
            Line::new(
                capacity,
                connections(line).map(|(cell, crossing)| (demand[cell], crossing as u32)),
            )
        })
        .collect();
    let mut levels: Vec<f64> = lines.iter_mut().map(|line| line.level(&closed)).collect();

    let mut shares = vec![0.0; demand.len()];
    while let Some(line) = lowest(&levels) {
        let Line {
            room,
            wet_demand,
            wet_cells,
            ..
        } = lines[line];
        log.note(|| Step::Filled {
            line,
            levels: levels.clone(),
            room: room.max(0.0),
            asked: wet_demand as f64,
            sharers: Some(wet_cells),
        });
        levels[line] = f64::INFINITY;
        closed[line] = true;
        for (cell, crossing) in connections(line) {
            if !closed[crossing] {
                // Subtracting in integers first spares a small share the rounding error of a large demand.
                let lead = i64::from(demand[cell]) * wet_cells - wet_demand;
                shares[cell] = ((lead as f64 + room.max(0.0)) / wet_cells as f64).max(0.0);
                lines[crossing].settle(demand[cell], shares[cell]);
                levels[crossing] = lines[crossing].level(&closed);
            }
        }
    }
    Matrix::from_vec(nodes, shares)
}

/// The open cells of a line. The wet ones have a positive share at the level where the line fills; since that level
/// only rises, a wet cell stays wet.
struct Line {
    room: f64,
    wet_demand: i64,
    wet_cells: i64,
    /// The other cells' demands and crossing lines, in ascending order. Some may have been closed since.
    dry: Vec<(u32, u32)>,
}

impl Line {
    fn new(room: f64, cells: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut dry: Vec<_> = cells.collect();
        dry.sort_unstable_by_key(|&(demand, _)| demand);
        Self {
            room,
            wet_demand: 0,
            wet_cells: 0,
            dry,
        }
    }

    /// The x at which the line is full, or infinity if it has no open cell.
    fn level(&mut self, closed: &[bool]) -> f64 {
        while let Some(&(next, _)) = self.dry.last() {
            if self.wet_cells > 0
                && (self.wet_demand - i64::from(next) * self.wet_cells) as f64 >= self.room
            {
                break;
            }
            // Equal demands turn wet together, so that a cell's demand tells whether it is wet.
            while let Some((_, crossing)) = self.dry.pop_if(|&mut (demand, _)| demand == next) {
                if !closed[crossing as usize] {
                    self.wet_demand += i64::from(next);
                    self.wet_cells += 1;
                }
            }
        }
        if self.wet_cells == 0 {
            f64::INFINITY
        } else {
            (self.room - self.wet_demand as f64) / self.wet_cells as f64
        }
    }

    /// Takes out a cell whose crossing line has closed.
    fn settle(&mut self, demand: u32, share: f64) {
        self.room -= share;
        if self.dry.last().is_none_or(|&(driest, _)| demand > driest) {
            self.wet_demand -= i64::from(demand);
            self.wet_cells -= 1;
        }
    }
}
