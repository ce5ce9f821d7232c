//! How long the backlog takes to recover from a surge or a failure.

use crate::rig::{ListFile, assert_near, get, record, run};

const NETWORK: &str = "[network]\nnodes = 4\nlink_rate = '1 Gb/s'\npropagation_delay = '1 ms'\n";

/// Node 0 sends 1.5 times its link's rate from 30 to 130 ms.
fn surge(load: f64, duration: &str) -> String {
    let factor = 1.5 / load;
    format!(
        "traffic = {{ load = {load}, surge = [{{ node = 0, from = '30 ms', to = '130 ms', factor = {factor} }}] }}
        run = {{ warmup = '10 ms', duration = '{duration}' }}
        {NETWORK}buffer_packets = 1000000\nslot = '100 us'\nslots_per_frame = 10"
    )
}

#[test]
fn after_a_surge_it_is_the_backlog_over_the_spare_rate() {
    // A busy slot has room for 100 mean packets, and ends about one short.
    let rate = 0.99;
    for load in [0.25, 0.5] {
        let outcome = run(&surge(load, "240 ms"), "ideal");
        let backlog_ms = (1.5 - rate) * 100.0;
        assert_near(
            get(&outcome, "recovery_ms"),
            backlog_ms / (rate - load),
            0.05,
        );
        assert!(!outcome.is_recovering);
    }
}

#[test]
fn a_run_that_ends_too_soon_gives_a_lower_bound_or_nothing() {
    let cut_short = run(&surge(0.25, "150 ms"), "ideal");
    assert!(cut_short.is_recovering);
    assert_eq!(cut_short.metric("recovery_ms"), Some(30.0));
    assert_eq!(
        run(&surge(0.25, "50 ms"), "ideal").metric("recovery_ms"),
        None
    );
}

#[test]
fn it_counts_from_the_last_repair_as_the_recorded_backlog_shows() {
    let scenario = format!(
        "traffic.load = 0.3\nrun = {{ warmup = '10 ms', duration = '90 ms' }}
        {NETWORK}failure = [{{ node = 1, from = '25.5 ms', to = '30 ms' }}, {{ node = 2, from = '35 ms', to = '42.5 ms' }}]"
    );
    let outcome = record(&scenario, "fma2");
    let frames = outcome.recording.frames.iter();
    let backlogs = Vec::from_iter(frames.map(|frame| frame.backlog_slots));
    let old_level = backlogs[5..25].iter().copied().fold(0.0, f64::max);
    let recovered = (42..).find(|&frame| backlogs[frame] <= old_level).unwrap();
    assert!(recovered > 44);
    assert_near(
        get(&outcome, "recovery_ms"),
        recovered as f64 + 1.0 - 42.5,
        1e-9,
    );
}

#[test]
fn a_fluid_is_watched_in_frames_that_would_be_passed_over() {
    // The first flow has 160 ms left 20 frames before the failure. With the second there are 220 ms at the repair.
    let list =
        ListFile::new("start_ms,source,destination,bytes\n0,0,1,25000000\n65,0,1,10000000\n");
    let scenario = format!(
        "traffic = {{ {} }}\n{NETWORK}slot = '10 us'\nslots_per_frame = 100
        failure = [{{ node = 1, from = '60 ms', to = '70 ms' }}]",
        list.keys()
    );
    let recovery = get(&run(&scenario, "packet-switch"), "recovery_ms");
    assert_near(recovery, 220.0 - 160.0, 0.04);
    assert_eq!(
        recovery,
        get(&record(&scenario, "packet-switch"), "recovery_ms")
    );
}
