use aapn_sim_core::{Batch, Kernels, MarkedPoisson, Marks, Seed};
use rand_distr::{Distribution, Exp, Geometric};

/// The ticks and sizes of the events, for rates given as (until, mean gap), taken `step` at a time.
fn events(kernels: Kernels, marks: Marks, rates: &[(u64, f64)], step: u64) -> Vec<(u64, u32)> {
    let mut process = MarkedPoisson::new(Seed::new(7, 0), marks, kernels);
    let (mut batch, mut events, mut now) = (Batch::default(), Vec::new(), 0);
    for &(until, mean_gap) in rates {
        process.set_rate(now, 1.0 / mean_gap);
        while process.quiet_until() < until {
            batch.restart(process.quiet_until());
            process.fill(
                until.min(batch.base() + step).min(batch.reach()),
                &mut batch,
            );
            let mut before = 0;
            for (&offset, &sum) in batch.offsets().iter().zip(batch.sums()) {
                events.push((batch.base() + u64::from(offset), sum.wrapping_sub(before)));
                before = sum;
            }
        }
        now = until;
    }
    events
}

#[test]
fn neither_the_kernels_nor_the_batches_change_an_event() {
    let rates = [
        (200_000, 3.0),
        (1 << 30, 5e4),
        (1 << 31, f64::INFINITY),
        (1 << 38, 6e7),
        (1 << 52, 1e13),
    ];
    for marks in [
        Marks::exponential(1_000),
        Marks::exponential(Marks::MAX_MEAN),
        Marks::fixed(77),
    ] {
        let expected = events(Kernels::PORTABLE, marks, &rates, 1 << 31);
        assert!(expected.len() > 90_000 && expected.is_sorted_by_key(|event| event.0));
        assert!(
            !expected
                .iter()
                .any(|event| (1 << 30..1 << 31).contains(&event.0))
        );
        for step in [1, 1_000, 1 << 20, 1 << 31] {
            assert!(
                events(Kernels::best(), marks, &rates, step) == expected,
                "step {step}"
            );
        }
    }
}

/// Kolmogorov-Smirnov at the 0.1% level for the body, and counts within 4 σ for the tail.
fn assert_same_law(mut ours: Vec<u64>, theirs: impl Iterator<Item = u64>, mean: f64) {
    let mut theirs: Vec<u64> = theirs.take(ours.len()).collect();
    ours.sort_unstable();
    theirs.sort_unstable();
    let n = ours.len() as f64;
    let above = |sample: &[u64], value: u64| {
        (sample.len() - sample.partition_point(|&x| x <= value)) as f64
    };
    for &value in ours.iter().step_by(101) {
        let distance = (above(&ours, value) - above(&theirs, value)).abs() / n;
        assert!(distance < 1.95 * (2.0 / n).sqrt(), "at {value}: {distance}");
    }
    for multiple in [4.0, 6.0, 8.0, 10.0, 12.0] {
        let [a, b] = [&ours, &theirs].map(|sample| above(sample, (multiple * mean) as u64));
        assert!(
            (a - b).abs() <= 4.0 * (a + b).sqrt(),
            "past {multiple} means: {a} against {b}"
        );
    }
    let measured = ours.iter().sum::<u64>() as f64 / n;
    assert!(
        (measured / mean - 1.0).abs() < 4.0 / n.sqrt(),
        "mean {measured}"
    );
}

#[test]
fn gaps_and_sizes_follow_the_laws_of_rand_distr() {
    for (mean_gap, mean_size) in [(1e5, 1_000), (3e8, 8)] {
        let drawn = events(
            Kernels::best(),
            Marks::exponential(mean_size),
            &[(mean_gap as u64 * 2_000_000, mean_gap)],
            1 << 31,
        );
        let gaps = drawn.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        let exponential = Exp::new(1.0 / mean_gap)
            .unwrap()
            .sample_iter(Seed::new(8, 0).stream());
        assert_same_law(
            gaps,
            exponential.map(|gap: f64| gap.round() as u64),
            mean_gap,
        );
        let sizes = drawn.iter().map(|event| event.1.into()).collect();
        let failures = Geometric::new(1.0 / f64::from(mean_size))
            .unwrap()
            .sample_iter(Seed::new(9, 0).stream());
        assert_same_law(
            sizes,
            failures.map(|failures| failures + 1),
            mean_size.into(),
        );
    }
}

#[test]
fn gaps_and_sizes_are_uncorrelated_within_and_across_blocks() {
    let drawn = events(
        Kernels::best(),
        Marks::exponential(1_000),
        &[(500_000_000, 1e3)],
        1 << 31,
    );
    let gaps: Vec<f64> = drawn
        .windows(2)
        .map(|pair| (pair[1].0 - pair[0].0) as f64 / 1e3 - 1.0)
        .collect();
    let sizes: Vec<f64> = drawn[1..]
        .iter()
        .map(|event| f64::from(event.1) / 1e3 - 1.0)
        .collect();
    for lag in 0..=16 {
        for (a, b) in [
            (&gaps[..], &sizes[lag..]),
            (&gaps, &gaps[lag + 1..]),
            (&sizes, &sizes[lag + 1..]),
        ] {
            let z = a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / (b.len() as f64).sqrt();
            assert!(z.abs() < 4.0, "lag {lag}: {z} σ");
        }
    }
}
