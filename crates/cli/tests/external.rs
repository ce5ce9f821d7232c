//! `--external`: programs that behave, and every way in which one may not.
#![cfg(unix)]

use std::process::Command;

use crate::program::Desk;
use crate::run::{desk, signal, start, wait_until};

const IDLE: &str = r#"{"allocation": [[0,0,0,0],[0,0,0,0],[0,0,0,0],[0,0,0,0]]}"#;
const RUN: [&str; 3] = ["run", "tiny.toml", "--external=mine=sh mine.sh"];

/// A scheduler that grants nothing for two frames, says so, and then does `then` for each frame.
fn script(then: &str) -> String {
    format!(
        "read setup\nfor n in 1 2; do read frame; echo '{IDLE}'; done\necho last words >&2\nwhile read frame; do\n{then}\ndone\n"
    )
}

/// The metrics of a scheduler's rows.
fn figures(desk: &Desk, label: &str) -> Vec<String> {
    let runs = desk.read("out/tiny/runs.csv");
    runs.lines()
        .filter_map(|line| Some(line.strip_prefix(label)?.strip_prefix(',')?.to_owned()))
        .collect()
}

#[track_caller]
fn assert_fails_alone(then: &str, flags: &[&str], cause: &str) {
    let desk = desk();
    desk.write("mine.sh", script(then));
    let message = desk.expect(1, &[&RUN, flags].concat()).stderr;
    // The lag is 2 frames, so the first to be scheduled is frame 3.
    for part in [
        "scheduler=mine, replication=1: frame 5: ",
        cause,
        "    last words",
        "2 of 6 runs failed",
    ] {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
    assert!(
        desk.read("out/tiny/stderr/2-mine-point0-replication1-star0.log")
            .starts_with("last words\n")
    );
    assert!(desk.path("out/tiny/report.html").exists());
    desk.expect(0, &["run", "tiny.toml", "--out=clean", "--shard=1/1"]);
    assert_eq!(desk.read("out/tiny/runs.csv"), desk.read("clean/runs.csv"));
}

#[test]
fn a_crash() {
    assert_fails_alone("exit 3", &[], "ended without an answer (exit status: 3)");
    assert_fails_alone("sleep 600 & kill -s KILL $$", &[], "signal: 9");
}

#[test]
fn a_hang() {
    assert_fails_alone("sleep 600", &["--time-limit=2s"], "no answer within 2s");
}

#[test]
fn a_program_that_never_answers_is_started_once() {
    let desk = desk();
    desk.write("mine.sh", "echo \"$PYTHONUNBUFFERED\" >>starts; sleep 600");
    let flags = ["--time-limit=1s", "--jobs=1"];
    let message = desk.expect(1, &[&RUN[..], &flags].concat()).stderr;
    for part in ["without ever answering", "2 of 6 runs failed"] {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
    assert_eq!(desk.read("starts"), "1\n");
}

#[test]
fn rubbish() {
    assert_fails_alone(
        "echo starting up",
        &[],
        "printed \"starting up\", which is not JSON",
    );
    assert_fails_alone(
        "echo '{\"ready\": true}'",
        &[],
        "an answer is {\"allocation\"",
    );
    assert_fails_alone(
        &format!("echo '{}'", IDLE.replacen("0,0", "0,1.5", 1)),
        &[],
        "whole numbers",
    );
}

#[test]
fn an_endless_line() {
    assert_fails_alone("yes | tr -d '\\n'", &[], "answer is longer than");
}

#[test]
fn two_answers_to_one_frame() {
    assert_fails_alone(
        &format!("printf '%s\\n' '{IDLE}' '{IDLE}' >twice.$$; cat twice.$$"),
        &[],
        "more than once",
    );
}

#[test]
fn a_conflict() {
    let answer = r#"{"configurations": [{"wavelength": 0, "slots": 20, "destinations": [2, 2, null, null]}]}"#;
    assert_fails_alone(
        &format!("echo '{answer}'"),
        &[],
        "sources 0 and 1 both send to destination 2",
    );
}

#[test]
fn an_oversized_schedule() {
    assert_fails_alone(
        &format!("echo '{}'", IDLE.replacen("0,0", "0,21", 1)),
        &[],
        "21 slots, but a frame has 20",
    );
    let answer = r#"{"configurations": [{"wavelength": 0, "slots": 21, "destinations": [1, 0, null, null]}]}"#;
    assert_fails_alone(&format!("echo '{answer}'"), &[], "add up to 21 slots");
}

#[test]
fn the_messages_are_those_of_the_protocol_and_the_input_closes_at_the_end() {
    let desk = desk();
    let floats = IDLE.replace('0', "0.0");
    desk.write("mine.sh", format!("read -r m; echo \"$m\" >&2\nwhile read -r m; do echo \"$m\" >&2; echo '{floats}'; done\necho bye; echo closed >&2"));
    desk.write(
        "tiny.toml",
        desk.read("tiny.toml")
            .replace("\"mcs\"", "{ name = '../x', gain = 0.1 }"),
    );
    let sets = [
        "--set=network.stars=2",
        "--set=sweep.schedulers.../x.mode=[a, b]",
    ];
    desk.expect(
        0,
        &[
            &["run", "tiny.toml", "--external=../x=sh mine.sh"],
            &sets[..],
        ]
        .concat(),
    );
    let log = desk.read("out/tiny/stderr/1-___x-point1-replication0-star1.log");
    let lines: Vec<_> = log.lines().collect();
    let [mut setup, frame] =
        [0, 1].map(|at| serde_json::from_str::<serde_json::Value>(lines[at]).unwrap());
    assert!(setup["seed"].take().is_u64());
    let expected = serde_json::json!({
        "protocol": 1, "nodes": 4, "slots": 20, "wavelengths": 1, "lag_frames": 2, "star": 1,
        "reconfiguration_slots": 0.0, "seed": null, "options": { "gain": 0.1, "mode": "b" },
    });
    assert_eq!(setup, expected);
    assert_eq!(
        frame.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["frame", "demand", "arrivals", "backlog"]
    );
    assert_eq!(
        (&frame["frame"], lines.last()),
        (&3.into(), Some(&"closed"))
    );
}

#[test]
fn an_edited_scheduler_runs_again() {
    let desk = desk();
    // The edit is in a second file, which nothing but running it can know of.
    desk.write("mine.sh", ". ./logic.sh");
    desk.write("logic.sh", script(&format!("echo '{IDLE}'")));
    desk.expect(0, &RUN);
    let before = figures(&desk, "mine");
    desk.write(
        "logic.sh",
        script(&format!("echo '{}'", IDLE.replacen("0,0", "0,20", 1))),
    );
    assert!(desk.expect(0, &RUN).stderr.contains("simulated 2 runs"));
    assert!(
        before.len() == 2 && figures(&desk, "mine").len() == 2 && figures(&desk, "mine") != before
    );
    desk.write("logic.sh", "exit 1");
    desk.expect(1, &RUN);
    assert_eq!(figures(&desk, "mine"), [""; 0]);
}

fn is_alive(pid: &str) -> bool {
    match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        // A container may have nobody to reap an orphan.
        Ok(status) => !status.contains(") Z "),
        Err(_) => Command::new("sh")
            .args(["-c", &format!("kill -0 {pid}")])
            .output()
            .unwrap()
            .status
            .success(),
    }
}

#[test]
fn no_child_or_grandchild_outlives_the_program() {
    for (name, status) in [("KILL", None), ("INT", Some(130)), ("TERM", Some(130))] {
        let desk = desk();
        desk.write(
            "mine.sh",
            "trap '' INT TERM HUP\nsleep 600 &\necho $$ $! >new; mv new pids\nwait",
        );
        let mut child = start(
            &desk,
            &[&RUN[..], &["--jobs=1", "--time-limit=10min"]].concat(),
        );
        wait_until(|| desk.path("pids").exists());
        let pids = desk.read("pids");
        assert!(pids.split_whitespace().all(is_alive));
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), status);
        wait_until(|| !pids.split_whitespace().any(is_alive));
        assert!(!desk.read("out/tiny/journal.jsonl").contains("failed"));
    }
}

