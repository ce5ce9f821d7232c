//! Square matrices: a row per source, a column per destination.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Error;

/// Slots that each source asks for, per destination.
pub type Demand = Matrix<u32>;

/// Slots that each source is granted, per destination.
pub type Allocation = Matrix<u32>;

/// A square matrix in row-major order, indexed by `(source, destination)`. It serialises as a list of rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Matrix<T> {
    nodes: usize,
    cells: Vec<T>,
}

impl<T> Matrix<T> {
    /// A matrix with `value` in every cell.
    pub fn filled(nodes: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self {
            nodes,
            cells: vec![value; nodes * nodes],
        }
    }

    /// A matrix whose cells are `cell(source, destination)`.
    pub fn from_fn(nodes: usize, mut cell: impl FnMut(usize, usize) -> T) -> Self {
        let mut cells = Vec::with_capacity(nodes * nodes);
        for source in 0..nodes {
            cells.extend((0..nodes).map(|destination| cell(source, destination)));
        }
        Self { nodes, cells }
    }

    /// A matrix from its cells, row after row.
    ///
    /// # Panics
    /// If there are not `nodes`² cells. [`Matrix::from_rows`] checks untrusted input.
    pub fn from_vec(nodes: usize, cells: Vec<T>) -> Self {
        assert_eq!(
            cells.len(),
            nodes * nodes,
            "a matrix of {nodes} nodes has {nodes}² cells"
        );
        Self { nodes, cells }
    }

    /// A matrix from its rows, or an error that names the first row of the wrong length.
    pub fn from_rows<R: IntoIterator<Item = T>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self, Error> {
        let rows: Vec<R> = rows.into_iter().collect();
        let nodes = rows.len();
        let mut cells = Vec::new();
        for (source, row) in rows.into_iter().enumerate() {
            cells.extend(row);
            let width = cells.len() - source * nodes;
            if width != nodes {
                return Err(Error::Matrix(format!(
                    "the matrix is not square: it has {nodes} rows, but row {source} has {width} cells"
                )));
            }
        }
        Ok(Self { nodes, cells })
    }

    /// The number of rows, and of columns.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// All cells, row after row.
    pub fn as_slice(&self) -> &[T] {
        &self.cells
    }

    /// All cells, row after row.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.cells
    }

    /// The rows, in the order of their sources.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.cells.chunks_exact(self.nodes.max(1))
    }

    /// The matrix of `convert` applied to each cell.
    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Matrix<U> {
        Matrix {
            nodes: self.nodes,
            cells: self.cells.iter().map(convert).collect(),
        }
    }

    pub(crate) fn row(&self, source: usize) -> &[T] {
        &self.cells[source * self.nodes..][..self.nodes]
    }

    /// The sums of `measure` over each line: the rows, then the columns.
    pub(crate) fn by_line<S>(&self, measure: impl Fn(&T) -> S) -> Vec<S>
    where
        S: Copy + Default + std::ops::AddAssign,
    {
        let (mut rows, columns) = self.sum_lines(measure);
        rows.extend(columns);
        rows
    }

    /// The sums of `measure` over each row and over each column.
    pub(crate) fn sum_lines<S>(&self, measure: impl Fn(&T) -> S) -> (Vec<S>, Vec<S>)
    where
        S: Copy + Default + std::ops::AddAssign,
    {
        let mut rows = vec![S::default(); self.nodes];
        let mut columns = rows.clone();
        for (sum, row) in rows.iter_mut().zip(self.rows()) {
            for (column, cell) in columns.iter_mut().zip(row) {
                let value = measure(cell);
                *sum += value;
                *column += value;
            }
        }
        (rows, columns)
    }
}

impl Matrix<u32> {
    pub(crate) fn nonzero_cells(&self) -> u64 {
        self.cells.iter().filter(|&&cell| cell > 0).count() as u64
    }

    /// The row sums and the column sums.
    pub fn line_sums(&self) -> (Vec<u64>, Vec<u64>) {
        self.sum_lines(|&cell| u64::from(cell))
    }

    /// The largest sum of a row or a column: the least time in which all of it can be sent.
    pub fn largest_line(&self) -> u64 {
        let (rows, columns) = self.line_sums();
        rows.into_iter().chain(columns).max().unwrap_or(0)
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (source, destination): (usize, usize)) -> &T {
        assert!(destination < self.nodes, "no such destination");
        &self.cells[source * self.nodes + destination]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (source, destination): (usize, usize)) -> &mut T {
        assert!(destination < self.nodes, "no such destination");
        &mut self.cells[source * self.nodes + destination]
    }
}

impl<T: Serialize> Serialize for Matrix<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Matrix<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_rows(Vec::<Vec<T>>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
