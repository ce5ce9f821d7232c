//! Traffic that has parts, and priorities among them.

use crate::rig::{ListFile, assert_near, builtin, get, play, run};

/// Cobham's formula for a server that takes one slot and starts only on a slot's border. A packet
/// waits out the slot in which it arrives, which takes half of one, and then rides one.
#[test]
fn two_priorities_meet_the_slotted_md1_formulas() {
    let [high, low] = [0.3, 0.5];
    let scenario = format!(
        "network = {{ nodes = 4, packing = 'one-packet', slot = '1 ms', slots_per_frame = 10 }}\n\
         traffic.parts = {{ low = {{ load = {low}, priority = 7 }}, high = {{ load = {high}, priority = -2 }} }}\n\
         run = {{ warmup = '1 s', duration = '1000 s' }}"
    );
    let outcome = run(&scenario, "ideal");
    assert_near(
        get(&outcome, "high.mean_delay_ms"),
        1.0 + 0.5 / (1.0 - high),
        0.005,
    );
    assert_near(
        get(&outcome, "low.mean_delay_ms"),
        1.0 + 0.5 / (1.0 - high) / (1.0 - high - low),
        0.02,
    );
    assert_near(
        get(&outcome, "mean_delay_ms"),
        1.0 + 0.5 / (1.0 - high - low),
        0.02,
    );
}

#[test]
fn the_counts_of_the_parts_add_up_and_one_more_part_changes_no_others_traffic() {
    for (model, counts) in [
        (
            "model = 'on-off'",
            &[
                "packets_offered",
                "packets_sent",
                "packets_dropped",
                "packets_queued",
            ][..],
        ),
        (
            "model = 'flows', sizes = '30 kB'",
            &[
                "packets_offered",
                "packets_sent",
                "flows_started",
                "flows_unfinished",
            ][..],
        ),
    ] {
        let scenario = |parts: &str| {
            format!(
                "network = {{ nodes = 4, link_rate = '1 Gb/s', propagation_delay = '1 ms' }}\n\
                 traffic.parts = {{ {parts} }}\nrun = {{ warmup = '10 ms', duration = '50 ms' }}"
            )
        };
        let alone = run(&scenario(&format!("b = {{ {model} }}")), "fma2");
        let both = run(
            &scenario(&format!(
                "a = {{ {model}, load = 0.9, nodes = [3, 1] }}, b = {{ {model} }}"
            )),
            "fma2",
        );
        for count in counts {
            let of = |part| get(&both, &format!("{part}.{count}"));
            assert_eq!(of("a") + of("b"), get(&both, count), "{count}");
        }
        for metric in ["b.packets_offered", "b.offered_load"] {
            assert_eq!(get(&alone, metric), get(&both, metric));
        }
        assert!(get(&both, "b.mean_delay_ms") > get(&alone, "b.mean_delay_ms"));
    }
}

#[test]
fn a_part_has_its_load_on_its_own_nodes_and_sends_nothing_elsewhere() {
    let scenario = "network = { nodes = 8, link_rate = '1 Gb/s' }\ntraffic.parts.few = { load = 0.6, nodes = [6, 1] }";
    let outcome = crate::rig::record(scenario, "ideal");
    assert_near(get(&outcome, "few.offered_load"), 0.6, 0.01);
    assert_near(get(&outcome, "offered_load"), 0.6 * 2.0 / 8.0, 0.01);
    let busy = outcome
        .recording
        .pairs
        .iter()
        .filter(|pair| pair.packets_offered > 0);
    assert!(
        busy.map(|pair| (pair.source, pair.destination))
            .eq([(1, 6), (6, 1)])
    );
}

/// A megabyte takes a millisecond.
#[test]
fn a_listed_part_starts_after_the_warm_up_and_its_priority_shields_it() {
    let list = ListFile::new("start_us,source,destination,bytes\n0,0,1,1000000\n");
    let scenario = |priority: i64| {
        format!(
            "network = {{ nodes = 2, link_rate = '8 Gb/s', propagation_delay = '0 s', slot = '10 us' }}\n\
             traffic.parts.web = {{ model = 'flows', sizes = '100 kB', load = 0.9 }}\n\
             traffic.parts.job = {{ {}, nodes = [1, 0], start = '3 ms', priority = {priority} }}\n\
             run = {{ warmup = '20 ms', duration = '20 ms' }}",
            list.keys()
        )
    };
    let flow = |priority| {
        let flows = play(&scenario(priority), builtin("packet-switch"))
            .unwrap()
            .recording
            .flows;
        flows
            .into_iter()
            .find(|flow| flow.part.as_deref() == Some("job"))
            .unwrap()
    };
    let first = flow(-1);
    assert_eq!((first.source, first.start_ms), (1, Some(23.0)));
    assert_near(first.fct_ms, 1.0, 1e-6);
    assert!(flow(0).fct_ms > 1.5 && flow(1).fct_ms > flow(0).fct_ms);
}
