use crate::rig::{SMALL, assert_near, get, model, outcomes, record, replication, run};

const SLOT_MS: f64 = 0.01;

#[test]
fn the_ideal_baseline_waits_a_slot_and_a_half_at_low_load() {
    let ideal = run("traffic.load = 0.1\nrun.duration = '30 ms'", "ideal");
    assert_near(get(&ideal, "mean_delay_ms"), 1.5 * SLOT_MS, 0.002);
    assert_near(get(&ideal, "p50_delay_ms"), 1.5 * SLOT_MS, 0.01);
    assert_near(get(&ideal, "p99_delay_ms"), 1.99 * SLOT_MS, 0.01);
    assert_eq!(ideal.metric("rejection_pct"), None);
    assert_eq!(ideal.metric("reconfigurations_per_frame"), None);
}

#[test]
fn with_one_packet_a_slot_the_ideal_baseline_is_a_slotted_m_d_1_queue() {
    for load in [0.3, 0.8] {
        let ideal = run(
            &format!("network.packing = 'one-packet'\ntraffic.load = {load}\nrun.duration = '2 s'"),
            "ideal",
        );
        assert_near(
            get(&ideal, "mean_delay_ms"),
            (1.5 + load / (2.0 * (1.0 - load))) * SLOT_MS,
            0.015,
        );
    }
}

#[test]
fn rotor_waits_half_a_turn_and_a_slot_under_light_uniform_traffic() {
    for nodes in [2, 5, 16] {
        let scenario = format!(
            "network.nodes = {nodes}\ntraffic = {{ load = 0.1, destinations = 'uniform' }}\nrun.duration = '100 ms'"
        );
        let rotor = run(&scenario, "rotor");
        assert_near(
            get(&rotor, "mean_delay_ms"),
            (f64::from(nodes - 1) / 2.0 + 1.0) * SLOT_MS,
            0.005,
        );
        assert_eq!(get(&rotor, "unallocated_pct"), 0.0);
        let borders = if nodes == 2 { 0.0 } else { 100.0 };
        assert_eq!(get(&rotor, "reconfigurations_per_frame"), borders);
        assert_eq!(
            get(&rotor, "port_switches_per_frame"),
            borders * f64::from(nodes)
        );
    }
}

#[test]
fn rotor_saturates_at_nineteen_seventy_fifths_under_five_to_one_traffic() {
    let at = |load: f64| {
        run(
            &format!("network.packing = 'one-packet'\ntraffic.load = {load}\nrun.duration = '4 s'"),
            "rotor",
        )
    };
    let limit = 19.0 / 75.0;
    let below = at(0.96 * limit);
    assert_eq!(get(&below, "saturated"), 0.0);
    assert_near(get(&below, "throughput"), 0.96 * limit, 0.003);
    // Past it, the favourite gets its one slot in 15 and the others all that they offer.
    for load in [1.08 * limit, 0.5] {
        let above = at(load);
        assert_eq!(get(&above, "saturated"), 1.0);
        assert_near(
            get(&above, "throughput"),
            1.0 / 15.0 + load * 14.0 / 19.0,
            0.003,
        );
    }
}

#[test]
fn switching_costs_rotor_its_share_of_every_slot() {
    for (micros, wavelengths) in [(0, 1), (2, 1), (5, 2), (10, 1)] {
        let scenario = format!(
            "network = {{ nodes = 4, wavelengths = {wavelengths}, reconfiguration_time = '{micros} us', buffer_packets = 2000 }}\n\
             traffic = {{ load = 1.5, destinations = 'uniform' }}\nrun.duration = '20 ms'"
        );
        // Exponential sizes have no memory, so a full slot is one mean packet short: 1% of it.
        let expected = (1.0 - f64::from(micros) / 10.0 - 0.01).max(0.0);
        let throughput = get(&run(&scenario, "rotor-brief"), "throughput");
        assert!(
            (throughput - expected).abs() < 0.0005,
            "{micros} µs: {throughput}, not {expected}"
        );
    }
    let two_nodes = "network = { nodes = 2, reconfiguration_time = '5 us' }\ntraffic.load = 1.5\nrun.duration = '20 ms'";
    assert_near(get(&run(two_nodes, "rotor"), "throughput"), 0.99, 0.001);
}

#[test]
fn littles_law_holds() {
    // With one slot a frame, the backlog at frame ends is sampled just before every departure. A
    // packet that waits w for its slot to start is seen ⌈w⌉ times: half a slot more than w on
    // average, and half a slot less than its delay.
    let scenario = "network = { nodes = 4, slots_per_frame = 1, link_rate = '1 Gb/s', propagation_delay = '20 us' }\n\
                    traffic = { load = 0.7, destinations = 'uniform' }\nrun = { warmup = '10 ms', duration = '200 ms' }";
    for label in ["rotor", "pim", "ideal"] {
        let outcome = record(scenario, label);
        let frames: Vec<_> = outcome
            .recording
            .frames
            .iter()
            .filter(|frame| frame.measured)
            .collect();
        let backlog = frames
            .iter()
            .map(|frame| frame.queued_packets as f64)
            .sum::<f64>()
            / frames.len() as f64;
        let per_slot = get(&outcome, "packets_offered") / frames.len() as f64;
        assert_near(
            backlog,
            per_slot * (get(&outcome, "mean_delay_ms") / SLOT_MS - 0.5),
            0.003,
        );
    }
}

