//! A flow a row: our own form, HPCC's, ConWeave's, nfdump's, and any whose columns the user names.

use std::io::Read;
use std::net::IpAddr;

use indexmap::IndexSet;
use unicode_normalization::UnicodeNormalization;

use super::builder::{LATEST_START, ListBuilder, MAX_WAITS, no_start};
use super::{Flow, List, Reading, refuse_start_unit};
use crate::clock::unit_in_nanoseconds;
use crate::error::quoted;
use crate::nodes::twins;
use crate::{Cell, Clock, Error, Field, Layout, Row, TableReader, size_unit};

const FIELDS: [Field; 4] = [
    Field(&[
        "start",
        "starttime",
        "firstseen",
        "arrival",
        "arrivaltime",
        "time",
        "timestamp",
        "ts",
        "t",
    ]),
    Field::SOURCE,
    Field::DESTINATION,
    Field(&["bytes", "size", "flowsize", "octets"]),
];
const START: usize = 0;
const SOURCE: usize = 1;
const DESTINATION: usize = 2;
const BYTES: usize = 3;

/// nfdump's names before its version 1.7.5.
const OLD_NFDUMP: [Field; 4] = [
    Field(&["ts"]),
    Field(&["sa"]),
    Field(&["da"]),
    Field(&["ibyt"]),
];
const HPCC: [&str; 6] = ["source", "destination", "_", "_", "bytes", "start_s"];
/// ConWeave's simulator leaves out HPCC's port.
const CONWEAVE: [&str; 5] = ["source", "destination", "_", "bytes", "start_s"];

/// A first start past this, in 1985, counts from 1970.
const CALENDAR_TIME: i128 = 500 * LATEST_START;

/// The form's name, its columns and its number of flows, if the file starts with that number.
fn counted_form<R: Read>(
    table: &TableReader<R>,
) -> Option<(&'static str, &'static [&'static str], usize)> {
    let mut rows = table.uncommented().skip_while(|row| row.is_prose());
    let count = rows.next().filter(|row| row.width() == 1)?;
    let count = count.cell(0).text().parse().ok()?;
    let flow = rows.next()?;
    let is_whole = |column| flow.cell(column).text().parse::<u64>().is_ok();
    let has_port = flow.cell(3).text().parse::<u16>().is_ok();
    // A grid of five nodes may stand under its size too, but has no fraction after four whole numbers.
    let has_fraction = flow.cell(4).is_number() && !is_whole(4);
    match flow.width() {
        6 if has_port && is_whole(4) => Some(("HPCC's list of flows", &HPCC, count)),
        5 if (0..4).all(is_whole) && has_fraction => {
            Some(("ConWeave's list of flows", &CONWEAVE, count))
        }
        _ => None,
    }
}

/// The form's name, its layout, and the number of flows if it states one.
fn form<R: Read>(
    table: &TableReader<R>,
    columns: Option<&[String]>,
) -> Result<(&'static str, Layout, Option<usize>), Error> {
    let has = |name| {
        table
            .sample()
            .iter()
            .take(20)
            .flat_map(Row::cells)
            .any(|cell| cell.text() == name)
    };
    if let Some(columns) = columns {
        return Ok((
            "a list of flows",
            Layout::from_columns(table, &FIELDS, columns)?,
            None,
        ));
    }
    // This comes before a header, since HPCC's files may end in a legend that looks like one.
    if let Some((form, columns, count)) = counted_form(table) {
        let layout = Layout::from_columns(table, &FIELDS, columns)?;
        return Ok((form, layout, Some(count)));
    }
    let (form, fields) = match (has("ibyt"), has("firstSeen")) {
        (true, _) => ("nfdump's CSV", &OLD_NFDUMP),
        (_, true) => ("nfdump's CSV", &FIELDS),
        _ => ("a list of flows", &FIELDS),
    };
    match Layout::from_header(table, fields)? {
        Some(layout) => Ok((form, layout, None)),
        None => Err(match table.uncommented().next() {
            Some(row) => row.error(
                "is no header that names start, source, destination and bytes; add one, or name the columns in their order, \
                 as in traffic.columns = [\"source\", \"destination\", \"bytes\", \"start_ns\"]",
            ),
            None => Error::new("holds no flows; list them under the header start,source,destination,bytes"),
        }),
    }
}

/// Captures and series have a time and bytes too, but no start, no waits and no count of flows.
pub(super) fn evident_form<R: Read>(table: &TableReader<R>) -> Option<&'static str> {
    let (form, layout, count) = form(table, None).ok()?;
    let names = ["start", "starttime", "firstseen", "ibyt", "after", "flows"];
    let is_evident = count.is_some() || layout.column_named(&names).is_some();
    is_evident.then_some(form)
}

struct Rows {
    builder: ListBuilder,
    layout: Layout,
    clock: Clock,
    /// The columns of `id`, `after` and `job`, of nfdump's bytes in the other direction, and of `compute`.
    optional: [Option<usize>; 5],
    /// The picoseconds that the last of those counts.
    compute_unit: u64,
    /// The bits that a size counts.
    size_bits: u64,
    /// The first start, if starts are times on a calendar.
    origin: Option<i128>,
    /// None if hosts are numbers.
    addresses: Option<IndexSet<IpAddr>>,
    jobs: IndexSet<Box<str>>,
    /// Ids that were not yet known, each with the flow that waits for it.
    ahead: Vec<(Box<str>, u32)>,
}

