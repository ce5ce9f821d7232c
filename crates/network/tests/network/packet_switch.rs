//! The electrical packet switch, as the baseline and beside the crossbar.

use aapn_network::Replication;
use aapn_scheduler::Options;
use serde_json::json;

use crate::rig::{
    ListFile, assert_near, builtin, get, model, outcomes, record, rows, run, shared, shared_case,
    times_us, try_model,
};

#[test_with::path(../shared)]
#[test]
fn every_completion_time_is_that_of_a_second_implementation_whatever_the_slots() {
    for case in ["packet-switch/independent", "packet-switch/dependent"] {
        let (mut scenario, schedulers) = shared_case(case);
        let expected = rows(shared(&format!("cases/{case}-fct-ns.csv")));
        let mut replication = Replication::new(1, 0, schedulers);
        replication.record.flows = true;
        let usual = outcomes(&model(&scenario.to_string()), &replication);
        for (outcome, sharing) in usual.iter().zip(["fair", "shortest", "fifo"]) {
            assert_eq!(outcome.recording.flows.len(), expected.len());
            for (flow, row) in outcome.recording.flows.iter().zip(&expected) {
                let error_ns = 1e6 * flow.fct_ms - row[sharing].parse::<f64>().unwrap();
                assert!(error_ns.abs() < 1.0, "{case}, {sharing}, flow {}", flow.id);
            }
        }
        let slots: toml::Table =
            "slot = '37 ns'\nslots_per_frame = 3\nreconfiguration_time = '1 ms'"
                .parse()
                .unwrap();
        scenario["network"].as_table_mut().unwrap().extend(slots);
        for (other, usual) in outcomes(&model(&scenario.to_string()), &replication)
            .iter()
            .zip(&usual)
        {
            assert!(other.recording == usual.recording);
            assert_near(get(other, "throughput"), get(usual, "throughput"), 1e-12);
        }
    }
}

#[test_with::path(../shared)]
#[test]
fn contended_jobs_take_what_plain_fluids_do() {
    let (scenario, schedulers) = shared_case("jobs/dense-fair");
    let outcome = outcomes(
        &model(&scenario.to_string()),
        &Replication::new(1, 0, schedulers),
    )
    .remove(0);
    assert_near(get(&outcome, "mean_job_ms"), 1_320.6, 0.005);
}

/// Under processor sharing, a flow of any size takes 1 / (1 − load) times as long as it would alone.
#[test]
fn one_link_that_is_shared_fairly_meets_the_formula_of_processor_sharing() {
    for sizes in ["1 MB", "web-search"] {
        let scenario = format!(
            "network = {{ nodes = 2, link_rate = '100 Gb/s', propagation_delay = '0 s' }}\n\
             traffic = {{ model = 'flows', sizes = '{sizes}', load = 0.6 }}\nrun = {{ warmup = '1 s', duration = '60 s' }}"
        );
        let outcome = run(&scenario, "packet-switch");
        assert_near(get(&outcome, "mean_slowdown"), 2.5, 0.03);
        assert_near(
            get(&outcome, "throughput"),
            get(&outcome, "offered_load"),
            1e-3,
        );
        assert_eq!(
            get(&outcome, "packets_sent"),
            get(&outcome, "packets_offered")
        );
        assert_eq!(outcome.metric("mean_delay_ms"), None);
    }
}

#[test]
fn with_a_threshold_short_and_long_flows_never_meet() {
    let header = "start_us,source,destination,bytes\n";
    let short = "0,0,1,9000\n1,2,1,99999\n3,0,3,40000\n50,3,1,700\n";
    let long = "0,0,1,100000\n2,2,1,3000000\n40,0,3,250000\n";
    let times = |flows: &str, rates: &str, name| {
        let list = ListFile::new(&format!("{header}{flows}"));
        let scenario = format!(
            "network = {{ nodes = 4, propagation_delay = '1 us', slot = '1.25 us', slots_per_frame = 4, {rates} }}\ntraffic = {{ {} }}",
            list.keys()
        );
        times_us(&scenario, name, json!({}))
    };
    let circuits = "link_rate = '100 Gb/s'";
    let hybrid =
        format!("{circuits}, packet_switch_rate = '10 Gb/s', packet_switch_below = '100 kB'");
    for name in ["fma2", "islip", "vlb", "rotorlb"] {
        let apart = [
            times(short, "link_rate = '10 Gb/s'", "packet-switch"),
            times(long, circuits, name),
        ];
        assert_eq!(
            times(&format!("{short}{long}"), &hybrid, name),
            apart.concat(),
            "{name}"
        );
    }
}

#[test]
fn a_rotor_and_what_it_leaves_over_carry_what_a_permutation_should() {
    for (nodes, share) in [(8.0, 0.1), (5.0, 0.37)] {
        let scenario = format!(
            "network = {{ nodes = {nodes:.0}, link_rate = '1 Gb/s', packet_switch_rate = '{share} Gb/s', slots_per_frame = 28 }}\n\
             traffic = {{ load = 1.5, destinations = 'permutation', packet_size = '10000 bit' }}\nrun.duration = '280 ms'"
        );
        let outcome = run(&scenario, "rotor");
        let in_the_switch = share * (nodes - 2.0) / (nodes - 1.0);
        let carried = 1.0 / (nodes - 1.0) + in_the_switch;
        assert_near(get(&outcome, "throughput"), carried, 1e-3);
        assert_near(
            get(&outcome, "packet_switch_pct"),
            100.0 * in_the_switch / carried,
            1e-3,
        );
    }
}

#[test]
fn solstice_leaves_small_demands_to_the_packet_switch() {
    let scenario = |switch: &str| {
        format!(
            "network = {{ nodes = 16, reconfiguration_time = '20 us', {switch} }}\n\
             traffic = {{ load = 0.5, favourite_weight = 100 }}\n\
             control.demand = 'predicted'\nrun.duration = '20 ms'"
        )
    };
    let alone = record(&scenario(""), "solstice");
    let hybrid = record(&scenario("packet_switch_rate = '2 Gb/s'"), "solstice");
    assert!(get(&alone, "reconfigurations_per_frame") > 5.0);
    assert!(get(&hybrid, "reconfigurations_per_frame") < 1.0);
    assert_near(get(&hybrid, "throughput"), 0.5, 0.01);
}

#[test]
fn a_packet_switch_that_cannot_work_is_refused_with_the_remedy() {
    for (scenario, remedy) in [
        (
            "network.packet_switch_below = '1 kB'\ntraffic.model = 'flows'",
            "set network.packet_switch_rate",
        ),
        (
            "network = { packet_switch_below = '1 kB', packet_switch_rate = '1 Gb/s' }",
            "no effect on packets",
        ),
        (
            "network = { packing = 'one-packet', packet_switch_rate = '1 Gb/s' }",
            "whole-packets",
        ),
    ] {
        let error = try_model(scenario).unwrap_err().to_string();
        assert!(error.contains(remedy), "{error}");
    }
    let error = model("").check_scheduler(&builtin("packet-switch").0, &Options::new());
    assert!(error.unwrap_err().message.contains("use `output-queued`"));
}
