//! NumPy's `.npy` arrays, of one matrix or of several.

use std::io::{self, Read};

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::{Count, Expected, MAX_NODES, MAX_VALUES, Series, too_large, too_many_nodes};
use crate::Error;
use crate::error::quoted;
use crate::source::Source;

pub(super) const MARK: &[u8] = b"\x93NUMPY";
/// An array of numbers has a header of 128 bytes at most, with one tuple in one dict.
const MAX_HEADER_BYTES: usize = 4096;
const MAX_HEADER_BRACKETS: usize = 6;
/// The product of sizes with so many digits in all fits in 64 bits.
const MAX_HEADER_DIGITS: usize = 19;

fn damaged() -> Error {
    Error::new("is a NumPy array that is damaged or cut off; write it again with numpy.save")
}

fn not_numbers(kind: &str) -> Error {
    Error::new(format!(
        "is a NumPy array of {kind}; save it after astype(float)"
    ))
}

pub(super) fn read<R: Read>(mut source: Source<R>, expected: Expected) -> Result<Series, Error> {
    let header = read_header(&mut source)?;
    let shape = Vec::from_iter(header.shape().iter().map(|&size| size as usize));
    let (count, nodes) = count_and_nodes(&shape, expected.nodes)?;
    let is_by_column = header.order() == Order::Fortran;
    let mut values = read_values(NpyFile::with_header(header, &mut source))?;
    if !source.peek(1)?.is_empty() {
        return Err(Error::new(
            "holds more than one NumPy array; stack them, and save them once",
        ));
    }
    if is_by_column {
        values = by_row(&values, &shape);
    }
    let series = Series::new("a NumPy array", nodes, values);
    let may_be_flat = shape.len() == 2 && count == 1 && nodes > 1 && is_square(nodes);
    if may_be_flat && expected.nodes.is_none() && expected.count == Count::Any {
        return grid_or_flat(series);
    }
    Ok(series)
}

/// The library believes the length and the sizes that a file states, and its time doubles with each
/// nested bracket. So it is given a header only within the limits.
fn read_header<R: Read>(source: &mut Source<R>) -> Result<NpyHeader, Error> {
    let (start, length) = match *source.peek(12)? {
        [.., 1, _, low, high, _, _] => (10, u16::from_le_bytes([low, high])),
        [.., 2 | 3, _, low, high, 0, 0] => (12, u16::from_le_bytes([low, high])),
        _ => return Err(damaged()),
    };
    let end = start + usize::from(length);
    let mut header = source.peek(end)?.get(..end).ok_or_else(damaged)?.to_vec();
    source.advance(end);
    let brackets = header[start..]
        .iter()
        .filter(|byte| b"([{".contains(byte))
        .count();
    if end > MAX_HEADER_BYTES || brackets > MAX_HEADER_BRACKETS {
        return Err(not_numbers("records"));
    }
    if header[start..]
        .iter()
        .filter(|byte| byte.is_ascii_digit())
        .count()
        > MAX_HEADER_DIGITS
    {
        return Err(too_large());
    }
    // Python 2 wrote an `L` after each size.
    for byte in header[start..].iter_mut().filter(|byte| **byte == b'L') {
        *byte = b' ';
    }
    NpyHeader::from_reader(&header[..]).map_err(|_| damaged())
}

fn is_square(size: usize) -> bool {
    size.isqrt().pow(2) == size
}

