//! What a user's scheduler may read in a frame, and say beside its schedule.

use std::sync::mpsc::channel;

use aapn_scheduler::{Answer, Error};
use serde_json::json;

use crate::rig::{ListFile, answer, play, scheduler};

/// A slot carries one packet, a frame has two, and the lag is one frame. The cold start's stand-in, which has
/// frames 0 and 1, connects node 0 to node 3 in slot 2 alone.
fn scenario(list: &ListFile) -> String {
    format!(
        "network = {{ nodes = 4, link_rate = '8 Gb/s', slot = '1 us', slots_per_frame = 2, propagation_delay = '1 us' }}\n\
         traffic = {{ {}, packet_size = '1000 B' }}\nrun.start = 'cold'",
        list.keys()
    )
}

fn to_node_3(more: serde_json::Value) -> Result<Answer, Error> {
    let mut written = more;
    written["configurations"] = json!([{ "slots": 2, "destinations": [3, null, null, null] }]);
    Ok(answer(written))
}

const FLOWS: &str =
    "start_us,source,destination,bytes,job\n0,0,3,4000,a\n0.5,0,3,3000,b\n1,0,3,2000,\n";

#[test]
fn a_frame_has_the_waiting_flows_and_the_slots_granted_since() {
    let (sender, seen) = channel();
    let mine = scheduler(move |frame| {
        sender
            .send((frame.flows(), frame.granted()[(0, 3)]))
            .unwrap();
        to_node_3(json!({}))
    });
    play(&scenario(&ListFile::new(FLOWS)), mine).unwrap();
    let (first, granted) = seen.recv().unwrap();
    let rows = first
        .iter()
        .map(|flow| (flow.id, flow.bytes, flow.left, flow.age, flow.job));
    assert!(rows.eq([
        (0, 4_000, 4_000, 2.0, 0),
        (1, 3_000, 3_000, 1.5, 1),
        (2, 2_000, 2_000, 1.0, 4)
    ]));
    assert_eq!(granted, 1);
    let (second, granted) = seen.recv().unwrap();
    assert!(
        second
            .iter()
            .map(|flow| flow.left)
            .eq([3_000, 3_000, 2_000])
    );
    assert_eq!(granted, 2);
}

#[test]
fn an_order_puts_its_jobs_first_and_the_others_last() {
    let times = |order: serde_json::Value| {
        let mine = scheduler(move |_| to_node_3(json!({ "order": order })));
        let flows = play(&scenario(&ListFile::new(FLOWS)), mine)
            .unwrap()
            .recording
            .flows;
        Vec::from_iter(
            flows
                .iter()
                .map(|flow| (1e3 * (flow.start_ms.unwrap() + flow.fct_ms)).round()),
        )
    };
    // The eight packets that the stand-in leaves go in slots 4 to 11, and fly for 2 µs.
    assert_eq!(times(json!([4, 1, 4])), [14.0, 11.0, 8.0]);
    assert_eq!(times(json!([0, 4])), [9.0, 14.0, 11.0]);
    assert_eq!(times(json!([])), [14.0, 13.0, 11.0]);
}

#[test]
fn a_schedule_is_repeated_until_a_flow_starts_or_leaves() {
    let list = ListFile::new("start_us,source,destination,bytes\n0,0,3,1000000\n501,0,3,1000\n");
    let asked = |repeat: u64| {
        let (sender, frames) = channel();
        let mine = scheduler(move |frame| {
            sender.send(frame.index).unwrap();
            to_node_3(json!({ "repeat": repeat }))
        });
        let outcome = play(&scenario(&list), mine).unwrap();
        (Vec::from_iter(frames.try_iter()), outcome.metrics)
    };
    let (frames, metrics) = asked(200);
    assert_eq!(frames, [2, 202, 252, 253, 453]);
    assert_eq!(metrics, asked(1).1);
}

#[test]
fn an_unknown_job_and_no_frames_to_repeat_fail_the_run_with_the_place() {
    for (more, cause) in [
        (
            json!({ "order": [1, 2] }),
            "frame 2: entry 1 of `order` names job 2",
        ),
        (json!({ "repeat": 0 }), "frame 2: `repeat` is 0"),
    ] {
        let mine = scheduler(move |_| to_node_3(more.clone()));
        let error = play(&scenario(&ListFile::new(FLOWS)), mine)
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}
