//! One demand matrix, in any of the forms that people keep it in.

use std::io::Read;
use std::path::Path;

use crate::Error;
use crate::series::{Count, Expected, Series};

/// A square matrix of finite amounts that are not negative. Rows are sources.
///
/// It is read from any form of a [`Series`] that holds one matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(Series);

const ONE: Expected = Expected {
    count: Count::One,
    nodes: None,
    columns: None,
};

impl Matrix {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        ONE.read(path.as_ref()).map(Self)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, Error> {
        ONE.read_stream(name, reader).map(Self)
    }

    /// The number of rows, and of columns.
    pub fn nodes(&self) -> usize {
        self.0.nodes()
    }

    /// The N × N amounts, row after row.
    pub fn values(&self) -> &[f64] {
        self.0.matrix(0)
    }

    /// The nodes' names, if the file gives any.
    pub fn names(&self) -> Option<&[String]> {
        self.0.names()
    }

    /// What was assumed or left out, for the user to see.
    pub fn notes(&self) -> &[String] {
        self.0.notes()
    }

    /// The matrix as a series of one.
    pub fn series(&self) -> &Series {
        &self.0
    }
}