#[test_with::executable(python3)]
#[test]
fn the_python_examples_run_and_fma2s_allocation_gives_fma2s_figures() {
    let desk = desk();
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/external");
    let twin = format!(
        "--external=twin=python3 '{examples}/fma2.py' '{}'",
        env!("CARGO_BIN_EXE_aapn")
    );
    let mine = format!("--external=mine=python3 '{examples}/proportional.py'");
    desk.expect(
        0,
        &[
            "run",
            "tiny.toml",
            &twin,
            &mine,
            "--time-limit=1min",
            "--set=traffic.model=on-off",
        ],
    );
    assert_eq!(figures(&desk, "twin"), figures(&desk, "fma2"));
    assert!(figures(&desk, "mine").len() == 2 && figures(&desk, "mine") != figures(&desk, "fma2"));
}

#[test]
fn shards_of_a_program_with_other_arguments_are_not_merged() {
    let desk = desk();
    desk.write("mine.sh", script(&format!("echo '{IDLE}'")));
    for (shard, argument) in [("1", 0), ("2", 5)] {
        let flags = [
            format!("--external=mine=sh mine.sh {argument}"),
            format!("--shard={shard}/2"),
        ];
        desk.expect(
            0,
            &["run", "tiny.toml", &flags[0], &flags[1], "--out", shard],
        );
    }
    let said = desk.expect(2, &["merge", "1", "2", "--out=all"]).stderr;
    assert!(said.contains("`mine` ran with"), "{said}");
}

