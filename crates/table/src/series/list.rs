//! A list of source, destination and demand, which with a column of times is a series.

use std::collections::BTreeSet;
use std::io::Read;

use super::pairs::Pairs;
use super::{Count, Expected, Series};
use crate::{Clock, Error, Field, Layout, Row, TableReader};

/// One matrix has only the last three.
const FIELDS: [Field; 4] = [
    Field::TIME,
    Field::SOURCE,
    Field::DESTINATION,
    Field::AMOUNT,
];

/// The layout that the header or the user gives. Where one matrix is needed, times are passed over.
pub(super) fn header<R: Read>(
    table: &TableReader<R>,
    expected: Expected,
) -> Result<Option<Layout>, Error> {
    let layout = |fields: &[Field]| match expected.columns {
        Some(columns) => Layout::from_columns(table, fields, columns).map(Some),
        None => Layout::from_header(table, fields),
    };
    match layout(&FIELDS[1..])? {
        Some(plain)
            if expected.count != Count::One && plain.column_named(Field::TIME.0).is_some() =>
        {
            layout(&FIELDS)
        }
        plain => Ok(plain),
    }
}

/// A table with no header that may be a list.
pub(super) struct Headless {
    pub(super) layout: Layout,
    pub(super) nodes: usize,
    pub(super) count: Option<usize>,
    pub(super) is_evident: bool,
}

/// A list's nodes have names, or numbers from 0 or 1 with none skipped. Three rows of three
/// numbers are a grid.
pub(super) fn without_header<R: Read>(
    table: &TableReader<R>,
    expected: Expected,
) -> Option<Headless> {
    let timed = || Layout::in_order(table, &FIELDS).filter(|_| expected.count != Count::One);
    let layout = Layout::in_order(table, &FIELDS[1..]).or_else(timed)?;
    let (rows, source): (Vec<&Row>, _) = (
        layout.records(table.sample()).collect(),
        layout.fields() - 3,
    );
    let ends = || {
        rows.iter()
            .flat_map(|row| [row.cell(source), row.cell(source + 1)])
    };
    let numbers: Option<Vec<i64>> = ends()
        .map(|cell| {
            cell.rough()
                .filter(|node| node.fract() == 0.0)
                .map(|node| node as i64)
        })
        .collect();
    let (nodes, is_evident) = match numbers {
        None if ends().all(|cell| cell.is_word()) => (
            BTreeSet::from_iter(ends().map(|cell| cell.text())).len(),
            true,
        ),
        None => return None,
        Some(numbers) => {
            let nodes = BTreeSet::from_iter(numbers.iter().copied());
            let is_gapless = [0, 1]
                .iter()
                .any(|&first| nodes.iter().copied().eq(first..first + nodes.len() as i64));
            let fits = match source {
                0 => {
                    rows.len() > 3
                        && BTreeSet::from_iter(numbers.chunks(2)).len() == rows.len()
                        && rows.iter().all(|row| row.width() == 3)
                }
                _ => rows.iter().any(|row| !row.cell(3).is_zero()),
            };
            let is_in_order = source == 0 || rows.iter().map(|row| row.cell(0).rough()).is_sorted();
            (is_gapless && fits).then_some((nodes.len(), is_in_order))?
        }
    };
    Some(Headless {
        nodes,
        count: (source == 0).then_some(1),
        is_evident,
        layout,
    })
}

pub(super) fn read<R: Read>(
    mut table: TableReader<R>,
    mut layout: Layout,
) -> Result<Series, Error> {
    let source = layout.fields() - 3;
    let mut clock = (source == 1)
        .then(|| Clock::new(&layout, 0, table.sample()))
        .transpose()?;
    let cells = layout.records(table.sample()).flat_map(|row| {
        [source + 2]
            .into_iter()
            .chain(0..source)
            .map(|field| layout.cell(row, field))
    });
    let mut numbers = table.numbers(cells);
    // Repetita's files say how many demands follow, and may have several for a pair.
    let repetita = table
        .sample()
        .iter()
        .take(8)
        .find(|row| row.width() == 2 && row.cell(0).text() == "DEMANDS");
    let announced = repetita.and_then(|row| row.cell(1).text().parse::<usize>().ok());
    let (form, repeat) = match (announced, source) {
        (Some(_), 0) => ("Repetita's demands", None),
        (_, 0) => ("a list of pairs", Some("source and destination")),
        _ => (
            "a list of times and pairs",
            Some("time, source and destination"),
        ),
    };
    let mut pairs = Pairs::new(repeat);
    let mut row = Row::default();
    let mut count = 0;
    while table.read(&mut row)? {
        if layout.admit(&row)? {
            let time = clock
                .as_mut()
                .map_or(Ok(0), |clock| clock.read(&row, &mut numbers))?;
            let [from, to, amount] = [0, 1, 2].map(|field| layout.cell(&row, source + field));
            pairs.add(
                time,
                [from, to],
                numbers.demand(amount, from.text() == to.text())?,
            )?;
            count += 1;
        }
    }
    let mut series = pairs.finish(form)?;
    if let Some(announced) = announced.filter(|&announced| announced != count) {
        return Err(Error::new(format!(
            "announces {announced} demands, but holds {count}; correct it, or copy the file again"
        )));
    }
    series.notes.splice(..0, layout.notes().iter().cloned());
    series.notes.extend(clock.and_then(|clock| clock.note()));
    Ok(series)
}
