//! Relaying and the textbook switch, against closed forms and another simulator.

use serde_json::json;

use crate::rig::{assert_near, builtin, get, model, rows, run, run_with, shared};

fn switch(nodes: &str, destinations: &str, load: &str, slots: u64) -> String {
    format!(
        "network = {{ nodes = {nodes}, self_traffic = true, propagation_delay = '0 s', slot = '1 ms' }}\n\
         traffic = {{ model = 'bernoulli', destinations = '{destinations}', load = {load} }}\n\
         run = {{ duration = '{slots} ms', warmup = '0 s', start = 'cold' }}"
    )
}

#[test_with::path(../shared)]
#[test]
fn the_switch_has_the_curves_of_gongs_simulator() {
    for row in rows(shared("cases/switch.csv")) {
        let is_mwm = row["scheduler"] == "mwm";
        let scenario = switch(
            &row["nodes"],
            &row["destinations"],
            &row["load"],
            if is_mwm { 23_000 } else { 115_200 },
        );
        let options = row["iterations"].parse::<u64>().ok().filter(|_| !is_mwm);
        let outcome = run_with(
            &scenario,
            &row["scheduler"],
            options.map_or(json!({}), |it| json!({ "iterations": it })),
        );
        let expected: f64 = row["value"].parse().unwrap();
        println!("{row:?}");
        match &*row["metric"] {
            "wait_slots" => assert_near(
                get(&outcome, "mean_delay_ms") - 1.0,
                expected,
                if is_mwm { 0.15 } else { 0.05 },
            ),
            _ => assert_near(get(&outcome, "throughput"), expected, 0.01 / expected),
        }
    }
}

#[test]
fn an_output_queued_switch_waits_as_karol_found() {
    for (nodes, load) in [(2.0, 0.5), (8.0, 0.8), (24.0, 0.9)] {
        let outcome = run(
            &switch(&nodes.to_string(), "uniform", &load.to_string(), 200_000),
            "output-queued",
        );
        let wait = (nodes - 1.0) / nodes * load / (2.0 * (1.0 - load));
        assert_near(get(&outcome, "mean_delay_ms") - 1.0, wait, 0.025);
    }
}

#[test]
fn relaying_carries_half_of_a_permutation_at_any_hold_and_distance() {
    // At 5 ms a thousand slots' packets can be between their hops, so the run is far longer.
    for (delay, hold) in [("0 s", 1), ("0 s", 40), ("5 ms", 1), ("5 ms", 40)] {
        let scenario = |destinations| {
            format!(
                "network = {{ nodes = 8, propagation_delay = '{delay}', buffer_packets = 3000 }}\n\
                 traffic = {{ model = 'bernoulli', load = 1, destinations = '{destinations}' }}\n\
                 run = {{ duration = '2.8 s', warmup = '280 ms' }}"
            )
        };
        for (name, destinations, throughput) in [
            ("vlb", "permutation", 8.0 / 14.0),
            ("rotorlb", "permutation", 8.0 / 14.0),
            ("rotorlb", "uniform", 1.0),
        ] {
            let outcome = run_with(&scenario(destinations), name, json!({ "hold": hold }));
            println!("{name}, {destinations}, {delay}, {hold}");
            assert_near(get(&outcome, "throughput"), throughput, 0.02);
            let fates =
                ["sent", "dropped", "queued"].map(|fate| get(&outcome, &format!("packets_{fate}")));
            assert_eq!(fates.iter().sum::<f64>(), get(&outcome, "packets_offered"));
        }
    }
}

#[test]
fn under_vlb_all_but_one_packet_in_n_minus_one_take_a_detour() {
    let outcome = run(
        "traffic = { model = 'bernoulli', load = 0.2 }\nrun.duration = '2 s'",
        "vlb",
    );
    let hops = get(&outcome, "mean_hops");
    assert_near(hops, 2.0 - 1.0 / 15.0, 0.005);
    assert_near(
        get(&outcome, "mean_end_to_end_ms") - get(&outcome, "mean_delay_ms"),
        10.0 * hops,
        1e-9,
    );
    // A packet counts for the 12,500 B of a slot.
    assert!((1.0..100.0).contains(&(get(&outcome, "peak_relay_bytes") / 12_500.0)));
}

#[test]
fn packets_that_could_never_be_relayed_are_refused() {
    let (entry, options) = builtin("rotorlb-brief");
    for (scenario, remedy) in [
        ("traffic.packet_size = '13 kB'", "lower traffic.packet_size"),
        (
            "traffic.model = 'flows'\nnetwork = { slot = '10 us', reconfiguration_time = '9 us' }",
            "raise its `hold`",
        ),
    ] {
        let error = model(scenario)
            .check_scheduler(&entry, &options)
            .unwrap_err();
        assert!(error.message.contains(remedy), "{error}");
    }
}
