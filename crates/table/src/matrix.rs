//! One demand matrix, in any of the forms that people keep it in.

mod grid;
mod json;
mod list;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::lines::Lines;
use crate::{Error, Table};

/// The most nodes that a matrix may have.
pub const MAX_NODES: usize = 1024;

/// A square matrix of finite amounts that are not negative. Rows are sources.
///
/// It is read from a grid, with or without names along the top and the side; from a list of
/// source, destination and demand; or from JSON.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    nodes: usize,
    values: Vec<f64>,
    names: Option<Vec<String>>,
    notes: Vec<String>,
}

impl Matrix {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| Error::from(error).in_file(&name))?;
        Self::from_reader(&name, file)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, Error> {
        Self::parse(reader).map_err(|error| error.in_file(name))
    }

    fn parse(reader: impl Read) -> Result<Self, Error> {
        let lines = Lines::new(reader)?;
        if json::is_json(&lines) {
            return json::read(lines);
        }
        let table = Table::from_lines(lines)?;
        match list::layout(&table)? {
            Some(layout) => list::read(table, layout),
            None => grid::read(table),
        }
    }

    /// The number of rows, and of columns.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The N × N amounts, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The nodes' names, if the file gives any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// What was assumed or left out, for the user to see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn too_many_nodes() -> Error {
    Error::new(format!(
        "the matrix has more than the limit of {MAX_NODES} nodes"
    ))
}
