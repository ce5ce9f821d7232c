//! Each step of Solstice, Eclipse and the bottleneck decomposition, against brute force over all permutations.

use aapn_scheduler::{Demand, Matrix, Request};
use rand::RngExt;

use crate::cases::{cases, matrix, random, run};
use crate::validators::permutations;

/// Sums of weighted permutations: their lines are equal, so there is no padding to guess.
fn regular_matrices() -> impl Iterator<Item = Demand> {
    (0..150).map(|seed| {
        let mut random = random(seed);
        let orders = permutations(random.random_range(2..=5));
        let mut demand = Matrix::filled(orders[0].len(), 0);
        for _ in 0..random.random_range(1..12) {
            let (order, slots) = (
                &orders[random.random_range(0..orders.len())],
                random.random_range(1..100),
            );
            order
                .iter()
                .enumerate()
                .for_each(|(row, &column)| demand[(row, column)] += slots);
        }
        demand
    })
}

fn cells<'a>(left: &'a Demand, order: &'a [usize]) -> impl Iterator<Item = u32> + 'a {
    order
        .iter()
        .enumerate()
        .map(|(row, &column)| left[(row, column)])
}

#[test]
fn bvn_takes_the_bottleneck_matching_and_solstice_one_above_the_same_power_of_two() {
    for (name, grade) in [
        ("bvn", (|slots| slots) as fn(u32) -> u32),
        ("solstice", u32::ilog2),
    ] {
        for mut left in regular_matrices() {
            let orders = permutations(left.nodes());
            for configuration in run(name, &left, &Request::default()).configurations {
                let widest = orders
                    .iter()
                    .map(|order| cells(&left, order).min().unwrap())
                    .max()
                    .unwrap();
                assert_eq!(
                    grade(configuration.slots as u32),
                    grade(widest),
                    "{name} on {left:?}"
                );
                configuration
                    .connections()
                    .for_each(|cell| left[cell] -= configuration.slots as u32);
                assert!(configuration.connections().any(|cell| left[cell] == 0));
            }
        }
    }
}

#[test]
fn each_step_of_eclipse_serves_the_most_per_unit_of_time() {
    for (case, switch_time) in cases(400, 4).zip([0.0, 0.5, 3.0, 50.0].into_iter().cycle()) {
        let mut request = Request::default();
        request.switch_time = switch_time;
        let mut left = case.demand.map(|&cell| cell % 60);
        let orders = permutations(left.nodes());
        for configuration in run("eclipse", &left, &request).configurations {
            let efficiency = |served: u32, duration: u32| {
                f64::from(served) / (f64::from(duration) + switch_time)
            };
            let most = |duration| {
                orders
                    .iter()
                    .map(|order| cells(&left, order).map(|cell| cell.min(duration)).sum())
                    .max()
                    .unwrap()
            };
            let best = (1..60)
                .map(|duration| efficiency(most(duration), duration))
                .fold(0.0, f64::max);
            let duration = configuration.slots as u32;
            let served = configuration
                .connections()
                .map(|cell| left[cell].min(duration))
                .sum();
            assert!(
                (efficiency(served, duration) - best).abs() < 1e-9,
                "{left:?} with a switching time of {switch_time}"
            );
            configuration
                .connections()
                .for_each(|cell| left[cell] = left[cell].saturating_sub(duration));
        }
    }
}

#[test]
fn in_a_frame_they_leave_time_to_switch_and_stretch_to_fill_it() {
    for name in ["solstice", "eclipse", "bvn"] {
        let lengths = |slots, switch_time| {
            let mut request = Request::default();
            (request.slots, request.switch_time) = (Some(slots), switch_time);
            let solution = run(
                name,
                &matrix([[0, 40, 0], [0, 0, 40], [40, 0, 0]]).map(|&cell| cell.max(4)),
                &request,
            );
            let mut lengths: Vec<u64> = solution
                .configurations
                .iter()
                .map(|configuration| configuration.slots)
                .collect();
            lengths.sort_unstable();
            lengths
        };
        assert_eq!(lengths(96, 0.0), [8, 8, 80], "{name}");
        assert_eq!(lengths(54, 2.0), [6, 6, 42], "{name}");
        assert_eq!(lengths(100, 30.0), [100], "{name}");
        assert_eq!(lengths(10, 500.0), [10], "{name}");
    }
}

#[test]
fn of_the_bottleneck_matchings_bvn_takes_one_that_empties_the_most_cells() {
    for mut left in regular_matrices() {
        let orders = permutations(left.nodes());
        for configuration in run("bvn", &left, &Request::default()).configurations {
            let slots = configuration.slots as u32;
            let allowed = orders
                .iter()
                .filter(|order| cells(&left, order).all(|cell| cell >= slots));
            let most = allowed
                .map(|order| cells(&left, order).filter(|&cell| cell == slots).count())
                .max();
            configuration
                .connections()
                .for_each(|cell| left[cell] -= slots);
            assert_eq!(
                Some(
                    configuration
                        .connections()
                        .filter(|&cell| left[cell] == 0)
                        .count()
                ),
                most
            );
        }
    }
}
