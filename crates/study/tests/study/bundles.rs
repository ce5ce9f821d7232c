//! However the bundles are handed out, the rows are the same.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use aapn_study::{Bundle, Done, Error, Options, Registries, Worker, merge};

use crate::lab::{Change, Lab, TINY, assert_refused, options};

const SWEEP: [&str; 2] = ["traffic.load=[0.2, 0.8, 0.5]", "schedulers=fma2,mcs,pim"];

fn shards(lab: &Lab, sets: &[&str], count: usize) -> Vec<std::path::PathBuf> {
    let plan = lab.plan(TINY, sets).unwrap();
    let run = |number| {
        let shard = format!("{number}/{count}").parse().ok();
        let (results, _) = lab
            .execute(
                &plan,
                &format!("shard{number}"),
                &options(|it| it.shard = shard),
            )
            .unwrap();
        results.dir().to_owned()
    };
    (1..=count).map(run).collect()
}

#[test]
fn threads_change_no_byte() {
    let lab = Lab::new();
    lab.run("one", &SWEEP);
    let mut study = lab
        .plan(TINY, &SWEEP)
        .unwrap()
        .open(lab.path("three"), &Options::default())
        .unwrap();
    study.execute(Some(3), &Arc::default(), &|_| {}).unwrap();
    study.finish().unwrap();
    for table in ["runs", "summary", "comparison"] {
        assert_eq!(
            lab.read(&format!("three/{table}.csv")),
            lab.read(&format!("one/{table}.csv"))
        );
    }
}

#[test]
fn one_job_slot_is_the_calling_thread() {
    static THREADS: Mutex<Vec<std::thread::ThreadId>> = Mutex::new(Vec::new());
    let mut lab = Lab::new();
    lab.register("mine", |_, _| {
        THREADS.lock().unwrap().push(std::thread::current().id());
        Ok(())
    });
    lab.run("out", &["schedulers=fma2,mine"]);
    let mut threads = THREADS.lock().unwrap();
    threads.dedup();
    assert_eq!(*threads, [std::thread::current().id()]);
}

#[test]
fn bundles_survive_serialisation_in_any_order_and_twice() {
    let lab = Lab::new();
    lab.run("local", &SWEEP);
    let mut study = lab
        .plan(TINY, &SWEEP)
        .unwrap()
        .open(lab.path("remote"), &Options::default())
        .unwrap();
    let bundles: Vec<_> = study
        .bundles()
        .iter()
        .map(|bundle| serde_json::to_string(bundle).unwrap())
        .collect();
    assert!(
        bundles[0].contains("0.8") && bundles[8].contains("\"load\":0.2"),
        "the longest come first"
    );
    let worker = Worker::new(Registries::builtin());
    for bundle in bundles.iter().rev().chain(&bundles[..2]) {
        let done = worker.run(
            &serde_json::from_str::<Bundle>(bundle).unwrap(),
            &Arc::default(),
        );
        let done: Done = serde_json::from_str(&serde_json::to_string(&done).unwrap()).unwrap();
        assert!(study.store(done).unwrap().is_empty());
    }
    assert!(study.bundles().is_empty());
    study.finish().unwrap();
    assert_eq!(lab.read("remote/runs.csv"), lab.read("local/runs.csv"));
}

#[test]
fn a_worker_of_another_version_fails_the_bundle() {
    let lab = Lab::new();
    let mut study = lab
        .plan(TINY, &[])
        .unwrap()
        .open(lab.path("out"), &Options::default())
        .unwrap();
    let mut bundle = serde_json::to_value(&study.bundles()[0]).unwrap();
    bundle["case"]["version"] = "0.0.1".into();
    let done = Worker::new(Registries::builtin())
        .run(&serde_json::from_value(bundle).unwrap(), &Arc::default());
    assert!(study.store(done).unwrap()[0].message.contains("0.0.1"));
}

#[test]
fn cancelling_keeps_finished_runs_and_fails_none() {
    let lab = Lab::new();
    let mut study = lab
        .plan(TINY, &SWEEP)
        .unwrap()
        .open(lab.path("out"), &Options::default())
        .unwrap();
    let cancel = Arc::new(AtomicBool::new(false));
    let ended = study.execute(Some(1), &cancel, &|progress| {
        cancel.store(progress.done >= 6, Ordering::Relaxed)
    });
    assert!(matches!(ended, Err(Error::Interrupted)));
    let results = study.finish().unwrap();
    assert_eq!((results.runs().len(), results.failures().len()), (6, 0));
    assert_eq!(lab.run("out", &SWEEP).1, 21);
}

#[test]
fn shards_are_even_and_merge_into_the_undisturbed_tables() {
    let lab = Lab::new();
    lab.run("whole", &SWEEP);
    let shards = shards(&lab, &SWEEP, 3);
    assert!((1..=3).all(|number| lab.rows(&format!("shard{number}/runs.csv")).len() == 9));
    assert!(
        merge(&shards, &lab.path("merged"))
            .unwrap()
            .missing()
            .is_empty()
    );
    merge(&shards, &shards[1]).unwrap();
    for name in ["runs.csv", "summary.csv", "comparison.csv", "scenario.toml"] {
        assert_eq!(
            lab.read(&format!("merged/{name}")),
            lab.read(&format!("whole/{name}"))
        );
        assert_eq!(
            lab.read(&format!("shard2/{name}")),
            lab.read(&format!("whole/{name}"))
        );
    }
}

