//! The Fair Matching Algorithm's allocation (section 5.1).

use crate::steps::sparse::Sparse;
use crate::{Log, Step};

/// Raises one factor on all open cells until a line sums to `capacity`, closes that line, and goes on. The time is
/// quadratic in the lines that have a weight.
///
/// The result is max-min fair in share ÷ weight (Theorem 2). The paper's Algorithm 1 sets aside the lines that already
/// sum to `capacity`, and may then overfill them; here every line stays a constraint.
pub(crate) fn fair(weights: &Sparse<f64>, capacity: f64, log: Log) -> Sparse<f64> {
    fair_within(weights, vec![capacity; 2 * weights.shape.nodes], log)
}

/// The same, with a capacity of its own for each line.
pub(crate) fn fair_within(weights: &Sparse<f64>, mut room: Vec<f64>, log: Log) -> Sparse<f64> {
    let shape = &weights.shape;
    let mut open_weight = weights.by_line(|weight| weight);
    let mut open_cells = weights.by_line(|weight| u32::from(weight > 0.0));
    let mut open_lines = Vec::from_iter((0..room.len()).filter(|&line| open_cells[line] > 0));
    let mut levels = vec![f64::INFINITY; room.len()];
    for &line in &open_lines {
        levels[line] = level(open_cells[line], room[line], open_weight[line]);
    }

    let mut shares = weights.map(|_| 0.0);
    let weights = &weights.values;
    while let Some(line) = lowest(&mut open_lines, &levels) {
        let open = shape
            .cells_of(line)
            .filter(|&(_, crossing)| open_cells[crossing] > 0);
        let weight = open.map(|(cell, _)| weights[cell]).sum::<f64>();
        let left = room[line].max(0.0);
        log.note(|| Step::Filled {
            line,
            levels: levels.clone(),
            room: left,
            asked: weight,
            sharers: None,
        });
        levels[line] = f64::INFINITY;
        open_cells[line] = 0;
        for (cell, crossing) in shape.cells_of(line) {
            if open_cells[crossing] > 0 && weights[cell] > 0.0 {
                // Multiplying first keeps shares that are whole numbers exact.
                let share = weights[cell] * left / weight;
                shares.values[cell] = share;
                room[crossing] -= share;
                open_weight[crossing] -= weights[cell];
                open_cells[crossing] -= 1;
                levels[crossing] =
                    level(open_cells[crossing], room[crossing], open_weight[crossing]);
            }
        }
    }
    shares
}

/// The factor at which a line is full. It is infinite for one with no open cell.
fn level(open_cells: u32, room: f64, open_weight: f64) -> f64 {
    match open_cells {
        0 => f64::INFINITY,
        // Subtraction may leave a tiny open weight at or below 0.
        _ => (room.max(0.0) / open_weight.max(f64::MIN_POSITIVE)).min(f64::MAX),
    }
}

/// The line that fills next, the first on a tie. Those that have closed are taken off the list.
fn lowest(open_lines: &mut Vec<usize>, levels: &[f64]) -> Option<usize> {
    let mut lowest = None;
    let mut lowest_level = f64::INFINITY;
    open_lines.retain(|&line| {
        if levels[line] < lowest_level {
            lowest = Some(line);
            lowest_level = levels[line];
        }
        levels[line] < f64::INFINITY
    });
    lowest
}
