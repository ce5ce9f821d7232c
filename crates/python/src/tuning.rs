//! The tuning of a scenario, whose rounds Python runs as it does any study.

use std::path::PathBuf;

use aapn_study::Aim;
use pyo3::prelude::*;

use crate::error::of_study;
use crate::own::Factories;
use crate::results::Results;
use crate::study::{Identities, Plan, Scenario, Settings, Study};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Wishes {
    metric: Option<String>,
    conditions: Vec<String>,
    per: Option<String>,
    is_trial: bool,
}

#[pyclass(module = "aapn._native")]
pub(crate) struct Tuner(aapn_study::Tuner);

#[pymethods]
impl Tuner {
    #[new]
    fn new(
        py: Python<'_>,
        scenario: &Scenario,
        factories: Factories,
        identities: Identities,
        aim: Wishes,
    ) -> PyResult<Self> {
        let scenario = scenario.with_own(&factories, identities);
        let registries = factories.registries()?;
        let aim = Aim {
            metric: aim.metric,
            conditions: aim.conditions,
            per: aim.per,
            is_trial: aim.is_trial,
        };
        py.detach(|| aapn_study::Tuner::new(&scenario, &registries, &aim))
            .map(Self)
            .map_err(of_study)
    }

    fn open(&self, py: Python<'_>, out: PathBuf, settings: Settings) -> PyResult<Study> {
        let options = settings.checked(self.0.untuned(), &out)?;
        py.detach(|| self.0.open(&out, &options))
            .map(Study::of)
            .map_err(of_study)
    }

    fn advance(&mut self, py: Python<'_>, study: &Study) -> PyResult<Option<String>> {
        study
            .with(py, |study| self.0.advance(study))?
            .map_err(of_study)
    }

    fn tuned(&self, py: Python<'_>) -> PyResult<Plan> {
        py.detach(|| self.0.tuned()).map(Plan).map_err(of_study)
    }

    /// The table of what changed, and notes.
    fn finish(&self, py: Python<'_>, results: &Results) -> PyResult<(String, Vec<String>)> {
        let (gains, notes) = py.detach(|| self.0.finish(&results.0)).map_err(of_study)?;
        Ok((aapn_report::gains(&gains), notes))
    }
}
