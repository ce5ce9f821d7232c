use aapn_predictor::Settings;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::forecasts;

#[test]
fn the_moving_average_is_the_mean_of_the_reports_there_are() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let series: Vec<f64> = (0..200).map(|_| rng.random_range(0.0..50.0)).collect();
    for window in [1, 2, 7, 10, 500] {
        let settings = Settings::default().with("window", window);
        for (newest, forecast) in forecasts(&settings, 11, &series).into_iter().enumerate() {
            let recent = &series[(newest + 1).saturating_sub(window)..=newest];
            let mean = recent.iter().sum::<f64>() / recent.len() as f64;
            assert!(
                (forecast - mean).abs() < 1e-12,
                "window {window}, report {newest}"
            );
        }
    }
}

#[test]
fn ewma_starts_at_the_first_report_and_closes_a_step_geometrically() {
    let settings = Settings::new("ewma").with("alpha", 0.25);
    assert_eq!(
        forecasts(&settings, 11, &[16.0, 0.0, 0.0, 1.0]),
        [16.0, 12.0, 9.0, 7.0]
    );
}

#[test]
fn a_pair_that_falls_silent_is_predicted_exactly_nothing() {
    let mut series = vec![0.1, 1e6 / 3.0, 0.7, 12.3];
    series.resize(200, 0.0);
    for model in ["moving-average", "ewma", "ar"] {
        assert_eq!(
            forecasts(&Settings::new(model), 11, &series)[199],
            0.0,
            "{model}"
        );
    }
}

#[test]
fn the_oracle_repeats_what_it_is_shown() {
    let series = [0.1, 1e6 / 3.0, 0.7, 0.0];
    assert_eq!(forecasts(&Settings::new("oracle"), 11, &series), series);
}
