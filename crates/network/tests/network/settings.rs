use aapn_network::{Inputs, Model};

use crate::rig::{builtin, get, model, run, try_model};

#[test]
fn a_setting_that_is_out_of_range_or_idle_is_refused_by_name() {
    for (scenario, key, cause) in [
        ("network.nodes = 1", "network.nodes", "from 2 to 1024"),
        ("network.slot = '0 s'", "network.slot", "out of range"),
        (
            "network.link_rate = '1 kb/s'",
            "network.slot",
            "less than one bit",
        ),
        (
            "network.buffer_packets = 0",
            "network.buffer_packets",
            "from 1",
        ),
        (
            "network.propagation_delay = ['1 ms', '2 ms']",
            "network.propagation_delay",
            "2 times for 16 nodes",
        ),
        (
            "network = { nodes = 1024, slots_per_frame = 100000 }",
            "network.slots_per_frame",
            "past the limit",
        ),
        (
            "network = { packing = 'one-packet', link_rate = '1 Gb/s' }",
            "network.link_rate",
            "no effect",
        ),
        (
            "network.packing = 'one-packet'\ntraffic.mean_packet_size = '1 kB'",
            "traffic.mean_packet_size",
            "no effect",
        ),
        (
            "traffic.shape = 1.9",
            "traffic.shape",
            "no effect on poisson traffic",
        ),
        (
            "traffic.busiest_load = 0.5",
            "traffic.busiest_load",
            "\"trace\" or \"matrices\"",
        ),
        (
            "traffic = { destinations = 'uniform', favourite_weight = 5 }",
            "traffic.favourite_weight",
            "no effect",
        ),
        (
            "traffic = { model = 'on-off', shape = 1 }",
            "traffic.shape",
            "no finite mean",
        ),
        ("traffic.load = 0", "traffic.load", "out of range"),
        (
            "traffic = { load = 50, hot_spot = 50 }",
            "traffic.load",
            "the limit is 400",
        ),
        ("traffic.model = 'trace'", "traffic.file", "is missing"),
        (
            "traffic = { model = 'trace', file = 'x', load = 1, busiest_load = 1 }",
            "traffic.busiest_load",
            "both are set",
        ),
        (
            "traffic.surge = [{ node = 16, from = '0 s', to = '1 s', factor = 2 }]",
            "traffic.surge.node",
            "0 to 15",
        ),
        (
            "traffic.surge = [{ node = 1, from = '2 s', to = '3 s', factor = 2 }]",
            "traffic.surge.from",
            "no effect",
        ),
        (
            "traffic.surge = [{ node = 1, from = '2 ms', to = '1 ms', factor = 2 }]",
            "traffic.surge.to",
            "no length",
        ),
        ("run.duration = '0 s'", "run.duration", "is zero"),
        ("run.duration = '3000 h'", "run.duration", "out of range"),
    ] {
        let error = try_model(scenario).unwrap_err();
        assert!(
            error.key == key && error.message.contains(cause),
            "{scenario}: {error}"
        );
    }
    let (list, options) = builtin("list");
    assert!(
        model("")
            .check_scheduler(&list, &options)
            .unwrap_err()
            .message
            .contains("aapn schedule")
    );
}

#[test]
fn filled_in_settings_fill_in_to_themselves() {
    for scenario in [
        "",
        "network.packing = 'one-packet'\ntraffic = { model = 'on-off', destinations = 'uniform' }",
    ] {
        let filled = model(scenario).settings().clone();
        let again = toml::from_str(&toml::to_string(&filled).unwrap()).unwrap();
        let again = Model::new(
            &again,
            &aapn_predictor::Registry::builtin(),
            1,
            &Inputs::default(),
        )
        .unwrap();
        assert_eq!(again.settings(), &filled);
    }
}

#[test]
fn the_warm_up_is_twenty_frames_or_two_round_trips() {
    let warmup = |delay| {
        model(&format!("network.propagation_delay = '{delay}'"))
            .settings()
            .run
            .warmup
            .unwrap()
            .to_string()
    };
    assert_eq!([warmup("1 ms"), warmup("50.1 ms")], ["20 ms", "201 ms"]);
}

#[test]
fn rounding_and_short_frames_get_a_note() {
    assert!(model("").notes().is_empty());
    assert_eq!(
        model("run.duration = '2.5 ms'").notes(),
        ["run.duration is rounded up to whole frames, from 2.5 ms to 3 ms"]
    );
    assert!(model("run.duration = '200.5 ms'").notes().is_empty());
    // Each of 15 pairs wants just over one slot, and rounds that up to two.
    let short = "network.slots_per_frame = 20\ntraffic = { load = 0.8, destinations = 'uniform' }";
    let notes = |scenario: &str| {
        let (entry, options) = builtin("fma2");
        model(scenario)
            .check_effect([(&entry, &options)])
            .unwrap()
            .notes
    };
    assert!(notes(short)[0].contains("20 slots a frame, and asks for 30"));
    assert!(notes(&short.replace("0.8", "0.7")).is_empty());
}

#[test]
fn the_smallest_networks_and_the_extreme_loads_run() {
    let network = "network = { nodes = 2, slots_per_frame = 1, propagation_delay = '0 s' }\nrun.duration = '2 ms'\n";
    for label in ["fma2", "mcs", "pim", "rotor", "ideal"] {
        assert!(
            get(
                &run(&format!("{network}traffic.load = 2"), label),
                "throughput"
            ) > 0.98,
            "{label}"
        );
        let silent = run(&format!("{network}traffic.load = 1e-9"), label);
        assert_eq!(
            (get(&silent, "packets_offered"), get(&silent, "saturated")),
            (0.0, 0.0)
        );
        assert!(
            ["mean_delay_ms", "p99_delay_ms", "loss_pct", "rejection_pct"]
                .iter()
                .all(|name| silent.metric(name).is_none())
        );
    }
}