pub(super) fn read<R: Read>(mut table: TableReader<R>, reading: &Reading) -> Result<List, Error> {
    let (form, layout, count) = form(&table, reading.columns.as_deref())?;
    let has_bare_starts = layout.unit(START).is_empty()
        && layout
            .records(table.sample())
            .all(|row| layout.cell(row, START).is_number());
    let mut clock = Clock::new(&layout, START, table.sample())?.in_picoseconds();
    match reading.start_unit {
        Some(unit) if has_bare_starts => clock = clock.counting(unit),
        _ => refuse_start_unit(reading)?,
    }
    let size_bits = size_bits(&table, &layout, reading)?;
    let names: [&[&str]; 5] = [
        &["id", "flowid"],
        &["after"],
        &["job", "jobid"],
        &["obyt"],
        &["compute", "computetime"],
    ];
    let optional = names.map(|names| layout.column_named(names));
    let [.., compute] = optional;
    let unit = compute.map(|column| layout.unit_of_column(column));
    let (factor, power) = unit_in_nanoseconds(&unit.unwrap_or_default())?.unwrap_or((1, 9));
    let mut records = layout.records(table.sample());
    let cells = records.clone().flat_map(|row| {
        let required = [START, BYTES].map(|field| layout.cell(row, field));
        required
            .into_iter()
            .chain(compute.map(|column| row.cell(column)))
    });
    let builder = ListBuilder::new(form, table.numbers(cells), reading);
    let address = records
        .next()
        .and_then(|row| layout.cell(row, SOURCE).text().parse::<IpAddr>().ok());
    drop(records);
    let mut rows = Rows {
        builder,
        clock,
        optional,
        compute_unit: factor as u64 * 10_u64.pow((power + 3) as u32),
        size_bits,
        layout,
        origin: None,
        addresses: address.map(|_| IndexSet::new()),
        jobs: IndexSet::new(),
        ahead: Vec::new(),
    };
    let mut row = Row::default();
    while table.read(&mut row)? {
        let flows = rows.builder.list.flows.len();
        // nfdump ends with its totals, under this word.
        if flows > 0 && row.width() == 1 && row.cell(0).text() == "Summary" {
            break;
        }
        if flows > 0 && count == Some(flows) && !row.is_comment() {
            rows.builder.list.notes.push(format!(
                "the file announces {flows} flows, so all from line {} on was left out, as HPCC does", row.line()
            ));
            break;
        }
        if rows.layout.admit(&row)? {
            rows.add(&row)?;
        }
    }
    let flows = rows.builder.list.flows.len();
    match count.filter(|&count| count != flows) {
        Some(count) => Err(Error::new(format!(
            "announces {count} flows, but holds {flows}; correct its first line, or copy it again"
        ))),
        None => rows.finish(),
    }
}

/// The bits that a size counts, by its column's heading.
fn size_bits<R: Read>(
    table: &TableReader<R>,
    layout: &Layout,
    reading: &Reading,
) -> Result<u64, Error> {
    let unit = layout.unit(BYTES);
    if ["", "b", "unit", "units"].contains(&unit) {
        return Ok(8);
    }
    // The layout has the unit in lower case, which hides the difference between MB and Mb.
    let headings = table
        .sample()
        .iter()
        .map(|row| layout.cell(row, BYTES).text());
    let mut words = headings.flat_map(|text| text.split(|letter: char| !letter.is_alphabetic()));
    let is_doubtful = reading.columns.is_none() && words.any(size_unit::is_bits_or_bytes);
    size_unit::bits(unit).filter(|_| !is_doubtful).ok_or_else(|| {
        Error::new(format!(
            "gives sizes in {}, which is no sure number of bytes; name the unit in the header or in traffic.columns, as in `bytes`, `size_kB` or `size (Mbit)`",
            quoted(unit)
        ))
    })
}

/// pandas writes a column of whole numbers that has gaps as `7.0`.
fn name(text: &str) -> &str {
    text.strip_suffix(".0")
        .filter(|rest| rest.parse::<u64>().is_ok())
        .unwrap_or(text)
}

