//! Replications added until the intervals are narrow enough.

use std::fs;

use aapn_study::Options;

use crate::lab::{Lab, TINY, assert_refused};

const SETS: [&str; 3] = [
    "traffic.load=[0.02, 0.4]",
    "run.precision=0.02",
    "run.max_replications=400",
];

#[test]
fn each_point_gets_what_it_needs_and_its_schedulers_stay_paired() {
    let (results, _) = Lab::new().run("out", &SETS);
    let delay = results.metric("mean_delay_ms").unwrap();
    for estimate in results
        .summary()
        .iter()
        .map(|row| row.metrics[delay].unwrap())
    {
        assert!(
            estimate.ci95.unwrap() <= 0.02 * estimate.mean,
            "{estimate:?}"
        );
    }
    let counts: Vec<_> = results
        .summary()
        .iter()
        .map(|row| row.replications)
        .collect();
    assert!(
        counts[0] == counts[1] && counts[2] == counts[3],
        "{counts:?}"
    );
    assert!(
        counts[0] != counts[2] && counts.iter().all(|count| (4..400).contains(count)),
        "{counts:?}"
    );
}

#[test]
fn threads_interruptions_and_spare_runs_change_no_count() {
    let lab = Lab::new();
    lab.run("clean", &SETS);
    let mut study = lab
        .plan(TINY, &SETS)
        .unwrap()
        .open(lab.path("out"), &Options::default())
        .unwrap();
    study
        .execute(Some(3), &Default::default(), &|_| {})
        .unwrap();
    study.finish().unwrap();
    assert_eq!(lab.read("out/runs.csv"), lab.read("clean/runs.csv"));

    let journal = lab.read("out/journal.jsonl");
    fs::write(lab.path("out/journal.jsonl"), &journal[..journal.len() / 3]).unwrap();
    lab.run("out", &SETS);
    assert_eq!(lab.read("out/runs.csv"), lab.read("clean/runs.csv"));

    lab.run("out", &[SETS[0], "run.replications=60"]);
    lab.run("out", &SETS);
    assert_eq!(lab.read("out/runs.csv"), lab.read("clean/runs.csv"));
}

#[test]
fn the_cap_ends_it_with_a_note() {
    let (results, _) = Lab::new().run("out", &["run.precision=0.00001", "run.max_replications=7"]);
    assert_eq!(results.runs().len(), 2 * 7);
    assert!(
        results
            .notes()
            .iter()
            .any(|note| note.contains("max_replications"))
    );
}

#[test]
fn under_bursts_it_stops_on_the_widened_interval() {
    let sets = [
        "traffic.model=on-off",
        "run.precision=0.9",
        "run.max_replications=400",
    ];
    let (results, _) = Lab::new().run("out", &sets);
    for row in results.summary() {
        let delay = row.metrics[0].unwrap();
        assert!(
            delay.ci95.unwrap() <= 0.9 * delay.mean && delay.count < 400,
            "{delay:?}"
        );
    }
}

#[test]
fn it_never_stops_on_an_interval_that_is_withheld() {
    let lab = Lab::new();
    let sets = [
        "run.precision=0.5",
        "run.precision_metric=loss_pct",
        "run.max_replications=7",
    ];
    assert_eq!(lab.run("out", &sets).0.runs().len(), 2 * 7);
    let sets = [
        sets[0],
        "run.precision_metric=p50_delay_ms",
        "traffic.model=on-off",
    ];
    assert_refused(
        lab.plan(TINY, &sets),
        &["run.precision_metric", "no interval"],
    );
}
