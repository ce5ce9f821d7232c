//! From each frame's reported arrivals to the arrivals expected in the frame being scheduled.

use std::sync::{Arc, Mutex, PoisonError};

use aapn_predictor::{Choice, Predictor};
use aapn_scheduler::Matrix;
use aapn_sim_core::SettingError;

use crate::config::{Design, Network};
use crate::error::guarded;
use crate::workload::{FrameTraffic, Workload};

/// A matrix of slots for each star.
type Forecast = Vec<Arc<Matrix<f64>>>;

/// The predictors of all stars. Runs that move in step over the same traffic may hold clones: the
/// first to ask about a frame does the work, and the others get its answer.
#[derive(Clone)]
pub(crate) struct Forecaster(Arc<Mutex<State>>);

struct State {
    network: Network,
    source: ForecastSource,
    /// The frame that was last asked about, and the answer.
    newest: Option<(u64, Result<Forecast, SettingError>)>,
}

enum ForecastSource {
    /// One for each star.
    Predictors(Vec<Box<dyn Predictor>>),
    /// The same traffic again, drawn ahead.
    Oracle(Box<Workload>),
}

impl Forecaster {
    pub(crate) fn new(design: &Design, choice: &Choice) -> Result<Self, SettingError> {
        let network = &design.network;
        let source = if choice.is_oracle() {
            ForecastSource::Oracle(Box::new(Workload::new(design)?))
        } else {
            let setup = aapn_predictor::Setup::new(network.nodes, network.lag() + 1);
            let build = || Ok((0..network.stars).map(|_| choice.build(&setup)).collect());
            ForecastSource::Predictors(guarded(build).map_err(failure)?)
        };
        Ok(Self(Arc::new(Mutex::new(State {
            network: network.clone(),
            source,
            newest: None,
        }))))
    }

    /// The forecast of `frame`, given the traffic of the newest frame reported.
    pub(crate) fn predict(
        &self,
        frame: u64,
        reported: &FrameTraffic,
    ) -> Result<Forecast, SettingError> {
        let state = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((asked, forecast)) = &state.newest
            && *asked == frame
        {
            return forecast.clone();
        }
        let forecast = state.source.predict(frame, reported, &state.network);
        state.newest = Some((frame, forecast.clone()));
        forecast
    }
}

impl ForecastSource {
    fn predict(
        &mut self,
        frame: u64,
        reported: &FrameTraffic,
        network: &Network,
    ) -> Result<Forecast, SettingError> {
        match self {
            Self::Oracle(ahead) => loop {
                let step = ahead.step()?;
                if let Some(traffic) = step.whole_frame.filter(|_| step.frame == frame) {
                    let matrices = traffic
                        .stars
                        .iter()
                        .map(|star| Arc::clone(star.matrix(network)));
                    return Ok(matrices.collect());
                }
            },
            Self::Predictors(predictors) => {
                let stars = predictors.iter_mut().zip(&reported.stars);
                let forecasts = stars.map(|(predictor, arrivals)| {
                    prediction(predictor.as_mut(), arrivals.matrix(network), network)
                });
                let forecast: Result<_, _> = forecasts.collect();
                forecast.map_err(|cause| failure(format_args!("frame {frame}: {cause}")))
            }
        }
    }
}

fn failure(cause: impl std::fmt::Display) -> SettingError {
    SettingError::new("predictor.model", cause.to_string())
}

fn prediction(
    predictor: &mut dyn Predictor,
    arrivals: &Matrix<f64>,
    network: &Network,
) -> Result<Arc<Matrix<f64>>, String> {
    let mut predicted = Matrix::filled(network.nodes, 0.0);
    let predict = || {
        predictor.observe(arrivals.as_slice());
        predictor.predict(predicted.as_mut_slice());
        Ok(())
    };
    guarded(predict).map_err(|error| error.to_string())?;
    if !network.self_traffic {
        for node in 0..network.nodes {
            predicted[(node, node)] = 0.0;
        }
    }
    let faulty = predicted
        .as_slice()
        .iter()
        .position(|slots| !slots.is_finite());
    match faulty.map(|pair| network.ends(pair)) {
        None => Ok(Arc::new(predicted)),
        Some(ends) => Err(format!(
            "the prediction from node {} to node {} is not a finite number",
            ends.source, ends.destination
        )),
    }
}
