//! What moves to another star when a link fails.

use crate::rig::{ListFile, assert_near, builtin, get, play, run};

/// The relays, or the destination's own queue, hold packets when the link fails on either star.
#[test]
fn what_waits_on_the_way_moves_to_another_star_too() {
    let list = ListFile::new("start,source,destination,bytes\n0,0,1,600000\n0,2,1,600000\n");
    for star in 0..2 {
        let scenario = format!(
            "network = {{ nodes = 4, stars = 2, link_rate = '8 Gb/s', slot = '1 us', propagation_delay = '1 us', \
             failure = [{{ node = 1, star = {star}, from = '150 us' }}, {{ node = 1, star = {}, from = '0 s', to = '100 us' }}] }}\n\
             traffic = {{ {}, packet_size = '1000 B' }}",
            1 - star,
            list.keys()
        );
        for name in ["vlb", "rotorlb", "output-queued"] {
            let outcome = run(&scenario, name);
            assert_eq!(get(&outcome, "packets_sent"), 1_200.0, "{name}");
            assert_eq!(get(&outcome, "stalled"), 0.0, "{name}");
        }
    }
}

/// The packet takes eight slots, and both stars fail while it is leaving.
#[test]
fn bits_that_are_sent_again_count_once() {
    let list = ListFile::new("start,source,destination,bytes\n0,0,1,9000\n");
    let scenario = format!(
        "network = {{ nodes = 2, stars = 2, link_rate = '1 Gb/s', propagation_delay = '0 s', slot = '10 us', slots_per_frame = 2, \
         failure = [{{ star = 0, from = '50 us', to = '60 us' }}, {{ star = 1, from = '100 us' }}] }}\n\
         traffic = {{ {}, packet_size = '9000 B' }}",
        list.keys()
    );
    for name in ["fma2", "rotor", "ideal", "output-queued"] {
        let outcome = run(&scenario, name);
        assert!(get(&outcome, "mean_fct_ms") > 0.1, "{name} began again");
        let offered = get(&outcome, "offered_load");
        assert_near(get(&outcome, "throughput"), offered, 1e-12);
    }
}

#[test]
fn one_more_part_changes_no_star_to_which_a_flow_fails_over() {
    let scenario = |other: &str| {
        format!(
            "network = {{ nodes = 6, stars = 3, propagation_delay = '1 us', slot = '5 us', slots_per_frame = 4, failure = [{{ star = 0, from = '300 us' }}] }}\n\
             run = {{ warmup = '0.1 ms', duration = '1 ms' }}\n{other}\n\
             traffic.parts.web = {{ model = 'flows', sizes = '50 kB', nodes = [0, 1, 2], load = 0.3 }}"
        )
    };
    let other = "traffic.parts.more = { model = 'flows', sizes = '50 kB', nodes = [3, 4, 5] }";
    for name in ["packet-switch", "rotor"] {
        let time = |other| {
            let outcome = play(&scenario(other), builtin(name)).unwrap();
            get(&outcome, "web.mean_fct_ms")
        };
        assert_near(time(other), time(""), 1e-6);
    }
}
