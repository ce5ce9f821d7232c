//! A series as a list of time, source, destination and rate. Each time is one matrix, in which
//! pairs left out have no traffic.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use crate::{Clock, Error, Field, Layout, MAX_NODES, Nodes, Numbering, Row, Table};

use super::{MAX_VALUES, Series, too_large};

const FIELDS: [Field; 4] = [
    Field::TIME,
    Field::SOURCE,
    Field::DESTINATION,
    Field::AMOUNT,
];
const TIME: usize = 0;
const SOURCE: usize = 1;
const DESTINATION: usize = 2;
const RATE: usize = 3;

struct Measurement {
    /// The nodes' tickets.
    pair: (u16, u16),
    rate: f64,
    line: u64,
}

/// The list's layout, or none if the table has a matrix a line.
pub(super) fn layout<R: Read>(table: &Table<R>) -> Result<Option<Layout>, Error> {
    if let Some(layout) = Layout::from_header(table, &FIELDS)? {
        return Ok(Some(layout));
    }
    Ok(Layout::in_order(table, &FIELDS)
        .filter(|layout| is_list(&layout.records(table.sample()).collect::<Vec<_>>())))
}

/// Four columns may also be a matrix of 2 nodes a line. In a list the nodes have names, or they
/// have numbers from 0 or 1 with none skipped, and some rate is not 0.
fn is_list(rows: &[&Row]) -> bool {
    let ends = || {
        rows.iter()
            .flat_map(|row| [row.cell(SOURCE), row.cell(DESTINATION)])
    };
    let numbers: Option<BTreeSet<usize>> = ends().map(|cell| cell.text().parse().ok()).collect();
    let is_gapless = |numbers: BTreeSet<usize>| {
        [0, 1]
            .iter()
            .any(|&first| numbers.iter().copied().eq(first..first + numbers.len()))
    };
    let has_rate = rows
        .iter()
        .any(|row| row.cell(RATE).text().contains(|c| ('1'..='9').contains(&c)));
    ends().all(|cell| cell.is_word()) || (numbers.is_some_and(is_gapless) && has_rate)
}

pub(super) fn read<R: Read>(table: &mut Table<R>, mut layout: Layout) -> Result<Series, Error> {
    let mut clock = Clock::new(&layout, TIME, table.sample())?;
    let mut numbers = table.numbers(
        layout
            .records(table.sample())
            .flat_map(|row| [RATE, TIME].map(|field| layout.cell(row, field))),
    );
    let mut by_time: BTreeMap<i128, Vec<Measurement>> = BTreeMap::new();
    let (mut nodes, mut row, mut count, mut node_count) =
        (Nodes::new(MAX_NODES), Row::default(), 0, 0);
    while table.read(&mut row)? {
        if !layout.admit(&row)? {
            continue;
        }
        let time = clock.read(&row, &mut numbers)?;
        let (source, destination) =
            nodes.pair(layout.cell(&row, SOURCE), layout.cell(&row, DESTINATION))?;
        let rate = numbers.amount(layout.cell(&row, RATE))?;
        by_time.entry(time).or_default().push(Measurement {
            pair: (source as u16, destination as u16),
            rate,
            line: row.line(),
        });
        (count, node_count) = (count + 1, node_count.max(source.max(destination) + 1));
        if count.max(by_time.len() * node_count * node_count) > MAX_VALUES {
            return Err(too_large().on_line(row.line()));
        }
    }
    let numbering = nodes.number()?;
    let values = matrices(&by_time, &numbering)?;
    let times: Vec<i128> = by_time.into_keys().collect();
    let notes = [clock.note(), numbers.note(), unevenness(&times)]
        .into_iter()
        .flatten();
    Ok(Series {
        nodes: numbering.names.len(),
        values,
        notes: layout
            .notes()
            .iter()
            .cloned()
            .chain(numbering.notes)
            .chain(notes)
            .collect(),
    })
}

fn matrices(
    by_time: &BTreeMap<i128, Vec<Measurement>>,
    numbering: &Numbering,
) -> Result<Vec<f64>, Error> {
    let nodes = numbering.names.len();
    if by_time.len() * nodes * nodes > MAX_VALUES {
        return Err(too_large());
    }
    let mut values = vec![0.0; by_time.len() * nodes * nodes];
    for (matrix, measurements) in values.chunks_mut(nodes * nodes).zip(by_time.values()) {
        let mut lines = vec![None; nodes * nodes];
        for Measurement {
            pair: (source, destination),
            rate,
            line,
        } in measurements
        {
            let index = numbering.indices[usize::from(*source)] * nodes
                + numbering.indices[usize::from(*destination)];
            if let Some(earlier) = lines[index].replace(line) {
                let message = format!(
                    "repeats the time, source and destination of line {earlier}; add the two up, or remove one"
                );
                return Err(Error::new(message).on_line(*line));
            }
            matrix[index] = *rate;
        }
    }
    Ok(values)
}

fn unevenness(times: &[i128]) -> Option<String> {
    let gaps = times
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) as f64 / 1e9);
    let (least, most) = (gaps.clone().reduce(f64::min)?, gaps.reduce(f64::max)?);
    (most > 1.1 * least).then(|| {
        format!(
            "the times are {least} s to {most} s apart, but every matrix plays for one interval"
        )
    })
}
