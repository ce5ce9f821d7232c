//! Padding to equal line sums. A padded matrix always has a perfect matching (Birkhoff), and that covers every
//! critical line, which an arbitrary maximum matching need not.

use crate::{Demand, Matrix};

/// The demand with all lines raised to the largest, on at most 2N − 1 cells.
pub(crate) fn pad(demand: &Demand) -> Matrix<u64> {
    Padding::new(demand).finish()
}

/// The same, but on cells that already have demand as far as possible, so that few new ones need a matching.
pub(crate) fn pad_nonzero_first(demand: &Demand) -> Matrix<u64> {
    let mut padding = Padding::new(demand);
    for (row, cells) in demand.rows().enumerate() {
        (0..cells.len())
            .filter(|&column| cells[column] > 0)
            .for_each(|column| padding.raise(row, column));
    }
    padding.finish()
}

struct Padding {
    cells: Matrix<u64>,
    row_lacks: Vec<u64>,
    column_lacks: Vec<u64>,
}

impl Padding {
    fn new(demand: &Demand) -> Self {
        let (mut row_lacks, mut column_lacks) = demand.line_sums();
        let largest = row_lacks
            .iter()
            .chain(&column_lacks)
            .copied()
            .max()
            .unwrap_or(0);
        row_lacks
            .iter_mut()
            .chain(&mut column_lacks)
            .for_each(|sum| *sum = largest - *sum);
        Self {
            cells: demand.map(|&cell| cell.into()),
            row_lacks,
            column_lacks,
        }
    }

    fn raise(&mut self, row: usize, column: usize) {
        let amount = self.row_lacks[row].min(self.column_lacks[column]);
        self.cells[(row, column)] += amount;
        self.row_lacks[row] -= amount;
        self.column_lacks[column] -= amount;
    }

    fn finish(mut self) -> Matrix<u64> {
        let mut column = 0;
        for row in 0..self.cells.nodes() {
            // The rows lack as much as the columns do, so the columns last.
            while self.row_lacks[row] > 0 {
                self.raise(row, column);
                column += usize::from(self.column_lacks[column] == 0);
            }
        }
        self.cells
    }
}
