//! A series with a matrix a line: N² numbers, row after row, perhaps after a time or a label.

use std::io::Read;

use super::{MAX_NODES, MAX_VALUES, Series, too_large};
use crate::{Error, Row, TableReader};

const FORMS: &str = "give N rows of N numbers, a matrix a line as N² numbers, or a list under the header time,source,destination,rate";

/// Yin Zhang's files of Abilene follow each of the 144 measured values with four estimates of it.
const ABILENE_WIDTH: usize = 5 * 144;

pub(super) struct Flat {
    pub(super) nodes: usize,
    pub(super) count: usize,
    pub(super) has_empty_diagonals: bool,
    first_line: u64,
    width: usize,
    /// The columns before the first value, and from one value to the next.
    labels: usize,
    step: usize,
    notes: Vec<String>,
}

/// Details of an export, such as "Nodes, 12", are narrower than the smallest matrix.
fn is_data(row: &&Row) -> bool {
    !row.is_comment() && !row.is_prose() && row.width() >= 4
}

impl Flat {
    /// The shape of the rows, none of them a comment, or why they have no matrix a line.
    pub(super) fn new(rows: &[Row]) -> Result<Self, Error> {
        let start = rows.iter().position(|row| is_data(&row));
        let (above, body) =
            rows.split_at(start.ok_or_else(|| Error::new(format!("holds no matrices; {FORMS}")))?);
        let first = &body[0];
        let width = body[0].width();
        let step = if width == ABILENE_WIDTH { 5 } else { 1 };
        let nodes = (width / step).isqrt();
        let labels = width / step - nodes * nodes;
        if labels > 1 || nodes > MAX_NODES {
            return Err(first.error(format!(
                "has {width} values, which is not the square of a number of nodes; {FORMS}"
            )));
        }
        let body = body.iter().filter(|row| !row.is_totals());
        if body.clone().count() > 1 && body.clone().all(|row| row.cell(width - 1).is_word()) {
            return Err(first
                .cell(width - 1)
                .error("starts a column of text; remove it"));
        }
        let is_empty = |row: &Row| {
            (0..nodes).all(|node| row.cell(labels + step * node * (nodes + 1)).is_zero())
        };
        let mut flat = Self {
            nodes,
            count: body.clone().count(),
            has_empty_diagonals: body.clone().all(is_empty),
            first_line: first.line(),
            width,
            labels,
            step,
            notes: Vec::new(),
        };
        if let Some(row) = above
            .iter()
            .find(|row| row.width() > 1 && row.cells().all(|cell| cell.is_number()))
        {
            return Err(flat.uneven(row));
        }
        if let Some(header) = above.last().filter(|row| row.width() == width) {
            if width == 4 {
                return Err(header.error(format!("may head a list, or a series of 2 nodes; remove it, name the columns with traffic.columns, or {FORMS}")));
            }
            flat.notes.push(format!("line {} was taken for a header; the columns are read row after row, whatever their names", header.line()));
        }
        if first
            .cells()
            .skip(labels)
            .enumerate()
            .all(|(index, cell)| cell.text().parse() == Ok(index))
        {
            return Err(first.error(
                "may be a header of column numbers or a matrix; if it is a header, remove it",
            ));
        }
        if labels == 1 {
            let times = body.filter_map(|row| row.cell(0).rough());
            if !times.is_sorted_by(|earlier, later| earlier < later) {
                return Err(first.error(format!("has one value more than a square, but the first column is no rising time; {FORMS}")));
            }
            flat.notes.push("the first column was taken for a time or a label, and the matrices play in the file's order".to_owned());
        }
        Ok(flat)
    }

    fn uneven(&self, row: &Row) -> Error {
        row.error(format!(
            "has {} values where line {} has {}; make the lines equally long",
            row.width(),
            self.first_line,
            self.width
        ))
    }

    pub(super) fn read<R: Read>(mut self, mut table: TableReader<R>) -> Result<Series, Error> {
        let rates = table
            .sample()
            .iter()
            .filter(is_data)
            .flat_map(|row| row.cells().skip(self.labels));
        let mut numbers = table.numbers(rates);
        let first = table.sample().iter().find(is_data);
        let has_names = first.is_some_and(Row::starts_with_a_name);
        let mut values = Vec::new();
        let mut row = Row::default();
        while table.read(&mut row)? {
            if has_names && row.has_glued_mark && row.width() == self.width && !row.is_prose() {
                return Err(row.comment_or_name());
            }
            if row.line() < self.first_line || row.is_comment() {
                continue;
            }
            if self.labels == 1 && row.is_totals() {
                self.notes.truncate(4);
                self.notes.push(format!(
                    "line {} holds totals, and was left out",
                    row.line()
                ));
                continue;
            }
            if row.width() != self.width {
                return Err(self.uneven(&row));
            }
            if values.len() + self.nodes * self.nodes > MAX_VALUES {
                return Err(too_large().on_line(row.line()));
            }
            for (index, cell) in row.cells().skip(self.labels).step_by(self.step).enumerate() {
                values.push(numbers.demand(cell, index.is_multiple_of(self.nodes + 1))?);
            }
        }
        let form = match self.step {
            1 => "a matrix a line",
            _ => "Abilene's measurements, in every fifth column",
        };
        Ok(Series {
            notes: self.notes,
            ..Series::new(form, self.nodes, values)
        })
    }
}
