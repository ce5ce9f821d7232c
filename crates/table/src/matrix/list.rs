//! A matrix as a list of source, destination and demand. Pairs left out have no demand.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;

use super::{MAX_NODES, Matrix};
use crate::{Error, Field, Layout, Nodes, Row, Table};

const FIELDS: [Field; 3] = [Field::SOURCE, Field::DESTINATION, Field::AMOUNT];
const SOURCE: usize = 0;
const DESTINATION: usize = 1;
const DEMAND: usize = 2;

/// The list's layout, or none if the table is a grid.
pub(super) fn layout<R: Read>(table: &Table<R>) -> Result<Option<Layout>, Error> {
    if let Some(layout) = Layout::from_header(table, &FIELDS)? {
        return Ok(Some(layout));
    }
    Ok(Layout::in_order(table, &FIELDS).filter(|layout| {
        let rows: Vec<&Row> = layout.records(table.sample()).collect();
        let is_named = rows
            .iter()
            .all(|row| row.cell(SOURCE).is_word() && row.cell(DESTINATION).is_word());
        is_named || lists_numbered_pairs(&rows)
    }))
}

/// Tells a list from a matrix that is not square: it names each pair once, and skips no node.
/// Three rows of three numbers are a matrix.
fn lists_numbered_pairs(rows: &[&Row]) -> bool {
    let node = |row: &Row, field| {
        row.cell(field)
            .text()
            .parse()
            .ok()
            .filter(|node: &f64| node.fract() == 0.0)
    };
    let pair = |row: &&Row| Some([node(row, SOURCE)? as i64, node(row, DESTINATION)? as i64]);
    let Some(pairs) = rows.iter().map(pair).collect::<Option<BTreeSet<_>>>() else {
        return false;
    };
    let nodes: BTreeSet<i64> = pairs.iter().flatten().copied().collect();
    let is_gapless = [0, 1]
        .iter()
        .any(|&first| nodes.iter().copied().eq(first..first + nodes.len() as i64));
    rows.len() > 3
        && pairs.len() == rows.len()
        && is_gapless
        && rows.iter().all(|row| row.width() == FIELDS.len())
}

pub(super) fn read<R: Read>(mut table: Table<R>, mut layout: Layout) -> Result<Matrix, Error> {
    let mut numbers = table.numbers(
        layout
            .records(table.sample())
            .map(|row| layout.cell(row, DEMAND)),
    );
    let (mut nodes, mut demands, mut row) = (Nodes::new(MAX_NODES), HashMap::new(), Row::default());
    while table.read(&mut row)? {
        if !layout.admit(&row)? {
            continue;
        }
        let pair = nodes.pair(layout.cell(&row, SOURCE), layout.cell(&row, DESTINATION))?;
        let cell = layout.cell(&row, DEMAND);
        let demand = if pair.0 == pair.1 && cell.is_blank() {
            0.0
        } else {
            numbers.amount(cell)?
        };
        if let Some((_, line)) = demands.insert(pair, (demand, row.line())) {
            return Err(row.error(format!(
                "repeats the source and destination of line {line}; add the two up, or remove one"
            )));
        }
    }
    let numbering = nodes.number()?;
    let nodes = numbering.names.len();
    let mut values = vec![0.0; nodes * nodes];
    for ((source, destination), (demand, _)) in demands {
        values[numbering.indices[source] * nodes + numbering.indices[destination]] = demand;
    }
    let notes = layout
        .notes()
        .iter()
        .cloned()
        .chain(numbering.notes)
        .chain(numbers.note())
        .collect();
    Ok(Matrix {
        nodes,
        values,
        names: (!numbering.is_plain).then_some(numbering.names),
        notes,
    })
}
