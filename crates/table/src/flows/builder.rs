//! A list as it is being read, and the checks that every form gets.

use indexmap::IndexSet;

use super::{Flow, List, MAX_FLOWS, MEMORY_PER_FLOW, Program, Reading};
use crate::error::quoted;
use crate::{Cell, Error, Numbers, date};

/// A million seconds, in picoseconds.
pub(super) const LATEST_START: i128 = 1_000_000_000_000_000_000;
pub(super) const MAX_WAITS: usize = 2 * MAX_FLOWS;
const MEMORY_PER_ID: u64 = 100;
const MEMORY_PER_WAIT: u64 = 24;
const MAX_BYTES: u64 = 1 << 60;

pub(super) struct ListBuilder {
    pub(super) list: List,
    pub(super) numbers: Numbers,
    /// Whether the file has said how many hosts there are.
    has_host_count: bool,
    /// Empty for as long as each id is its flow's place.
    ids: IndexSet<Box<str>>,
    lines: Vec<u32>,
    bytes: u64,
    /// The bytes of memory that it may take.
    memory: u64,
}

impl ListBuilder {
    pub(super) fn new(form: &'static str, numbers: Numbers, reading: &Reading) -> Self {
        Self {
            list: List {
                form,
                ..List::default()
            },
            numbers,
            has_host_count: false,
            ids: IndexSet::new(),
            lines: Vec::new(),
            bytes: 0,
            memory: reading.memory.unwrap_or(u64::MAX),
        }
    }

    pub(super) fn set_hosts(&mut self, count: Cell, line: u64) -> Result<(), Error> {
        self.list.hosts = self.host(count, line)? as usize;
        self.has_host_count = true;
        Ok(())
    }

    /// A host's number.
    pub(super) fn host(&mut self, cell: Cell, line: u64) -> Result<u32, Error> {
        let host = self
            .numbers
            .count(cell)
            .ok()
            .and_then(|host| u32::try_from(host).ok());
        let host =
            host.ok_or_else(|| cell.error("is no host's number; give a whole number from 0"))?;
        if host as usize >= self.list.hosts {
            if self.has_host_count {
                return Err(cell.error(format!(
                    "is out of range: line {} gives {} hosts, and they count from 0; correct either",
                    self.list.highest_line, self.list.hosts
                )));
            }
            self.list.hosts = host as usize + 1;
            self.list.highest_line = line;
        }
        Ok(host)
    }

    /// A start in picoseconds, from a number whose unit is `unit` of them.
    pub(super) fn start(&mut self, cell: Cell, unit: u64) -> Result<u64, Error> {
        let (factor, power) = date::factor_and_power(unit);
        let start = date::scaled(&self.numbers.plain(cell)?, power);
        let start = start.and_then(|start| start.checked_mul(factor));
        let start = start.filter(|start| (0..=LATEST_START).contains(start));
        Ok(start.ok_or_else(|| no_start(cell))? as u64)
    }

    /// Adds a flow, and gives its place. Either all flows have an id, or none.
    pub(super) fn push(&mut self, flow: Flow, id: Option<&str>, line: u64) -> Result<u32, Error> {
        let place = self.list.flows.len();
        let error = |message| Err(Error::new(message).on_line(line));
        self.bytes = self.bytes.saturating_add(flow.bytes);
        if place == MAX_FLOWS {
            return error(format!(
                "holds one flow more than the limit of {MAX_FLOWS}; use a part of the list"
            ));
        }
        self.check_memory(line)?;
        if self.bytes >= MAX_BYTES {
            return error(
                "brings the sizes to the limit of 2^60 bytes; give them in bytes".to_owned(),
            );
        }
        if let Some(id) = id.filter(|id| !self.ids.is_empty() || plain(id) != Some(place)) {
            self.ids
                .extend((self.ids.len()..place).map(|place| place.to_string().into()));
            if let (twin, false) = self.ids.insert_full(id.into()) {
                return error(format!(
                    "repeats the id {} of line {}; give each flow its own",
                    quoted(id),
                    self.lines[twin]
                ));
            }
        }
        self.list.flows.push(flow);
        self.lines.push(u32::try_from(line).unwrap_or(u32::MAX));
        Ok(place as u32)
    }

    /// Refuses a list that has outgrown the memory.
    pub(super) fn check_memory(&self, line: u64) -> Result<(), Error> {
        if self.memory_needed() <= self.memory {
            return Ok(());
        }
        let message = format!(
            "the {} flows up to here need about {:.2} GB of memory, which is all that this process may use; use a part of the list, or allow more memory",
            self.list.flows.len(),
            self.memory_needed() as f64 / 1e9
        );
        Err(Error::new(message).on_line(line))
    }

    fn memory_needed(&self) -> u64 {
        let flows = self.list.flows.len() as u64 * MEMORY_PER_FLOW;
        flows
            + self.ids.len() as u64 * MEMORY_PER_ID
            + self.list.after.len() as u64 * MEMORY_PER_WAIT
            + self.list.program.as_ref().map_or(0, Program::memory)
    }

    pub(super) fn place_of(&self, id: &str) -> Option<u32> {
        let place = if self.ids.is_empty() {
            plain(id).filter(|&place| place < self.list.flows.len())
        } else {
            self.ids.get_index_of(id)
        };
        place.map(|place| place as u32)
    }

    /// An error on a flow's line.
    pub(super) fn error(&self, place: u32, message: String) -> Error {
        Error::new(message).on_line(self.lines[place as usize].into())
    }

    pub(super) fn finish(mut self) -> Result<List, Error> {
        if self.bytes == 0 {
            return Err(Error::new("holds no flow of 1 byte or more; add one"));
        }
        self.list.after.sort_unstable();
        self.list.after.dedup();
        if let Some((waiter, awaited)) = self.cycle() {
            let remedy = "so neither can start; remove one of the waits";
            return Err(self.error(waiter, match self.lines[awaited as usize] {
                _ if waiter == awaited => "this flow waits for itself, a cycle; remove that wait".to_owned(),
                line => format!("this flow waits for that of line {line}, which waits for it in a cycle, {remedy}"),
            }));
        }
        self.list.ids = self.ids.into_iter().collect();
        self.list.flows.shrink_to_fit();
        Ok(self.list)
    }

    /// A flow on a cycle, and the one on it that it waits for.
    fn cycle(&self) -> Option<(u32, u32)> {
        let list = &self.list;
        list.after.first()?;
        let mut is_stuck = vec![true; list.flows.len()];
        list.in_order()
            .into_iter()
            .for_each(|flow| is_stuck[flow as usize] = false);
        let mut flow = is_stuck.iter().position(|&is_stuck| is_stuck)?;
        let mut awaited = vec![0; list.flows.len()];
        for &(first, waiter) in list.after.iter().filter(|pair| is_stuck[pair.0 as usize]) {
            awaited[waiter as usize] = first;
        }
        // Every stuck flow waits for another, so going back meets one of them twice.
        while std::mem::take(&mut is_stuck[flow]) {
            flow = awaited[flow] as usize;
        }
        Some((flow as u32, awaited[flow]))
    }
}

pub(super) fn no_start(cell: Cell) -> Error {
    cell.error(
        "is no start from 0 to a million seconds; correct it, or its column's unit, as in start_ns",
    )
}

/// The number, if the id is one in its shortest spelling.
fn plain(id: &str) -> Option<usize> {
    id.parse()
        .ok()
        .filter(|_| id == "0" || !id.starts_with(['0', '+']))
}
