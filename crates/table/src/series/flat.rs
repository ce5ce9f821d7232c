//! A series with a matrix a line: N² numbers, row after row, perhaps after a time or a label.

use std::io::Read;

use crate::{Error, MAX_NODES, Row, Table};

use super::{MAX_VALUES, Series, too_large};

const FORMS: &str =
    "give a matrix a line, as N² numbers, or a list under the header time,source,destination,rate";

pub(super) fn read<R: Read>(table: &mut Table<R>) -> Result<Series, Error> {
    // Details of an export, such as "Nodes, 12", are narrower than the smallest matrix.
    let is_data = |row: &&Row| !row.is_comment() && !row.is_prose() && row.width() >= 4;
    let first = table
        .sample()
        .iter()
        .find(is_data)
        .ok_or_else(|| Error::new(format!("holds no matrices; {FORMS}")))?;
    let (first_line, width) = (first.line(), first.width());
    let nodes = width.isqrt();
    let labels = width - nodes * nodes;
    if labels > 1 || nodes > MAX_NODES {
        return Err(first.error(format!(
            "has {width} values, which is not the square of a number of nodes; {FORMS}"
        )));
    }
    let mut notes = assumptions(table.sample(), first, labels)?;
    let rates = table
        .sample()
        .iter()
        .filter(is_data)
        .flat_map(|row| row.cells().skip(labels));
    let mut numbers = table.numbers(rates);

    let (mut values, mut row) = (Vec::new(), Row::default());
    while table.read(&mut row)? {
        if row.line() < first_line || row.is_comment() {
            continue;
        }
        if labels == 1 && row.is_totals() {
            notes.push(format!(
                "line {} holds totals, and was left out",
                row.line()
            ));
            continue;
        }
        if row.width() != width {
            return Err(row.error(format!(
                "has {} values where line {first_line} has {width}; make the lines equally long",
                row.width()
            )));
        }
        if values.len() + width > MAX_VALUES {
            return Err(too_large().on_line(row.line()));
        }
        for (index, cell) in row.cells().skip(labels).enumerate() {
            let is_blank_diagonal = index.is_multiple_of(nodes + 1) && cell.is_blank();
            values.push(if is_blank_diagonal {
                0.0
            } else {
                numbers.amount(cell)?
            });
        }
    }
    notes.extend(numbers.note());
    Ok(Series {
        nodes,
        values,
        notes,
    })
}

/// Notes what the reading takes for granted, or refuses what would be a guess.
fn assumptions(sample: &[Row], first: &Row, labels: usize) -> Result<Vec<String>, Error> {
    let mut notes = Vec::new();
    let (above, body): (Vec<&Row>, Vec<&Row>) = sample
        .iter()
        .filter(|row| !row.is_comment())
        .partition(|row| row.line() < first.line());
    if let Some(row) = above
        .iter()
        .find(|row| row.width() > 1 && row.cells().all(|cell| cell.is_number()))
    {
        return Err(row.error(format!(
            "has {} values where line {} has {}; make the lines equally long",
            row.width(),
            first.line(),
            first.width()
        )));
    }
    if let Some(header) = above.last().filter(|row| row.width() == first.width()) {
        if first.width() == 4 {
            return Err(header.error(format!(
                "may head a list, or a series of 2 nodes; remove it, or {FORMS}"
            )));
        }
        notes.push(format!("line {} was taken for a header; the columns are read row after row, whatever their names", header.line()));
    }
    if first
        .cells()
        .skip(labels)
        .enumerate()
        .all(|(index, cell)| cell.text().parse() == Ok(index))
    {
        return Err(first
            .error("may be a header of column numbers or a matrix; if it is a header, remove it"));
    }
    if labels == 1 {
        let times: Vec<f64> = body
            .iter()
            .filter_map(|row| row.cell(0).text().parse().ok())
            .collect();
        if !times.is_sorted_by(|earlier, later| earlier < later) {
            return Err(first.error(format!(
                "has one value more than a square, but the first column is no rising time; {FORMS}"
            )));
        }
        notes.push("the first column was taken for a time or a label, and the matrices play in the file's order".to_owned());
    }
    if body.len() == first.width() - labels {
        let size = body.len();
        notes.push(format!(
            "the {size} lines were read as {size} matrices of {} nodes, not as one of {size} nodes",
            size.isqrt()
        ));
    }
    Ok(notes)
}
