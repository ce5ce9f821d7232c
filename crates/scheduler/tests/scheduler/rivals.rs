//! Each step of Solstice, Eclipse and the bottleneck decomposition, against brute force over all permutations.

use aapn_scheduler::{Demand, Matrix, Request};
use rand::RngExt;
use serde_json::json;

use crate::cases::{cases, framed, matrix, options, random, run};
use crate::validators::{largest_line, lines, pairs, permutations, sum};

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
            request.options = options(json!({ "overload": "cut" }));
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

#[test]
fn a_fair_overload_starves_no_small_demand() {
    let case = framed([[0, 90, 60, 4], [0; 4], [0; 4], [0; 4]], 40);
    let granted = |name, overload| case.solve(name, json!({ "overload": overload })).allocation;
    for name in ["solstice", "eclipse", "bvn"] {
        assert_eq!(
            granted(name, "fair").as_slice()[..4],
            [0, 18, 18, 4],
            "{name}"
        );
        assert_eq!(granted(name, "cut")[(0, 3)], 0, "{name}");
    }
}

/// Max-min fairness in slots: what is cut has a full line on which no cell has more, but for rounding.
#[test]
fn a_fair_overload_cuts_only_the_largest_cells_of_full_lines() {
    let mut cut = 0;
    for (case, name) in cases(1500, 8).zip(["solstice", "bvn"].iter().cycle()) {
        let (demand, nodes) = (&case.demand, case.demand.nodes());
        let granted = case.solve(name, json!({ "overload": "fair" })).allocation;
        if largest_line(demand) <= case.capacity() {
            assert_eq!(granted, case.solve(name, json!({})).allocation);
        }
        let used = Matrix::from_fn(nodes, |row, column| {
            granted[(row, column)].min(demand[(row, column)])
        });
        for cell in pairs(nodes).filter(|&cell| used[cell] < demand[cell]) {
            let is_bottleneck = |line: &Vec<_>| {
                line.contains(&cell)
                    && sum(&used, line) == case.capacity() as f64
                    && line.iter().all(|&other| used[other] <= used[cell] + 1)
            };
            assert!(lines(nodes).iter().any(is_bottleneck), "{name} on {case:?}");
            cut += 1;
        }
    }
    assert!(cut > 1000);
}

#[test]
fn a_fair_overload_shortens_all_configurations_to_make_room_for_switching() {
    let durations = |[first, second, third]: [u32; 3], switch_time| {
        let demand = matrix([
            [0, first, second, third],
            [third, 0, first, second],
            [second, third, 0, first],
            [first, second, third, 0],
        ]);
        let mut request = Request::default();
        request.slots = Some(100);
        request.switch_time = switch_time;
        request.options = options(json!({ "overload": "fair" }));
        let configurations = run("bvn", &demand, &request).configurations;
        configurations
            .iter()
            .map(|configuration| configuration.slots)
            .collect::<Vec<_>>()
    };
    // With their switching they would take 54, 44 and 14 of 112.
    assert_eq!(durations([50, 40, 10], 4.0), [48, 40, 12]);
    // The third would get 21 of 160, which is less than a switch.
    assert_eq!(durations([59, 40, 1], 20.0), [57, 43]);
}
