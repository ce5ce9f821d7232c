//! Schedulers written in Python, as entries of a registry.

use aapn::Registries;
use aapn_scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Setup};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrays;
use crate::error::{from_json, input, to_json};
use crate::schedule::Schedule;

/// Each scheduler's name, and what starts an instance of it from a setup in JSON.
pub(crate) type Factories = Vec<(String, Py<PyAny>)>;

pub(crate) fn registries(factories: Factories) -> PyResult<Registries> {
    let mut registries = Registries::builtin();
    for (name, factory) in factories {
        let start = move |setup: &Setup| {
            let function = in_python(|py| factory.call1(py, (to_json(setup)?,)))?;
            Ok(Box::new(Own { function }) as Box<dyn FrameScheduler>)
        };
        registries
            .schedulers
            .register(Entry::frame(name, "A scheduler written in Python", start))
            .map_err(input)?;
    }
    Ok(registries)
}

/// Only the exception's text goes on. The package has kept the exception itself, to raise it later.
fn in_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Error> {
    Python::attach(|py| work(py).map_err(|error| Error::user(error.to_string())))
}

struct Own {
    function: Py<PyAny>,
}

impl FrameScheduler for Own {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        in_python(|py| {
            let (arrivals, backlog) = (
                arrays::of_reals(py, frame.arrivals)?,
                arrays::of_reals(py, frame.backlog)?,
            );
            answer(&self.function.bind(py).call1((
                frame.index,
                arrays::of_slots(py, frame.demand)?,
                arrivals,
                backlog,
            ))?)
        })
    }
}

/// A schedule, an external scheduler's answer in JSON, or else an allocation.
fn answer(value: &Bound<'_, PyAny>) -> PyResult<Answer> {
    if let Ok(schedule) = value.cast::<Schedule>() {
        return Ok(Answer::Schedule(schedule.get().laid_out()));
    }
    if let Ok(json) = value.cast::<PyString>() {
        return from_json(json.to_str()?);
    }
    arrays::to_allocation(value).map(Answer::Allocation)
}
