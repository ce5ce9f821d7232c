//! A scenario, its study, and the worker that does the study's bundles elsewhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use aapn_study::{Bundle, Goal, Options, Record};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::control::{Control, Relay};
use crate::error::{from_json, input, of_report, of_study, to_json};
use crate::own::Factories;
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
    fn trial(suite: &str) -> PyResult<Self> {
        aapn::suite(suite).map(Self).map_err(input)
    }

    fn search(
        &mut self,
        key: String,
        is_largest: bool,
        between: [String; 2],
        step: Option<String>,
        conditions: Vec<String>,
    ) {
        self.0.search(Goal {
            key,
            is_largest,
            between,
            step,
            conditions,
        });
    }

    fn set(&mut self, key: &str, json: &str) -> PyResult<()> {
        self.0.set_value(key, from_json(json)?);
        Ok(())
    }
}

/// What tells versions of the user's code apart: that of the schedulers, and that of the predictors.
pub(crate) type Identities = [BTreeMap<String, String>; 2];

impl Scenario {
    /// The scenario with the user's schedulers in it.
    pub(crate) fn with_own(
        &self,
        factories: &Factories,
        identities: Identities,
    ) -> aapn_study::Scenario {
        let mut scenario = self.0.clone();
        let [schedulers, predictors] = identities;
        for (name, _) in factories
            .schedulers
            .iter()
            .chain(&factories.slot_schedulers)
        {
            scenario.add_scheduler(name);
        }
        scenario.identify(schedulers, predictors);
        scenario
    }
}

#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Plan(pub(crate) aapn_study::Plan);

#[pymethods]
impl Plan {
    #[new]
    fn new(
        py: Python<'_>,
        scenario: &Scenario,
        factories: Factories,
        identities: Identities,
    ) -> PyResult<Self> {
        let scenario = scenario.with_own(&factories, identities);
        let registries = factories.registries()?;
        py.detach(|| aapn_study::Plan::new(&scenario, &registries))
            .map(Self)
            .map_err(of_study)
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }
}

/// A bundle for each run of this one.
#[pyfunction]
pub(crate) fn split(bundle: &str) -> PyResult<Vec<String>> {
    from_json::<Bundle>(bundle)?
        .apart()
        .map(|single| to_json(&single))
        .collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    fresh: bool,
    only: Vec<String>,
    record: Vec<String>,
    command: String,
    is_drawn: bool,
}

impl Settings {
    /// The options that they give, once the plan is known to be one that can be drawn.
    pub(crate) fn checked(self, plan: &aapn_study::Plan, out: &Path) -> PyResult<Options> {
        let outline = plan.outline(out);
        aapn_report::check(&outline).map_err(of_report)?;
        if self.is_drawn {
            aapn_report::check_letters(&outline).map_err(of_report)?;
        }
        let mut options = Options::default();
        options.fresh = self.fresh;
        options.only = self.only;
        options.command = Some(self.command);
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
    fn new(py: Python<'_>, plan: &Plan, out: PathBuf, settings: Settings) -> PyResult<Self> {
        let options = settings.checked(&plan.0, &out)?;
        py.detach(|| plan.0.open(out, &options))
            .map(Self::of)
            .map_err(of_study)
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

    fn bundles(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |study| study.bundles().iter().map(to_json).collect())?
    }

    fn store(&self, py: Python<'_>, done: &str) -> PyResult<()> {
        self.with(py, |study| {
            study.store(from_json(done)?).map(drop).map_err(of_study)
        })?
    }

    /// Stores a bundle's runs as failed.
    fn lose(&self, py: Python<'_>, bundle: &str, cause: &str) -> PyResult<()> {
        self.store(py, &to_json(&from_json::<Bundle>(bundle)?.lost(cause))?)
    }

    /// Lets go of the folder, and writes no tables.
    fn close(&self, py: Python<'_>) {
        py.detach(|| *self.open.lock().unwrap_or_else(PoisonError::into_inner) = None);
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
    pub(crate) fn of(study: aapn_study::Study) -> Self {
        Self {
            notes: study.notes().to_vec(),
            open: Mutex::new(Some(study)),
        }
    }

    /// The interpreter's lock is let go first, since a thread that has the study may be waiting for it.
    pub(crate) fn with<T: Send>(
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
        Ok(Self(aapn_study::Worker::new(factories.registries()?)))
    }

    fn run(&self, py: Python<'_>, bundle: &str, control: &Control) -> PyResult<String> {
        py.detach(|| to_json(&self.0.run(&from_json(bundle)?, &control.cancelled)))
    }
}
