//! What is measured against the load: saturation, rejection and drift.

use serde_json::json;

use crate::rig::{get, model, run, run_with};

/// All pairs of so many nodes have the weight 1, but for those that `hot` picks.
fn matrix(nodes: usize, hot: impl Fn(usize, usize) -> bool) -> String {
    let row = |from| Vec::from_iter((0..nodes).map(|to| 1 + usize::from(hot(from, to))));
    format!("{:?}", Vec::from_iter((0..nodes).map(row)))
}

/// `rotor` gives a pair 1/15 of a link, and the hot one has 2/16 of the busiest load. So 8/15 is the limit.
#[test]
fn one_pair_that_falls_behind_saturates_a_run() {
    let hot_pair = matrix(16, |from, to| (from, to) == (0, 1));
    for (load, is_saturated) in [(0.5, 0.0), (0.58, 1.0), (0.9, 1.0)] {
        let scenario = format!(
            "network = {{ packing = 'one-packet', propagation_delay = '0.1 ms' }}\n\
             traffic = {{ matrix = {hot_pair}, busiest_load = {load} }}\nrun.duration = '1 s'"
        );
        assert_eq!(
            get(&run(&scenario, "rotor"), "saturated"),
            is_saturated,
            "{load}"
        );
    }
}

#[test]
fn a_port_that_is_offered_more_than_it_carries_saturates_a_run() {
    let hot_receiver = matrix(24, |_, to| to == 0);
    let is_saturated = |load: f64, switch: &str, name| {
        let scenario = format!(
            "network = {{ link_rate = '100 Mb/s', slot = '100 us', slots_per_frame = 200{switch} }}\n\
             traffic = {{ matrix = {hot_receiver}, busiest_load = {load} }}\nrun.duration = '0.1 s'"
        );
        get(&run(&scenario, name), "saturated") == 1.0
    };
    assert!(is_saturated(1.01, "", "fma2"));
    assert!(is_saturated(1.01, "", "output-queued"));
    assert!(!is_saturated(1.01, "", "ideal"), "no receiver limits it");
    assert!(!is_saturated(
        1.01,
        ", packet_switch_rate = '100 Mb/s'",
        "fma2"
    ));
}

#[test]
fn a_packet_switch_never_costs_solstice_throughput() {
    for demand in ["predicted", "backlog", "both"] {
        for (load, switching) in [(0.3, 0), (0.6, 0), (0.6, 10), (0.9, 25)] {
            for overload in ["cut", "fair"] {
                let throughput = |switch: &str| {
                    let scenario = format!(
                        "network = {{ link_rate = '1 Gb/s', propagation_delay = '0.4 ms', reconfiguration_time = '{switching} us'{switch} }}\n\
                         traffic.load = {load}\ncontrol.demand = '{demand}'\nrun.duration = '60 ms'"
                    );
                    get(
                        &run_with(&scenario, "solstice", json!({ "overload": overload })),
                        "throughput",
                    )
                };
                let alone = throughput("");
                let hybrid = throughput(", packet_switch_rate = '100 Mb/s'");
                assert!(
                    hybrid > 0.995 * alone,
                    "{demand}, {overload}, {load}, {switching} us: {hybrid} and {alone}"
                );
            }
        }
    }
}

/// `feedback` and `rotor` ignore the demand, so each has one schedule whatever it is asked for.
#[test]
fn rejection_is_measured_against_the_scenarios_own_demand() {
    let scenario = "network = { nodes = 6, link_rate = '1 Gb/s' }\ntraffic = { model = 'on-off', load = 0.8 }\n\
                    run = { warmup = '20 ms', duration = '50 ms' }";
    assert!(model(scenario).rejection_is_comparable());
    assert!(!model(&format!("{scenario}\ncontrol.demand = 'both'")).rejection_is_comparable());
    for name in ["feedback", "rotor"] {
        let rejection = |options| get(&run_with(scenario, name, options), "rejection_pct");
        let usual = rejection(json!({}));
        assert!(usual > 1.0);
        assert_eq!(rejection(json!({ "demand": "both" })), usual);
        assert_eq!(rejection(json!({ "demand": "backlog" })), usual);
        assert_eq!(rejection(json!({ "predictor": "oracle" })), usual);
    }
}

#[test]
fn a_surge_excuses_drift() {
    let scenario = "network = { nodes = 2, link_rate = '1 Gb/s' }\nrun.duration = '50 ms'";
    assert!(run(scenario, "ideal").metric("drift_pct").is_some());
    let surge = "traffic.surge = [{ node = 0, from = '30 ms', to = '1 s', factor = 2 }]";
    assert_eq!(
        run(&format!("{scenario}\n{surge}"), "ideal").metric("drift_pct"),
        None
    );
}
