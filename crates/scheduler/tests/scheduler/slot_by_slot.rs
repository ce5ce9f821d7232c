//! PIM, iSLIP, QPS-iSLIP and maximum-weight matching, against their closed forms.

use aapn_scheduler::{Matrix, Registry, Setup, SlotScheduler};
use rand::RngExt;
use serde_json::{Value, json};

use crate::cases::{options, random};
use crate::validators::{pairs, permutations};

fn scheduler(name: &str, nodes: usize, given: Value) -> Box<dyn SlotScheduler> {
    let mut setup = Setup::new(nodes, 100);
    setup.options = options(given);
    Registry::builtin()
        .get(name)
        .unwrap()
        .slot_scheduler(&setup)
        .unwrap()
}

/// The share of slots that each pair is granted when every pair always has a request.
fn saturated(name: &str, iterations: u32, nodes: usize, diagonal: bool, slots: u32) -> Matrix<f64> {
    let mut scheduler = scheduler(name, nodes, json!({"iterations": iterations}));
    pairs(nodes)
        .filter(|pair| diagonal || pair.0 != pair.1)
        .for_each(|pair| scheduler.request(pair.0, pair.1, u32::MAX));
    let (mut shares, mut destinations) = (Matrix::filled(nodes, 0.0), vec![None; nodes]);
    for slot in 0..2 * slots {
        scheduler.configure(0, &mut destinations);
        for (source, destination) in destinations.iter().enumerate().filter(|_| slot >= slots) {
            destination
                .iter()
                .for_each(|&destination| shares[(source, destination)] += 1.0 / f64::from(slots));
        }
    }
    shares
}

fn throughput(shares: &Matrix<f64>) -> f64 {
    shares.as_slice().iter().sum::<f64>() / shares.nodes() as f64
}

#[test]
fn one_round_of_pim_saturates_at_its_closed_form() {
    for (nodes, diagonal) in [
        (2, true),
        (3, false),
        (4, true),
        (16, false),
        (16, true),
        (70, false),
    ] {
        let contenders = nodes as i32 - i32::from(!diagonal);
        let expected = 1.0 - (1.0 - 1.0 / f64::from(contenders)).powi(contenders);
        let shares = saturated("pim", 1, nodes, diagonal, 50_000);
        assert!(
            (throughput(&shares) - expected).abs() < 0.004,
            "{nodes} nodes reach {}",
            throughput(&shares)
        );
        let each = expected / f64::from(contenders);
        assert!(shares.as_slice().iter().all(|&share| share == 0.0 || (share - each).abs() < 5.0 * (each / 50_000.0).sqrt()));
    }
}

#[test]
fn islip_reaches_full_throughput_when_saturated() {
    for (nodes, iterations) in [(2, 1), (16, 1), (16, 4), (64, 1), (70, 1)] {
        assert!(throughput(&saturated("islip", iterations, nodes, true, 2000)) > 1.0 - 1e-9);
    }
}

#[test]
fn qps_proposes_in_proportion_and_the_longest_queue_wins() {
    let mut qps = scheduler("qps-islip", 3, json!({"iterations": 0}));
    // Source 0 proposes to node 0 a quarter of the time, where it beats source 1; at node 2, source 2 beats it.
    for (source, destination, eighths) in [(0, 0, 2), (0, 2, 6), (1, 0, 1), (2, 2, 7)] {
        qps.request(source, destination, eighths << 29);
    }
    let (mut destinations, mut wins) = ([None; 3], 0.0f64);
    for _ in 0..40_000 {
        qps.configure(0, &mut destinations);
        assert!(matches!(
            destinations,
            [Some(0), None, Some(2)] | [None, Some(0), Some(2)]
        ));
        wins += f64::from(destinations[0].is_some());
    }
    assert!((wins - 10_000.0).abs() < 4.0 * 7_500f64.sqrt(), "{wins}");
}

/// The share of uniform Bernoulli requests that 16 nodes are granted, once the queues have settled.
fn carried(name: &str, given: Value, load: f64, diagonal: bool) -> f64 {
    let (mut scheduler, mut random) = (scheduler(name, 16, given), random(5));
    let (mut offered, mut granted, mut destinations) = (0, 0, [None; 16]);
    for slot in 0..300_000 {
        if slot == 200_000 {
            (offered, granted) = (0, 0);
        }
        for source in 0..16 {
            if random.random_bool(load) {
                let ahead = random.random_range(usize::from(!diagonal)..16);
                scheduler.request(source, (source + ahead) % 16, 1);
                offered += 1;
            }
        }
        scheduler.configure(0, &mut destinations);
        granted += destinations.iter().flatten().count();
    }
    granted as f64 / f64::from(offered)
}

#[test]
fn islip_and_mwm_keep_up_with_uniform_traffic_where_one_round_of_pim_cannot() {
    assert!(carried("islip", json!({"iterations": 1}), 0.99, true) > 0.998);
    assert!(carried("islip", json!({}), 0.99, true) > 0.998);
    assert!(carried("mwm", json!({}), 0.99, false) > 0.998);
    assert!(carried("pim", json!({"iterations": 1}), 0.99, true) < 0.66);
}

/// A maximal matching may leave just source i and destination i, which cannot be joined.
#[test]
fn with_no_diagonal_islip_falls_a_little_short() {
    assert!(carried("islip", json!({}), 0.95, false) > 0.998);
    let one_round = 0.99 * carried("islip", json!({"iterations": 1}), 0.99, false);
    assert!((one_round - 15.0 / 16.0).abs() < 0.005, "{one_round}");
}

#[test]
fn grants_answer_requests_and_matchings_are_maximal_or_heaviest() {
    for (name, nodes) in [
        ("pim", 5),
        ("pim", 70),
        ("islip", 5),
        ("islip", 70),
        ("qps-islip", 1),
        ("qps-islip", 5),
        ("qps-islip", 70),
        ("mwm", 2),
        ("mwm", 5),
    ] {
        let given = if name == "mwm" {
            json!({})
        } else {
            json!({"iterations": nodes})
        };
        let (mut scheduler, mut random) = (scheduler(name, nodes, given), random(9));
        let (mut pending, mut destinations) = (Matrix::filled(nodes, 0_u32), vec![Some(0); nodes]);
        for slot in 0..2000 {
            for _ in 0..random.random_range(0..=nodes) {
                let (source, destination, count) = (
                    random.random_range(0..nodes),
                    random.random_range(0..nodes),
                    random.random_range(0..5),
                );
                scheduler.request(source, destination, count);
                pending[(source, destination)] += count;
            }
            scheduler.configure(slot % 2, &mut destinations);
            let granted: Vec<_> = (0..nodes)
                .filter_map(|source| Some((source, destinations[source]?)))
                .collect();
            assert!(granted.iter().all(|&pair| pending[pair] > 0
                && granted.iter().filter(|other| other.1 == pair.1).count() == 1));
            assert!(pairs(nodes).all(|pair| pending[pair] == 0
                || destinations[pair.0].is_some()
                || destinations.contains(&Some(pair.1))));
            if name == "mwm" {
                let weight = |order: &Vec<usize>| {
                    (0..nodes)
                        .map(|source| pending[(source, order[source])])
                        .sum::<u32>()
                };
                assert_eq!(
                    Some(granted.iter().map(|&pair| pending[pair]).sum()),
                    permutations(nodes).iter().map(weight).max()
                );
            }
            granted.iter().for_each(|&pair| pending[pair] -= 1);
        }
    }
}
