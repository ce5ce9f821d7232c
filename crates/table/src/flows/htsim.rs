//! htsim's connection matrices. A flow is `0->1 id 7 start 0 size 9000`, with its start in
//! picoseconds, or in Ultra Ethernet's htsim in microseconds.
//! In place of a start it may name a trigger, which other flows fire as they complete.

use std::collections::BTreeMap;
use std::io::Read;

use super::builder::ListBuilder;
use super::{Flow, List, MAX_FLOWS, Reading};
use crate::{Cell, Error, Row, TableReader};

pub(super) const FORM: &str = "an htsim connection matrix";
/// The picoseconds that a byte takes at 10 Gb/s. The rate is fixed, so that a file reads alike on every network.
const BYTE_TIME: u64 = 800;
/// No list is meant to offer its hosts this many times that rate.
const ABSURD_LOAD: u64 = 1_000;

#[derive(Clone, Copy)]
enum Kind {
    /// Starts all that wait once it has been fired this often. A `oneshot` is a barrier of 1.
    Barrier(u64),
    /// Starts one more each time that it is fired.
    Multishot,
}

#[derive(Default)]
struct Trigger {
    kind: Option<Kind>,
    /// Where it is declared, or else first named.
    line: u64,
    firers: Vec<u32>,
    waiters: Vec<u32>,
}

struct Connections {
    builder: ListBuilder,
    triggers: BTreeMap<u64, Trigger>,
    has_ids: bool,
    /// In picoseconds.
    start_unit: u64,
    /// The places of the flows that have a start, and no trigger.
    timed: Vec<u32>,
}

fn is_flow(row: &Row) -> bool {
    !row.is_comment()
        && row
            .cell(0)
            .text()
            .split_once("->")
            .is_some_and(|(source, _)| source.parse::<u64>().is_ok())
}

pub(super) fn recognises(sample: &[Row]) -> bool {
    sample
        .iter()
        .any(|row| is_flow(row) && row.cells().any(|cell| cell.text() == "size"))
}

pub(super) fn read<R: Read>(mut table: TableReader<R>, reading: &Reading) -> Result<List, Error> {
    let mut file = Connections {
        builder: ListBuilder::new(FORM, table.numbers([]), reading),
        start_unit: reading.start_unit.unwrap_or(1),
        timed: Vec::new(),
        triggers: BTreeMap::new(),
        has_ids: table
            .sample()
            .iter()
            .flat_map(Row::cells)
            .any(|cell| cell.text() == "id"),
    };
    let mut row = Row::default();
    let mut announced = None;
    let mut failures = 0;
    while table.read(&mut row)? {
        let is_head = file.builder.list.flows.is_empty();
        match row.cell(0).text() {
            _ if row.is_comment() => {}
            "Nodes" if is_head => file.builder.set_hosts(row.cell(1), row.line())?,
            "Connections" if is_head => {
                announced = Some((file.builder.numbers.count(row.cell(1))?, row.line()))
            }
            "trigger" => file.declare(&row)?,
            "failure" => failures += 1,
            _ if is_flow(&row) && row.width() <= 16 => file.add(&row)?,
            _ if is_head && !row.cell(0).text().contains("->") => {}
            _ => {
                return Err(row
                    .cell(0)
                    .error("starts no flow; write one as in `0->1 start 0 size 9000`"));
            }
        }
    }
    let List { flows, notes, .. } = &mut file.builder.list;
    if let Some((count, line)) = announced.filter(|&(count, _)| count != flows.len() as u64) {
        let message = format!(
            "announces {count} connections, but the file holds {}; correct it, or copy the file again",
            flows.len()
        );
        return Err(Error::new(message).on_line(line));
    }
    if failures > 0 {
        notes.push(format!(
            "{failures} failures of a fat tree's links were left out"
        ));
    }
    file.connect()?;
    if reading.start_unit.is_none() {
        file.check_picoseconds()?;
    }
    file.builder.finish()
}

impl Connections {
    /// Refuses starts that differ, but as picoseconds by too little for anyone to have meant it.
    fn check_picoseconds(&self) -> Result<(), Error> {
        let list = &self.builder.list;
        let flows = self.timed.iter().map(|&place| list.flows[place as usize]);
        let starts = flows.clone().map(|flow| flow.start);
        let span = starts.clone().max().unwrap_or(0) - starts.min().unwrap_or(0);
        let sizes = flows.map(|flow| flow.bytes);
        let smallest = sizes.clone().min().unwrap_or(0);
        let per_host = sizes.sum::<u64>() / list.hosts.max(1) as u64;
        let too_short = smallest
            .max(per_host / ABSURD_LOAD)
            .saturating_mul(BYTE_TIME);
        if span == 0 || span > too_short {
            return Ok(());
        }
        Err(Error::new(format!(
            "does not say what its starts count, and as picoseconds they all lie within {span} ps, which is next to nothing for such flows; \
             set traffic.start_unit = \"1 us\" for Ultra Ethernet's htsim, or \"1 ps\" for Broadcom's"
        )).settled_by("traffic.start_unit"))
    }

    fn trigger(&mut self, id: Cell, line: u64) -> Result<&mut Trigger, Error> {
        if self.triggers.len() == MAX_FLOWS {
            return Err(id.error(format!("is one trigger more than the limit of {MAX_FLOWS}")));
        }
        let id = self.builder.numbers.count(id)?;
        Ok(self.triggers.entry(id).or_insert_with(|| Trigger {
            line,
            ..Trigger::default()
        }))
    }

