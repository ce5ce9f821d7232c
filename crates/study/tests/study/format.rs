//! The folders that the releases wrote must open for ever. Never regenerate them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use aapn_study::{Options, Results};
use serde_json::json;

use crate::lab::{Lab, assert_refused};

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1")
}

#[test]
fn a_folder_of_format_1_gives_the_tables_stored_in_it() {
    let results = Results::load(fixture()).unwrap();
    assert_eq!((results.title(), results.runs().len()), ("Format 1", 8));
    assert_gives_stored_tables(&results);
    let run = &results.runs()[0];
    let recording = results.recording(run).unwrap().unwrap();
    let sent: u64 = recording.pairs.iter().map(|pair| pair.packets_sent).sum();
    assert_eq!(
        Some(sent as f64),
        run.metrics[results.metric("packets_sent").unwrap()]
    );
}

/// Every stored cell must come out again, but for the columns that are gone and the intervals whose rule may differ.
fn assert_gives_stored_tables(results: &Results) {
    let rows = |bytes: &[u8]| -> Vec<HashMap<String, String>> {
        let rows = csv::Reader::from_reader(bytes).into_deserialize();
        rows.map(Result::unwrap).collect()
    };
    for (name, table) in [
        ("runs.csv", results.runs_table()),
        ("summary.csv", results.summary_table()),
    ] {
        let mut bytes = Vec::new();
        table.write_csv(&mut bytes).unwrap();
        let [made, stored] =
            [bytes, fs::read(results.dir().join(name)).unwrap()].map(|it| rows(&it));
        assert_eq!(made.len(), stored.len());
        for (made, stored) in made.iter().zip(stored) {
            for (column, cell) in stored {
                let is_gone = ["skewed", "loss_pct_bound"].contains(&&*column);
                let is_interval = column.ends_with("_ci95") && column != "mean_delay_ms_ci95";
                if !is_gone && !is_interval {
                    assert_eq!(made[&column], cell, "{column}");
                }
            }
        }
    }
}

#[test]
fn the_intervals_of_an_old_folder_of_bursts_are_widened_by_its_shape() {
    let lab = Lab::new();
    let half_width = |dir: PathBuf| {
        let delay = Results::load(dir).unwrap().summary()[0].metrics[0];
        delay.unwrap().ci95.unwrap()
    };
    let student = half_width(fixture());
    copy_of_fixture(&lab, "out");
    let bursts = json!({ "traffic.model": "on-off", "traffic.shape": "1.5" });
    edit_manifest(&lab, "fixed", bursts);
    let widening = half_width(lab.path("out")) / student;
    assert!((widening - (1.0 + 10.0 / 2.0_f64.sqrt())).abs() < 1e-9);

    // Formats 2 and 3 mark the point. This one has three runs, and no shape.
    let student = half_width(lab.run("new", &[]).0.dir().to_owned());
    let stored = lab
        .read("new/study.json")
        .replace("\"format\":4", "\"format\":3");
    let marked = stored.replace("\"is_fixed\"", "\"is_heavy_tailed\":true,\"is_fixed\"");
    fs::write(lab.path("new/study.json"), marked).unwrap();
    let widening = half_width(lab.path("new")) / student;
    assert!((widening - (1.0 + 5.0 / (0.9 * 3.0_f64.sqrt()))).abs() < 1e-9);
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
    assert_gives_stored_tables(&results);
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
    assert!(lab.read("out/study.json").starts_with("{\"format\":4,"));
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
    edit_manifest(&lab, "format", 5.into());
    assert_refused(
        Results::load(lab.path("out")),
        &["format version 5", "newer aapn"],
    );
}

#[test]
fn a_scenario_with_feedbacks_mode_for_flows_runs_in_its_mode_for_jobs() {
    let lab = Lab::new();
    let run = |out: &str, schedulers: &str| {
        let scenario = format!(
            "{schedulers}\nnetwork.nodes = 4\nrun.replications = 1\n\
             traffic = {{ model = 'collective', pattern = 'incast', size = '100 kB' }}"
        );
        let plan = lab.plan(&scenario, &[]).unwrap();
        lab.execute(&plan, out, &Options::default()).unwrap();
        let is_noted = plan.notes().iter().any(|note| note.contains("no longer"));
        (lab.read(&format!("{out}/runs.csv")), is_noted)
    };
    let set = |mode| format!("schedulers = [{{ name = 'feedback', mode = '{mode}' }}]");
    let (rows, is_noted) = run("jobs", &set("jobs"));
    assert!(!is_noted);
    assert_eq!(run("flows", &set("flows")), (rows, true));

    let swept =
        |modes| format!("schedulers = ['feedback']\nsweep.'schedulers.feedback.mode' = {modes}");
    let (rows, _) = run("two", &swept("['rates', 'jobs']"));
    assert_eq!(
        run("old", &swept("['rates', 'flows']")),
        (rows.clone(), true)
    );
    assert_eq!(
        run("all", &swept("['rates', 'flows', 'jobs']")),
        (rows, true)
    );
}
