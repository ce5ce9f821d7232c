//! One run that Python steps.

use std::sync::{Mutex, PoisonError};

use aapn_scheduler::Frame;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::details::Details;
use crate::error::{input, of_study, to_json};
use crate::own;
use crate::study::Plan;

#[pyclass(module = "aapn._native")]
pub(crate) struct Simulation {
    /// Absent once the run has ended. Python's objects must be shareable, and a run is not.
    /// Nor does Python align them to a cache line, as a run must be.
    run: Mutex<Option<Box<aapn_network::Simulation>>>,
    /// Its row, by column. Every value is NaN until the end.
    #[pyo3(get)]
    metrics: Vec<(String, f64)>,
    columns_if_routed: Vec<String>,
    /// Each star's, in JSON.
    #[pyo3(get)]
    setups: Vec<String>,
    /// Once the run has ended, the frame that would have come next.
    #[pyo3(get)]
    last_state: Option<Py<PyTuple>>,
}

/// The frame's number and its other fields, which the caller holds while the run goes on.
fn frame_to_keep<'py>(py: Python<'py>, frame: &Frame) -> PyResult<Bound<'py, PyTuple>> {
    (frame.index, Details::kept(frame)).into_pyobject(py)
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, plan: &Plan, replication: u64) -> PyResult<Self> {
        let (mut run, metrics) = py
            .detach(|| plan.0.simulation(replication))
            .map_err(of_study)?;
        run.keep_last_state();
        Ok(Self {
            last_state: None,
            columns_if_routed: plan.0.columns_if_routed().to_vec(),
            setups: (0..run.stars())
                .map(|star| to_json(run.setup(star)))
                .collect::<PyResult<_>>()?,
            metrics: metrics
                .iter()
                .map(|metric| (metric.name.clone(), f64::NAN))
                .collect(),
            run: Mutex::new(Some(run.into())),
        })
    }

    /// The star that asks, and its frame.
    fn advance<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(usize, Bound<'py, PyTuple>)>> {
        let held = self.run.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Some(run) = held else { return Ok(None) };
        let asking = py.detach(|| run.advance());
        let asking = asking.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        if let Some((star, frame)) = asking.zip(run.frame(|frame| frame_to_keep(py, frame))) {
            return Ok(Some((star, frame?)));
        }
        if let Some(frame) = run.last_state(|frame| frame_to_keep(py, frame)) {
            self.last_state = Some(frame?.unbind());
        }
        let outcome = held.take().map(|run| run.finish());
        for (name, value) in &mut self.metrics {
            let measured = outcome.as_ref().and_then(|outcome| outcome.metric(name));
            *value = measured.unwrap_or(f64::NAN);
        }
        let hops = outcome.and_then(|outcome| outcome.metric("mean_hops"));
        if hops <= Some(1.0) {
            self.metrics
                .retain(|(name, _)| !self.columns_if_routed.contains(name));
        }
        Ok(None)
    }

    fn answer(&mut self, answer: &Bound<'_, PyAny>) -> PyResult<()> {
        let run = self
            .run
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .as_mut();
        let run = run.ok_or_else(|| {
            input("the run has ended, so no frame waits for an answer; start another")
        })?;
        let answer = own::to_answer(answer)?;
        run.schedule(|_| Ok(answer)).map_err(input)
    }
}
