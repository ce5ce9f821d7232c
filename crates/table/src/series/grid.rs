//! A matrix as a grid, perhaps under a title and with names along the top and the side.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::{MAX_NODES, Series, too_many_nodes};
use crate::{Cell, Error, Numbers, Row};

/// The part of a table that holds the values, and what labels it.
pub(super) struct Grid<'a> {
    /// The row above the values, which may be a header or only a title.
    above: Option<&'a Row>,
    body: &'a [Row],
    /// The columns of the values.
    left: usize,
    right: usize,
    side: Option<Vec<Cell<'a>>>,
    notes: Vec<String>,
}

fn counts_from<'a>(first: usize, cells: impl Iterator<Item = Cell<'a>>) -> bool {
    cells
        .zip(first..)
        .all(|(cell, number)| cell.text().parse() == Ok(number))
}

/// The width that most rows have; of two as common, the greater.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut counts = HashMap::new();
    rows.iter()
        .filter(|row| !row.is_prose())
        .for_each(|row| *counts.entry(row.width()).or_insert(0) += 1);
    counts
        .into_iter()
        .max_by_key(|&(width, count)| (count, width))
        .map_or(0, |(width, _)| width)
}

impl<'a> Grid<'a> {
    /// The grid that these rows, none of them a comment, make up.
    pub(super) fn new(rows: &'a [Row]) -> Result<Self, Error> {
        let mut grid = Self::within(rows)?;
        grid.drop_totals();
        grid.take_labels()?;
        grid.check_square()?;
        Ok(grid)
    }

    pub(super) fn nodes(&self) -> usize {
        self.body.len()
    }

    pub(super) fn has_empty_diagonal(&self) -> bool {
        (self.left..)
            .zip(self.body)
            .all(|(column, row)| row.cell(column).is_zero())
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell<'a>> {
        self.body
            .iter()
            .flat_map(|row| (self.left..self.right).map(|column| row.cell(column)))
    }

    pub(super) fn read(mut self, numbers: &mut Numbers) -> Result<Series, Error> {
        let top = self.top()?;
        let columns = self.column_order(top.as_deref())?;
        let mut values = Vec::with_capacity(columns.len() * columns.len());
        for (source, row) in self.body.iter().enumerate() {
            for (destination, &column) in columns.iter().enumerate() {
                let cell = row.cell(self.left + column);
                values.push(numbers.demand(cell, source == destination)?);
            }
        }
        let labels = self
            .side
            .or(top)
            .filter(|labels| !counts_from(0, labels.iter().copied()));
        Ok(Series {
            names: labels.map(|labels| {
                labels
                    .iter()
                    .map(|cell| cell.text().nfc().collect())
                    .collect()
            }),
            notes: self.notes,
            ..Series::new("a grid", columns.len(), values)
        })
    }

    /// Leaves out the titles above and the remarks below.
    fn within(rows: &'a [Row]) -> Result<Self, Error> {
        let is_named = |row: &Row| row.cell(0).is_word();
        let last = rows.iter().rposition(|row| !row.is_prose());
        let last = last.ok_or_else(|| Error::new("holds no matrix; give N rows of N numbers, or a list of source, destination and demand"))?;
        let width = usual_width(&rows[last / 2..=last]);
        // Such as "Nodes, 16".
        let is_detail = |row: &Row| {
            is_named(row)
                && row.width() == 2
                && (width > 3 || !is_named(&rows[last]) && !row.cell(0).is_total())
        };
        let first = rows
            .iter()
            .position(|row| !row.is_prose() && !is_detail(row))
            .unwrap_or(last);
        let body = &rows[first..=last];
        let indent = |row: &Row| {
            row.cells()
                .take_while(|cell| cell.text().is_empty())
                .count()
        };
        Ok(Self {
            above: rows[..first].last(),
            body,
            left: body.iter().map(indent).min().unwrap_or(0),
            right: usual_width(body),
            side: None,
            notes: Vec::new(),
        })
    }

