//! The four places where the paper, read literally, goes wrong.

use aapn_scheduler::{Matrix, Request};
use serde_json::json;

use crate::cases::{Case, framed, matrix, run};

#[test]
fn a_line_that_starts_full_stays_a_constraint() {
    assert_eq!(
        framed([[5, 5], [1, 1]], 10)
            .solve("fma1", json!({}))
            .adjusted
            .unwrap()
            .as_slice(),
        [5.0; 4]
    );
}

#[test]
fn equal_shares_do_not_go_negative() {
    assert_eq!(
        framed([[20, 1], [0, 0]], 10)
            .solve("esa", json!({}))
            .adjusted
            .unwrap()
            .as_slice(),
        [10.0, 0.0, 0.0, 10.0]
    );
}

#[test]
fn the_floor_idles_slots_and_costs_mra_its_optimality() {
    let demand = Matrix::from_fn(16, |source, destination| u32::from(source != destination));
    let uniform = Case {
        demand,
        slots: 100,
        wavelengths: 1,
        frame: 0,
    };
    let granted = |given| {
        uniform
            .solve("fma2", given)
            .allocation
            .as_slice()
            .iter()
            .sum::<u32>()
    };
    assert_eq!(
        (granted(json!({})), granted(json!({"rounding": "floor"}))),
        (1600, 16 * 15 * 6)
    );

    let overloaded = framed([[4, 4, 4], [0; 3], [0; 3]], 10);
    assert_eq!(overloaded.solve("mra", json!({})).rejected, 2);
    assert_eq!(
        overloaded
            .solve("mra", json!({"rounding": "floor"}))
            .rejected,
        3
    );
}

#[test]
fn exact_does_not_overrun_the_largest_line() {
    assert_eq!(
        run(
            "exact",
            &matrix([[1, 1, 0], [1, 0, 1], [0, 0, 0]]),
            &Request::default()
        )
        .length,
        2
    );
}