impl Rows {
    fn add(&mut self, row: &Row) -> Result<(), Error> {
        let [id, after, job, back, compute] = self
            .optional
            .map(|column| Some(row.cell(column?)).filter(|cell| !cell.is_blank()));
        let flow = Flow {
            start: self.start(row)?,
            source: self.host(self.layout.cell(row, SOURCE), row.line())?,
            destination: self.host(self.layout.cell(row, DESTINATION), row.line())?,
            bytes: self.bytes(row)?,
            job: job.map(|cell| {
                let known = self.jobs.get_index_of(name(cell.text()));
                known.unwrap_or_else(|| self.jobs.insert_full(name(cell.text()).nfc().collect()).0)
                    as u32
            }),
        };
        let has_ids = self.optional[0].is_some();
        let unnamed = |what| has_ids.then(|| format!("{what} {}", row.line()));
        let place = match id {
            Some(id) => self.builder.push(flow, Some(name(id.text())), row.line())?,
            None => self
                .builder
                .push(flow, unnamed("line").as_deref(), row.line())?,
        };
        if let Some(cell) = compute {
            let picos = self.builder.start(cell, self.compute_unit).map_err(|_| {
                cell.error("is no time to compute, from 0 to a million seconds; correct it, or its column's unit, as in compute_us")
            })?;
            self.builder.list.compute.resize(place as usize, 0);
            self.builder.list.compute.push(picos);
        }
        if let Some(bytes) = back
            .map(|cell| self.builder.numbers.count(cell))
            .transpose()?
            .filter(|&bytes| bytes > 0)
        {
            let back = Flow {
                bytes,
                source: flow.destination,
                destination: flow.source,
                ..flow
            };
            self.builder
                .push(back, unnamed("back from line").as_deref(), row.line())?;
        }
        let Some(after) = after else { return Ok(()) };
        if !has_ids {
            return Err(
                after.error("names flows by their ids, but there are none; add a column `id`")
            );
        }
        for id in after.text().split_whitespace().map(name) {
            if self.builder.list.after.len() + self.ahead.len() == MAX_WAITS {
                return Err(after.error(format!("passes the limit of {MAX_WAITS} waits; let one flow of 0 bytes wait for many, and others for it")));
            }
            match self.builder.place_of(id) {
                Some(awaited) => self.builder.list.after.push((awaited, place)),
                None => self.ahead.push((id.into(), place)),
            }
        }
        Ok(())
    }

    fn bytes(&mut self, row: &Row) -> Result<u64, Error> {
        let cell = self.layout.cell(row, BYTES);
        if self.size_bits == 8 {
            return self.builder.numbers.count(cell);
        }
        let bytes = self.builder.numbers.amount(cell)? * self.size_bits as f64 / 8.0;
        // However small a flow is, it stays one.
        Ok((bytes.round() as u64).max(u64::from(bytes > 0.0)))
    }

    /// Times on a calendar are kept around `LATEST_START` until the earliest is known.
    fn start(&mut self, row: &Row) -> Result<u64, Error> {
        let start = self.clock.read(row, &mut self.builder.numbers)?;
        if self.builder.list.flows.is_empty()
            && (!self.clock.has_numbers() || start > CALENDAR_TIME)
        {
            self.origin = Some(start);
        }
        match self.origin {
            Some(origin) if (start - origin).abs() <= LATEST_START => {
                Ok((start - origin + LATEST_START) as u64)
            }
            None if (0..=LATEST_START).contains(&start) => Ok(start as u64),
            _ => Err(no_start(self.layout.cell(row, START))),
        }
    }

    fn host(&mut self, cell: Cell, line: u64) -> Result<u32, Error> {
        let Some(addresses) = &mut self.addresses else {
            return self.builder.host(cell, line);
        };
        let address = cell.text().parse().map_err(|_| {
            cell.error("is no IP address, though the first source is one; correct it")
        })?;
        let host = addresses.insert_full(address).0;
        self.builder.list.hosts = addresses.len();
        Ok(host as u32)
    }

    fn finish(mut self) -> Result<List, Error> {
        for (id, waiter) in &self.ahead {
            let awaited = self.builder.place_of(id).ok_or_else(|| {
                self.builder.error(*waiter, format!("`after` names {}, which is no flow's id; give ids from the column `id`, separated by spaces", quoted(id)))
            })?;
            self.builder.list.after.push((awaited, *waiter));
        }
        let list = &mut self.builder.list;
        list.notes
            .extend(self.layout.notes().iter().cloned().chain(self.clock.note()));
        if self.origin.is_some() {
            let earliest = list.flows.iter().map(|flow| flow.start).min().unwrap_or(0);
            list.flows
                .iter_mut()
                .for_each(|flow| flow.start -= earliest);
            list.notes.push(
                "the starts are times on a calendar, and were counted from the earliest".to_owned(),
            );
        }
        let unused: Vec<String> = self
            .layout
            .unused(&self.optional)
            .into_iter()
            .map(quoted)
            .collect();
        if !unused.is_empty() && self.addresses.is_none() {
            list.notes.push(format!(
                "these columns were not used: {}",
                unused.join(", ")
            ));
        }
        let is_empty = |&place: &usize| list.flows[place].bytes == 0 && list.compute_of(place) == 0;
        let empty = (0..list.flows.len()).filter(is_empty).count();
        if empty > 0 {
            list.notes.push(format!("{empty} of the rows have 0 bytes and count as no flow, though others may wait for them"));
        }
        list.addresses = self.addresses.into_iter().flatten().collect();
        list.jobs = self.jobs.len();
        list.notes
            .extend(twins(self.jobs.iter().map(|job| &**job), "jobs"));
        list.job_names = self.jobs.into_iter().collect();
        self.builder.finish()
    }
}
