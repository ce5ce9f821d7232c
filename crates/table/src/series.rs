//! Traffic matrices, one or a series, in every form that is read.

mod flat;
mod folder;
mod grid;
mod json;
mod list;
mod market;
mod npy;
mod pairs;
mod shape;
mod sndlib;
mod stack;
mod xml;

use std::io::Read;
use std::path::Path;

use crate::lines::Lines;
use crate::source::{self, Source};
use crate::{Error, TableReader};
pub use folder::{files, names_several};

/// The most nodes that a matrix may have.
pub const MAX_NODES: usize = 1024;

/// The most values in all matrices together: half a gigabyte of them.
const MAX_VALUES: usize = 1 << 26;

/// One or more matrices of rates, in a unit that the file does not give. Rows are sources.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    form: String,
    nodes: usize,
    values: Vec<f64>,
    names: Option<Vec<String>>,
    notes: Vec<String>,
}

impl Series {
    fn new(form: &str, nodes: usize, values: Vec<f64>) -> Self {
        Self {
            form: form.to_owned(),
            nodes,
            values,
            names: None,
            notes: Vec::new(),
        }
    }

    /// Reads a file, or a folder of them in the order of their names.
    ///
    /// `network.nodes` and `traffic.columns` settle what could be read in two ways.
    pub fn read(
        path: &Path,
        nodes: Option<usize>,
        columns: Option<&[String]>,
    ) -> Result<Self, Error> {
        Expected {
            count: Count::Any,
            nodes,
            columns,
        }
        .read(path)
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

    /// The nodes' names, if the file gives any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// The form that was read, such as "a grid".
    pub fn form(&self) -> &str {
        &self.form
    }

    /// What was read, such as "a grid: one matrix of 16 nodes".
    pub fn summary(&self) -> String {
        format!(
            "{}: {} of {} nodes",
            self.form,
            matrices(Some(self.len())),
            self.nodes
        )
    }
}

fn matrices(count: Option<usize>) -> String {
    match count {
        None => "matrices".to_owned(),
        Some(1) => "one matrix".to_owned(),
        Some(count) => format!("{count} matrices"),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Count {
    /// A series to be played, which must have traffic.
    Any,
    /// A file of a folder: one matrix, where that is one of two readings.
    LikelyOne,
    One,
}

/// What the reader's caller knows of the file.
#[derive(Clone, Copy)]
pub(crate) struct Expected<'a> {
    pub(crate) count: Count,
    pub(crate) nodes: Option<usize>,
    pub(crate) columns: Option<&'a [String]>,
}

impl Expected<'_> {
    pub(crate) fn read(self, path: &Path) -> Result<Series, Error> {
        if names_several(path) && self.count != Count::LikelyOne {
            let each = Self {
                count: Count::LikelyOne,
                ..self
            };
            let series = folder::read(path, |file| each.read(file))?;
            return self
                .check(series)
                .map_err(|error| error.in_file(path.display()));
        }
        let (name, file) = source::open(path)?;
        self.read_stream(&name, file)
    }

    pub(crate) fn read_stream(self, name: &str, stream: impl Read) -> Result<Series, Error> {
        source::read_whole(name, stream, |source| self.check(self.parse(source)?))
    }

    /// A form is known by its mark, a list by its header, and only the rest by their shape.
    fn parse(self, mut source: Source<&mut dyn Read>) -> Result<Series, Error> {
        let series = if source.peek(npy::MARK.len())? == npy::MARK {
            npy::read(source, self)?
        } else {
            let lines = Lines::new(source)?;
            match Marked::of(&lines) {
                Some(Marked::Json) => json::read(&lines.into_text()?)?,
                Some(Marked::Xml) => xml::read(&lines.into_text()?)?,
                Some(Marked::Sndlib) => sndlib::read(lines)?,
                Some(Marked::Market(banner)) => {
                    market::read(TableReader::from_lines(lines)?, &banner)?
                }
                None => {
                    let table = TableReader::from_lines(lines)?;
                    return match list::header(&table, self)? {
                        Some(layout) => list::read(table, layout),
                        None => shape::read(table, self),
                    };
                }
            }
        };
        match self.columns {
            None => Ok(series),
            Some(_) => Err(Error::new(format!(
                "is {}, which has no columns to name; remove traffic.columns",
                series.form
            ))),
        }
    }

    fn check(self, series: Series) -> Result<Series, Error> {
        let nodes = series.nodes;
        let crosses_core = |(index, &rate): (usize, &f64)| {
            rate > 0.0 && !(index % (nodes * nodes)).is_multiple_of(nodes + 1)
        };
        match self.count {
            Count::One if series.len() > 1 => Err(Error::new(format!(
                "was read as {}, where one matrix is needed; keep one, or play them all with traffic.model = \"matrices\"",
                series.summary()
            ))),
            Count::Any if !series.values.iter().enumerate().any(crosses_core) => {
                Err(Error::new("holds no traffic between different nodes"))
            }
            _ => Ok(series),
        }
    }
}

/// Text that says which form it is.
pub(crate) enum Marked {
    Json,
    Xml,
    Sndlib,
    Market(String),
}

impl Marked {
    pub(crate) fn of<R: Read>(lines: &Lines<R>) -> Option<Self> {
        let mut head = lines
            .preview()
            .iter()
            .map(|line| line.text.trim_start_matches([' ', '"']));
        let banner = head
            .clone()
            .map(str::to_lowercase)
            .find(|line| line.contains("%matrixmarket"));
        if json::starts(lines.first()) {
            Some(Self::Json)
        } else if xml::starts(lines.first()) {
            Some(Self::Xml)
        } else if head.any(sndlib::is_mark) {
            Some(Self::Sndlib)
        } else {
            banner.map(Self::Market)
        }
    }
}

fn too_many_nodes() -> Error {
    Error::new(format!(
        "the matrix has more than the limit of {MAX_NODES} nodes"
    ))
}

fn too_large() -> Error {
    Error::new(format!(
        "holds more than the limit of {MAX_VALUES} values; use a part of the series"
    ))
}
