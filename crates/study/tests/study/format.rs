//! The folders that the releases wrote must open for ever. Never regenerate them.

use std::fs;
use std::path::{Path, PathBuf};

use aapn_study::{Options, Results};

use crate::lab::{Lab, assert_refused};

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1")
}

#[test]
fn a_folder_of_format_1_gives_the_tables_stored_in_it() {
    let results = Results::load(fixture()).unwrap();
    assert_eq!((results.title(), results.runs().len()), ("Format 1", 8));
    for (name, table) in [
        ("runs.csv", results.runs_table()),
        ("summary.csv", results.summary_table()),
    ] {
        let mut bytes = Vec::new();
        table.write_csv(&mut bytes).unwrap();
        assert_eq!(
            String::from_utf8(bytes).unwrap(),
            fs::read_to_string(fixture().join(name)).unwrap()
        );
    }
    let run = &results.runs()[0];
    let recording = results.recording(run).unwrap().unwrap();
    let sent: u64 = recording.pairs.iter().map(|pair| pair.packets_sent).sum();
    assert_eq!(
        Some(sent as f64),
        run.metrics[results.metric("packets_sent").unwrap()]
    );
}

fn edit_manifest(lab: &Lab, key: &str, value: serde_json::Value) {
    let mut manifest: serde_json::Value =
        serde_json::from_str(&lab.read("out/study.json")).unwrap();
    manifest[key] = value;
    fs::write(lab.path("out/study.json"), manifest.to_string()).unwrap();
}

fn copy_of_fixture(lab: &Lab, to: &str) {
    fs::create_dir(lab.path(to)).unwrap();
    for name in ["study.json", "journal.jsonl", "runs.csv"] {
        fs::copy(fixture().join(name), lab.path(to).join(name)).unwrap();
    }
}

#[test]
fn its_scenario_runs_again_on_it_and_the_old_table_is_kept() {
    let lab = Lab::new();
    copy_of_fixture(&lab, "out");
    let plan = lab
        .plan(Results::load(fixture()).unwrap().scenario(), &[])
        .unwrap();
    let notes = plan
        .open(lab.path("out"), &Options::default())
        .unwrap()
        .notes()
        .to_vec();
    assert!(
        notes[0].starts_with("8 earlier rows are from aapn 0.1.0"),
        "{notes:?}"
    );
    for out in ["out", "new"] {
        assert_eq!(lab.execute(&plan, out, &Options::default()).unwrap().1, 8);
    }
    assert_eq!(lab.read("out/runs.csv"), lab.read("new/runs.csv"));
    let stored = fs::read_to_string(fixture().join("runs.csv")).unwrap();
    assert_eq!(lab.read("out/runs-previous.csv"), stored);
}

#[test]
fn no_later_change_of_the_study_overwrites_an_old_table() {
    let lab = Lab::new();
    copy_of_fixture(&lab, "out");
    let stored = lab.read("out/runs.csv");
    fs::write(lab.path("out/runs-previous.csv"), "older still").unwrap();
    let scenario = Results::load(fixture()).unwrap().scenario().to_owned();
    for sets in [&[][..], &["run.replications=1"]] {
        let plan = lab.plan(&scenario, sets).unwrap();
        lab.execute(&plan, "out", &Options::default()).unwrap();
    }
    assert_eq!(lab.read("out/runs-previous.csv"), stored);
    assert_eq!(lab.read("out/runs-previous-2.csv"), "older still");
    assert_eq!(lab.rows("out/runs-previous-3.csv").len(), 8);
}

#[test]
fn a_folder_of_format_2_opens_whole_and_runs_again() {
    opens_whole_and_runs_again("format-2", "aapn 0.1.1");
}

#[test]
fn a_folder_of_format_3_opens_whole_and_runs_again() {
    opens_whole_and_runs_again("format-3", "aapn 0.1.2");
}

