//! Lists of flows, in our own form and in those of other programs.

mod builder;
mod coflow;
mod dcqcn;
mod goal;
mod htsim;
mod list;
mod program;
mod rows;
mod silk;

use std::io::Read;
use std::path::Path;

use crate::lines::Lines;
use crate::{Error, TableReader, source};
pub(crate) use goal::recognises as is_goal;
pub use list::{Flow, List, MAX_FLOWS, MEMORY_PER_FLOW};
pub use program::{Dependency, Program, Task, Work};

/// The form's name, if the table is one that only a list of flows can be.
pub fn form<R: Read>(table: &TableReader<R>) -> Option<&'static str> {
    let coflow = || coflow::counts(table.sample()).map(|_| coflow::FORM);
    htsim::recognises(table.sample())
        .then_some(htsim::FORM)
        .or_else(coflow)
        .or_else(|| silk::header(table.sample()).map(|_| silk::FORM))
        .or_else(|| dcqcn::fits(table).then_some(dcqcn::FORM))
        .or_else(|| rows::evident_form(table))
}

/// What a list's reader is told, beside the file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    /// Stands in for the header.
    pub columns: Option<Vec<String>>,
    /// The picoseconds that a start counts, in a form that does not say.
    pub start_unit: Option<u64>,
    /// The bytes of memory that the list may take, with a run of it.
    pub memory: Option<u64>,
}

impl List {
    /// Reads a file.
    pub fn read(path: &Path, reading: &Reading) -> Result<Self, Error> {
        let (name, file) = source::open(path)?;
        Self::from_reader(&name, file, reading)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(name: &str, stream: impl Read, reading: &Reading) -> Result<Self, Error> {
        source::read_whole(name, stream, |source| {
            let lines = Lines::new(source)?;
            let list = if goal::recognises(&lines) {
                refuse_start_unit(reading)?;
                goal::read(lines, reading)?
            } else {
                let table = TableReader::from_lines(lines)?;
                if htsim::recognises(table.sample()) {
                    htsim::read(table, reading)?
                } else if let Some(counts) = coflow::counts(table.sample()) {
                    refuse_start_unit(reading)?;
                    coflow::read(table, &counts, reading)?
                } else if let Some(header) = silk::header(table.sample())
                    && reading.columns.is_none()
                {
                    return Err(silk::refusal(header));
                } else if reading.columns.is_none() && dcqcn::fits(&table) {
                    return Err(dcqcn::refusal());
                } else {
                    return rows::read(table, reading);
                }
            };
            match reading.columns {
                None => Ok(list),
                Some(_) => Err(Error::new(format!(
                    "is {}, which has no columns to name; remove traffic.columns",
                    list.form
                ))),
            }
        })
    }
}

fn refuse_start_unit(reading: &Reading) -> Result<(), Error> {
    match reading.start_unit {
        None => Ok(()),
        Some(_) => Err(Error::new(
            "says itself what its starts count, so traffic.start_unit has no effect; remove it",
        )),
    }
}
