//! `--record`: what it keeps, and that it changes nothing else.

use std::collections::HashMap;

use aapn_study::{Options, merge};

use crate::lab::{Lab, TINY, assert_refused, options};

const SETS: [&str; 3] = [
    "schedulers=fma2,pim,ideal",
    "traffic.load=[0.4, 1.3]",
    "network.buffer_packets=200",
];

fn recording(what: &str) -> Options {
    options(|it| it.record = what.parse().unwrap())
}

/// A column's sum for each run, in the order of the runs.
fn sums(rows: &[HashMap<String, String>], column: &str) -> Vec<String> {
    let runs = rows.chunk_by(|a, b| {
        ["traffic.load", "scheduler", "replication"]
            .iter()
            .all(|&it| a[it] == b[it])
    });
    runs.map(|rows| {
        rows.iter()
            .map(|row| row[column].parse::<u64>().unwrap())
            .sum::<u64>()
            .to_string()
    })
    .collect()
}

#[test]
fn recording_changes_no_row_and_the_pairs_add_up_to_each() {
    let lab = Lab::new();
    lab.run("plain", &SETS);
    lab.execute(
        &lab.plan(TINY, &SETS).unwrap(),
        "out",
        &recording("frames,pairs"),
    )
    .unwrap();
    assert_eq!(lab.read("out/runs.csv"), lab.read("plain/runs.csv"));
    let pairs = lab.rows("out/pairs.csv");
    assert_eq!(pairs.len(), 18 * 4 * 3);
    for column in [
        "packets_offered",
        "packets_sent",
        "packets_dropped",
        "packets_queued",
    ] {
        assert_eq!(
            sums(&pairs, column),
            lab.column("out/runs.csv", column),
            "{column}"
        );
        assert!(pairs.iter().any(|row| row[column] != "0"), "{column}");
    }
    assert!(!lab.path("plain/pairs.csv").exists());
}

#[test]
fn recording_later_repeats_only_the_chosen_runs_and_keeps_the_rest() {
    let lab = Lab::new();
    lab.run("out", &SETS);
    let runs = lab.read("out/runs.csv");
    let plan = lab.plan(TINY, &SETS).unwrap();
    let record = |what: &str| {
        let mut options = recording(what);
        options.command = Some("a closer look".into());
        options.only = vec!["traffic.load=0.4".into(), "replication=1".into()];
        lab.execute(&plan, "out", &options).unwrap()
    };
    assert_eq!(
        [
            record("frames").1,
            record("frames").1,
            record("pairs").1,
            record("frames,pairs").1
        ],
        [3, 0, 3, 0]
    );
    assert_eq!(lab.read("out/runs.csv"), runs);
    assert_eq!(record("pairs").0.command(), "aapn run scenario.toml");
    let (results, _) = lab.run("out", &SETS);
    let fma2 = results.runs_of(0, 0);
    assert!(results.recording(&fma2[0]).unwrap().is_none());
    let recording = results.recording(&fma2[1]).unwrap().unwrap();
    assert!(recording.pairs.len() == 12 && recording.frames.len() >= 20);
    assert!(
        lab.column("out/frames.csv", "replication")
            .iter()
            .all(|it| it == "1")
    );
}

#[test]
fn recordings_are_merged() {
    let lab = Lab::new();
    let plan = lab.plan(TINY, &SETS).unwrap();
    lab.execute(&plan, "whole", &recording("frames,pairs"))
        .unwrap();
    for (out, shard) in [("a", "1/2"), ("b", "2/2")] {
        let mut options = recording("frames,pairs");
        options.shard = shard.parse().ok();
        lab.execute(&plan, out, &options).unwrap();
    }
    merge(&[lab.path("a"), lab.path("b")], &lab.path("merged")).unwrap();
    for table in ["frames", "pairs", "frame_pairs"] {
        assert_eq!(
            lab.read(&format!("merged/{table}.csv")),
            lab.read(&format!("whole/{table}.csv"))
        );
    }
}

#[test]
fn a_recording_past_the_limit_is_refused_with_its_size_before_anything_is_written() {
    let lab = Lab::new();
    let plan = lab
        .plan("schedulers = ['fma2']", &["run.duration=100 s"])
        .unwrap();
    assert_refused(
        plan.open(lab.path("out"), &recording("frames,pairs")),
        &["GB", "limit", "--only"],
    );
    assert!(!lab.path("out").exists());
    let refusal = "frames,pears".parse::<aapn_study::Record>().unwrap_err();
    assert!(refusal.contains("did you mean `pairs`"), "{refusal}");
}
