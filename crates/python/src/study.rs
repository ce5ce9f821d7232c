//! A scenario, its study, and the worker that does the study's jobs elsewhere.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use aapn_study::{Options, Plan, Record};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::control::{Control, Relay};
use crate::error::{from_json, input, of_study, to_json};
use crate::own::{self, Factories};
use crate::results::Results;

#[pyclass(module = "aapn._native")]
pub(crate) struct Scenario(aapn_study::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn read(path: PathBuf) -> PyResult<Self> {
        aapn_study::Scenario::read(path).map(Self).map_err(of_study)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        aapn_study::Scenario::from_value(from_json(text)?, "scenario")
            .map(Self)
            .map_err(of_study)
    }

    #[staticmethod]
    fn trial() -> Self {
        Self(aapn::trial())
    }

    fn set(&mut self, key: &str, json: &str) -> PyResult<()> {
        self.0.set_value(key, from_json(json)?);
        Ok(())
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    fresh: bool,
    only: Vec<String>,
    record: Vec<String>,
    command: String,
}

impl Settings {
    fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        (options.fresh, options.only, options.command) =
            (self.fresh, self.only, Some(self.command));
        for name in self.record {
            options.record = options.record.with(name.parse::<Record>().map_err(input)?);
        }
        Ok(options)
    }
}

/// It holds its folder's lock until `finish`.
#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Study {
    open: Mutex<Option<aapn_study::Study>>,
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl Study {
    #[new]
    fn new(
        py: Python<'_>,
        scenario: &Scenario,
        factories: Factories,
        out: PathBuf,
        settings: Settings,
    ) -> PyResult<Self> {
        let mut scenario = scenario.0.clone();
        factories
            .iter()
            .for_each(|(name, _)| scenario.add_scheduler(name));
        let (registries, options) = (own::registries(factories)?, settings.options()?);
        let open = || {
            let plan = Plan::new(&scenario, &registries)?;
            let study = plan.open(out, &options)?;
            Ok(Self {
                notes: [plan.notes(), study.notes()].concat(),
                open: Mutex::new(Some(study)),
            })
        };
        py.detach(open).map_err(of_study)
    }

    fn execute(
        &self,
        py: Python<'_>,
        threads: Option<usize>,
        control: &Control,
        listener: Py<PyAny>,
    ) -> PyResult<()> {
        let relay = Relay::new(control, listener);
        let executed = self.with(py, |study| {
            study.execute(threads, &control.cancelled, &|progress| {
                relay.tell(progress)
            })
        })?;
        relay.finish()?;
        executed.map_err(of_study)
    }

    fn jobs(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |study| study.jobs().iter().map(to_json).collect())?
    }

    fn store(&self, py: Python<'_>, done: &str) -> PyResult<()> {
        self.with(py, |study| {
            study.store(from_json(done)?).map(drop).map_err(of_study)
        })?
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Results> {
        py.detach(|| {
            let study = self
                .open
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .take();
            study
                .ok_or_else(finished)?
                .finish()
                .map(Results)
                .map_err(of_study)
        })
    }
}

impl Study {
    /// The interpreter's lock is let go first, since a thread that has the study may be waiting for it.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut aapn_study::Study) -> T + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            self.open
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .as_mut()
                .map(work)
                .ok_or_else(finished)
        })
    }
}

fn finished() -> PyErr {
    PyRuntimeError::new_err("the study is finished")
}

#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Worker(aapn_study::Worker);

#[pymethods]
impl Worker {
    #[new]
    fn new(factories: Factories) -> PyResult<Self> {
        Ok(Self(aapn_study::Worker::new(own::registries(factories)?)))
    }

    fn run(&self, py: Python<'_>, job: &str, control: &Control) -> PyResult<String> {
        py.detach(|| to_json(&self.0.run(&from_json(job)?, &control.cancelled)))
    }
}
