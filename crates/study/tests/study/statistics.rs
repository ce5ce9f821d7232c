//! Student-t intervals.

use aapn_study::Estimate;
use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::lab::Lab;

/// The quantile that an interval over `freedom + 1` values was made with.
fn quantile(freedom: usize) -> f64 {
    // One 1 among zeros has a standard error of exactly 1/n.
    let values = (0..=freedom).map(|at| f64::from(at == 0));
    Estimate::of(values).unwrap().ci95.unwrap() * (freedom + 1) as f64
}

#[test]
fn quantiles_leave_five_percent_of_the_density_outside() {
    for freedom in [1, 2, 3, 4, 5, 9, 30, 255, 256, 257, 5000] {
        let nu = freedom as f64;
        let scale = libm::lgamma((nu + 1.0) / 2.0) - libm::lgamma(nu / 2.0);
        let density = |t: f64| {
            (scale - (nu + 1.0) / 2.0 * (t * t / nu).ln_1p()).exp()
                / (nu * std::f64::consts::PI).sqrt()
        };
        let step = quantile(freedom) / 20_000.0;
        let mass: f64 = (0..20_000)
            .map(|at| 2.0 * step * density((f64::from(at) + 0.5) * step))
            .sum();
        assert!((mass - 0.95).abs() < 1e-8, "{freedom}: {mass}");
    }
}

#[test]
fn intervals_of_five_values_cover_the_mean_95_times_in_100() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let normal = Normal::new(3.0, 2.0).unwrap();
    let covers = |_: &u32| {
        let estimate = Estimate::of(normal.sample_iter(&mut random).take(5)).unwrap();
        (estimate.mean - 3.0).abs() <= estimate.ci95.unwrap()
    };
    // The count's standard deviation is 31. The normal quantile would cover 17,570.
    let covered = (0..20_000).filter(covers).count();
    assert!((18_880..=19_120).contains(&covered), "{covered}");
}

#[test]
fn summaries_cover_the_known_number_of_offered_packets_95_times_in_100() {
    let sets = [
        "schedulers=ideal",
        "traffic.load=0.05",
        "run.replications=5",
        "run.seed={from=1,to=600,step=1}",
    ];
    let (results, _) = Lab::new().run("out", &sets);
    let offered = results.metric("packets_offered").unwrap();
    // 4 nodes × 0.05 × 1 Gb/s × 4 ms, over 1000 bits a packet.
    let covers = |estimate: &Estimate| (estimate.mean - 800.0).abs() <= estimate.ci95.unwrap();
    let covered = results
        .summary()
        .iter()
        .filter_map(|row| row.metrics[offered])
        .filter(covers)
        .count();
    // 570, give or take three standard deviations of 5.3.
    assert!((554..=586).contains(&covered), "{covered}");
}

#[test]
fn one_replication_gives_an_empty_interval_and_no_winner() {
    let lab = Lab::new();
    lab.run("out", &["run.replications=1", "schedulers=rotor,ideal"]);
    assert_eq!(
        lab.column("out/summary.csv", "mean_delay_ms_ci95"),
        ["", ""]
    );
    assert!(
        lab.column("out/comparison.csv", "verdict")
            .iter()
            .all(|it| it == "no verdict")
    );
}

#[test]
fn equal_values_have_no_width() {
    let estimate = Estimate::of([0.1; 7]).unwrap();
    assert_eq!((estimate.mean, estimate.ci95), (0.1, Some(0.0)));
}
