//! The second step of a frame scheduler: from real shares to whole slots.

use std::collections::VecDeque;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::steps::sparse::{Shape, Sparse};
use crate::{Log, Step};

/// 2³² over the golden ratio. Multiples of it, modulo 2³², spread as evenly as any sequence can.
pub(crate) const GOLDEN: u32 = 0x9e37_79b9;

/// "balanced" keeps full lines full; "floor" is the paper's rule, and idles the remainders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Rounding {
    /// Every cell and every line sum goes to its floor or its ceiling.
    Balanced,
    /// The paper's rule, which idles about half a slot per cell.
    Floor,
}

impl Rounding {
    /// Rounds shares whose lines sum to at most `capacity`.
    pub(crate) fn round(
        self,
        shares: &Sparse<f64>,
        capacity: u64,
        frame: u64,
        log: Log,
    ) -> Sparse<u32> {
        // Anything this near a whole number is that number, and the difference is float residue.
        let residue = 1e-9 + 1e-14 * capacity as f64;
        let mut whole = shares.map(|share| (share + residue) as u32);
        if self == Self::Floor {
            return whole;
        }
        let shape = &shares.shape;
        // Each key holds a turn above the number of its cell, so that one sort of integers orders the cells.
        let mut order = Vec::with_capacity(shares.values.len());
        for (cell, (share, &floor)) in shares.values.iter().zip(&whole.values).enumerate() {
            let remainder = share - f64::from(floor);
            if remainder > residue {
                // Floats that are not negative sort as their bits do.
                let turn = (draw(shape.place(cell), frame) / remainder) as f32;
                order.push(u64::from(turn.to_bits()) << 32 | cell as u64);
            }
        }
        if order.is_empty() {
            return whole;
        }
        order.sort_unstable();
        let mut remainders = Remainders::new(shares, &whole, capacity, residue);
        for cell in order.into_iter().map(|key| key as u32 as usize) {
            let is_up = remainders.offer(cell);
            log.note(|| Step::Offered {
                cell: shape.place(cell),
                is_up,
            });
        }
        remainders.repair(frame, log);
        for (slots, &state) in whole.values.iter_mut().zip(&remainders.cells) {
            *slots += u32::from(state == Cell::Up);
        }
        whole
    }
}

/// A number in (0, 1] for that cell and frame. Ordering cells by draw ÷ remainder rounds each up about as often as its
/// remainder says, however small. Frame 0 goes by the remainders alone.
fn draw(cell: usize, frame: u64) -> f64 {
    if frame == 0 {
        return 1.0;
    }
    // Golden steps space a cell's turns evenly. New offsets every 16 frames keep any two cells from staying in step.
    let mut offset = ((frame / 16) << 20 | cell as u64).wrapping_add(1);
    for multiplier in [0xbf58_476d_1ce4_e5b9_u64, 0x94d0_49bb_1331_11eb] {
        offset = offset.wrapping_mul(multiplier);
        offset ^= offset >> 29;
    }
    let turn = ((offset >> 32) as u32).wrapping_add((frame as u32).wrapping_mul(GOLDEN));
    (f64::from(turn) + 1.0) / 4_294_967_296.0
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    Whole,
    Down,
    Up,
}

/// Which cells are rounded up, and per line (rows, then columns) how many are, must be and may be.
struct Remainders<'a> {
    shape: &'a Shape,
    cells: Vec<Cell>,
    up: Vec<u64>,
    least: Vec<u64>,
    most: Vec<u64>,
}

/// For each line, the cell through which a search has reached it.
type Trail = [Option<u32>];

impl<'a> Remainders<'a> {
    fn new(shares: &'a Sparse<f64>, floors: &Sparse<u32>, capacity: u64, residue: f64) -> Self {
        let bounds = |(sum, taken): (f64, u64)| {
            let floor = (sum + residue) as u64;
            let ceiling = floor + u64::from(sum - floor as f64 > residue);
            let beyond_floors = |slots: u64| slots.min(capacity).saturating_sub(taken);
            (beyond_floors(floor), beyond_floors(ceiling))
        };
        let sums = shares.by_line(|share| share);
        let (least, most) = sums
            .into_iter()
            .zip(floors.by_line(u64::from))
            .map(bounds)
            .unzip();
        Self {
            shape: &shares.shape,
            cells: vec![Cell::Whole; shares.values.len()],
            up: vec![0; 2 * shares.shape.nodes],
            least,
            most,
        }
    }