#[test]
fn a_second_answer_fails_the_run_however_late_it_comes() {
    let desk = desk();
    desk.write(
        "mine.sh",
        script(&format!("echo '{IDLE}'")) + &format!("echo '{IDLE}'"),
    );
    assert!(
        desk.expect(1, &RUN)
            .stderr
            .contains("answered more than once")
    );
}

#[test]
fn a_windows_path_keeps_its_backslashes() {
    let desk = desk();
    desk.write(r"tools\my one.sh", script(&format!("echo '{IDLE}'")));
    desk.expect(
        0,
        &["run", "tiny.toml", r"--external=mine=sh tools\my\ one.sh"],
    );
}

#[test]
fn protocol_2_sends_lists_and_flows_and_either_takes_an_order_and_a_repeat() {
    let desk = Desk::new();
    desk.write(
        "flows.csv",
        "start,source,destination,bytes,job\n0,0,2,5000000,big\n",
    );
    let answer = r#"{"allocation": [[0,0,2],[0,0,0],[0,0,0]], "order": [0], "repeat": 1e6}"#;
    desk.write(
        "mine.sh",
        format!("read setup\necho $setup > seen\nwhile read frame; do echo $frame >> seen; echo '{answer}'; done\n"),
    );
    let scenario = "schedulers = ['mine']\nnetwork = { slot = '10 us', slots_per_frame = 2, propagation_delay = '1 us' }\n\
        traffic = { model = 'flows', file = 'flows.csv', packet_size = '1250 B' }\nrun.replications = 1";
    let messages = |protocol: &str| {
        desk.run(
            0,
            scenario,
            &[
                "--external=mine=sh mine.sh",
                "--set",
                protocol,
                "--fresh",
                "--record=flows,jobs",
            ],
        );
        let lines = desk.read("seen");
        Vec::from_iter(
            lines
                .lines()
                .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()),
        )
    };
    let [setup, .., frame] = &messages("control.protocol=1")[..] else {
        panic!("it is asked")
    };
    assert!(setup["slot_bytes"].is_null() && frame["flows"].is_null());
    let [setup, .., frame] = &messages("schedulers.mine.control.protocol=2")[..] else {
        panic!("it is asked")
    };
    assert_eq!(
        (setup["protocol"].as_u64(), setup["slot_bytes"].as_f64()),
        (Some(2), Some(12_500.0))
    );
    assert_eq!(setup["self_traffic"], false);
    assert_eq!(frame["backlog"], serde_json::json!([[0, 2, 398.0]]));
    assert_eq!(frame["backlog_by_priority"]["0"], frame["backlog"]);
    assert_eq!(frame["flows"][0]["left"], 4_975_000);
    assert_eq!(frame["granted"], serde_json::json!([[0, 2, 2]]));
    assert_eq!(desk.column("out/s/flows.csv", "job"), ["big"]);
    assert_eq!(desk.column("out/s/jobs.csv", "bound_ms"), ["4.002"]);
}
