//! The rivals that see flows and jobs.

use aapn_network::Replication;
use serde_json::json;

use crate::rig::{ListFile, assert_near, get, model, outcomes, shared_case, times_us};

/// The means are those of `cases/README.md`: first plain fluids, and then Ximulator.
#[test_with::path(../shared)]
#[test]
fn jobs_take_what_they_do_as_plain_fluids_and_in_ximulator() {
    for (case, varys, sunflow) in [
        ("jobs/sparse", [639.0, 625.0], [798.0, 793.0]),
        ("jobs/dense", [788.0, 799.0], [1_108.0, 1_211.0]),
    ] {
        let (scenario, schedulers) = shared_case(case);
        let runs = outcomes(
            &model(&scenario.to_string()),
            &Replication::new(1, 0, schedulers),
        );
        for (outcome, ([fluids, ximulator], tolerance)) in
            runs.iter()
                .zip([(varys, 0.12), (varys, 0.12), (sunflow, 0.15)])
        {
            let mean = get(outcome, "mean_job_ms");
            println!("{case}: {mean}");
            assert_near(mean, fluids, 0.03);
            assert_near(mean, ximulator, tolerance);
        }
    }
}

/// A slot carries 1,000 B, and the first grant is for the slot that starts at 1 µs.
fn times(flows: &str, switching: &str, name: &str) -> Vec<f64> {
    let list = ListFile::new(&format!("start_us,source,destination,bytes,job\n{flows}"));
    let scenario = format!(
        "network = {{ nodes = 4, link_rate = '8 Gb/s', slot = '1 us', slots_per_frame = 1, propagation_delay = '0 s', reconfiguration_time = '{switching}' }}\n\
         traffic = {{ {}, packet_size = '1000 B' }}",
        list.keys()
    );
    times_us(&scenario, name, json!({}))
}

#[test]
fn each_rule_serves_its_own_favourite_first() {
    // Node 0 has flows of 2 and 9 slots for node 2, and one of 5 for node 3.
    let flows = "0,0,2,2000,b\n0,0,2,9000,a\n0,0,3,5000,b\n";
    assert_eq!(times(flows, "0 s", "srpt"), [3.0, 17.0, 8.0]);
    assert_eq!(times(flows, "0 s", "shortest-backlog"), [9.0, 17.0, 6.0]);
    // Job b has 7 slots at its busiest port, and job a has 9.
    assert_eq!(times(flows, "0 s", "sunflow"), [3.0, 17.0, 8.0]);
    assert_eq!(times(flows, "0 s", "sincronia"), [3.0, 17.0, 8.0]);
}

#[test]
fn a_circuit_is_held_through_a_switching_time_of_many_frames() {
    for name in ["shortest-backlog", "srpt", "sincronia", "sunflow"] {
        assert_eq!(
            times("0,0,2,5000,a\n0,0,3,7000,a\n", "25 us", name),
            [31.0, 63.0],
            "{name}"
        );
    }
}

/// A slot carries one packet. Job `a` has the shortest flow, and `b` the least at its busiest port.
#[test]
fn feedback_serves_the_shorter_job_first_and_without_that_idea_the_shorter_flow() {
    let list = crate::rig::ListFile::new(
        "start_us,source,destination,bytes,job\n100,0,1,30000,a\n100,0,2,90000,a\n100,0,3,40000,b\n100,1,2,40000,b\n",
    );
    let scenario = format!(
        "network = {{ nodes = 4, link_rate = '8 Gb/s', slot = '1 us', slots_per_frame = 1, propagation_delay = '0 s' }}\n\
         traffic = {{ {}, packet_size = '1000 B' }}",
        list.keys()
    );
    let times = |options| crate::rig::times_us(&scenario, "feedback", options);
    let by_jobs = times(serde_json::json!({ "mode": "jobs" }));
    assert!(by_jobs[2] <= 42.0 && by_jobs[0] > 60.0, "{by_jobs:?}");
    let by_flows = times(serde_json::json!({ "mode": "jobs", "without": "jobs" }));
    assert!(by_flows[0] <= 32.0 && by_flows[2] > 60.0, "{by_flows:?}");
}
