//! Grids one below another, each perhaps under a title or after an empty line.

use std::io::Read;

use super::grid::{Grid, usual_width};
use super::{MAX_NODES, MAX_VALUES, Series, too_large};
use crate::{Error, Row, TableReader};

pub(super) struct Stack {
    pub(super) nodes: usize,
    pub(super) count: usize,
    /// Whether something stands between the grids, and nothing within them.
    pub(super) has_gaps: bool,
    pub(super) has_empty_diagonals: bool,
    width: usize,
}

/// Whether a row belongs to a grid this wide, and is no title such as "Hour, 3".
fn is_values(row: &Row, width: usize) -> bool {
    !row.is_comment() && !row.is_prose() && row.width() + 1 >= width
}

impl Stack {
    /// None unless the rows make up whole grids, or a diagonal shows that they were meant to.
    pub(super) fn new(rows: &[Row], is_whole: bool) -> Option<Self> {
        let width = usual_width(rows);
        let rows: Vec<&Row> = rows.iter().filter(|row| is_values(row, width)).collect();
        let left = usize::from(rows.iter().all(|row| row.cell(0).is_word()));
        let nodes = width
            .checked_sub(left)
            .filter(|nodes| (2..=MAX_NODES).contains(nodes))?;
        let is_gap = |index: usize| rows[index].line() > rows[index - 1].line() + 1;
        let stack = Self {
            nodes,
            count: rows.len().div_ceil(nodes),
            has_gaps: rows.len() > nodes
                && (1..rows.len()).all(|index| is_gap(index) == index.is_multiple_of(nodes)),
            has_empty_diagonals: rows.len() > (nodes / 2).max(2)
                && (0..)
                    .zip(&rows)
                    .all(|(index, row)| row.cell(left + index % nodes).is_zero()),
            width,
        };
        let divides = rows.len() > nodes && (!is_whole || rows.len().is_multiple_of(nodes));
        (divides || stack.has_gaps || stack.has_empty_diagonals).then_some(stack)
    }

    pub(super) fn read<R: Read>(self, mut table: TableReader<R>) -> Result<Series, Error> {
        let values = table
            .sample()
            .iter()
            .filter(|row| is_values(row, self.width));
        let mut numbers = table.numbers(values.flat_map(Row::cells));
        let mut series = Series::new("grids one below another", self.nodes, Vec::new());
        let mut block = Vec::new();
        let mut filled = 0;
        let mut row = Row::default();
        while table.read(&mut row)? {
            if row.is_comment() {
                continue;
            }
            if filled == 0 && !is_values(&row, self.width) {
                // Of the titles only the last can be a header.
                block = Vec::from_iter(row.is_prose().then(|| row.clone()));
                continue;
            }
            block.push(row.clone());
            filled += 1;
            if filled < self.nodes {
                continue;
            }
            let grid = Grid::new(&block)?.read(&mut numbers)?;
            if series.values.is_empty() {
                series.names = grid.names;
                series.notes = grid.notes;
            } else if grid.names.is_some() && grid.names != series.names {
                return Err(row.error("ends a grid whose nodes are not those of the first; give all the same names, in one order"));
            }
            if grid.nodes != self.nodes {
                return Err(row.error(format!(
                    "ends a grid of {} nodes, and not of {}; make all equally large",
                    grid.nodes, self.nodes
                )));
            }
            if series.values.len() + grid.values.len() > MAX_VALUES {
                return Err(too_large().on_line(row.line()));
            }
            series.values.extend(grid.values);
            block = Vec::new();
            filled = 0;
        }
        match block.last().filter(|_| filled > 0) {
            Some(last) => Err(last.error(format!(
                "ends a grid after {filled} rows of {} values, but a matrix is square; give each node a row and a column", self.nodes
            ))),
            None => Ok(series),
        }
    }
}
