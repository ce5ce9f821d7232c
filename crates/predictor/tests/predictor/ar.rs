use aapn_predictor::{Autoregression, Settings};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::forecasts;

fn process(coefficients: &[f64], mean: f64, length: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut series: Vec<f64> = Vec::new();
    for _ in 0..length {
        let memory: f64 = series
            .iter()
            .rev()
            .zip(coefficients)
            .map(|(x, phi)| (x - mean) * phi)
            .sum();
        series.push(mean + memory + rng.sample::<f64, _>(StandardNormal));
    }
    series
}

fn bursts(length: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let value = |_| match rng.random_range(0..100) {
        0 => rng.random_range(0.0..1e7),
        1..30 => rng.random_range(0.0..0.01),
        _ => 0.0,
    };
    (0..length).map(value).collect()
}

/// The Yule-Walker equations from their definition, solved by Gauss-Jordan elimination.
fn plain_fit(values: &[f64], order: usize) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let covariance = |lag: usize| {
        values
            .iter()
            .zip(&values[lag..])
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum::<f64>()
    };
    let equation = |i: usize| {
        (0..order)
            .map(|j| covariance(i.abs_diff(j)))
            .chain([covariance(i + 1)])
            .collect()
    };
    let mut rows: Vec<Vec<f64>> = (0..order).map(equation).collect();
    for pivot in 0..order {
        let unit: Vec<f64> = rows[pivot].iter().map(|x| x / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut()
                .zip(&unit)
                .for_each(|(x, u)| *x -= factor * u);
        }
        rows[pivot] = unit;
    }
    rows.iter().map(|row| row[order]).collect()
}

#[test]
fn recovers_the_coefficients_of_a_known_process() {
    for truth in [&[0.8][..], &[0.6, -0.3], &[0.5, 0.0, -0.2, 0.3]] {
        let mut model = Autoregression::new(truth.len(), 50_000);
        process(truth, 40.0, 70_000)
            .into_iter()
            .for_each(|value| model.push(value));
        for (fitted, expected) in model.coefficients().iter().zip(truth) {
            // A coefficient's standard error is at most 1 / √window = 0.0045.
            assert!(
                (fitted - expected).abs() < 0.018,
                "{:?} for {truth:?}",
                model.coefficients()
            );
        }
    }
}

#[test]
fn the_sliding_fit_equals_a_fit_from_nothing_even_after_huge_bursts() {
    for series in [process(&[0.6, -0.3], 1e6, 2000), bursts(2000)] {
        let mut model = Autoregression::new(5, 40);
        for (newest, &value) in series.iter().enumerate() {
            model.push(value);
            if newest >= 19 {
                let expected = plain_fit(&series[newest.saturating_sub(39)..=newest], 5);
                for (fitted, expected) in model.coefficients().iter().zip(&expected) {
                    assert!(
                        (fitted - expected).abs() < 1e-7,
                        "{fitted} against {expected} at {newest}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_first_order_forecast_decays_to_the_mean_by_its_coefficient() {
    let series = process(&[0.9], 40.0, 100);
    let (mean, phi) = (series.iter().sum::<f64>() / 100.0, plain_fit(&series, 1)[0]);
    for horizon in [1, 11, 1_000_000_000] {
        let forecast = forecasts(&Settings::new("ar").with("order", 1), horizon, &series)[99];
        let expected = mean + phi.powi(horizon as i32) * (series[99] - mean);
        assert!((forecast - expected).abs() < 1e-9, "horizon {horizon}");
    }
}

#[test]
fn a_second_order_forecast_feeds_on_its_own_values() {
    let series = process(&[0.6, -0.3], 40.0, 100);
    let (mean, phi) = (series.iter().sum::<f64>() / 100.0, plain_fit(&series, 2));
    let first = phi[0] * (series[99] - mean) + phi[1] * (series[98] - mean);
    let second = phi[0] * first + phi[1] * (series[99] - mean);
    assert!((forecasts(&Settings::new("ar"), 2, &series)[99] - mean - second).abs() < 1e-9);
}

#[test]
fn gives_the_mean_of_a_short_or_constant_series() {
    assert_eq!(
        forecasts(&Settings::new("ar"), 1, &[2.0, 4.0, 9.0]),
        [2.0, 3.0, 5.0]
    );
    assert_eq!(forecasts(&Settings::new("ar"), 11, &[0.3; 300]), [0.3; 300]);
}

#[test]
fn stays_within_the_range_of_a_bursty_series() {
    let series = bursts(5000);
    for (order, window, horizon) in [(1, 4, 1), (2, 100, 11), (32, 128, 500)] {
        let settings = Settings::new("ar")
            .with("order", order)
            .with("window", window);
        for (newest, forecast) in forecasts(&settings, horizon, &series)
            .into_iter()
            .enumerate()
        {
            let peak = series[(newest + 1).saturating_sub(window)..=newest]
                .iter()
                .copied()
                .fold(0.0, f64::max);
            assert!(
                (0.0..=2.0 * peak).contains(&forecast),
                "{forecast} at {newest}, order {order}"
            );
        }
    }
}
