//! Schedules that carry routes.

use aapn_scheduler::{Entry, Options};
use serde_json::{Value, json};

use crate::rig::{ListFile, answer, assert_near, get, play, run_with, scheduler};

const NODES: usize = 8;

/// A slot of 1 µs carries one packet. Nodes are 1 µs from the core, and the stand-in has ended by 100 µs.
fn scenario(traffic: &str, more: &str) -> String {
    format!(
        "network = {{ nodes = {NODES}, link_rate = '8 Gb/s', slot = '1 us', slots_per_frame = 4, propagation_delay = '1 us' {more} }}\n\
         traffic = {{ {traffic}, packet_size = '1000 B' }}"
    )
}

fn fixed(destinations: Vec<usize>, via: Option<Value>) -> (Entry, Options) {
    let mut configuration = json!({ "slots": 4, "destinations": destinations });
    if let Some(via) = via {
        configuration["via"] = via;
    }
    let written = json!({ "configurations": [configuration], "repeat": 1_000 });
    scheduler(move |_| Ok(answer(written.clone())))
}

fn ring() -> Vec<usize> {
    (0..NODES).map(|node| (node + 1) % NODES).collect()
}

fn to_all_others() -> Value {
    let others = |source| (0..NODES).filter(|&node| node != source).collect::<Value>();
    (0..NODES).map(others).collect()
}

/// The routes are once the scheduler's, and once the network's.
fn on_a_ring(list: &ListFile) -> [aapn_network::Outcome; 2] {
    [
        ("", Some(to_all_others())),
        (", routing = 'shortest'", None),
    ]
    .map(|(routing, via)| play(&scenario(&list.keys(), routing), fixed(ring(), via)).unwrap())
}

#[test]
fn packets_over_several_hops_follow_each_other_slot_by_slot() {
    for (packets, hops) in [(1, 1), (1, 5), (40, 2), (40, 7)] {
        let list = ListFile::new(&format!(
            "start_us,source,destination,bytes\n100,0,{hops},{packets}000\n"
        ));
        for outcome in on_a_ring(&list) {
            let micros = (packets + hops - 1) + 2 * hops;
            assert_near(1e3 * get(&outcome, "mean_fct_ms"), f64::from(micros), 1e-9);
            assert_eq!(get(&outcome, "mean_hops"), f64::from(hops));
        }
    }
}

#[test]
fn an_all_to_all_on_a_ring_takes_the_time_of_its_busiest_link() {
    let mut rows = "start_us,source,destination,bytes,job\n".to_owned();
    for (source, ahead) in
        (0..NODES).flat_map(|source| (1..NODES).map(move |ahead| (source, ahead)))
    {
        rows += &format!("100,{source},{},500000,all\n", (source + ahead) % NODES);
    }
    // Each link carries 1 + 2 + … + 7 flows of 500 packets.
    for outcome in on_a_ring(&ListFile::new(&rows)) {
        assert_near(get(&outcome, "mean_job_ms"), 28.0 * 0.5, 0.02);
    }
}

#[test]
fn a_limit_on_hops_leaves_the_far_flows_unfinished() {
    let list = ListFile::new("start_us,source,destination,bytes\n100,0,3,1000\n100,0,4,1000\n");
    let limited = scenario(&list.keys(), ", routing = 'shortest', max_hops = 3");
    let flows = play(&limited, fixed(ring(), None)).unwrap().recording.flows;
    assert!(flows.iter().map(|flow| flow.finished).eq([1, 0]));
}

#[test]
fn routes_that_only_circle_end_the_run_with_the_cause() {
    let list = ListFile::new("start_us,source,destination,bytes\n100,0,5,3000\n");
    let in_twos = (0..NODES).map(|node| node ^ 1).collect();
    let outcome = play(
        &scenario(&list.keys(), ""),
        fixed(in_twos, Some(to_all_others())),
    )
    .unwrap();
    assert_eq!(get(&outcome, "flows_unfinished"), 1.0);
    assert!(
        outcome.notes.iter().any(|note| note.contains("circle")),
        "{:?}",
        outcome.notes
    );
}

#[test]
fn a_wrong_via_fails_the_run_with_the_cause() {
    let list = ListFile::new("start_us,source,destination,bytes\n100,0,5,3000\n");
    for (via, cause) in [
        (
            json!([[2], [3]]),
            "has 2 lists, but needs one for each of the 8 sources",
        ),
        (
            json!([[], [1], [], [], [], [], [], []]),
            "lists node 1 for source 1 itself",
        ),
        (
            json!([[8], [], [], [], [], [], [], []]),
            "the last node is 7",
        ),
    ] {
        let error = play(&scenario(&list.keys(), ""), fixed(ring(), Some(via))).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Addanki et al. (2025) report these two shares, which are (F − N + 1)/F.
#[test]
fn vermilion_carries_its_authors_share_of_a_saturating_permutation() {
    for (slots, share) in [(48, 0.6875), (32, 0.53125)] {
        let scenario = format!(
            "network = {{ slots_per_frame = {slots}, packing = 'one-packet' }}\ncontrol.demand = 'backlog'\n\
             traffic = {{ load = 1.2, destinations = 'permutation' }}\nrun.duration = '48 ms'"
        );
        assert_near(
            get(&run_with(&scenario, "vermilion", json!({})), "throughput"),
            share,
            1e-9,
        );
    }
}
