//! The start of a run: the lead-in, and the stand-in of a cold start.

use serde_json::json;

use crate::rig::{ListFile, answer, get, play, run, scheduler, times_us};

/// A frame takes 1 ms, and a round trip ten of them.
fn permutation(nodes: usize, start: &str, rest: &str) -> String {
    format!(
        "network = {{ nodes = {nodes}, slot = '10 us', slots_per_frame = 100, idle = 'keep' }}\n{rest}\n\
         traffic.parts.job = {{ model = 'collective', pattern = 'permutation', size = '1 MB', start = '{start}' }}"
    )
}

#[test]
fn a_job_takes_the_same_time_at_0_as_whole_frames_later() {
    for name in ["fma2", "mcs", "solstice", "srpt", "sunflow", "islip"] {
        let time = |start| get(&run(&permutation(8, start, ""), name), "mean_job_ms");
        assert_eq!(time("0 s"), time("37 ms"), "{name}");
    }
}

/// The job waits for its frame's end and a round trip, takes 84 slots, and flies for 10 ms.
#[test]
fn no_circuit_of_the_stand_in_outlasts_the_first_grant() {
    for nodes in 7..=9 {
        for start in ["run.start = 'cold'", ""] {
            let outcome = run(&permutation(nodes, "1 s", start), "srpt");
            assert_eq!(get(&outcome, "mean_job_ms"), 21.84, "{nodes} nodes");
        }
    }
}

#[test]
fn a_fixed_schedule_holds_from_time_0() {
    let list = ListFile::new("start,source,destination,bytes\n0,0,1,1500\n0,0,2,1500\n");
    let scenario = format!(
        "network = {{ nodes = 3, slot = '10 us', slots_per_frame = 100 }}\ntraffic = {{ {} }}",
        list.keys()
    );
    let ring = json!({ "configurations": [{ "slots": 100, "destinations": [1, 2, 0] }] });
    let outcome = play(&scenario, scheduler(move |_| Ok(answer(ring.clone())))).unwrap();
    let flows = &outcome.recording.flows;
    assert_eq!(flows[0].fct_ms, 10.01);
    assert_eq!(flows[1].finished, 0, "the schedule never connects 0 to 2");
}

/// Its first two steps take node 0 to nodes 1 and 2.
#[test]
fn a_rotation_begins_at_time_0() {
    let list = ListFile::new("start,source,destination,bytes\n0,0,1,1500\n0,0,2,1500\n");
    let scenario = format!(
        "network = {{ nodes = 4, slot = '10 us' }}\ntraffic = {{ {} }}",
        list.keys()
    );
    assert_eq!(
        times_us(&scenario, "rotor", json!({})),
        [10_010.0, 10_020.0]
    );
}
