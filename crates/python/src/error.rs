//! Errors as Python's exceptions.

use std::fmt::Display;

use aapn_study::ArgumentNames;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    aapn,
    InputError,
    PyValueError,
    "A scenario, a matrix, an option or a folder that you must mend."
);

pub(crate) fn input(cause: impl Display) -> PyErr {
    InputError::new_err(cause.to_string())
}

const ARGUMENTS: ArgumentNames = ArgumentNames {
    fresh: "`fresh=True`",
    out: "`out`",
    only: "`only`",
    jobs: "`jobs`",
    record_frames_and_pairs: "`record=\"frames,pairs\"`",
};

pub(crate) fn of_study(error: aapn_study::Error) -> PyErr {
    match error {
        aapn_study::Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ if error.is_bad_input() => input(error.worded(ARGUMENTS)),
        _ => PyOSError::new_err(error.worded(ARGUMENTS)),
    }
}

pub(crate) fn of_report(error: aapn_report::Error) -> PyErr {
    match error {
        aapn_report::Error::Study(error) => of_study(error),
        _ if error.is_bad_input() => input(error),
        _ => PyOSError::new_err(error.to_string()),
    }
}

pub(crate) fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(input)
}

pub(crate) fn to_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(input)
}
