//! Schedulers and predictors written in Python, as entries of the registries.

use aapn::Registries;
use aapn::predictor::Predictor;
use aapn_scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Matrix, Setup, SlotScheduler};
use pyo3::prelude::*;
use pyo3::types::PyString;
use serde_json::json;

use crate::arrays;
use crate::details::Details;
use crate::error::{from_json, input, to_json};
use crate::schedule::Schedule;

/// Each by its name, with what starts an instance of it from a setup in JSON.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Factories {
    pub(crate) schedulers: Vec<(String, Py<PyAny>)>,
    pub(crate) slot_schedulers: Vec<(String, Py<PyAny>)>,
    predictors: Vec<(String, Py<PyAny>)>,
}

impl Factories {
    pub(crate) fn registries(self) -> PyResult<Registries> {
        const HELP: &str = "Written in Python";
        let mut registries = Registries::builtin();
        for (name, factory) in self.schedulers {
            let entry = Entry::frame(name, HELP, move |setup| {
                Ok(Box::new(Own(start(&factory, setup)?)))
            });
            registries.schedulers.register(entry).map_err(input)?;
        }
        for (name, factory) in self.slot_schedulers {
            let entry = Entry::slot(name, HELP, move |setup: &Setup| {
                let pending = Matrix::filled(setup.nodes, 0);
                Ok(Box::new(Matcher {
                    function: start(&factory, setup)?,
                    pending,
                }))
            });
            registries.schedulers.register(entry).map_err(input)?;
        }
        for (name, factory) in self.predictors {
            let entry = aapn::predictor::Entry::new(name, HELP, move |given| {
                let setup = json!({ "nodes": given.nodes, "horizon": given.horizon, "options": given.options });
                let function = or_unwind(start(&factory, &setup));
                Forecaster {
                    function,
                    arrivals: Matrix::filled(given.nodes, 0.0),
                }
            });
            registries.predictors.register(entry).map_err(input)?;
        }
        Ok(registries)
    }
}

fn start(factory: &Py<PyAny>, setup: &impl serde::Serialize) -> Result<Py<PyAny>, Error> {
    in_python(|py| factory.call1(py, (to_json(setup)?,)))
}

/// Only the exception's text goes on. The package has kept the exception itself, to raise it later.
fn in_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Error> {
    Python::attach(|py| work(py).map_err(|error| Error::user(error.to_string())))
}

/// For a trait with no room for an error. The network catches it, and fails that run alone.
fn or_unwind<T>(result: Result<T, Error>) -> T {
    result.unwrap_or_else(|error| std::panic::resume_unwind(Box::new(error)))
}

struct Own(Py<PyAny>);

impl FrameScheduler for Own {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        in_python(|py| {
            Details::lend(py, frame, |details| {
                to_answer(&self.0.bind(py).call1((frame.index, details))?)
            })
        })
    }
}

/// A schedule, an external scheduler's answer in JSON, or else an allocation.
pub(crate) fn to_answer(value: &Bound<'_, PyAny>) -> PyResult<Answer> {
    if let Ok(schedule) = value.cast::<Schedule>() {
        let mut answer = Answer::Schedule(schedule.get().laid_out());
        answer.order.clone_from(&schedule.get().order);
        return Ok(answer);
    }
    if let Ok(json) = value.cast::<PyString>() {
        return from_json(json.to_str()?);
    }
    Ok(Answer::Allocation(arrays::to_allocation(value)?))
}

/// Keeps the requests, so that the function sees what `islip` sees and no more.
struct Matcher {
    function: Py<PyAny>,
    pending: Matrix<u32>,
}

impl SlotScheduler for Matcher {
    fn request(&mut self, source: usize, destination: usize, count: u32) {
        let pending = &mut self.pending[(source, destination)];
        *pending = pending.saturating_add(count);
    }

    fn configure(&mut self, _: usize, destinations: &mut [Option<usize>]) {
        or_unwind(in_python(|py| {
            let answer = self
                .function
                .bind(py)
                .call1((arrays::of_slots(py, &self.pending)?,))?;
            arrays::to_destinations(&answer, destinations)
        }));
        for (source, destination) in destinations.iter().enumerate() {
            if let &Some(destination) = destination {
                let pending = &mut self.pending[(source, destination)];
                *pending = pending.saturating_sub(1);
            }
        }
    }
}

/// One call gives the user's object the report and takes its forecast.
struct Forecaster {
    function: Py<PyAny>,
    arrivals: Matrix<f64>,
}

impl Predictor for Forecaster {
    fn observe(&mut self, arrivals: &[f64]) {
        self.arrivals.as_mut_slice().copy_from_slice(arrivals);
    }

    fn predict(&mut self, forecast: &mut [f64]) {
        or_unwind(in_python(|py| {
            let answer = self
                .function
                .bind(py)
                .call1((arrays::of_reals(py, &self.arrivals)?,))?;
            let answer = arrays::to_matrix(&answer, "a forecast")?;
            let nodes = self.arrivals.nodes();
            if answer.nodes() != nodes {
                return Err(input(format_args!(
                    "the forecast is {0} by {0}, but there are {nodes} nodes",
                    answer.nodes()
                )));
            }
            forecast.copy_from_slice(answer.as_slice());
            Ok(())
        }))
    }
}
