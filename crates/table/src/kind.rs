//! Which reader a file is for, when nobody has said.

use std::net::IpAddr;
use std::path::Path;

use crate::field::{headings, position};
use crate::lines::Lines;
use crate::series::Marked;
use crate::{Cell, Error, Field, Layout, Row, TableReader, flows, series, sizes, source};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Packets.
    Capture,
    /// One demand matrix, or a series of them.
    Matrices,
    /// A list of flows, or a program.
    Flows,
    /// A distribution of sizes.
    Sizes,
}

impl Kind {
    /// By the file's start, or by the names that the user gives its columns.
    pub fn of(path: &Path, columns: Option<&[String]>) -> Result<Self, Error> {
        if series::names_several(path) {
            return Ok(Self::Matrices);
        }
        let (name, file) = source::open(path)?;
        let of = || {
            if let Some(columns) = columns {
                let mut header = Row::default();
                columns.iter().try_for_each(|name| header.push(name))?;
                let names = headings(&header);
                return Self::by_header(|field| position(&names, field).is_some());
            }
            let (mut source, _) = source::unpacked(file)?;
            if source.peek(6)? == b"\x93NUMPY" {
                return Ok(Self::Matrices);
            }
            // The reader of captures knows the binary formats, and says what else a file is.
            match Lines::new(source) {
                Ok(lines) if flows::is_goal(&lines) => Ok(Self::Flows),
                Ok(lines) if Marked::of(&lines).is_some() => Ok(Self::Matrices),
                Ok(lines) => Self::of_table(&TableReader::from_lines(lines)?),
                Err(_) => Ok(Self::Capture),
            }
        };
        of().map_err(|error| error.in_file(name))
    }

    /// The width of the file's rows, if it is a table that neither a mark nor a header explains.
    pub fn unexplained_width(path: &Path) -> Option<usize> {
        let (source, _) = source::unpacked(source::open(path).ok()?.1).ok()?;
        let lines = Lines::new(source)
            .ok()
            .filter(|lines| Marked::of(lines).is_none())?;
        let table = TableReader::from_lines(lines).ok()?;
        let header = Layout::from_header(&table, &[Field::SOURCE, Field::DESTINATION]);
        let last = table.uncommented().filter(|row| !row.is_prose()).last()?;
        matches!(header, Ok(None)).then(|| last.width())
    }

    fn of_table(table: &TableReader<impl std::io::Read>) -> Result<Self, Error> {
        if flows::form(table).is_some() {
            return Ok(Self::Flows);
        }
        if let Ok(Some(layout)) = Layout::from_header(table, &[Field::SOURCE, Field::DESTINATION]) {
            return Self::by_header(|field| layout.column_named(field).is_some());
        }
        let rows: Vec<&Row> = table.uncommented().collect();
        let is_packet = |row: &&Row| {
            let is_address =
                |cell: Cell| cell.text() == ">" || cell.text().parse::<IpAddr>().is_ok();
            row.cell(0).text().contains(" > ")
                || row.width() > 3 && row.cells().skip(1).any(is_address)
        };
        let pairs: Vec<&Row> = rows.iter().copied().filter(|row| !row.is_prose()).collect();
        let is_two_wide = pairs.len() > 2
            && pairs
                .iter()
                .all(|row| row.width() <= 2 && !row.cell(0).is_word());
        let is_length = |row: &&Row| {
            row.cell(1).text().parse::<u16>().is_ok() && row.cell(0).text().contains('.')
        };
        Ok(if rows.iter().any(is_packet) {
            Self::Capture
        } else if sizes::recognises(&rows) {
            Self::Sizes
        } else if is_two_wide && pairs.iter().all(is_length) {
            Self::Capture
        } else if is_two_wide && !(pairs[0].cell(0).is_zero() && pairs[1].cell(1).is_zero()) {
            Self::Sizes
        } else if !rows
            .iter()
            .flat_map(|row| row.cells())
            .any(|cell| cell.is_number())
        {
            return Err(Error::new(
                "holds no row of numbers; give a capture, matrices, flows or sizes",
            ));
        } else {
            Self::Matrices
        })
    }

    fn by_header(has: impl Fn(&[&str]) -> bool) -> Result<Self, Error> {
        let besides = |field: Field| {
            field
                .0
                .iter()
                .any(|name| !["bytes", "size"].contains(name) && has(&[name]))
        };
        match () {
            () if has(&["start", "starttime", "arrival"]) => Ok(Self::Flows),
            () if besides(Field::LENGTH) => Ok(Self::Capture),
            () if besides(Field::AMOUNT) || !has(Field::TIME.0) => Ok(Self::Matrices),
            () if !has(&["bytes", "size"]) => Err(Error::new(
                "has no column for how much is sent; add `length` for packets, `bytes` for flows, or `rate` for a series",
            )),
            () => Err(Error::new(
                "may list packets, flows or the demands of a series; set traffic.model to \"trace\", \"flows\" or \"matrices\"",
            )),
        }
    }
}
