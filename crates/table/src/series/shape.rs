//! Which form a table of numbers is in, when neither a mark nor a header says.
//!
//! Every reading that fits the shape is listed. What the caller knows comes first, and then the
//! file's own evidence: chiefly that a node sends nothing to itself. A tie is refused.

use std::io::Read;

use super::flat::Flat;
use super::grid::{Grid, usual_width};
use super::stack::Stack;
use super::{Count, Expected, MAX_NODES, Series, list, matrices, too_many_nodes};
use crate::{Error, Layout, Row, TableReader, flows};

/// Room for titles, names, totals and an indent around the largest matrix.
const LARGEST_GRID: usize = MAX_NODES + 64;

enum Reading<'a> {
    Grid(Grid<'a>),
    Stack(Stack),
    Flat(Flat),
    List(Layout),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// So many other tables have the shape that it shows nothing.
    None,
    Shape,
    Content,
}

struct Fit<'a> {
    reading: Reading<'a>,
    nodes: usize,
    count: Option<usize>,
    evidence: Evidence,
}

impl<'a> Fit<'a> {
    fn new(reading: Reading<'a>, nodes: usize, count: Option<usize>, is_evident: bool) -> Self {
        let evidence = match reading {
            _ if is_evident => Evidence::Content,
            Reading::Stack(_) => Evidence::None,
            Reading::Flat(_) if nodes == 2 => Evidence::None,
            _ => Evidence::Shape,
        };
        Self {
            reading,
            nodes,
            count,
            evidence,
        }
    }

    fn describe(&self) -> String {
        let how = match self.reading {
            Reading::Grid(_) | Reading::Flat(_) => "",
            Reading::Stack(_) => " in grids one below another",
            Reading::List(_) => " in a list",
        };
        format!("{} of {} nodes{how}", matrices(self.count), self.nodes)
    }
}

pub(super) fn read<R: Read>(
    mut table: TableReader<R>,
    expected: Expected,
) -> Result<Series, Error> {
    let is_whole = table.read_ahead(LARGEST_GRID)?;
    let rows: Vec<Row> = table.uncommented().cloned().collect();
    let width = usual_width(&rows);
    let height = rows.iter().filter(|row| !row.is_prose()).count();
    let counted = |count| is_whole.then_some(count);
    let mut fits = Vec::new();
    let mut grid_fault = None;
    let mut flat_fault = None;
    match Grid::new(&rows).and_then(|grid| is_whole.then_some(grid).ok_or_else(too_many_nodes)) {
        Ok(grid) => {
            let nodes = grid.nodes();
            let is_evident = grid.has_empty_diagonal();
            fits.push(Fit::new(Reading::Grid(grid), nodes, Some(1), is_evident));
        }
        Err(fault) => grid_fault = Some(fault),
    }
    let mut is_flat = false;
    match Flat::new(&rows) {
        Ok(flat) => {
            let nodes = flat.nodes;
            let count = flat.count;
            is_flat = flat.has_empty_diagonals;
            fits.push(Fit::new(
                Reading::Flat(flat),
                nodes,
                counted(count),
                is_flat,
            ));
        }
        Err(fault) => flat_fault = Some(fault),
    }
    if let Some(stack) = Stack::new(&rows, is_whole).filter(|_| grid_fault.is_some()) {
        // A matrix a line has N zeros on each, where a grid has one, so the latter's may be chance.
        let is_evident = stack.has_gaps || (stack.has_empty_diagonals && !is_flat);
        let nodes = stack.nodes;
        let count = stack.count;
        fits.push(Fit::new(
            Reading::Stack(stack),
            nodes,
            counted(count),
            is_evident,
        ));
    }
    if let Some(list) = list::without_header(&table, expected) {
        fits.push(Fit::new(
            Reading::List(list.layout),
            list.nodes,
            list.count,
            list.is_evident,
        ));
    }

    let mut narrow = |is_wanted: &dyn Fn(&Fit) -> bool| {
        let is_met = fits.iter().any(is_wanted);
        fits.retain(|fit| !is_met || is_wanted(fit));
        is_met
    };
    let has_nodes = narrow(&|fit| Some(fit.nodes) == expected.nodes);
    let has_one = narrow(&|fit| expected.count != Count::Any && fit.count == Some(1));
    fits.sort_by_key(|fit| fit.evidence);
    let is_clear = match &fits[..] {
        [.., rival, best] => best.evidence > rival.evidence,
        [only] => only.evidence > Evidence::None || has_nodes,
        [] => false,
    };
    let is_damaged_grid = height > 1 && height.abs_diff(width) <= 1;
    let is_lone_grid = |fit: &Fit| matches!(fit.reading, Reading::Stack(_)) && fit.count == Some(1);
    let grid_fault = grid_fault.filter(|_| match expected.count {
        _ if is_clear && fits.last().is_some_and(is_lone_grid) => true,
        Count::One => {
            (is_damaged_grid && !has_one)
                || !is_clear && fits.iter().all(|fit| fit.evidence == Evidence::None)
        }
        _ => is_damaged_grid && fits.is_empty(),
    });
    if !is_clear || grid_fault.is_some() {
        return Err(match (flows::form(&table), grid_fault, flat_fault) {
            (Some(form), ..) => Error::new(format!(
                "is {form}, and holds no matrix; play it with traffic.model = \"flows\""
            )),
            (_, Some(fault), _) => fault,
            (_, _, Some(fault)) if fits.is_empty() => fault,
            _ => ambiguity(&fits),
        });
    }

    let best = fits.pop().expect("one reading is clear");
    match best.reading {
        Reading::Grid(grid) => {
            let mut numbers = table.numbers(grid.cells());
            grid.read(&mut numbers)
        }
        Reading::Stack(stack) => stack.read(table),
        Reading::Flat(flat) => flat.read(table),
        Reading::List(layout) => list::read(table, layout),
    }
}

fn ambiguity(fits: &[Fit]) -> Error {
    let reading = |fit: &Fit| format!("{} (network.nodes = {})", fit.describe(), fit.nodes);
    let readings: Vec<String> = fits.iter().rev().map(reading).collect();
    let is_narrow = fits
        .iter()
        .all(|fit| matches!(fit.reading, Reading::List(_)) || fit.nodes <= 4);
    let list = if is_narrow {
        ", or a list with no header (traffic.columns, and for flows traffic.model = \"flows\")"
    } else {
        ""
    };
    Error::new(format!(
        "may hold {}{list}; set the key that says which",
        readings.join(", or ")
    ))
}
