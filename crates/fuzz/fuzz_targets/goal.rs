//! GOAL programs, read and then played on a network that never queues.
#![no_main]

use aapn_sim_core::{Seed, Time};
use aapn_traffic::flow::{Completion, RunEnd};
use aapn_traffic::{Arrivals, Inputs, Links, Source, Traffic};
use serde_json::json;

/// The program's flows all complete and its job is finished, or else it reports a deadlock.
fn play(mut source: Box<dyn Source>) {
    let mut now = Time::ZERO;
    while source.flows_left() > 0 {
        now = source.next_arrival() + Time::from_picos(1);
        let mut arrivals = Arrivals::default();
        if source.advance(now, &mut arrivals).is_err() {
            return;
        }
        assert!(now < Time::NEVER, "flows are left, but nothing is due");
        for flow in arrivals.flows {
            let journey = Time::from_picos(1_000 * flow.bytes.min(1 << 30));
            source.completed(&Completion {
                flow,
                at: flow.start + journey,
                ideal_ms: journey.millis(),
            });
        }
    }
    let end = RunEnd {
        time: now,
        ideal_ms: &|_| 0.0,
    };
    let remainder = source.finish(&end, &mut |_| panic!("no flow is held back"));
    assert!(remainder.jobs[0].is_finished && remainder.jobs[0].slowdown() > 1.0 - 1e-9);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    // Only a program takes the key `eager`, so other lists are refused.
    let settings = json!({"model": "flows", "file": file.path(), "eager": "2000 B"});
    let settings = serde_json::from_value(settings).unwrap();
    let links = Links::new(16, f64::MAX, Time::from_micros(1));
    let seed = Seed::new(1, 0);
    let choice = aapn_traffic::Registry::builtin()
        .resolve(&settings)
        .unwrap();
    if let Ok(traffic) = Traffic::new(&choice, links, seed, &Inputs::default()) {
        play(traffic.start(seed).unwrap());
    }
});
