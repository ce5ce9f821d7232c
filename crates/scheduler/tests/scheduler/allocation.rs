//! The paper's theorems on the allocation before rounding.

use aapn_scheduler::Matrix;
use rand::RngExt;
use serde_json::json;

use crate::cases::{Case, cases, framed, random};
use crate::validators::{Pair, largest_line, least_rejection, lines, pairs, sum};

const TOLERANCE: f64 = 1e-7;

/// Lemma 1: no line is overfull, and each connection has a full line in which no cell with a share outweighs it.
fn assert_max_min_fair(
    case: &Case,
    shares: &Matrix<f64>,
    is_connection: impl Fn(Pair) -> bool,
    weight: impl Fn(Pair) -> f64,
) {
    let (nodes, capacity) = (shares.nodes(), case.capacity() as f64);
    let lines = lines(nodes);
    assert!(
        lines
            .iter()
            .all(|line| sum(shares, line) <= capacity + TOLERANCE),
        "{case:?}"
    );
    for cell in pairs(nodes) {
        assert!(
            shares[cell] >= 0.0 && (is_connection(cell) || shares[cell] == 0.0),
            "{case:?}"
        );
        let is_bottleneck = |line: &Vec<Pair>| {
            let mut rivals = line.iter().filter(|&&rival| shares[rival] > TOLERANCE);
            sum(shares, line) >= capacity - TOLERANCE
                && rivals.all(|&rival| weight(rival) <= weight(cell) + TOLERANCE)
        };
        assert!(
            !is_connection(cell)
                || is_bottleneck(&lines[cell.0])
                || is_bottleneck(&lines[nodes + cell.1]),
            "{cell:?} of {case:?}"
        );
    }
}

#[test]
fn every_fma_connection_has_a_bottleneck_line() {
    for case in cases(2000, 12) {
        let shares = case.solve("fma1", json!({})).adjusted.unwrap();
        assert_max_min_fair(
            &case,
            &shares,
            |cell| case.demand[cell] > 0,
            |cell| shares[cell] / f64::from(case.demand[cell]),
        );
    }
}

#[test]
fn every_esa_connection_has_a_bottleneck_line() {
    for case in cases(3000, 12) {
        let shares = case.solve("esa", json!({})).adjusted.unwrap();
        let diagonal = (0..shares.nodes()).any(|node| case.demand[(node, node)] > 0);
        assert_max_min_fair(
            &case,
            &shares,
            |cell| diagonal || cell.0 != cell.1,
            |cell| shares[cell] - f64::from(case.demand[cell]),
        );
    }
}

/// Some cell of the largest line must lose at least that line's excess share.
#[test]
fn fmas_largest_rejected_share_is_the_least_possible() {
    for case in cases(1000, 12) {
        let shares = case.solve("fma1", json!({})).adjusted.unwrap();
        let demands = pairs(shares.nodes()).filter(|&cell| case.demand[cell] > 0);
        let worst = demands
            .map(|cell| 1.0 - shares[cell] / f64::from(case.demand[cell]))
            .fold(0.0, f64::max);
        let least = (1.0 - case.capacity() as f64 / largest_line(&case.demand) as f64).max(0.0);
        assert!((worst - least).abs() < 1e-12, "{case:?}");
    }
}

#[test]
fn mras_rejection_is_the_optimum_and_often_below_fmas() {
    let mut better = 0;
    for case in cases(3000, 8) {
        let rejected = case.solve("mra", json!({})).rejected;
        assert_eq!(
            rejected,
            least_rejection(&case.demand, case.capacity()),
            "{case:?}"
        );
        better += u32::from(rejected < case.solve("fma2", json!({})).rejected);
    }
    assert!(better > 100);
}

#[test]
fn mra_stays_optimal_when_its_depth_first_search_gives_up() {
    let mut random = random(1);
    let demand = Matrix::from_fn(300, |_, _| {
        if random.random_bool(0.01) {
            random.random_range(1..200)
        } else {
            0
        }
    });
    let solution = Case {
        demand,
        slots: 100,
        wavelengths: 1,
        frame: 3,
    }
    .solve("mra", json!({}));
    assert_eq!(solution.rejected, solution.bounds.rejected);
}

/// The first path rejects at (0, 0). The second goes from row 1 to column 0, back through that cell, and to column 1.
#[test]
fn mra_rejects_in_index_order() {
    assert_eq!(
        framed([[6, 6], [6, 6]], 10)
            .solve("mra", json!({}))
            .allocation
            .as_slice(),
        [6, 4, 4, 6]
    );
}

#[test]
fn worked_examples() {
    assert_eq!(
        framed([[1, 1], [1, 4]], 10)
            .solve("fma1", json!({}))
            .adjusted
            .unwrap()
            .as_slice(),
        [8.0, 2.0, 2.0, 8.0]
    );
    let solution = framed([[1, 2], [3, 4]], 10).solve("fma1", json!({}));
    for (share, sevenths) in solution
        .adjusted
        .unwrap()
        .as_slice()
        .iter()
        .zip([40.0, 30.0, 30.0, 40.0])
    {
        assert!((share * 7.0 - sevenths).abs() < 1e-12);
    }
    assert_eq!(solution.allocation.as_slice(), [6, 4, 4, 6]);
}
