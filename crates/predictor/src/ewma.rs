//! The exponentially weighted moving average.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::entry::Builtin;
use crate::{Entry, Error, Predictor, Setup};

/// Demand is rounded up, so a level that only tends to 0 would hold a slot for ever.
const NEGLIGIBLE_SLOTS: f64 = 1e-9;

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    /// The weight of the newest report.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    alpha: f64,
}

/// Reports then have about the mean age that they have in a moving average of 10.
impl Default for Options {
    fn default() -> Self {
        Self { alpha: 0.2 }
    }
}

pub(crate) fn entry() -> Entry {
    Entry::builtin::<Options>(
        "ewma",
        "An exponentially weighted mean of the reports, starting at the first",
    )
}

impl Builtin for Options {
    fn bytes_per_pair(&self) -> Result<usize, Error> {
        Ok(size_of::<f64>())
    }

    fn build(&self, setup: &Setup) -> Box<dyn Predictor> {
        Box::new(Ewma::new(setup.pairs(), self.alpha))
    }
}

pub(crate) struct Ewma {
    alpha: f64,
    /// The weight of the next report: all of it for the first.
    weight: f64,
    levels: Vec<f64>,
}

impl Ewma {
    pub(crate) fn new(pairs: usize, alpha: f64) -> Self {
        Self {
            alpha,
            weight: 1.0,
            levels: vec![0.0; pairs],
        }
    }
}

impl Predictor for Ewma {
    fn observe(&mut self, arrivals: &[f64]) {
        for (level, &slots) in self.levels.iter_mut().zip(arrivals) {
            // In this form a constant series and a weight of 1 both leave no residue.
            *level = slots + (1.0 - self.weight) * (*level - slots);
            if slots == 0.0 && *level < NEGLIGIBLE_SLOTS {
                *level = 0.0;
            }
        }
        self.weight = self.alpha;
    }

    fn predict(&mut self, forecast: &mut [f64]) {
        forecast.copy_from_slice(&self.levels);
    }
}