    fn has_room(&self, line: usize) -> bool {
        self.up[line] < self.most[line]
    }

    /// Rounds a cell with a remainder up, if neither of its lines is at its ceiling.
    fn offer(&mut self, cell: usize) -> bool {
        let [row, column] = self.shape.lines(cell);
        let fits = self.has_room(row) & self.has_room(column);
        self.cells[cell] = if fits { Cell::Up } else { Cell::Down };
        self.up[row] += u64::from(fits);
        self.up[column] += u64::from(fits);
        fits
    }

    /// Lifts every line to its floor. The shares are a fractional solution of this flow problem, so a whole one exists.
    fn repair(&mut self, frame: u64, log: Log) {
        let start = (frame % self.shape.nodes as u64) as usize;
        for line in 0..self.up.len() {
            while self.up[line] < self.least[line] {
                let mut trail = vec![None; self.up.len()];
                let Some(end) = self.search(line, start, &mut trail) else {
                    break;
                };
                self.flip(line, end, &trail, log);
            }
        }
    }

    /// Finds a short path from `root`, of cells that can go up and down in turn, and returns its end. That is a crossing
    /// line below its ceiling, or a parallel line above its floor. Lines are searched from node `start` around.
    fn search(&self, root: usize, start: usize, trail: &mut Trail) -> Option<usize> {
        if let Some(end) = self.end_beside(root, start, trail) {
            return Some(end);
        }
        let mut queue = VecDeque::from([root]);
        while let Some(line) = queue.pop_front() {
            for (cell, crossing) in self.shape.cells_around(line, start) {
                if self.cells[cell] != Cell::Down || trail[crossing].is_some() {
                    continue;
                }
                trail[crossing] = Some(cell as u32);
                for (cell, parallel) in self.shape.cells_around(crossing, start) {
                    if self.cells[cell] != Cell::Up || parallel == root || trail[parallel].is_some()
                    {
                        continue;
                    }
                    trail[parallel] = Some(cell as u32);
                    queue.push_back(parallel);
                    if let Some(end) = self.end_beside(parallel, start, trail) {
                        return Some(end);
                    }
                }
            }
        }
        None
    }

    /// Where a path that has reached `line`, which is parallel to its root, can end at once.
    fn end_beside(&self, line: usize, start: usize, trail: &mut Trail) -> Option<usize> {
        let can_go_up = |&(cell, crossing): &(usize, usize)| {
            self.has_room(crossing) && self.cells[cell] == Cell::Down
        };
        if let Some((cell, end)) = self.shape.cells_around(line, start).find(can_go_up) {
            trail[end] = Some(cell as u32);
            return Some(end);
        }
        (self.up[line] > self.least[line]).then_some(line)
    }

    /// Turns over the cells of the path that ends at `line`, which gives its root one more slot.
    fn flip(&mut self, root: usize, mut line: usize, trail: &Trail, log: Log) {
        while let Some(cell) = trail[line].map(|cell| cell as usize) {
            let is_up = self.cells[cell] != Cell::Up;
            self.cells[cell] = if is_up { Cell::Up } else { Cell::Down };
            log.note(|| Step::Flipped {
                line: root,
                cell: self.shape.place(cell),
                is_up,
            });
            let [row, column] = self.shape.lines(cell);
            for end in [row, column] {
                self.up[end] = self.up[end].wrapping_add_signed(if is_up { 1 } else { -1 });
            }
            line = if line == row { column } else { row };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn float_residue_changes_no_integer() {
        let shares = vec![2.9999999999, 7.0000000001, 7.0000000001, 2.9999999999];
        let shares = Sparse::of(&crate::Matrix::from_vec(2, shares));
        for (rounding, frame) in [Rounding::Balanced, Rounding::Floor]
            .into_iter()
            .cycle()
            .zip(0..200)
        {
            assert_eq!(
                rounding.round(&shares, 10, frame, Log::OFF).values,
                [3, 7, 7, 3]
            );
        }
    }
}
