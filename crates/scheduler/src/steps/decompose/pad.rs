//! Padding to equal line sums. A padded matrix always has a perfect matching (Birkhoff), and that covers every
//! critical line, which an arbitrary maximum matching need not.

use crate::Matrix;
use crate::steps::sparse::Sparse;

/// A demand with all its lines raised to the largest. A decomposition uses up its cells.
pub(crate) struct Padded {
    /// The sum that every line had at first.
    pub(super) line_sum: u64,
    /// The cells that were not empty, row after row, and where those of each row start.
    pub(super) cells: Vec<PaddedCell>,
    starts: Vec<usize>,
    /// Each row's cell that was last looked up. A matching seldom differs much from the one before.
    recent: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct PaddedCell {
    pub(super) row: u16,
    pub(super) column: u16,
    /// The slots that it has left, with its padding and without.
    pub(super) slots: u64,
    pub(super) demand: u32,
}

impl Padded {
    /// A matrix whose line sums are already equal. All of it counts as padding.
    pub(crate) fn of(matrix: &Matrix<u64>) -> Self {
        let cell = |((row, column), slots): ((usize, usize), u64)| PaddedCell {
            row: row as u16,
            column: column as u16,
            slots,
            demand: 0,
        };
        let padding = Padding {
            nodes: matrix.nodes(),
            line_sum: matrix.row(0).iter().sum(),
            cells: Sparse::of(matrix).entries().map(cell).collect(),
            lacks: vec![0; 2 * matrix.nodes()],
        };
        padding.finish()
    }

    pub(super) fn nodes(&self) -> usize {
        self.recent.len()
    }

    /// The cell must be one of those listed.
    #[inline]
    pub(super) fn cell(&mut self, row: usize, column: u16) -> &mut PaddedCell {
        if self.cells[self.recent[row]].column != column {
            let cells = &self.cells[self.starts[row]..self.starts[row + 1]];
            self.recent[row] =
                self.starts[row] + cells.partition_point(|cell| cell.column < column);
        }
        &mut self.cells[self.recent[row]]
    }

    /// The slots of the smallest cell of a perfect matching.
    pub(super) fn smallest(&mut self, columns: &[u16]) -> u64 {
        let slots = columns
            .iter()
            .enumerate()
            .map(|(row, &column)| self.cell(row, column).slots);
        slots.min().unwrap_or(0)
    }
}

/// Pads at most 2N − 1 cells.
pub(crate) fn pad(demand: &Sparse<u32>) -> Padded {
    Padding::new(demand).finish()
}

/// Pads cells that already have demand as far as possible, so that few new ones need a matching.
pub(crate) fn pad_nonzero_first(demand: &Sparse<u32>) -> Padded {
    let mut padding = Padding::new(demand);
    for index in 0..padding.cells.len() {
        let PaddedCell { row, column, .. } = padding.cells[index];
        padding.cells[index].slots += padding.take_lack(row.into(), column.into());
    }
    padding.finish()
}

/// A demand on its way to being [`Padded`].
struct Padding {
    nodes: usize,
    line_sum: u64,
    cells: Vec<PaddedCell>,
    /// What each line lacks of that sum.
    lacks: Vec<u64>,
}

impl Padding {
    fn new(demand: &Sparse<u32>) -> Self {
        let sums = demand.by_line(u64::from);
        let line_sum = sums.iter().copied().max().unwrap_or(0);
        let cell = |((row, column), demand): ((usize, usize), u32)| PaddedCell {
            row: row as u16,
            column: column as u16,
            slots: demand.into(),
            demand,
        };
        Self {
            nodes: demand.shape.nodes,
            line_sum,
            cells: demand
                .entries()
                .filter(|&(_, slots)| slots > 0)
                .map(cell)
                .collect(),
            lacks: sums.into_iter().map(|sum| line_sum - sum).collect(),
        }
    }

    /// The most that the cell can be raised by, which its two lines then no longer lack.
    fn take_lack(&mut self, row: usize, column: usize) -> u64 {
        let amount = self.lacks[row].min(self.lacks[self.nodes + column]);
        self.lacks[row] -= amount;
        self.lacks[self.nodes + column] -= amount;
        amount
    }

    /// Goes from the top left corner to the bottom right, and raises each cell on the way as far as it can.
    fn finish(mut self) -> Padded {
        let mut demands = std::mem::take(&mut self.cells).into_iter().peekable();
        let mut cells = Vec::with_capacity(demands.len() + 2 * self.nodes);
        let mut starts = Vec::with_capacity(self.nodes + 1);
        let mut column = 0;
        for row in 0..self.nodes as u16 {
            starts.push(cells.len());
            // The rows lack as much as the columns do, so the columns cannot run out first.
            while self.lacks[usize::from(row)] > 0 {
                let amount = self.take_lack(row.into(), column.into());
                if amount > 0 {
                    while let Some(earlier) =
                        demands.next_if(|cell| cell.row == row && cell.column < column)
                    {
                        cells.push(earlier);
                    }
                    let empty = PaddedCell {
                        row,
                        column,
                        slots: 0,
                        demand: 0,
                    };
                    let mut cell = demands
                        .next_if(|cell| cell.row == row && cell.column == column)
                        .unwrap_or(empty);
                    cell.slots += amount;
                    cells.push(cell);
                }
                column += u16::from(self.lacks[self.nodes + usize::from(column)] == 0);
            }
            while let Some(later) = demands.next_if(|cell| cell.row == row) {
                cells.push(later);
            }
        }
        let recent = starts.clone();
        starts.push(cells.len());
        Padded {
            line_sum: self.line_sum,
            cells,
            starts,
            recent,
        }
    }
}
