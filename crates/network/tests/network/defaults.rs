//! The defaults that follow the scenario, against values that are worked out by hand.

use aapn_network::{Idle, Outline, Queueing};
use aapn_scheduler::DemandRule;
use aapn_sim_core::Time;

use crate::rig::{assert_near, builtin, get, model, run};

const RACKS: &str = "[network]\nlink_rate = '120 Gb/s'\npropagation_delay = '2 us'\n";

fn outline(scenario: &str, label: &str) -> Outline {
    let (entry, options) = builtin(label);
    model(scenario).outline(&entry, &options).unwrap()
}

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

#[test]
fn packets_keep_the_papers_network_at_any_distance() {
    for delay in ["5 ms", "2 us"] {
        let it = outline(&format!("network.propagation_delay = '{delay}'"), "fma2");
        assert_eq!(it.slot, Some(time("10 us")));
        assert_eq!(it.slots_per_frame, Some(100));
        assert_eq!(it.idle, Some(Idle::Release));
        assert_eq!(
            (it.warmup, it.duration),
            (time("20 ms"), Some(time("0.5 s")))
        );
    }
    let far = outline("network.propagation_delay = '50 ms'", "fma2");
    assert_eq!(far.warmup, time("200 ms"));
    assert_eq!(outline("", "solstice").demand, Some(DemandRule::Both));
}

#[test]
fn a_slot_of_flows_that_switches_still_carries_the_load() {
    // A packet takes 0.1 µs, and the load is even, so the slot is 2τ/(1 − load) in whole packets.
    for (switching, load, slot) in [
        ("0 s", 0.5, "0.2 us"),
        ("1 us", 0.5, "4 us"),
        ("1 us", 0.8, "10 us"),
    ] {
        let scenario = format!(
            "{RACKS}reconfiguration_time = '{switching}'\n\
             [traffic]\nmodel = 'flows'\ndestinations = 'uniform'\nload = {load}"
        );
        for label in ["fma2", "srpt", "islip"] {
            let it = outline(&scenario, label);
            assert_eq!(
                (it.slot, it.idle),
                (Some(time(slot)), Some(Idle::Keep)),
                "{label}"
            );
            assert_eq!(it.slots_per_frame, Some(4));
        }
    }
}

#[test]
fn a_scheduler_that_holds_circuits_has_short_slots_for_a_list() {
    let ring = format!("{RACKS}reconfiguration_time = '10 ms'\n[traffic]\nmodel = 'collective'");
    assert_eq!(outline(&ring, "sunflow").slot, Some(time("100 us")));
    assert_eq!(outline(&ring, "fma2").slot, Some(time("20 ms")));
    assert_eq!(
        outline(&ring, "feedback").queueing,
        Some(Queueing::Shortest)
    );
    assert_eq!(outline(&ring, "fma2").queueing, Some(Queueing::Fair));
}

#[test]
fn a_rotation_is_dark_for_at_most_a_ninth_of_the_time() {
    for (switching, hold) in [("0 s", 1), ("1 us", 1), ("5 us", 5), ("20 us", 18)] {
        let scenario = format!(
            "network = {{ nodes = 4, link_rate = '1 Gb/s', reconfiguration_time = '{switching}' }}\n\
             traffic = {{ destinations = 'uniform', load = 0.7 }}\nrun.duration = '0.1 s'"
        );
        assert_eq!(outline(&scenario, "rotor").hold, Some(hold));
        assert_near(get(&run(&scenario, "rotor"), "throughput"), 0.7, 0.02);
    }
}

#[test]
fn drawn_flows_warm_up_for_their_largest_and_run_for_ten_thousand() {
    // A flow takes 1 ms, and 16 nodes at half load start 8 of them in that time.
    let switching = |time: &str, load: f64| {
        let traffic =
            format!("model = 'flows'\nsizes = '15 MB'\ndestinations = 'uniform'\nload = {load}");
        outline(
            &format!("{RACKS}reconfiguration_time = '{time}'\n[traffic]\n{traffic}"),
            "fma2",
        )
    };
    let flows = |load| switching("0 s", load);
    let millis = |time: Time| time.picos() as f64 / 1e9;
    assert_near(millis(flows(0.5).warmup), 10.0, 1e-3);
    assert_near(millis(flows(0.8).warmup), 62.5, 1e-3);
    // A quarter of each slot is dark, which makes the load 2/3.
    assert_near(millis(switching("1 us", 0.5).warmup), 22.5, 1e-3);
    assert_near(millis(flows(0.5).duration.unwrap()), 1250.0, 1e-3);
}

#[test]
fn a_long_warm_up_leaves_a_failure_where_the_scenario_put_it() {
    // The warm-up of bursts is 1 s, of which 20 ms are on the clock. So the star is out for half of the run.
    let scenario = "traffic = { model = 'on-off', load = 0.8 }\nrun.duration = '0.2 s'\n\
        [network]\nnodes = 4\nlink_rate = '1 Gb/s'\nbuffer_packets = 100\n";
    assert_eq!(outline(scenario, "rotor").warmup, time("1 s"));
    let throughput =
        |failure: &str| get(&run(&format!("{scenario}{failure}"), "rotor"), "throughput");
    let whole = throughput("");
    let halved = throughput("failure = [{ star = 0, from = '120 ms' }]");
    assert!(
        (0.4..0.6).contains(&(halved / whole)),
        "{halved} of {whole}"
    );
}

#[test]
fn a_slot_scheduler_does_not_keep_an_idle_network_waiting() {
    let scenario =
        "network.propagation_delay = '2 us'\ntraffic.load = 0.001\nrun.duration = '0.1 s'";
    assert!(get(&run(scenario, "islip"), "mean_delay_ms") < 1.0);
    let never = format!("{scenario}\ncontrol.request_timeout = 'never'");
    assert!(get(&run(&never, "islip"), "mean_delay_ms") > 10.0);
}
