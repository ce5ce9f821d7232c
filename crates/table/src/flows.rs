//! Lists of flows, in our own form and in those of other programs.

mod coflow;
mod draft;
mod htsim;
mod list;
mod rows;

use std::io::Read;
use std::path::Path;

use crate::{Error, Table, source};
pub use list::{Flow, List, MAX_FLOWS};

/// The form's name, if the table is one that only a list of flows can be.
pub fn form<R: Read>(table: &Table<R>) -> Option<&'static str> {
    let coflow = || coflow::counts(table.sample()).map(|_| coflow::FORM);
    htsim::recognises(table.sample())
        .then_some(htsim::FORM)
        .or_else(coflow)
        .or_else(|| rows::evident_form(table))
}

impl List {
    /// Reads a file. `columns` stands in for its header.
    pub fn read(path: &Path, columns: Option<&[String]>) -> Result<Self, Error> {
        let (name, file) = source::open(path)?;
        Self::from_reader(&name, file, columns)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(
        name: &str,
        stream: impl Read,
        columns: Option<&[String]>,
    ) -> Result<Self, Error> {
        source::read_whole(name, stream, |source| {
            let table = Table::new(source)?;
            let list = if htsim::recognises(table.sample()) {
                htsim::read(table)?
            } else if let Some(counts) = coflow::counts(table.sample()) {
                coflow::read(table, &counts)?
            } else {
                return rows::read(table, columns);
            };
            match columns {
                None => Ok(list),
                Some(_) => Err(Error::new(format!(
                    "is {}, which has no columns to name; remove traffic.columns",
                    list.form
                ))),
            }
        })
    }
}