    fn add(&mut self, row: &Row) -> Result<(), Error> {
        let ends = row.cell(0);
        let line = row.line();
        let place = self.builder.list.flows.len() as u32;
        let (source, destination) = ends.text().split_once("->").unwrap_or_default();
        let mut id = None;
        let mut start = None;
        let mut bytes = 0;
        let mut waits = 0;
        let mut cells = row
            .cells()
            .skip(1)
            .filter(|cell| cell.text() != "addon")
            .peekable();
        let mut is_message = false;
        while let Some(key) = cells.next() {
            // Ultra Ethernet's htsim sends several messages under one id. Each may have a number.
            if key.text() == "msg" {
                cells.next_if(Cell::is_number);
                is_message = true;
                continue;
            }
            let value = cells.next().unwrap_or(key.excerpt(""));
            match key.text() {
                "id" => id = Some(value.text().to_owned()),
                "start" => start = Some(self.builder.start(value, self.start_unit)?),
                "size" => bytes = self.builder.numbers.count(value)?,
                "trigger" => {
                    self.trigger(value, line)?.waiters.push(place);
                    waits += 1;
                }
                "send_done_trigger" | "recv_done_trigger" => self.trigger(value, line)?.firers.push(place),
                "prio" => {}
                _ => return Err(key.error("is none of id, start, size, trigger, send_done_trigger, recv_done_trigger, msg and prio; correct or remove it")),
            }
        }
        if waits + usize::from(start.is_some()) != 1 {
            return Err(row.error("needs one start or one trigger; give exactly one"));
        }
        if bytes == 0 {
            return Err(row.error(
                "has no size above 0, which in htsim is a flow without end; give its size in bytes",
            ));
        }
        self.timed.extend(start.map(|_| place));
        let flow = Flow {
            start: start.unwrap_or(0),
            bytes,
            source: self.builder.host(ends.excerpt(source), line)?,
            destination: self.builder.host(ends.excerpt(destination), line)?,
            job: None,
        };
        let id = self.has_ids.then(|| {
            id.filter(|_| !is_message)
                .unwrap_or_else(|| format!("line {line}"))
        });
        self.builder.push(flow, id.as_deref(), line).map(drop)
    }

    fn declare(&mut self, row: &Row) -> Result<(), Error> {
        let after = |word| {
            row.cells()
                .position(|cell| cell.text() == word)
                .map(|column| row.cell(column + 1))
        };
        let (id, kind) = match (after("id"), after("count")) {
            (Some(id), _) if after("oneshot").is_some() => (id, Kind::Barrier(1)),
            (Some(id), _) if after("multishot").is_some() => (id, Kind::Multishot),
            (Some(id), Some(count)) if after("barrier").is_some() => (id, Kind::Barrier(self.builder.numbers.count(count)?)),
            _ => return Err(row.error("is no trigger; write `trigger id 1` and then `oneshot`, `multishot` or `barrier count 4`")),
        };
        let trigger = self.trigger(id, row.line())?;
        if trigger.kind.replace(kind).is_some() {
            return Err(id.error(format!(
                "is declared on line {} too; remove one",
                trigger.line
            )));
        }
        trigger.line = row.line();
        Ok(())
    }

    /// Turns the triggers into waits.
    fn connect(&mut self) -> Result<(), Error> {
        let mut is_order_assumed = false;
        for (
            id,
            Trigger {
                kind,
                line,
                firers,
                waiters,
            },
        ) in &self.triggers
        {
            let fired = firers.len();
            let after = &mut self.builder.list.after;
            let error =
                |message: String| Err(Error::new(format!("trigger {id} {message}")).on_line(*line));
            match *kind {
                _ if waiters.is_empty() => {}
                None => {
                    return error(format!(
                        "is never declared; add the line `trigger id {id} oneshot`"
                    ));
                }
                Some(Kind::Multishot) if fired >= waiters.len() => {
                    is_order_assumed |= fired > 1;
                    // A flow that waits for this trigger cannot be the first to fire it.
                    let mut firers = firers.clone();
                    firers.sort_by_key(|firer| waiters.binary_search(firer).is_ok());
                    after.extend(firers.into_iter().zip(waiters.iter().copied()));
                }
                Some(Kind::Barrier(count)) if count == fired as u64 && fired > 0 => {
                    let mut awaited = firers.clone();
                    if fired > 1 && waiters.len() > 1 {
                        let barrier = Flow {
                            start: 0,
                            bytes: 0,
                            source: 0,
                            destination: 0,
                            job: None,
                        };
                        let name = self.has_ids.then(|| format!("trigger {id}"));
                        awaited = vec![self.builder.push(barrier, name.as_deref(), *line)?];
                        self.builder
                            .list
                            .after
                            .extend(firers.iter().map(|&firer| (firer, awaited[0])));
                    }
                    for first in awaited {
                        self.builder
                            .list
                            .after
                            .extend(waiters.iter().map(|&waiter| (first, waiter)));
                    }
                }
                Some(kind) => {
                    let needed = if let Kind::Barrier(count) = kind {
                        count.max(1)
                    } else {
                        waiters.len() as u64
                    };
                    return error(format!(
                        "is fired by {fired} flows, but needs {needed}; correct it, or the flows' send_done_trigger"
                    ));
                }
            }
        }
        if is_order_assumed {
            self.builder.list.notes.push(
                "the k-th flow on a multishot trigger waits for the k-th in the file that fires it, where htsim takes the k-th to complete".to_owned(),
            );
        }
        Ok(())
    }
}
