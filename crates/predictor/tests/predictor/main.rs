//! The predictors against closed forms and plain recomputation.

mod ar;
mod averages;
mod registry;

use aapn_predictor::{Registry, Settings, Setup};

/// The forecast after each value of one pair's series.
fn forecasts(settings: &Settings, horizon: u64, series: &[f64]) -> Vec<f64> {
    let mut predictor = Registry::builtin()
        .resolve(settings)
        .unwrap()
        .build(&Setup::new(2, horizon));
    let step = |&slots| {
        let mut forecast = [f64::NAN; 4];
        predictor.observe(&[0.0, slots, 7.0, 0.0]);
        predictor.predict(&mut forecast);
        assert_eq!(
            [forecast[0], forecast[2], forecast[3]],
            [0.0, 7.0, 0.0],
            "pairs are independent"
        );
        forecast[1]
    };
    series.iter().map(step).collect()
}
