//! Resuming, and what a folder refuses.

use std::fs;

use aapn_study::{Error, Options, Plan, Results, Scenario};

use crate::lab::{Lab, TINY, assert_refused, options};

#[test]
fn a_journal_cut_anywhere_costs_only_the_runs_that_were_cut() {
    let lab = Lab::new();
    lab.run("out", &[]);
    let (runs, journal) = (lab.read("out/runs.csv"), lab.read("out/journal.jsonl"));
    let ends: Vec<_> = journal.match_indices('\n').map(|(at, _)| at).collect();
    for cut in (0..journal.len()).step_by(97).chain(ends.iter().copied()) {
        fs::write(lab.path("out/journal.jsonl"), &journal[..cut]).unwrap();
        assert_eq!(
            lab.run("out", &[]).1,
            ends.iter().filter(|&&end| end > cut).count(),
            "{cut}"
        );
        assert_eq!(lab.read("out/runs.csv"), runs);
        assert_eq!(
            Results::load(lab.path("out")).unwrap().runs().len(),
            6,
            "a torn line ate the next"
        );
    }
}

#[test]
fn more_replications_loads_or_schedulers_reuse_what_is_there() {
    let lab = Lab::new();
    assert_eq!(lab.run("out", &["traffic.load=0.3"]).1, 6);
    assert_eq!(lab.run("out", &["traffic.load=0.3", "title=Another"]).1, 0);
    assert_eq!(
        lab.run("out", &["traffic.load=0.3", "run.replications=4"])
            .1,
        2
    );
    let all = [
        "traffic.load=[0.2, 0.3]",
        "run.replications=4",
        "schedulers=esa,fma2,mcs",
    ];
    assert_eq!(lab.run("out", &all[..2]).1, 8);
    assert_eq!(lab.run("out", &all).1, 8);
    lab.run("at-once", &all);
    assert_eq!(lab.read("out/runs.csv"), lab.read("at-once/runs.csv"));
    assert!(!lab.path("out/runs-previous.csv").exists());

    assert_eq!(lab.run("out", &["traffic.load=0.2"]).1, 0);
    assert_eq!(
        lab.read("out/runs-previous.csv"),
        lab.read("at-once/runs.csv")
    );
    assert_eq!(
        lab.run("out", &all).1,
        0,
        "a smaller study must not lose the larger one's runs"
    );
}

#[test]
fn other_settings_are_refused_with_the_difference_and_nothing_changes() {
    let lab = Lab::new();
    lab.run("out", &[]);
    let before =
        ["runs.csv", "scenario.toml", "study.json"].map(|name| lab.read(&format!("out/{name}")));
    for (set, difference) in [
        (
            "run.duration=5 ms",
            "run.duration is 4 ms there and 5 ms here",
        ),
        ("run.seed=2", "run.seed is 1 there and 2 here"),
        (
            "traffic.model=on-off",
            "traffic.model is poisson there and on-off here",
        ),
        (
            "schedulers.mcs.lambda=1",
            "schedulers.mcs.lambda is 0.1 there and 1 here",
        ),
        (
            "traffic.surge={node=0,from=0,to=2 ms,factor=2}",
            "traffic.surge",
        ),
    ] {
        let plan = lab.plan(TINY, &[set]).unwrap();
        assert_refused(
            lab.execute(&plan, "out", &Options::default()),
            &[difference, "--fresh"],
        );
    }
    assert_eq!(
        ["runs.csv", "scenario.toml", "study.json"].map(|name| lab.read(&format!("out/{name}"))),
        before
    );
}

#[test]
fn an_input_file_counts_by_its_contents() {
    let lab = Lab::new();
    let run = |file: &str, matrix: &str| {
        fs::write(lab.path(file), matrix).unwrap();
        let text = format!(
            "{}[traffic]\nmodel = 'matrices'\nfile = '{file}'",
            TINY.replace("nodes = 4", "")
        );
        fs::write(lab.path("study.toml"), text).unwrap();
        let plan = Plan::new(
            &Scenario::read(lab.path("study.toml")).unwrap(),
            &lab.registries,
        )
        .unwrap();
        lab.execute(&plan, "out", &Options::default())
            .map(|(_, simulated)| simulated)
    };
    assert_eq!(run("a.txt", "0 1 2 3 0 4 5 6 0\n").unwrap(), 6);
    assert_eq!(run("moved.txt", "0 1 2 3 0 4 5 6 0\n").unwrap(), 0);
    assert_refused(
        run("a.txt", "0 9 2 3 0 4 5 6 0\n"),
        &["traffic.file", "digest"],
    );
}

