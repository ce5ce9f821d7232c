//! Lists of flows that could wait for ever.

use serde_json::json;

use crate::rig::{ListFile, builtin, get, play, run, run_with, times_us};

#[test]
fn flows_that_can_still_move_are_played_and_a_stalled_run_has_no_time() {
    let list = ListFile::new(
        "start,source,destination,bytes,job\n0,0,2,900,a\n0.15,0,1,900,b\n0.4,1,0,900,c\n",
    );
    let scenario = format!(
        "network = {{ nodes = 3, propagation_delay = '5 us', failure = [{{ from = '0 s', node = 2 }}], slot = '10 us', slots_per_frame = 10 }}\n\
         traffic = {{ {} }}",
        list.keys()
    );
    for name in ["srpt", "fma2", "packet-switch"] {
        let outcome = play(&scenario, builtin(name)).unwrap();
        let finished = outcome.recording.flows.iter().map(|flow| flow.finished);
        assert_eq!(Vec::from_iter(finished), [0, 1, 1], "{name}");
        assert_eq!(get(&outcome, "stalled"), 1.0);
        for time in [
            "mean_job_ms",
            "mean_fct_ms",
            "mean_slowdown",
            "mean_delay_ms",
        ] {
            assert_eq!(outcome.metric(time), None, "{name}, {time}");
        }
    }
}

fn one_flow(bytes: u64, destination: usize) -> ListFile {
    ListFile::new(&format!(
        "start,source,destination,bytes\n0,0,{destination},{bytes}\n"
    ))
}

/// Under a cold start, the stand-in leaves packets at a relay. The flow's own bytes take 800 us.
#[test]
fn every_greedy_scheduler_serves_what_waits_at_a_relay() {
    let list = one_flow(1_000_000, 1);
    let scenario = format!(
        "network = {{ nodes = 3, propagation_delay = '5 us', slot = '10 us', slots_per_frame = 8, routing = 'shortest' }}\n\
         traffic = {{ {} }}\nrun.start = 'cold'",
        list.keys()
    );
    for (name, options) in [("feedback", json!({ "mode": "jobs" })), ("srpt", json!({}))] {
        let outcome = run_with(&scenario, name, options);
        assert!(get(&outcome, "mean_hops") > 1.0);
        assert!((0.8..1.2).contains(&get(&outcome, "mean_fct_ms")), "{name}");
    }
}

#[test]
fn a_packet_that_has_made_its_hops_waits_for_a_direct_link() {
    let list = one_flow(1_500, 2);
    for (limit, most_hops) in [(", max_hops = 2", 2.0), (", max_hops = 3", 3.0), ("", 6.0)] {
        for hold in 1..=4 {
            let scenario = format!(
                "network = {{ nodes = 5, propagation_delay = '5 us', slot = '10 us', slots_per_frame = 10, routing = 'shortest'{limit} }}\n\
                 traffic = {{ {} }}",
                list.keys()
            );
            let outcome = run_with(&scenario, "rotor", json!({ "hold": hold }));
            assert_eq!(get(&outcome, "stalled"), 0.0, "{limit}, {hold}");
            assert!(get(&outcome, "mean_hops") <= most_hops, "{limit}, {hold}");
        }
    }
}

#[test]
fn the_flows_that_a_short_run_holds_back_count_as_started() {
    let outcome = run(
        "network.nodes = 4\ntraffic = { model = 'collective', size = '40 MB' }\nrun.duration = '1 ms'",
        "packet-switch",
    );
    assert_eq!(get(&outcome, "flows_started"), 24.0);
    assert_eq!(get(&outcome, "flows_unfinished"), 24.0);
}

/// A switching time of 1 ps decides ties, and changes nothing else.
#[test]
fn a_pair_that_is_connected_wins_a_tie() {
    let mut rows = "start_us,source,destination,bytes,job\n0,0,3,1000,first\n".to_owned();
    for destination in 1..=3 {
        rows += &format!("500,0,{destination},{},second\n", 200_000);
    }
    let list = ListFile::new(&rows);
    for (name, options) in [("feedback", json!({ "mode": "jobs" })), ("srpt", json!({}))] {
        let order = |switching: &str| {
            let scenario = format!(
                "network = {{ nodes = 4, propagation_delay = '5 us', slot = '10 us', slots_per_frame = 1, reconfiguration_time = '{switching}' }}\n\
                 traffic = {{ {} }}",
                list.keys()
            );
            let times = times_us(&scenario, name, options.clone());
            (1..=3).min_by_key(|&flow| times[flow] as u64)
        };
        assert_eq!([order("0 s"), order("1 ps")], [Some(3); 2], "{name}");
    }
}
