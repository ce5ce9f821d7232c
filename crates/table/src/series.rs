//! Series of measured traffic matrices.
//!
//! A file holds a matrix a line, or a list of time, source, destination and rate. Either may be gzipped.
//!
//! ```
//! let series = aapn_table::series::Series::from_reader("two.txt", "0 4 1 0\n0 5 2 0\n".as_bytes())?;
//! assert_eq!((series.nodes(), series.len()), (2, 2));
//! assert_eq!(series.matrix(1), [0.0, 5.0, 2.0, 0.0]);
//! # Ok::<(), aapn_table::Error>(())
//! ```

mod flat;
mod list;

use std::io::Read;
use std::path::Path;

use crate::source::{self, Source};
use crate::{Error, Table};

/// The most values in all matrices together: half a gigabyte of them.
const MAX_VALUES: usize = 1 << 26;

/// One or more matrices of rates, in a unit that the file does not give. Rows are sources.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    nodes: usize,
    values: Vec<f64>,
    notes: Vec<String>,
}

impl Series {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (name, file) = source::open(path.as_ref())?;
        Self::from_reader(&name, file)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(name: &str, stream: impl Read + Send + 'static) -> Result<Self, Error> {
        source::read_whole(name, stream, Self::parse)
    }

    fn parse(source: Source) -> Result<Self, Error> {
        let mut table = Table::new(source)?;
        let series = match list::layout(&table)? {
            Some(layout) => list::read(&mut table, layout),
            None => flat::read(&mut table),
        }?;
        let nodes = series.nodes;
        let crosses_core = |(index, &rate): (usize, &f64)| {
            rate > 0.0 && !(index % (nodes * nodes)).is_multiple_of(nodes + 1)
        };
        if !series.values.iter().enumerate().any(crosses_core) {
            return Err(Error::new("holds no traffic between different nodes"));
        }
        Ok(series)
    }

    /// The number of nodes, N.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The number of matrices.
    #[expect(clippy::len_without_is_empty, reason = "a series is never empty")]
    pub fn len(&self) -> usize {
        self.values.len() / (self.nodes * self.nodes)
    }

    /// One matrix: N × N finite rates that are not negative, row after row.
    pub fn matrix(&self, index: usize) -> &[f64] {
        let size = self.nodes * self.nodes;
        &self.values[index * size..][..size]
    }

    /// What was assumed or left out, for the user to see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn too_large() -> Error {
    Error::new(format!(
        "holds more than the limit of {MAX_VALUES} values; use a part of the series"
    ))
}
