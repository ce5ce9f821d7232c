//! How to schedule one matrix, and the demand that this makes of it.

use crate::{Demand, Error, MAX_DEMAND, Matrix, Options};

/// The paper's frame.
pub(super) const DEFAULT_SLOTS: usize = 100;

/// The most for a switching time or cost, which keeps the totals finite.
const MAX_SWITCHING: f64 = 1e12;

/// How to schedule one matrix. Start from the default and set its fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Slots in the frame. With `None`, a scheduler that can builds a variable-length schedule, and the others use 100.
    pub slots: Option<usize>,
    /// Wavelengths; 1 by default.
    pub wavelengths: usize,
    /// The time that a reconfiguration takes, in slots: τ of equation 5.
    pub switch_time: f64,
    /// The cost of a reconfiguration, in rejected slots: g of equation 3.
    pub switch_cost: f64,
    /// Scales the matrix first, so that its largest line is this share of the frame's capacity.
    pub load: Option<f64>,
    /// The frame's number, on which the rounding and the rotation depend.
    pub frame: u64,
    /// The scheduler's options.
    pub options: Options,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            slots: None,
            wavelengths: 1,
            switch_time: 0.0,
            switch_cost: 0.0,
            load: None,
            frame: 0,
            options: Options::new(),
        }
    }
}

pub(super) fn check_request(request: &Request) -> Result<(), Error> {
    for (key, name, value) in [
        ("switch_time", "time", request.switch_time),
        ("switch_cost", "cost", request.switch_cost),
    ] {
        if !(0.0..=MAX_SWITCHING).contains(&value) {
            let message = format!(
                "the switching {name} must be from 0 to {MAX_SWITCHING:e} slots, not {value}"
            );
            return Err(Error::Setting { key, message });
        }
    }
    match request.load {
        Some(load) if !(load > 0.0 && load.is_finite()) => Err(Error::Setting {
            key: "load",
            message: format!("the load must be a number above 0, such as 0.9, not {load}"),
        }),
        _ => Ok(()),
    }
}

/// Checks the cells, scales them to the load, and rounds them up.
pub(super) fn whole_slots(
    matrix: &Matrix<f64>,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Demand, Error> {
    refuse_cells(
        matrix,
        |cell| !(0.0..f64::INFINITY).contains(&cell),
        "a demand is a number of slots, 0 or more",
    )?;
    let scaled = match request.load {
        Some(load) => &scale(
            matrix,
            load * request.slots.unwrap_or(DEFAULT_SLOTS) as f64 * request.wavelengths as f64,
            notes,
        )?,
        None => matrix,
    };
    refuse_cells(
        scaled,
        |cell| cell > f64::from(MAX_DEMAND),
        &format!("the limit is {MAX_DEMAND} slots; scale the matrix to a load that fits"),
    )?;

    // Float residue never changes a whole number, but the smallest demand still needs its slot.
    let is_whole = |cell: f64| {
        (cell - cell.round()).abs() <= 1e-9_f64.max(1e-14 * cell) && (cell == 0.0 || cell > 0.5)
    };
    let demand = scaled.map(|&cell| if is_whole(cell) { cell.round() } else { cell.ceil() } as u32);
    let fractions = scaled
        .as_slice()
        .iter()
        .filter(|&&cell| !is_whole(cell))
        .count();
    if fractions > 0 {
        let cells = if fractions == 1 {
            "demand was"
        } else {
            "demands were"
        };
        notes.push(format!(
            "{fractions} fractional {cells} rounded up to whole slots; the largest line is now {}",
            demand.largest_line()
        ));
    }
    Ok(demand)
}

/// Refuses the first cell that `is_bad`, and names the `rule` that it breaks.
fn refuse_cells(matrix: &Matrix<f64>, is_bad: fn(f64) -> bool, rule: &str) -> Result<(), Error> {
    let Some(cell) = matrix.as_slice().iter().position(|&cell| is_bad(cell)) else {
        return Ok(());
    };
    let source = cell / matrix.nodes();
    let destination = cell % matrix.nodes();
    let value = matrix.as_slice()[cell];
    Err(Error::Matrix(format!(
        "the demand from source {source} to destination {destination} is {value:?}, but {rule}"
    )))
}

fn scale(matrix: &Matrix<f64>, target: f64, notes: &mut Vec<String>) -> Result<Matrix<f64>, Error> {
    let largest_cell = matrix.as_slice().iter().copied().fold(0.0, f64::max);
    if largest_cell == 0.0 {
        return Err(Error::Setting {
            key: "load",
            message: "a matrix of zeros cannot be scaled to a load; leave the load out".into(),
        });
    }
    // Relative to the largest cell, no sum can overflow.
    let lines = matrix.by_line(|cell| cell / largest_cell);
    let largest_line = lines.into_iter().fold(0.0, f64::max);
    notes.push(format!(
        "the matrix was scaled to a largest line of {} slots",
        target as f32
    ));
    Ok(matrix.map(|&cell| {
        if cell > 0.0 {
            (cell / largest_cell / largest_line * target).max(f64::MIN_POSITIVE)
        } else {
            0.0
        }
    }))
}
