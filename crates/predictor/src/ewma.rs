//! The exponentially weighted moving average.

use crate::Predictor;
use crate::parameter::{Parameter, Range};
use crate::registry::Builtin;

/// The default gives reports about the mean age that they have in a moving average of 10.
const ALPHA: Parameter = Parameter {
    name: "alpha",
    help: "The weight of the newest report.",
    range: Range::Share { default: 0.2 },
};

/// Demand is rounded up, so a level that only tends to 0 would hold a slot for ever.
const NEGLIGIBLE_SLOTS: f64 = 1e-9;

pub(crate) const MODEL: Builtin = Builtin {
    name: "ewma",
    help: "An exponentially weighted mean of the reports, starting at the first",
    parameters: &[ALPHA],
    check: |_| Ok(()),
    bytes_per_pair: |_| size_of::<f64>(),
    build: |setup| Box::new(Ewma::new(setup.pairs(), ALPHA.number(&setup.options))),
};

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
