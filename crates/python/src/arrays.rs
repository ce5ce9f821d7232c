//! Matrices to NumPy and back.

use aapn_scheduler::{Allocation, Matrix};
use numpy::{
    Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::error::input;

pub(crate) fn of_reals<'py, T: Element + Copy>(
    py: Python<'py>,
    matrix: &Matrix<T>,
) -> PyResult<Bound<'py, PyArray2<T>>> {
    PyArray1::from_slice(py, matrix.as_slice()).reshape([matrix.nodes(); 2])
}

/// Signed, so that a difference of two does not wrap around.
pub(crate) fn of_slots<'py>(
    py: Python<'py>,
    matrix: &Matrix<u32>,
) -> PyResult<Bound<'py, PyArray2<i64>>> {
    of_reals(py, &matrix.map(|&slots| i64::from(slots)))
}

/// Anything that NumPy can make an array of numbers from: its shape, and its values row by row.
fn numbers(value: &Bound<'_, PyAny>) -> PyResult<(Vec<usize>, Vec<f64>)> {
    static ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    // Always a copy, since a field of a packed record array does not lie in whole steps of a float.
    let array = ARRAY
        .import(value.py(), "numpy", "array")?
        .call1((value, "float64"))?;
    let array: PyReadonlyArrayDyn<f64> = array.extract()?;
    Ok((
        array.shape().to_vec(),
        array.as_array().iter().copied().collect(),
    ))
}

/// A slot-by-slot scheduler's answer.
pub(crate) fn to_destinations(
    value: &Bound<'_, PyAny>,
    destinations: &mut [Option<usize>],
) -> PyResult<()> {
    let nodes = destinations.len();
    let refuse = |found: &dyn std::fmt::Display| {
        input(format_args!(
            "a slot's answer is a destination from 0 to {} for each of the {nodes} sources, or -1 for none, not {found}",
            nodes - 1
        ))
    };
    let (shape, values) = numbers(value).map_err(|error| refuse(&format_args!("this: {error}")))?;
    if shape != [nodes] {
        return Err(refuse(&format_args!("an array of shape {shape:?}")));
    }
    for (destination, value) in destinations.iter_mut().zip(values) {
        if value.fract() != 0.0 || !(-1.0..nodes as f64).contains(&value) {
            return Err(refuse(&value));
        }
        *destination = (value >= 0.0).then_some(value as usize);
    }
    Ok(())
}

/// A square array of numbers. `what` names it in an error.
pub(crate) fn to_matrix(value: &Bound<'_, PyAny>, what: &str) -> PyResult<Matrix<f64>> {
    let kind = || {
        value
            .get_type()
            .name()
            .map_or_else(|_| "?".to_owned(), |name| name.to_string())
    };
    let (shape, values) = numbers(value).map_err(|error| {
        input(format_args!(
            "{what} must be a square array of numbers, and this {} is none: {error}",
            kind()
        ))
    })?;
    match shape[..] {
        [rows, columns] if rows == columns => Ok(Matrix::from_vec(rows, values)),
        [] => Err(input(format_args!(
            "{what} must be a square array of numbers, not {}",
            kind()
        ))),
        ref shape => Err(input(format_args!(
            "{what} must be a square array of numbers, not one of shape {shape:?}"
        ))),
    }
}

pub(crate) fn to_allocation(value: &Bound<'_, PyAny>) -> PyResult<Allocation> {
    let matrix = to_matrix(value, "a scheduler's answer")?;
    let is_slots = |slots: &f64| slots.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(slots);
    let Some(index) = matrix.as_slice().iter().position(|slots| !is_slots(slots)) else {
        return Ok(matrix.map(|&slots| slots as u32));
    };
    let source = index / matrix.nodes();
    let destination = index % matrix.nodes();
    Err(input(format_args!(
        "the allocation gives {} slots from {source} to {destination}; give whole numbers from 0 to a frame's slots",
        matrix[(source, destination)]
    )))
}
