//! Minimum Cost Search, against a word-for-word version of its rules.

use aapn_scheduler::{Demand, Matrix, Setup};
use rand::RngExt;
use serde_json::json;

use crate::cases::{cases, options, random, scheduler, step};
use crate::validators::{Pair, Table, pairs, table};

fn cost(table: &Table, (wavelength, slot): Pair, (source, destination): Pair, lambda: f64) -> f64 {
    let slots = &table[wavelength];
    let neighbours =
        [slot + slots.len() - 1, slot + 1].map(|slot| slots[slot % slots.len()][source]);
    let switches = neighbours
        .iter()
        .filter(|&&neighbour| neighbour != Some(destination))
        .count();
    slots[slot]
        .iter()
        .filter(|destination| destination.is_none())
        .count() as f64
        + lambda * switches as f64
}

/// Every wavelength and slot, the earliest slot and then the lowest wavelength first.
fn places(table: &Table) -> Vec<Pair> {
    (0..table[0].len())
        .flat_map(|slot| (0..table.len()).map(move |wavelength| (wavelength, slot)))
        .collect()
}

fn held(table: &Table, pair: Pair) -> Vec<Pair> {
    places(table)
        .into_iter()
        .filter(|&(wavelength, slot)| table[wavelength][slot][pair.0] == Some(pair.1))
        .collect()
}

fn plain_mcs(table: &mut Table, request: &Demand, frame: usize, lambda: f64) {
    let mut cells: Vec<Pair> = pairs(request.nodes()).collect();
    let by_cost = |table: &Table, pair, one: &Pair, other: &Pair| {
        cost(table, *one, pair, lambda).total_cmp(&cost(table, *other, pair, lambda))
    };
    for &pair in &cells {
        while held(table, pair).len() > request[pair] as usize {
            let (wavelength, slot) = held(table, pair)
                .into_iter()
                .max_by(|one, other| by_cost(table, pair, one, other))
                .unwrap();
            table[wavelength][slot][pair.0] = None;
        }
    }
    cells.rotate_left(frame % request.nodes().pow(2));
    for &pair in std::iter::repeat_n(&cells, places(table).len()).flatten() {
        let is_free = |&(wavelength, slot): &Pair| {
            table[wavelength][slot][pair.0].is_none()
                && !table[wavelength][slot].contains(&Some(pair.1))
        };
        if held(table, pair).len() < request[pair] as usize
            && let Some((wavelength, slot)) = places(table)
                .into_iter()
                .filter(is_free)
                .min_by(|one, other| by_cost(table, pair, one, other))
        {
            table[wavelength][slot][pair.0] = Some(pair.1);
        }
    }
}

#[test]
fn it_follows_its_rules_and_moves_no_slot_of_an_unchanged_request() {
    for seed in 0..60 {
        let mut random = random(seed);
        let mut setup = Setup::new(random.random_range(2..6), random.random_range(1..30));
        let lambda = [0.0, 0.1, 1.0, 2.5][seed as usize % 4];
        (setup.wavelengths, setup.diagonal) = (random.random_range(1..4), true);
        setup.options = options(json!({"fill": "none", "lambda": lambda}));
        let mut mcs = scheduler("mcs", &setup);
        let mut plain = vec![vec![vec![None; setup.nodes]; setup.slots]; setup.wavelengths];
        let mut request = Matrix::filled(setup.nodes, 0);
        for frame in 0..12 {
            let (before, last_request) = (plain.clone(), request.clone());
            for cell in pairs(setup.nodes) {
                if random.random_bool(0.4) {
                    request[cell] = random
                        .random_range(0..=2 * setup.capacity() as u32 / setup.nodes as u32 + 1);
                }
            }
            let after = table(
                &step(&mut *mcs, &setup, frame as u64, &request).configurations,
                setup.wavelengths,
            );
            plain_mcs(&mut plain, &request, frame, lambda);
            assert_eq!(after, plain, "seed {seed}, frame {frame}");
            for pair in pairs(setup.nodes).filter(|&pair| request[pair] == last_request[pair]) {
                assert!(
                    held(&before, pair)
                        .iter()
                        .all(|place| held(&after, pair).contains(place))
                );
            }
        }
    }
}

#[test]
fn by_default_it_asks_for_the_rounded_fair_allocation() {
    for mut case in cases(200, 8) {
        let filled = case.solve("mcs", json!({}));
        case.demand = case.solve("fma1", json!({})).allocation;
        let bare = case.solve("mcs", json!({"fill": "none"}));
        assert_eq!(filled.configurations, bare.configurations);
        assert_eq!(
            (filled.scheduler.as_str(), bare.scheduler.as_str()),
            ("mcs", "mcs-bare")
        );
    }
}

#[test]
fn a_runs_schedules_do_not_depend_on_its_lag() {
    let demand = Matrix::from_fn(16, |source, destination| {
        5 * u32::from(source != destination)
    });
    let first = |lag| {
        let mut setup = Setup::new(16, 80);
        (setup.lag_frames, setup.options) = (lag, options(json!({"fill": "none"})));
        step(&mut *scheduler("mcs", &setup), &setup, lag + 1, &demand)
    };
    assert_eq!(first(10), first(0));
    assert_eq!(first(10).allocation(16), demand);
}

#[test]
fn the_first_visit_follows_the_seed_unless_an_offset_fixes_it() {
    let first = |seed: u64, offset: serde_json::Value| {
        let mut setup = Setup::new(3, 1);
        setup.seed = seed;
        setup
            .options
            .extend([("fill".into(), "none".into()), ("offset".into(), offset)]);
        // Every pair wants the one slot, so the order of the visits decides.
        let demand = Demand::from_fn(3, |from, to| u32::from(from != to));
        step(&mut *scheduler("mcs", &setup), &setup, 0, &demand)
    };
    for seed in 0..20 {
        assert_eq!(first(seed, "random".into()), first(0, (seed % 9).into()));
        assert_eq!(first(seed, 0.into()), first(0, "random".into()));
    }
    assert_ne!(first(1, "random".into()), first(2, "random".into()));
}