/// The fixture holds two runs, with their flows recorded.
fn opens_whole_and_runs_again(name: &str, version: &str) {
    let fixture = fixture().with_file_name(name);
    let stored = |name: &str| fs::read_to_string(fixture.join(name)).unwrap();
    let results = Results::load(&fixture).unwrap();
    for (name, table) in [
        ("runs.csv", results.runs_table()),
        ("summary.csv", results.summary_table()),
    ] {
        let mut bytes = Vec::new();
        table.write_csv(&mut bytes).unwrap();
        let (text, stored) = (String::from_utf8(bytes).unwrap(), stored(name));
        assert_eq!(text.lines().count(), 3);
        // New columns come last.
        assert!(
            text.lines()
                .zip(stored.lines())
                .all(|(new, old)| new.starts_with(old))
        );
    }
    let flows = results
        .runs()
        .iter()
        .map(|run| results.recording(run).unwrap().unwrap().flows.len());
    assert_eq!(
        flows.sum::<usize>() + 1,
        stored("flows.csv").lines().count()
    );
    assert!(results.notes()[0].contains(version));

    let lab = Lab::new();
    fs::create_dir(lab.path("out")).unwrap();
    let tables = ["runs.csv", "summary.csv", "flows.csv"];
    for name in tables.iter().chain(&["study.json", "journal.jsonl"]) {
        fs::write(lab.path("out").join(name), stored(name)).unwrap();
    }
    fs::write(lab.path("out/runs-previous.csv"), "older still").unwrap();
    // To the folder, a default that has changed since is another setting.
    let plan = lab.plan(results.scenario(), &["run.seed=77"]).unwrap();
    let study = plan.open(lab.path("out"), &Options::default()).unwrap();
    assert!(study.notes().iter().any(|note| note.contains("run.seed")));
    drop(study);
    for simulated in [2, 0] {
        let (_, runs) = lab.execute(&plan, "out", &Options::default()).unwrap();
        assert_eq!(runs, simulated);
    }
    assert_eq!(lab.read("out/runs-previous.csv"), stored("runs.csv"));
    assert_eq!(lab.read("out/runs-previous-2.csv"), "older still");
    for name in tables {
        assert_eq!(lab.read(&format!("out/kept/{name}")), stored(name));
    }
}

#[test]
fn its_rows_survive_the_migration_of_its_journal() {
    let lab = Lab::new();
    copy_of_fixture(&lab, "out");
    let stored = lab.read("out/runs.csv");
    aapn_study::merge(&[lab.path("out")], &lab.path("out")).unwrap();
    assert!(lab.read("out/study.json").starts_with("{\"format\":3,"));
    assert_eq!(Results::load(lab.path("out")).unwrap().runs().len(), 8);
    assert_eq!(lab.read("out/runs.csv"), stored);
}

#[test]
fn another_version_keeps_the_rows_of_its_revision() {
    let lab = Lab::new();
    lab.run("out", &[]);
    edit_manifest(&lab, "version", "0.0.9".into());
    assert_eq!(Results::load(lab.path("out")).unwrap().version(), "0.0.9");
    assert_eq!(lab.run("out", &[]).1, 0);
}

#[test]
fn a_line_that_was_altered_is_done_again() {
    let lab = Lab::new();
    lab.run("out", &[]);
    let whole = lab.read("out/runs.csv");
    for (from, to) in [
        ("\"loss_pct\":0.0,", ""),
        ("\"mean_delay_ms\":0", "\"mean_delay_ms\":1"),
        ("\"sum\"", "\"mus\""),
    ] {
        let altered = lab.read("out/journal.jsonl").replacen(from, to, 1);
        fs::write(lab.path("out/journal.jsonl"), altered).unwrap();
        assert_eq!(lab.run("out", &[]).1, 1, "{from}");
        assert_eq!(lab.read("out/runs.csv"), whole);
    }
}

#[test]
fn a_later_format_asks_for_a_newer_program() {
    let lab = Lab::new();
    lab.run("out", &[]);
    edit_manifest(&lab, "format", 4.into());
    assert_refused(
        Results::load(lab.path("out")),
        &["format version 4", "newer aapn"],
    );
}