/// How many matrices an array of this shape holds, and of how many nodes.
fn count_and_nodes(
    shape: &[usize],
    expected_nodes: Option<usize>,
) -> Result<(usize, usize), Error> {
    let expected_cells = expected_nodes.and_then(|nodes| nodes.checked_pow(2));
    let (count, nodes) = match *shape {
        [rows, columns] if rows == columns && expected_cells != Some(rows) => (1, rows),
        [count, rows, columns] if rows == columns => (count, rows),
        // Four columns are more often a list than matrices of 2 nodes.
        [count, cells] if is_square(cells) && (cells > 4 || expected_nodes == Some(2)) => {
            (count, cells.isqrt())
        }
        _ => (0, 0),
    };
    if count == 0 || nodes == 0 {
        let sizes = Vec::from_iter(shape.iter().map(usize::to_string));
        return Err(Error::new(format!(
            "is a NumPy array of the shape {}; give it the shape (N, N), (T, N, N) or (T, N²)",
            quoted(&sizes.join(","))
        )));
    }
    if nodes > MAX_NODES {
        return Err(too_many_nodes());
    }
    match count.checked_mul(nodes * nodes) {
        Some(..=MAX_VALUES) => Ok((count, nodes)),
        _ => Err(too_large()),
    }
}

fn read_values(file: NpyFile<impl Read>) -> Result<Vec<f64>, Error> {
    let DType::Plain(kind) = file.dtype() else {
        return Err(not_numbers("records"));
    };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => read_as(file, |value: f64| value),
        (TypeChar::Float, 4) => read_as::<f32>(file, f64::from),
        (TypeChar::Int, 8) => read_as(file, |value: i64| value as f64),
        (TypeChar::Int, 4) => read_as::<i32>(file, f64::from),
        (TypeChar::Int, 2) => read_as::<i16>(file, f64::from),
        (TypeChar::Int, 1) => read_as::<i8>(file, f64::from),
        (TypeChar::Uint, 8) => read_as(file, |value: u64| value as f64),
        (TypeChar::Uint, 4) => read_as::<u32>(file, f64::from),
        (TypeChar::Uint, 2) => read_as::<u16>(file, f64::from),
        (TypeChar::Uint, 1) => read_as::<u8>(file, f64::from),
        (TypeChar::Bool, 1) => read_as::<bool>(file, f64::from),
        _ => Err(not_numbers(&quoted(&kind.to_string()))),
    }
}

fn read_as<T: Deserialize>(
    file: NpyFile<impl Read>,
    to_real: fn(T) -> f64,
) -> Result<Vec<f64>, Error> {
    let check = |(value, number): (io::Result<T>, usize)| {
        let value = to_real(value.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged(),
            _ => error.into(),
        })?);
        match (0.0..f64::INFINITY).contains(&value) {
            // The sum turns −0 into 0.
            true => Ok(value + 0.0),
            false => Err(Error::new(format!(
                "value {number} of the array is negative or not finite; give 0 or more"
            ))),
        }
    };
    let values = file.data::<T>().map_err(|_| damaged())?;
    values.zip(1..).map(check).collect()
}

/// Puts values whose first index runs fastest in the order in which the last does.
fn by_row(values: &[f64], shape: &[usize]) -> Vec<f64> {
    let place = |mut index: usize| {
        shape.iter().rev().fold(0, |place, size| {
            let digit = index % size;
            index /= size;
            place * size + digit
        })
    };
    (0..values.len())
        .map(|index| values[place(index)])
        .collect()
}

/// An array of N² by N² is one matrix or one a row, whichever alone has empty diagonals.
fn grid_or_flat(grid: Series) -> Result<Series, Error> {
    let size = grid.nodes;
    let nodes = grid.nodes.isqrt();
    let has_empty_diagonals = |nodes: usize| {
        let mut matrices = grid.values.chunks(nodes * nodes);
        matrices.all(|matrix| matrix.iter().step_by(nodes + 1).all(|&value| value == 0.0))
    };
    match (has_empty_diagonals(size), has_empty_diagonals(nodes)) {
        (true, false) => Ok(grid),
        (false, true) => Ok(Series { nodes, ..grid }),
        // Four columns are seldom matrices of 2 nodes.
        _ if nodes == 2 => Ok(grid),
        _ => Err(Error::new(format!(
            "may hold one matrix of {size} nodes (network.nodes = {size}), or {size} matrices of {nodes} nodes (network.nodes = {nodes}); set the key that says which"
        ))),
    }
}
