//! `feedback` in its mode for jobs, against bounds.

use serde_json::json;

use crate::flows::{RACKS, collective, list};
use crate::rig::{builtin, get, model, outcomes, replication, run_with};

#[test]
fn a_short_flow_waits_only_for_the_control_loop() {
    // Long flows hold both its ports, and in the second case share its queue too, where the shortest goes first.
    for rival in ["0,3,2,9000000", "0,3,0,9000000"] {
        let (_file, traffic) = list(&format!(
            "start_us,source,destination,bytes\n0,1,0,8000000\n0,2,0,9000000\n{rival}\n201,3,0,96000\n"
        ));
        let mut replication = replication(0, &["feedback", "fma2"]);
        replication.schedulers[0]
            .1
            .insert("mode".into(), "jobs".into());
        replication.record.flows = true;
        let runs = outcomes(&model(&format!("{RACKS}{traffic}")), &replication);
        let [ours, fma2] = [0, 1].map(|at| {
            let flows = &runs[at].recording.flows;
            flows.iter().find(|it| it.bytes == 96_000).unwrap().fct_ms
        });
        // It is reported at 210 µs, and granted from 224 on. It needs eight slots, and flies for two.
        let least = (224.0 - 201.0 + 8.0 + 2.0) / 1e3;
        assert!((ours - least).abs() < 1e-9 && ours < fma2, "{ours} {fma2}");
    }
}

#[test]
fn collectives_take_little_more_than_their_bound() {
    for network in ["", ", wavelengths = 2", ", reconfiguration_time = '1.5 us'"] {
        for pattern in ["all-to-all", "incast", "ring-all-reduce", "permutation"] {
            let scenario = collective(pattern, "")
                .replace(" }", &format!("{network} }}"))
                .replace("960 kB", "19.2 MB");
            let outcome = run_with(&scenario, "feedback", json!({ "mode": "jobs" }));
            let slowdown = get(&outcome, "mean_job_slowdown");
            assert!((1.0..1.06).contains(&slowdown), "{scenario}: {slowdown}");
            assert_eq!(get(&outcome, "flows_unfinished"), 0.0);
        }
    }
}

#[test]
fn no_flow_starves_behind_a_stream_of_short_ones() {
    let short = (0..5000).map(|at| format!("{},1,0,12000\n", at));
    let (_file, traffic) = list(&format!(
        "start_us,source,destination,bytes\n0,2,0,600000\n{}",
        String::from_iter(short)
    ));
    let long_flow_ms = |options: serde_json::Value| {
        let mut replication = replication(0, &["feedback"]);
        replication.schedulers[0].1 = serde_json::from_value(options).unwrap();
        replication.record.flows = true;
        let outcome = outcomes(&model(&format!("{RACKS}{traffic}")), &replication).remove(0);
        let mut flows = outcome.recording.flows.iter();
        flows.find(|flow| flow.source == 2).unwrap().fct_ms
    };
    // The short ones alone fill the receiver's link for 5 ms.
    assert!(long_flow_ms(json!({})) < 5.0);
    assert!(long_flow_ms(json!({ "without": "ageing" })) > 5.0);
}

#[test]
fn the_other_modes_options_are_refused() {
    let (entry, mut options) = builtin("feedback");
    options.extend([("mode".into(), "jobs".into()), ("drain".into(), json!(0.5))]);
    let error = model("").check_scheduler(&entry, &options).unwrap_err();
    assert!(
        error
            .message
            .contains("`drain` of `feedback` has no effect")
    );
}