    fn drop_totals(&mut self) {
        if let [rest @ .., last] = self.body
            && last.is_totals()
            && !rest.is_empty()
        {
            self.notes.push(format!(
                "line {} holds totals, and was left out",
                last.line()
            ));
            self.body = rest;
            self.right = usual_width(rest);
        }
        if self.has_totals_column() {
            self.notes
                .push("the last column holds totals, and was left out".to_owned());
            self.right -= 1;
        }
        self.right = self.right.max(self.left);
    }

    fn has_totals_column(&self) -> bool {
        self.above
            .is_some_and(|row| row.width() > 2 && row.cell(row.width() - 1).is_total())
    }

    fn first_column(&self, rows: &'a [Row]) -> impl Iterator<Item = Cell<'a>> + Clone + use<'a> {
        let left = self.left;
        rows.iter().map(move |row| row.cell(left))
    }

    /// Moves the labels out of the values. Numbers are labels only if the shape leaves no doubt.
    fn take_labels(&mut self) -> Result<(), Error> {
        let rows = self.body.len();
        let columns = self.right - self.left;
        let first_row = self.body[0].cells().skip(self.left);
        if self.has_numbered_frame()?
            || (rows == columns + 1 && counts_from(0, first_row) && columns > 1)
        {
            self.notes.push(format!(
                "line {} was read as the nodes' numbers",
                self.body[0].line()
            ));
            self.above = Some(&self.body[0]);
            self.body = &self.body[1..];
            self.right = usual_width(self.body).max(self.left);
        }
        let side = self.first_column(self.body);
        let has_column_to_spare =
            self.right - self.left == self.body.len() + 1 && self.body.len() > 1;
        let is_repeated_above = self.above.is_some_and(|row| {
            side.clone()
                .all(|cell| row.cells().any(|top| top.text() == cell.text()))
        });
        let is_numbered =
            counts_from(0, side.clone()) || (self.above.is_some() && counts_from(1, side.clone()));
        if has_column_to_spare && is_numbered && !is_repeated_above {
            self.notes.push(format!(
                "column {} was read as the nodes' numbers",
                self.left + 1
            ));
        }
        if side.clone().all(|cell| cell.is_word())
            || (has_column_to_spare && (is_numbered || is_repeated_above))
        {
            self.side = Some(side.collect());
            self.left += 1;
            self.right = self.right.max(self.left);
        }
        Ok(())
    }

    /// Whether the first row has the first column's numbers, beside a corner that is no number.
    fn has_numbered_frame(&self) -> Result<bool, Error> {
        let top = &self.body[0];
        let rest = &self.body[1..];
        let corner = top.cell(self.left);
        let side = self.first_column(rest);
        let above =
            |column: usize| Vec::from_iter(top.cells().skip(column).map(|cell| cell.text()));
        let mut beside = Vec::from_iter(side.clone().map(|cell| cell.text()));
        let mut past_corner = above(self.left + 1);
        if rest.len() < 2 {
            return Ok(false);
        }
        if above(self.left) == beside && rest[0].width() > top.width() {
            return Ok(true);
        }
        beside.sort_unstable();
        past_corner.sort_unstable();
        if corner.is_number() || beside != past_corner {
            return Ok(false);
        }
        // So far this may as well be a symmetric matrix with nothing on its diagonal.
        let mut diagonal = rest
            .iter()
            .enumerate()
            .map(|(index, row)| row.cell(self.left + 1 + index));
        if corner.is_word() || diagonal.any(|cell| cell.text() != corner.text()) {
            return Ok(true);
        }
        if corner.text().is_empty() && (counts_from(0, side.clone()) || counts_from(1, side)) {
            return Err(top.error("may be the nodes' numbers or the first node's demands; write 0 on the diagonal, and a word in the corner of a header"));
        }
        Ok(false)
    }

