//! Errors as Python's exceptions.

use std::fmt::Display;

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

/// The libraries name a setting by its flag. These are the arguments that stand for the flags here.
const ARGUMENTS: [(&str, &str); 6] = [
    ("--fresh", "`fresh=True`"),
    ("--out", "`out`"),
    ("--only", "`only`"),
    ("--jobs", "`jobs`"),
    ("--record frames,pairs", "`record=\"frames,pairs\"`"),
    ("--external LABEL=COMMAND", "`schedulers={LABEL: function}`"),
];

fn raise(is_bad_input: bool, error: impl Display) -> PyErr {
    // A flag starts a word, and so a path such as `a--out` stays as it is.
    let respell = |text: String, (flag, argument): &(&str, &str)| {
        text.replace(&format!(" {flag}"), &format!(" {argument}"))
    };
    let text = ARGUMENTS.iter().fold(format!(" {error}"), respell);
    if is_bad_input {
        input(&text[1..])
    } else {
        PyOSError::new_err(text[1..].to_owned())
    }
}

pub(crate) fn of_study(error: aapn_study::Error) -> PyErr {
    match error {
        aapn_study::Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => raise(error.is_bad_input(), error),
    }
}

pub(crate) fn of_report(error: aapn_report::Error) -> PyErr {
    raise(error.is_bad_input(), error)
}

pub(crate) fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(input)
}

pub(crate) fn to_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(input)
}