#[test]
fn every_packet_is_sent_dropped_or_queued() {
    let scenario = "network = { nodes = 4, link_rate = '1 Gb/s', buffer_packets = 500, propagation_delay = '1 ms' }\n\
                    traffic = { model = 'on-off', load = 1.1 }\nrun.duration = '100 ms'";
    let all = outcomes(
        &model(scenario),
        &replication(
            0,
            &[
                "fma1", "fma2", "esa", "mra", "mcs", "mcs-bare", "pim", "rotor", "ideal",
            ],
        ),
    );
    for outcome in &all {
        let parts =
            ["packets_sent", "packets_dropped", "packets_queued"].map(|name| get(outcome, name));
        assert!(parts.iter().all(|&part| part > 0.0));
        assert_eq!(parts.iter().sum::<f64>(), get(&all[0], "packets_offered"));
        assert_eq!(get(outcome, "saturated"), 1.0);
    }
}

#[test]
fn the_measured_load_is_the_one_asked_for() {
    for (traffic, load, tolerance) in [
        ("load = 0.7", 0.7, 0.003),
        (
            "load = 0.3, mean_packet_size = '1500 B', destinations = 'uniform'",
            0.3,
            0.01,
        ),
        ("load = 0.4, hot_spot = 3", 0.4 * 6.0 / 4.0, 0.003),
        (
            "load = 0.4, surge = [{ node = 1, from = '1.02 s', to = '9 s', factor = 5 }]",
            0.4 * 1.5,
            0.003,
        ),
        (
            "model = 'on-off', load = 0.5, mean_on = '50 us', mean_off = '250 us'",
            0.5,
            0.02,
        ),
        (
            "model = 'on-off', load = 0.5, mean_on = '90 us', mean_off = '30 us', sources = 2, destination_per = 'burst'",
            0.5,
            0.02,
        ),
    ] {
        let outcome = run(
            &format!("{SMALL}traffic = {{ {traffic} }}\nrun.duration = '2 s'"),
            "rotor",
        );
        assert_near(get(&outcome, "offered_load"), load, tolerance);
    }
    let wide = "network = { nodes = 4, link_rate = '1 Gb/s', wavelengths = 2, stars = 3 }\nrun.duration = '100 ms'";
    assert_near(
        get(&run(wide, "fma2"), "packets_offered"),
        0.5 * 4.0 * 6e6 * 0.1,
        0.005,
    );
    assert_near(get(&run(wide, "fma2"), "throughput"), 0.5, 0.005);
}

#[test]
fn end_to_end_delay_adds_the_way_in_and_the_way_out() {
    let scenario = "network = { nodes = 3, propagation_delay = ['1 ms', '2 ms', '6 ms'] }\n\
                    traffic = { load = 0.1, destinations = 'uniform' }\nrun.duration = '100 ms'";
    let outcome = run(scenario, "fma2");
    assert_near(
        get(&outcome, "mean_end_to_end_ms") - get(&outcome, "mean_delay_ms"),
        6.0,
        0.003,
    );
}

#[test]
fn slot_by_slot_waits_for_a_round_trip_in_whole_slots() {
    for (delay, slots) in [("0 us", 0.0), ("11 us", 4.0), ("1 ms", 200.0)] {
        let scenario = format!(
            "network = {{ nodes = 2, packing = 'one-packet', propagation_delay = '{delay}' }}\ntraffic.load = 0.01\nrun.duration = '2 s'"
        );
        let pim = run(&scenario, "pim");
        assert!(
            (get(&pim, "mean_delay_ms") / SLOT_MS - slots - 1.5).abs() < 0.03,
            "{delay}"
        );
        assert_eq!(pim.metric("rejection_pct"), None);
    }
}

#[test]
fn below_saturation_a_far_longer_warm_up_gives_the_same_delay() {
    let delays = ["20 ms", "400 ms"].map(|warmup| {
        let scenario =
            format!("traffic.load = 0.9\nrun = {{ warmup = '{warmup}', duration = '100 ms' }}");
        outcomes(
            &model(&scenario),
            &replication(0, &["fma2", "esa", "mcs-bare"]),
        )
    });
    for (short, long) in delays[0].iter().zip(&delays[1]) {
        assert_near(get(short, "mean_delay_ms"), get(long, "mean_delay_ms"), 0.1);
    }
}
