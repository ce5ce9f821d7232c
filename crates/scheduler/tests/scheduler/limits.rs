//! At the largest sizes, a scheduler gives a right answer or names its limit.

use aapn_scheduler::{
    ControlLoop, Error, MAX_DEMAND, MAX_FRAME_SLOTS, MAX_NODES, Matrix, Registry, Request, solve,
};
use rand::RngExt;
use serde_json::json;

use crate::cases::{Case, random};
use crate::validators::{lines, sum};

#[test]
fn the_most_nodes_with_the_largest_demands() {
    let mut random = random(3);
    let matrix = Matrix::from_fn(MAX_NODES, |_, _| {
        if random.random_bool(0.003) {
            random.random_range(1..=MAX_DEMAND).into()
        } else {
            0.0
        }
    });
    for entry in Registry::builtin()
        .iter()
        .filter(|entry| matches!(entry.control(), Some(ControlLoop::Frames) | None))
    {
        match solve(entry, &matrix, &Request::default()) {
            Ok(solution) => assert!(
                solution.rejected >= solution.bounds.rejected
                    && (solution.rejected == 0) == solution.variable_length
            ),
            Err(error) if entry.name() == "vermilion" => {
                assert!(error.to_string().contains("at least 2048"))
            }
            Err(error) => assert!(
                entry.name() == "eclipse"
                    && error.to_string().contains("limit for 1024 nodes is 128")
            ),
        }
    }
}

#[test]
fn a_job_past_a_limit_is_refused() {
    let dense = Matrix::filled(MAX_NODES, f64::from(MAX_DEMAND));
    for entry in Registry::builtin().iter() {
        let mut request = Request::default();
        if entry.control() == Some(ControlLoop::Frames) {
            request.slots = Some(MAX_FRAME_SLOTS as usize);
            assert!(
                matches!(solve(entry, &dense, &request), Err(Error::Unsupported(_))),
                "{}",
                entry.name()
            );
        }
        if entry.has_variable_length() && entry.name() != "nonpreemptive" {
            assert!(
                matches!(
                    solve(entry, &dense, &Request::default()),
                    Err(Error::Unsupported(_))
                ),
                "{}",
                entry.name()
            );
        }
    }
    let too_many = solve(
        Registry::builtin().get("fma2").unwrap(),
        &Matrix::filled(MAX_NODES + 1, 0.0),
        &Request::default(),
    );
    assert!(too_many.unwrap_err().to_string().contains("from 1 to 1024"));
}

#[test]
fn the_longest_frame_is_still_filled_to_the_slot() {
    for seed in 0..200 {
        let mut random = random(seed);
        let demand = Matrix::from_fn(7, |_, _| {
            let largest = MAX_DEMAND >> random.random_range(0..30);
            random.random_range(1..=largest)
        });
        let case = Case {
            demand,
            slots: MAX_FRAME_SLOTS as usize,
            wavelengths: 1,
            frame: seed,
        };
        for name in ["fma2", "esa"] {
            let granted = case.solve(name, json!({})).allocation;
            assert!(
                lines(7)
                    .iter()
                    .all(|line| sum(&granted, line) == MAX_FRAME_SLOTS as f64),
                "{name} on {case:?}"
            );
        }
        let mra = case.solve("mra", json!({}));
        assert_eq!(mra.rejected, mra.bounds.rejected, "{case:?}");
    }
}
