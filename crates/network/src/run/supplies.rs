//! Where a run's traffic and its forecasts come from.

use aapn_sim_core::{SettingError, Time};

use crate::config::Design;
use crate::control::Forecaster;
use crate::workload::Workload;

pub(crate) struct Supplies {
    /// Without it, the run is fed steps that it shares with others.
    pub(super) workload: Option<Workload>,
    /// For the scheduler's demand and for the scenario's, where they are predicted.
    pub(super) own_forecaster: Option<Forecaster>,
    pub(super) usual_forecaster: Option<Forecaster>,
}

impl Supplies {
    /// `usual` makes the forecaster that has the scenario's predictor.
    pub(crate) fn new(
        design: &Design,
        workload: Option<Workload>,
        usual: impl FnOnce() -> Result<Forecaster, SettingError>,
    ) -> Result<Self, SettingError> {
        let usual_forecaster = design.needs_usual_predictor().then(usual).transpose()?;
        let own_forecaster = match &design.predictor {
            Some(choice) => Some(Forecaster::new(design, choice)?),
            None => usual_forecaster.clone().filter(|_| design.predicts()),
        };
        Ok(Self {
            workload,
            own_forecaster,
            usual_forecaster,
        })
    }

    /// A time before which nothing arrives, unless a completion starts it.
    pub(super) fn next_arrival(&self) -> Time {
        let workload = self.workload.as_ref();
        workload.map_or(Time::ZERO, |workload| workload.source.next_arrival())
    }

    /// The listed flows that have yet to start.
    pub(super) fn flows_to_come(&self) -> u64 {
        let workload = self.workload.as_ref();
        workload.map_or(0, |workload| workload.source.flows_left())
    }
}