    fn check_square(&mut self) -> Result<(), Error> {
        let nodes = self.body.len();
        let totals = usize::from(self.has_totals_column());
        let width = |row: &Row| row.width().saturating_sub(self.left + totals);
        // An empty cell at the end of a row leaves no trace, and the diagonal may be empty.
        let is_short_by_one = |row: &Row| width(row) + 1 == nodes;
        if self
            .body
            .iter()
            .all(|row| width(row) == nodes || is_short_by_one(row))
            && self.body.iter().any(|row| width(row) == nodes)
        {
            self.right = self.left + nodes;
            return if nodes > MAX_NODES {
                Err(too_many_nodes())
            } else {
                Ok(())
            };
        }
        let columns = self.right - self.left;
        if let Some(row) = self.body.iter().find(|row| width(row) != columns) {
            return Err(row.error(format!(
                "has {} values where other rows have {columns}; make the rows equally long",
                width(row)
            )));
        }
        let is_text = |&column: &usize| self.body.iter().all(|row| row.cell(column).is_word());
        if let Some(column) = (self.left..self.right).find(is_text) {
            let complaint =
                "starts a column of text; keep only the nodes' names, in the first column";
            return Err(self.body[0].cell(column).error(complaint));
        }
        let remedy = match columns {
            3 if self.above.is_some_and(|row| row.width() == 3) => {
                "if it is a list, its header is unknown: name the columns source, destination and demand"
            }
            3 => "if it is a list, put the header source,destination,demand above it",
            _ if columns.abs_diff(nodes) == 1 => {
                "give each node a row and a column, and name the nodes with words"
            }
            _ => "give each node a row and a column",
        };
        let first = self.body[0].line();
        let last = self.body[nodes - 1].line();
        Err(Error::new(format!(
            "lines {first} to {last} hold {nodes} rows of {columns} values, but a matrix is square; {remedy}"
        )))
    }

    /// The names along the top, if the row above has one for each column.
    fn top(&self) -> Result<Option<Vec<Cell<'a>>>, Error> {
        let Some(row) = self.above else {
            return Ok(None);
        };
        let nodes = self.body.len();
        let cells: Vec<Cell> = row
            .cells()
            .skip_while(|cell| cell.text().is_empty())
            .filter(|cell| !cell.is_total())
            .collect();
        let corner = usize::from(self.side.is_some() && cells.len() == nodes + 1);
        let top = (cells.len() == nodes + corner).then(|| cells[corner..].to_vec());
        let is_side = |cell: &Cell| {
            self.side
                .iter()
                .flatten()
                .any(|side| side.text() == cell.text())
        };
        if top.is_none() && cells.len() > 1 && cells[1..].iter().all(is_side) {
            return Err(row.error(format!(
                "names other than the {nodes} columns below it; give each one name"
            )));
        }
        Ok(top.filter(|top| top.iter().all(|cell| !cell.text().is_empty())))
    }

    /// For each row, the column that has its name, if the top and the side use the same names.
    fn column_order(&mut self, top: Option<&[Cell]>) -> Result<Vec<usize>, Error> {
        let in_place: Vec<usize> = (0..self.body.len()).collect();
        let (Some(top), Some(side)) = (top, &self.side) else {
            return Ok(in_place);
        };
        let key = |cell: &Cell| cell.text().to_lowercase().nfc().collect::<String>();
        let mut columns: HashMap<String, usize> = top.iter().map(key).zip(0..).collect();
        let order: Vec<Option<usize>> =
            side.iter().map(|cell| columns.remove(&key(cell))).collect();
        // Inputs and outputs may well have names of their own.
        if order.iter().all(Option::is_none) {
            return Ok(in_place);
        }
        if let Some(row) = order.iter().position(Option::is_none) {
            return Err(side[row]
                .error("has no column of its own; give the rows and the columns the same names"));
        }
        let order: Vec<usize> = order.into_iter().flatten().collect();
        if order != in_place {
            self.notes
                .push("the columns were put in the order of the rows, by their names".to_owned());
        }
        Ok(order)
    }
}