#[test]
fn more_shards_than_bundles_leave_some_empty() {
    let lab = Lab::new();
    assert_eq!(
        merge(&shards(&lab, &[], 5), &lab.path("merged"))
            .unwrap()
            .runs()
            .len(),
        6
    );
}

#[test]
fn a_merge_names_what_is_missing_and_a_run_fills_it_in() {
    let lab = Lab::new();
    let shards = shards(&lab, &[], 3);
    let results = merge(&shards[..2], &lab.path("merged")).unwrap();
    let missing: Vec<_> = results
        .missing()
        .iter()
        .map(|it| results.name(it.point, it.scheduler, it.replication))
        .collect();
    assert_eq!(
        missing,
        [
            "scheduler=fma2, replication=2",
            "scheduler=mcs, replication=2"
        ]
    );
    assert_eq!(lab.run("merged", &[]).1, 2);
}

#[test]
fn a_merge_refuses_conflicts_and_strangers_before_writing() {
    let lab = Lab::new();
    for (out, set) in [
        ("a", "run.seed=1"),
        ("c", "run.seed=2"),
        ("d", "traffic.load=[0.5, 0.6]"),
    ] {
        lab.run(out, &[set]);
    }
    for (out, change) in [
        ("e", (|_, _| Ok(())) as Change),
        ("f", |_, all| {
            all.as_mut_slice().fill(0);
            Ok(())
        }),
    ] {
        let mut edited = Lab::new();
        edited.register("mine", change);
        let plan = edited.plan(TINY, &["schedulers=mine"]).unwrap();
        lab.execute(&plan, out, &Options::default()).unwrap();
    }
    let conflict = merge(&[lab.path("e"), lab.path("f")], &lab.path("merged"));
    assert_refused(conflict, &["conflict", "scheduler=mine, replication=0"]);
    let with = |other| merge(&[lab.path("a"), lab.path(other)], &lab.path("merged"));
    assert_refused(with("c"), &["run.seed is 1 there and 2 here"]);
    assert_refused(with("d"), &["traffic.load=0.5"]);
    assert_refused(with("none"), &["does not exist"]);
    assert!(!lab.path("merged").exists());
}

#[test]
fn a_target_precision_merges_too() {
    let lab = Lab::new();
    let sets = [SWEEP[0], "run.precision=0.02", "run.max_replications=12"];
    assert!(lab.run("whole", &sets).0.runs().len() > 18);
    merge(&shards(&lab, &sets, 2), &lab.path("merged")).unwrap();
    assert_eq!(lab.read("merged/runs.csv"), lab.read("whole/runs.csv"));
}

#[test]
fn only_repeats_any_one_row() {
    let lab = Lab::new();
    let sets = ["traffic.load=[0.2, 1]", "sweep.network.slot=[10 us, 20 us]"];
    let plan = lab.plan(TINY, &sets).unwrap();
    lab.execute(&plan, "whole", &Options::default()).unwrap();
    let only = |conditions: &[&str]| {
        let only = conditions.iter().map(|&it| it.to_owned()).collect();
        lab.execute(
            &plan,
            "one",
            &options(|it| (it.only, it.fresh) = (only, true)),
        )
        .map(|_| lab.read("one/runs.csv"))
    };
    let whole = lab.read("whole/runs.csv");
    for slot in [
        "network.slot=20 us",
        "network.slot=0.02ms",
        "network.slot_ms=0.02",
    ] {
        let one = only(&[
            "traffic.load=1.0",
            slot,
            "scheduler=MCS",
            "replication=2",
            "seed=1",
        ])
        .unwrap();
        assert_eq!(
            one.lines().skip(1).collect::<Vec<_>>(),
            [whole.lines().last().unwrap()]
        );
    }
    assert_eq!(
        only(&["replication=0", "replication=2"])
            .unwrap()
            .lines()
            .count(),
        1 + 16
    );
    assert_refused(only(&["traffic.load=0.3"]), &["matches no run", "0.2, 1"]);
    assert_refused(only(&["scheduler=esa"]), &["fma2, mcs"]);
    assert_refused(only(&["replication=3"]), &["0 to 2"]);
    assert_refused(only(&["load=0.2"]), &["did you mean `traffic.load`"]);
}

#[test]
fn the_file_of_a_schedulers_own_predictor_lies_beside_the_scenario() {
    #[derive(Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
    struct Level {
        file: Option<aapn_sim_core::InputFile>,
    }
    struct Constant(f64);
    impl aapn_predictor::Predictor for Constant {
        fn observe(&mut self, _: &[f64]) {}
        fn predict(&mut self, forecast: &mut [f64]) {
            forecast.fill(self.0);
        }
    }
    let from_file = aapn_predictor::Entry::new("level", "", |setup| {
        let file = setup.typed_options::<Level>().file.unwrap();
        Constant(
            std::fs::read_to_string(file.path())
                .unwrap()
                .parse()
                .unwrap(),
        )
    });
    let mut lab = Lab::new();
    lab.registries
        .predictors
        .register(from_file.with_options(Level::default()))
        .unwrap();
    let own = "[{ name = 'fma2', predictor = { model = 'level', file = 'level.txt' } }]";
    std::fs::write(
        lab.path("s.toml"),
        crate::lab::TINY.replace(r#"["fma2", "mcs"]"#, own),
    )
    .unwrap();
    std::fs::write(lab.path("level.txt"), "20").unwrap();
    assert_eq!(lab.runs_of_file("s.toml").lines().count(), 4);
}
