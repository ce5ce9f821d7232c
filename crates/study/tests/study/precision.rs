//! Replications added until the intervals are narrow enough.

use std::fs;

use aapn_study::Options;

use crate::lab::{Lab, TINY};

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
fn stopping_on_a_few_runs_of_heavy_tails_or_of_no_loss_gets_a_note() {
    let is_noted = |set| {
        let (results, _) = Lab::new().run("out", &["run.precision=0.5", set]);
        results
            .notes()
            .iter()
            .any(|it| it.contains("less precise than it looks"))
    };
    let sets = [
        "traffic.model=on-off",
        "run.precision_metric=loss_pct",
        "traffic.model=poisson",
    ];
    assert_eq!(sets.map(is_noted), [true, true, false]);
}
