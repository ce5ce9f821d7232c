//! What holds for every frame scheduler, and for every layout.

use aapn_scheduler::{Answer, ControlLoop, Matrix, Registry, Setup};
use serde_json::json;

use crate::cases::{Case, cases, framed, options, scheduler, step};
use crate::validators::{largest_line, least_rejection, pairs, served, table};

#[test]
fn no_scheduler_has_a_conflict_and_the_costs_are_the_schedules() {
    for entry in Registry::builtin()
        .iter()
        .filter(|entry| entry.control() == Some(ControlLoop::Frames))
    {
        for case in cases(300, 8).chain(cases(9, 140).filter(|case| case.capacity() <= 300)) {
            let nodes = case.demand.nodes();
            if entry.name() == "vermilion" && case.slots * case.wavelengths < 2 * nodes {
                continue;
            }
            let solution = case.solve(entry.name(), json!({}));
            let served = served(
                &solution.configurations,
                nodes,
                case.slots as u64,
                case.wavelengths,
            );
            assert_eq!(served, solution.allocation.map(|&cell| u64::from(cell)));
            let rejected: u64 = pairs(nodes)
                .map(|cell| u64::from(case.demand[cell]).saturating_sub(served[cell]))
                .sum();
            assert_eq!(solution.rejected, rejected);
            assert!(solution.bounds.rejected <= rejected);

            let table = table(&solution.configurations, case.wavelengths);
            let changes = |&slot: &usize| {
                table
                    .iter()
                    .any(|slots| slots[slot] != slots[(slot + 1) % case.slots])
            };
            assert_eq!(
                solution.reconfigurations,
                (0..case.slots).filter(changes).count() as u64
            );
        }
    }
}

#[test]
fn a_scheduler_that_serves_only_the_backlog_serves_a_matrix_too() {
    let case = framed([[0, 3, 1], [2, 0, 0], [0, 1, 0]], 10);
    for name in ["shortest-backlog", "srpt", "sincronia", "sunflow"] {
        assert_eq!(case.solve(name, json!({})).rejected, 0, "{name}");
    }
    let by_jobs = case.solve("feedback", json!({ "mode": "jobs" }));
    assert_eq!(by_jobs.rejected, 0);
}

#[test]
fn admissible_demand_is_never_rejected() {
    let admissible: Vec<Case> = cases(1500, 10)
        .filter(|case| largest_line(&case.demand) <= case.capacity())
        .collect();
    assert!(admissible.len() > 500);
    for case in &admissible {
        for name in ["fma1", "fma2", "esa", "mra", "exact", "solstice", "bvn"] {
            assert_eq!(
                case.solve(name, json!({})).rejected,
                0,
                "{name} on {case:?}"
            );
        }
        assert_eq!(
            case.solve("fma2", json!({"rounding": "floor"})).rejected,
            0,
            "{case:?}"
        );
    }
}

#[test]
fn the_bound_on_rejection_is_the_minimum_cut() {
    for case in cases(500, 8) {
        assert_eq!(
            case.solve("rotor", json!({})).bounds.rejected,
            least_rejection(&case.demand, case.capacity()),
            "{case:?}"
        );
    }
}

#[test]
fn exact_grants_no_more_than_the_demand() {
    for case in cases(300, 10) {
        let granted = case.solve("exact", json!({})).allocation;
        assert!(
            pairs(granted.nodes()).all(|cell| granted[cell] <= case.demand[cell]),
            "{case:?}"
        );
    }
}

#[test]
fn every_layout_places_the_same_allocation() {
    for case in cases(400, 10).chain(cases(9, 100)) {
        for rounding in ["balanced", "floor"] {
            let collocated = case.solve("fma1", json!({"rounding": rounding})).allocation;
            for layout in [
                json!("halves"),
                json!(3),
                json!(16),
                json!(1000),
                json!("even"),
            ] {
                let solution = case.solve("fma1", json!({"rounding": rounding, "layout": layout}));
                assert_eq!(solution.allocation, collocated, "{layout} on {case:?}");
            }
        }
    }
}

