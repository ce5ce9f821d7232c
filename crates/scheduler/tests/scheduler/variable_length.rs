//! The guarantees of the variable-length schedulers.

use aapn_scheduler::{Demand, Matrix, Request, Solution};

use crate::cases::{cases, matrix, run};
use crate::validators::{largest_line, lines, pairs, served, sum};

/// Each demand with its schedule, which is free of conflicts and rejects nothing.
fn schedules(name: &str) -> impl Iterator<Item = (Demand, Solution)> {
    cases(1200, 9).chain(cases(5, 80)).map(move |case| {
        let solution = run(name, &case.demand, &Request::default());
        let served = served(&solution.configurations, solution.nodes, solution.length, 1);
        assert!(
            pairs(solution.nodes).all(|cell| served[cell] >= case.demand[cell].into()),
            "{name} on {case:?}"
        );
        assert!(
            pairs(solution.nodes).all(|cell| served[cell] == 0 || case.demand[cell] > 0),
            "{name} on {case:?}"
        );
        assert_eq!(
            solution.reconfigurations,
            solution.configurations.len() as u64
        );
        assert_eq!(
            solution.bounds.transmission_time,
            largest_line(&case.demand)
        );
        (case.demand, solution)
    })
}

/// Per pair, the configurations that connect it.
fn uses(solution: &Solution) -> impl Iterator<Item = Vec<usize>> {
    pairs(solution.nodes).map(|(source, destination)| {
        let all = 0..solution.configurations.len();
        all.filter(|&index| {
            solution.configurations[index].destinations[source] == Some(destination)
        })
        .collect()
    })
}

#[test]
fn the_decompositions_take_the_largest_line() {
    for name in ["exact", "cma", "solstice", "bvn"] {
        for (demand, solution) in schedules(name) {
            assert_eq!(
                solution.length,
                largest_line(&demand),
                "{name} on {demand:?}"
            );
            let nodes = solution.nodes;
            assert!(
                name == "cma" || solution.configurations.len() <= nodes * nodes + 2 - 2 * nodes,
                "{name} on {demand:?}"
            );
        }
    }
}

#[test]
fn wavelengths_divide_the_length() {
    for case in cases(200, 8) {
        let mut request = Request::default();
        request.wavelengths = case.wavelengths + 1;
        for name in ["exact", "cma", "solstice", "bvn"] {
            let solution = run(name, &case.demand, &request);
            let length = largest_line(&case.demand).div_ceil(request.wavelengths as u64);
            let served = served(
                &solution.configurations,
                solution.nodes,
                length,
                request.wavelengths,
            );
            assert!(pairs(solution.nodes).all(|cell| served[cell] >= case.demand[cell].into()));
        }
    }
}

#[test]
fn nonpreemptive_splits_nothing_and_uses_the_fewest_configurations() {
    for (demand, solution) in schedules("nonpreemptive") {
        let fewest = lines(demand.nodes())
            .iter()
            .map(|line| line.iter().filter(|&&cell| demand[cell] > 0).count())
            .max()
            .unwrap();
        assert_eq!(
            (
                solution.configurations.len(),
                solution.bounds.configurations
            ),
            (fewest, fewest as u64),
            "{demand:?}"
        );
        assert!(uses(&solution).all(|uses| uses.len() <= 1));
    }
}

#[test]
fn list_splits_nothing_never_idles_a_ready_pair_and_keeps_grahams_bound() {
    for (demand, solution) in schedules("list") {
        let (nodes, lines) = (demand.nodes(), lines(demand.nodes()));
        let largest = |lines: &[Vec<_>]| {
            lines
                .iter()
                .map(|line| sum(&demand, line) as u64)
                .max()
                .unwrap()
        };
        assert!(solution.length <= largest(&lines[..nodes]) + largest(&lines[nodes..]));
        assert_eq!(solution.allocation, demand);
        for ((source, destination), uses) in pairs(nodes).zip(uses(&solution)) {
            assert!(uses.windows(2).all(|next| next[1] == next[0] + 1));
            let mut before = solution
                .configurations
                .iter()
                .take(uses.first().copied().unwrap_or(0));
            assert!(before.all(|earlier| earlier.destinations[source].is_some()
                || earlier.destinations.contains(&Some(destination))));
        }
    }
}

#[test]
fn with_free_switching_eclipse_serves_everything_within_twice_the_least_time() {
    for (demand, solution) in schedules("eclipse") {
        assert!(solution.length <= 2 * largest_line(&demand), "{demand:?}");
    }
}

/// A long switching time makes each configuration last until its largest cell is done, so they add up to 60 × (1 + ½ + …).
#[test]
fn with_slow_switching_eclipse_has_no_constant_bound() {
    let mut request = Request::default();
    request.switch_time = 500.0;
    for (blocks, length) in [(2, 90), (3, 110), (4, 125), (5, 137)] {
        let sizes: Vec<u32> = (1..=blocks)
            .flat_map(|size| vec![size; size as usize])
            .collect();
        let demand = Matrix::from_fn(sizes.len(), |row, column| {
            u32::from(sizes[row] == sizes[column]) * 60 / sizes[row]
        });
        let solution = run("eclipse", &demand, &request);
        assert_eq!(
            (solution.length, solution.bounds.transmission_time),
            (length, 60)
        );
    }
}

#[test]
fn costs_follow_equations_3_and_5() {
    let mut request = Request::default();
    (request.switch_time, request.switch_cost) = (0.5, 3.0);
    let demand = matrix([[8, 4], [4, 8]]);
    let whole = run("exact", &demand, &request);
    assert_eq!(
        (
            whole.rejected,
            whole.reconfigurations,
            whole.cost,
            whole.total_time
        ),
        (0, 2, 6.0, 13.0)
    );
    request.slots = Some(10);
    let cut = run("exact", &demand, &request);
    assert_eq!(
        (
            cut.rejected,
            cut.max_rejection_pct,
            cut.cost,
            cut.total_time
        ),
        (4, 50.0, 10.0, 11.0)
    );
}