#[test]
fn fresh_discards_our_files_and_no_others() {
    let lab = Lab::new();
    lab.run("out", &[]);
    fs::write(lab.path("out/notes.txt"), "mine").unwrap();
    let plan = lab.plan(TINY, &["run.seed=2"]).unwrap();
    assert_eq!(
        lab.execute(&plan, "out", &options(|it| it.fresh = true))
            .unwrap()
            .1,
        6
    );
    assert_eq!(lab.read("out/journal.jsonl").lines().count(), 6);
    assert_eq!(lab.read("out/notes.txt"), "mine");
}

#[test]
fn a_folder_of_other_files_is_never_touched() {
    let lab = Lab::new();
    let plan = lab.plan(TINY, &[]).unwrap();
    for name in ["runs.csv", "study.json", "journal.jsonl"] {
        let dir = format!("holds-{name}");
        fs::create_dir(lab.path(&dir)).unwrap();
        fs::write(lab.path(&dir).join(name), "{}").unwrap();
        assert_refused(
            lab.execute(&plan, &dir, &options(|it| it.fresh = true)),
            &[name, "--out"],
        );
        assert_eq!(fs::read_dir(lab.path(&dir)).unwrap().count(), 1);
        assert_eq!(lab.read(&format!("{dir}/{name}")), "{}");
    }
    assert_refused(
        lab.execute(&plan, "holds-runs.csv/runs.csv", &Options::default()),
        &["is a file"],
    );
}

#[test]
fn one_study_at_a_time_may_write() {
    let lab = Lab::new();
    let plan = lab.plan(TINY, &[]).unwrap();
    let first = plan.open(lab.path("out"), &Options::default()).unwrap();
    let second = || plan.open(lab.path("out"), &options(|it| it.fresh = true));
    assert!(matches!(second(), Err(Error::Locked(_))));
    drop(first);
    assert!(second().is_ok());
}

#[test]
fn a_damaged_manifest_says_how_to_keep_the_runs() {
    let lab = Lab::new();
    lab.run("out", &[]);
    fs::write(lab.path("out/study.json"), "").unwrap();
    assert_refused(
        Results::load(lab.path("out")),
        &["study.json is damaged", "delete it"],
    );
    fs::remove_file(lab.path("out/study.json")).unwrap();
    assert_eq!(lab.run("out", &[]).1, 0);
}

#[test]
fn a_failing_or_panicking_scheduler_costs_no_other_run() {
    let mut lab = Lab::new();
    lab.register("refuses", |frame, _| match frame.index {
        9 => Err(aapn_scheduler::Error::user("no idea")),
        _ => Ok(()),
    });
    lab.register("panics", |_, _| panic!("out of bounds"));
    let (results, _) = lab.run("out", &["schedulers=fma2,refuses,panics,mcs"]);
    lab.run("clean", &[]);
    assert_eq!(lab.read("out/runs.csv"), lab.read("clean/runs.csv"));
    assert_eq!(results.failures().len(), 6);
    let messages = lab.column("out/failures.csv", "message");
    assert!(
        messages[0].contains("frame 9") && messages[0].contains("no idea"),
        "{}",
        messages[0]
    );
    assert!(messages[3].contains("out of bounds"), "{}", messages[3]);
    lab.run("out", &[]);
    assert!(!lab.path("out/failures.csv").exists());
}

#[test]
fn a_users_scheduler_always_runs_again_and_its_old_rows_never_pass_as_current() {
    let sets = ["schedulers=fma2,mine"];
    let mut lab = Lab::new();
    lab.register("mine", |_, _| Ok(()));
    let (results, _) = lab.run("out", &sets);
    for (ours, fma2) in results.runs_of(0, 1).iter().zip(results.runs_of(0, 0)) {
        assert_eq!(
            ours.metrics, fma2.metrics,
            "fma2's allocation gives fma2's figures"
        );
    }
    assert_eq!(lab.run("out", &sets).1, 3);

    // Killed before any run of the edited scheduler has ended.
    drop(
        lab.plan(TINY, &sets)
            .unwrap()
            .open(lab.path("out"), &Options::default())
            .unwrap(),
    );
    let results = Results::load(lab.path("out")).unwrap();
    assert_eq!((results.runs().len(), results.missing().len()), (3, 3));
    assert!(!lab.path("out/runs.csv").exists());
    assert_eq!(lab.rows("out/runs-previous.csv").len(), 6);
}

#[test]
fn runs_are_shared_with_folders_named_for_reuse() {
    let lab = Lab::new();
    lab.run("first", &["traffic.load=[0.2, 0.3]"]);
    let plan = lab.plan(TINY, &["traffic.load=[0.3, 0.4]"]).unwrap();
    assert_eq!(
        lab.execute(
            &plan,
            "second",
            &options(|it| it.reuse.push(lab.path("first")))
        )
        .unwrap()
        .1,
        6
    );
    lab.run("alone", &["traffic.load=[0.3, 0.4]"]);
    assert_eq!(lab.read("second/runs.csv"), lab.read("alone/runs.csv"));
}
