//! From each frame's reported arrivals to the arrivals expected in the frame being scheduled.

use std::sync::{Arc, Mutex, PoisonError};

use aapn_predictor::{Choice, Predictor};
use aapn_scheduler::Matrix;
use aapn_sim_core::{Seed, SettingError};

use crate::error::guarded;
use crate::model::Model;
use crate::workload::Workload;

/// A matrix of slots for each star.
type Forecast = Vec<Arc<Matrix<f64>>>;

/// The predictors of all stars. Runs that move in step over the same traffic may hold clones: the
/// first to ask about a frame does the work, and the others get its answer.
#[derive(Clone)]
pub(crate) struct Forecaster(Arc<Mutex<State>>);

struct State {
    foresight: Foresight,
    newest: Option<(u64, Result<Forecast, SettingError>)>,
}

enum Foresight {
    /// With whether a node sends to itself.
    Predictors(Vec<Box<dyn Predictor>>, bool),
    /// The same traffic again, drawn ahead.
    Oracle(Box<Workload>),
}

impl Forecaster {
    pub(crate) fn new(model: &Model, choice: &Choice, seed: Seed) -> Result<Self, SettingError> {
        let network = &model.network;
        let setup = aapn_predictor::Setup::new(network.nodes, network.lag() + 1);
        let foresight = if choice.is_oracle() {
            Foresight::Oracle(Box::new(Workload::new(model, seed)?))
        } else {
            let build = || Ok((0..network.stars).map(|_| choice.build(&setup)).collect());
            Foresight::Predictors(guarded(build).map_err(failure)?, network.self_traffic)
        };
        let newest = None;
        Ok(Self(Arc::new(Mutex::new(State { foresight, newest }))))
    }

    /// The forecast of `frame`, given the newest report.
    pub(crate) fn predict(&self, frame: u64, report: &Forecast) -> Result<Forecast, SettingError> {
        let state = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        state.newest.take_if(|newest| newest.0 != frame);
        let predict = || (frame, state.foresight.predict(frame, report));
        state.newest.get_or_insert_with(predict).1.clone()
    }
}

impl Foresight {
    fn predict(&mut self, frame: u64, report: &Forecast) -> Result<Forecast, SettingError> {
        match self {
            Self::Oracle(ahead) => loop {
                let step = ahead.step()?;
                if let Some(traffic) = step.summary.filter(|_| step.frame == frame) {
                    return Ok(traffic.arrivals);
                }
            },
            Self::Predictors(predictors, self_traffic) => (predictors.iter_mut().zip(report))
                .map(|(predictor, arrivals)| {
                    prediction(predictor.as_mut(), arrivals, *self_traffic)
                })
                .collect::<Result<_, _>>()
                .map_err(|cause| failure(format_args!("frame {frame}: {cause}"))),
        }
    }
}

fn failure(cause: impl std::fmt::Display) -> SettingError {
    SettingError::new("predictor.model", cause.to_string())
}

fn prediction(
    predictor: &mut dyn Predictor,
    arrivals: &Matrix<f64>,
    self_traffic: bool,
) -> Result<Arc<Matrix<f64>>, String> {
    let nodes = arrivals.nodes();
    let mut predicted = Matrix::filled(nodes, 0.0);
    guarded(|| {
        predictor.observe(arrivals.as_slice());
        predictor.predict(predicted.as_mut_slice());
        Ok(())
    })
    .map_err(|error| error.to_string())?;
    (0..nodes)
        .filter(|_| !self_traffic)
        .for_each(|node| predicted[(node, node)] = 0.0);
    match predicted.as_slice().iter().position(|it| !it.is_finite()) {
        None => Ok(Arc::new(predicted)),
        Some(pair) => Err(format!(
            "the prediction from node {} to node {} is not a finite number",
            pair / nodes,
            pair % nodes
        )),
    }
}
