//! What a run says of itself: that it saturates, drifts, moves nothing or outgrows its memory.

use aapn_network::{Control, RunError, simulate};

use crate::rig::{SMALL, assert_near, get, model, outcomes, replication, run};

fn saturated_of_40(scenario: &str, label: &str) -> f64 {
    let model = model(scenario);
    (0..40)
        .map(|number| {
            get(
                &outcomes(&model, &replication(number, &[label]))[0],
                "saturated",
            )
        })
        .sum()
}

#[test]
fn a_load_that_can_be_carried_is_not_marked_and_one_past_capacity_is() {
    let bursts = "traffic = { model = 'on-off', load = 0.1, destination_per = 'burst', mean_on = '20 ms', mean_off = '20 ms', mean_packet_size = '1500 B' }";
    let poisson = |load| format!("{SMALL}traffic.load = {load}\nrun.duration = '0.1 s'");
    // Whole packets fill about nine tenths of these slots.
    let capacity = get(&run(&poisson(2.0), "fma2"), "throughput");
    for (scenario, label) in [
        (format!("{bursts}\nrun.duration = '0.2 s'"), "fma2"),
        ("traffic.load = 0.00001".to_owned(), "fma2"),
        (
            "traffic.load = 0.0001\nrun.duration = '0.1 s'".to_owned(),
            "islip",
        ),
        (poisson(0.95 * capacity), "fma2"),
    ] {
        assert!(saturated_of_40(&scenario, label) <= 2.0, "{scenario}");
    }
    assert!(saturated_of_40(&poisson(1.1 * capacity), "fma2") >= 38.0);
    let dropping = poisson(1.1 * capacity).replace(" }", ", buffer_packets = 500 }");
    assert!(saturated_of_40(&dropping, "fma2") >= 38.0);
}

#[test]
fn drift_is_nil_in_a_steady_run_and_the_mean_delay_in_one_that_fills_from_empty() {
    let drift = |load, warmup| {
        let scenario = format!(
            "network.nodes = 4\ntraffic = {{ model = 'bernoulli', load = {load} }}\nrun = {{ duration = '2 s', warmup = '{warmup}' }}"
        );
        get(&run(&scenario, "rotor"), "drift_pct")
    };
    assert!(drift(0.2, "20 ms").abs() < 3.0);
    // A queue that grows steadily is three times as long in the second half as in the first.
    assert_near(drift(0.7, "0 s"), 100.0, 0.03);
}

#[test]
fn a_run_that_only_switches_says_so() {
    let outcome = run(
        "network = { nodes = 4, reconfiguration_time = '10 us' }\nrun.duration = '1 ms'",
        "rotor-brief",
    );
    assert!(outcome.notes[0].contains("network.reconfiguration_time"));
}

#[test]
fn a_run_that_outgrows_its_memory_fails_alone() {
    for traffic in ["model = 'bernoulli'", "mean_packet_size = '10000 bit'"] {
        let model = model(&format!(
            "network = {{ nodes = 4, propagation_delay = '0 s' }}\ntraffic = {{ {traffic}, load = 0.8, destinations = 'permutation' }}\nrun.duration = '3 s'"
        ));
        let mut control = Control::default();
        control.memory = Some(2_000_000);
        let [fine, outgrown] = &simulate(&model, &replication(0, &["fma2", "rotor"]), &control)[..]
        else {
            unreachable!()
        };
        assert!(
            fine.is_ok()
                && matches!(
                    outgrown,
                    Err(RunError::Memory {
                        held: 1_000_000..,
                        ..
                    })
                ),
            "{traffic}"
        );
    }
}

#[test]
fn the_stand_in_rotor_sets_no_limit() {
    let scenario = "network = { slots_per_frame = 100000, wavelengths = 32, slot = '10 ns', propagation_delay = '0 s' }\n\
                    traffic.load = 0.0001\nrun = { duration = '1 ms', warmup = '0 s', start = 'cold' }";
    assert!(get(&run(scenario, "fma2"), "packets_sent") > 0.0);
}
