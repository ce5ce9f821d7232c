//! From shares to whole slots.

use aapn_scheduler::Matrix;
use serde_json::json;

use crate::cases::{Case, cases, framed};
use crate::validators::{lines, pairs, sum};

#[test]
fn every_cell_and_line_goes_to_its_floor_or_ceiling() {
    for case in cases(2000, 12).chain(cases(18, 90)) {
        for name in ["fma1", "esa", "mra"] {
            let solution = case.solve(name, json!({}));
            let (shares, nodes) = (solution.adjusted.unwrap(), solution.nodes);
            for cells in lines(nodes)
                .into_iter()
                .chain(pairs(nodes).map(|cell| vec![cell]))
            {
                assert!(
                    (sum(&shares, &cells) - sum(&solution.allocation, &cells)).abs() < 1.0 - 1e-9,
                    "{name} on {case:?}"
                );
            }
        }
    }
}

#[test]
fn floor_takes_the_floor() {
    for case in cases(300, 12) {
        let solution = case.solve("esa", json!({"rounding": "floor"}));
        assert_eq!(
            solution.allocation,
            solution
                .adjusted
                .unwrap()
                .map(|share| (share + 1e-9).floor() as u32)
        );
    }
}

/// Each pair's share, and its mean allocation over the frames.
fn over_frames(mut case: Case, frames: u64) -> (Matrix<f64>, Matrix<f64>) {
    let mut mean = Matrix::filled(case.demand.nodes(), 0.0);
    for frame in 0..frames {
        case.frame = frame;
        let granted = case.solve("fma1", json!({})).allocation;
        pairs(mean.nodes()).for_each(|cell| mean[cell] += f64::from(granted[cell]) / frames as f64);
    }
    (case.solve("fma1", json!({})).adjusted.unwrap(), mean)
}

#[test]
fn no_pair_starves() {
    let skewed = [
        framed([[30, 1], [1, 30]], 10),
        framed([[0, 400, 1], [1, 0, 400], [400, 1, 0]], 10),
    ];
    for case in cases(45, 8).chain(skewed) {
        let (shares, mean) = over_frames(case, 500);
        for cell in pairs(shares.nodes()).filter(|&cell| shares[cell] > 0.02) {
            assert!(mean[cell] > 0.0, "{cell:?} of {shares:?}");
            assert!(
                (mean[cell] - shares[cell]).abs() < 0.5,
                "{cell:?} of {shares:?} gets {}",
                mean[cell]
            );
        }
    }
}

#[test]
fn equal_remainders_take_turns() {
    let uniform = Matrix::from_fn(16, |source, destination| u32::from(source != destination));
    for case in [
        framed([[1; 2]; 2], 1),
        framed([[1; 3]; 3], 10),
        Case {
            demand: uniform,
            slots: 100,
            wavelengths: 1,
            frame: 0,
        },
    ] {
        let (shares, mean) = over_frames(case, 2000);
        assert!(
            pairs(shares.nodes()).all(|cell| (mean[cell] - shares[cell]).abs() < 0.08),
            "{mean:?}"
        );
    }
}

#[test]
fn large_remainders_are_preferred() {
    let (_, mean) = over_frames(framed([[30, 1], [1, 30]], 10), 1000);
    assert!(
        (0.1..0.45).contains(&mean[(0, 1)]),
        "a share of 0.32 gets {}",
        mean[(0, 1)]
    );
}
