//! Matrices that list only the cells with something, so that a frame's cost follows the traffic and not N².
//!
//! A *line* is a row or a column. Row i is line i, and column j is line N + j.

use std::cell::OnceCell;
use std::ops::AddAssign;
use std::sync::Arc;

use crate::Matrix;

/// A value for each cell of a shape. All other cells hold 0.
#[derive(Clone)]
pub(crate) struct Sparse<T> {
    pub(crate) shape: Arc<Shape>,
    pub(crate) values: Vec<T>,
}

/// Which cells are listed. They are numbered row after row.
pub(crate) struct Shape {
    pub(crate) nodes: usize,
    cells: Vec<Cell>,
    /// The cells of all lines, line after line, and where those of each line start.
    crossings: Vec<Crossing>,
    starts: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Cell {
    row: u16,
    column: u16,
}

/// A cell of a line, with the other line that it lies on.
#[derive(Clone, Copy, Default)]
struct Crossing {
    cell: u32,
    line: u32,
}

impl Shape {
    fn new(nodes: usize, cells: Vec<Cell>) -> Self {
        let mut shape = Self {
            nodes,
            crossings: vec![Crossing::default(); 2 * cells.len()],
            starts: vec![0; 2 * nodes + 1],
            cells,
        };
        for cell in 0..shape.cells.len() {
            for line in shape.lines(cell) {
                shape.starts[line] += 1;
            }
        }
        // Each line's entry is first made its end, and moves to its start as the line is filled backwards.
        let mut end = 0;
        for start in &mut shape.starts {
            end += *start;
            *start = end;
        }
        for cell in (0..shape.cells.len()).rev() {
            let [row, column] = shape.lines(cell);
            for (line, other) in [(row, column), (column, row)] {
                shape.starts[line] -= 1;
                shape.crossings[shape.starts[line] as usize] = Crossing {
                    cell: cell as u32,
                    line: other as u32,
                };
            }
        }
        shape
    }

    /// The cell's row and column.
    #[inline]
    pub(crate) fn pair(&self, cell: usize) -> (usize, usize) {
        let Cell { row, column } = self.cells[cell];
        (row.into(), column.into())
    }

    /// The same as two lines.
    #[inline]
    pub(crate) fn lines(&self, cell: usize) -> [usize; 2] {
        let (row, column) = self.pair(cell);
        [row, self.nodes + column]
    }

    /// The cell's place in a [`Matrix`].
    #[inline]
    pub(crate) fn place(&self, cell: usize) -> usize {
        let (row, column) = self.pair(cell);
        row * self.nodes + column
    }

    /// The line's cells in order, each with the line that crosses there.
    #[inline]
    pub(crate) fn cells_of(&self, line: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.crossings_of(line).iter().map(Crossing::unpack)
    }

    /// The same, from the cell at the node `start` on, and around.
    #[inline]
    pub(crate) fn cells_around(
        &self,
        line: usize,
        start: usize,
    ) -> impl Iterator<Item = (usize, usize)> {
        let first_line = if line < self.nodes {
            self.nodes + start
        } else {
            start
        };
        let crossings = self.crossings_of(line);
        let skipped = crossings.partition_point(|crossing| (crossing.line as usize) < first_line);
        let (before, after) = crossings.split_at(skipped);
        after.iter().chain(before).map(Crossing::unpack)
    }

    #[inline]
    fn crossings_of(&self, line: usize) -> &[Crossing] {
        &self.crossings[self.starts[line] as usize..self.starts[line + 1] as usize]
    }

    /// Whether no two cells share a line.
    pub(crate) fn is_matching(&self) -> bool {
        self.starts
            .array_windows()
            .all(|[start, end]| end - start <= 1)
    }
}

impl Crossing {
    #[inline]
    fn unpack(&self) -> (usize, usize) {
        (self.cell as usize, self.line as usize)
    }
}

impl<T: Copy + Default + PartialEq> Sparse<T> {
    /// Takes rows, columns and values, row after row, and leaves out the values that are 0.
    pub(crate) fn new(nodes: usize, entries: impl Iterator<Item = (usize, usize, T)>) -> Self {
        let listed = entries.filter(|&(_, _, value)| value != T::default());
        let split = |(row, column, value)| {
            let cell = Cell {
                row: row as u16,
                column: column as u16,
            };
            (cell, value)
        };
        let (cells, values) = listed.map(split).unzip();
        Self {
            shape: Arc::new(Shape::new(nodes, cells)),
            values,
        }
    }

    pub(crate) fn of(matrix: &Matrix<T>) -> Self {
        let entries = matrix.rows().enumerate().flat_map(|(row, values)| {
            values
                .iter()
                .enumerate()
                .map(move |(column, &value)| (row, column, value))
        });
        Self::new(matrix.nodes(), entries)
    }

    pub(crate) fn to_matrix(&self) -> Matrix<T> {
        let mut matrix = Matrix::filled(self.shape.nodes, T::default());
        for (pair, value) in self.entries() {
            matrix[pair] = value;
        }
        matrix
    }

    /// Each listed cell's row and column, and its value.
    pub(crate) fn entries(&self) -> impl Iterator<Item = ((usize, usize), T)> {
        let entry = |(cell, &value)| (self.shape.pair(cell), value);
        self.values.iter().enumerate().map(entry)
    }

    pub(crate) fn map<U>(&self, convert: impl Fn(T) -> U) -> Sparse<U> {
        Sparse {
            shape: Arc::clone(&self.shape),
            values: self.values.iter().copied().map(convert).collect(),
        }
    }

    /// The sum of `measure` over each line.
    pub(crate) fn by_line<S: Copy + Default + AddAssign>(
        &self,
        measure: impl Fn(T) -> S,
    ) -> Vec<S> {
        let mut sums = vec![S::default(); 2 * self.shape.nodes];
        for (cell, &value) in self.values.iter().enumerate() {
            for line in self.shape.lines(cell) {
                sums[line] += measure(value);
            }
        }
        sums
    }
}

/// The last frame's shares, which are made a matrix only if somebody asks for them.
pub(crate) struct KeptShares {
    sparse: Sparse<f64>,
    matrix: OnceCell<Matrix<f64>>,
}

impl KeptShares {
    pub(crate) fn new(sparse: Sparse<f64>) -> Self {
        Self {
            sparse,
            matrix: OnceCell::new(),
        }
    }

    pub(crate) fn matrix(&self) -> &Matrix<f64> {
        self.matrix.get_or_init(|| self.sparse.to_matrix())
    }
}
