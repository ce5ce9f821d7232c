//! Matrices to NumPy and back.

use aapn_scheduler::{Allocation, Matrix};
use numpy::{
    AllowTypeChange, Element, PyArray1, PyArray2, PyArrayLikeDyn, PyArrayMethods,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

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

/// Anything that NumPy can make a square array of numbers from. `what` names it in an error.
pub(crate) fn to_matrix(value: &Bound<'_, PyAny>, what: &str) -> PyResult<Matrix<f64>> {
    let kind = || {
        value
            .get_type()
            .name()
            .map_or_else(|_| "?".to_owned(), |name| name.to_string())
    };
    let array: PyArrayLikeDyn<f64, AllowTypeChange> = value.extract().map_err(|error: PyErr| {
        input(format_args!(
            "{what} must be a square array of numbers, and this {} is none: {error}",
            kind()
        ))
    })?;
    match *array.shape() {
        [rows, columns] if rows == columns => Ok(Matrix::from_vec(
            rows,
            array.as_array().iter().copied().collect(),
        )),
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
    let (source, destination) = (index / matrix.nodes(), index % matrix.nodes());
    Err(input(format_args!(
        "the allocation gives {} slots from {source} to {destination}; give whole numbers from 0 to a frame's slots",
        matrix[(source, destination)]
    )))
}