#[test]
fn halves_hold_the_matchings_in_order_and_odd_slots_alternate() {
    for case in cases(300, 10).filter(|case| case.wavelengths == 1) {
        let (mut halves, mut turn) = ([vec![], vec![]], 0);
        for matching in case.solve("fma1", json!({})).configurations {
            for (half, slots) in halves.iter_mut().enumerate() {
                let odd = matching.slots % 2 == 1 && half == turn;
                slots.extend(vec![
                    matching.destinations.clone();
                    matching.slots as usize / 2 + usize::from(odd)
                ]);
            }
            turn = (turn + matching.slots as usize) % 2;
        }
        assert_eq!(
            table(&case.solve("fma2", json!({})).configurations, 1)[0],
            halves.concat()
        );
    }
}

#[test]
fn spreading_shortens_the_wait_for_a_slot_and_switches_more() {
    let demand = Matrix::from_fn(16, |source, destination| {
        [0, 14, 3, 4, 3][((destination + 16 - source) % 16).min(2 + source % 3)]
    });
    let case = Case {
        demand,
        slots: 100,
        wavelengths: 1,
        frame: 7,
    };
    let measure = |layout| {
        let solution = case.solve("fma2", json!({"layout": layout}));
        let slots = &table(&solution.configurations, 1)[0];
        let wait = |(source, destination): (usize, usize), start: usize| {
            (0..100).position(|ahead| slots[(start + ahead) % 100][source] == Some(destination))
        };
        let waits = pairs(16).flat_map(|pair| (0..100).filter_map(move |start| wait(pair, start)));
        (waits.sum::<usize>(), solution.reconfigurations)
    };
    let measured = [
        json!("collocated"),
        json!("halves"),
        json!(4),
        json!("even"),
    ]
    .map(measure);
    assert!(
        measured
            .windows(2)
            .all(|step| step[1].0 < step[0].0 && step[1].1 >= step[0].1),
        "{measured:?}"
    );
}

#[test]
fn an_allocation_is_laid_out_as_fma2_does() {
    for case in cases(200, 10) {
        let solution = case.solve("fma2", json!({}));
        let mut setup = Setup::new(solution.nodes, case.slots);
        (setup.wavelengths, setup.diagonal) = (case.wavelengths, true);
        let schedule = Answer::Allocation(solution.allocation)
            .into_schedule(&setup)
            .unwrap();
        assert_eq!(schedule.configurations, solution.configurations);
    }
}

#[test]
fn nothing_carries_over_between_frames_of_the_allocating_schedulers() {
    let mut setup = Setup::new(3, 10);
    setup.diagonal = true;
    let mut case = framed([[3, 1, 4], [1, 5, 9], [2, 6, 5]], 10);
    for name in ["fma1", "fma2", "esa", "mra"] {
        let mut scheduler = scheduler(name, &setup);
        for frame in 0..40 {
            case.frame = frame;
            case.demand[(0, 0)] = frame as u32 % 7;
            assert_eq!(
                step(&mut *scheduler, &setup, frame, &case.demand).configurations,
                case.solve(name, json!({})).configurations
            );
        }
    }
}

#[test]
fn the_rotor_steps_once_a_slot_across_frames() {
    for (nodes, slots, hold) in [(2, 1, 1), (5, 7, 1), (16, 100, 1), (6, 10, 4), (4, 3, 8)] {
        let mut setup = Setup::new(nodes, slots);
        setup.options = options(json!({"hold": hold}));
        let mut rotor = scheduler("rotor", &setup);
        for frame in 0..50 {
            let schedule = step(&mut *rotor, &setup, frame as u64, &Matrix::filled(nodes, 0));
            for (slot, destinations) in table(&schedule.configurations, 1)[0].iter().enumerate() {
                let shift = 1 + (frame * slots + slot) / hold % (nodes - 1);
                assert_eq!(
                    *destinations,
                    (0..nodes)
                        .map(|source| Some((source + shift) % nodes))
                        .collect::<Vec<_>>()
                );
            }
        }
    }
}
