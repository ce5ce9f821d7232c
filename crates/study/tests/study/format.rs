//! A folder that format version 1 wrote must open for ever. Never regenerate it.

use std::fs;
use std::path::{Path, PathBuf};

use aapn_study::{Options, Results};

use crate::lab::{Lab, TINY, assert_refused};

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

#[test]
fn runs_of_another_version_are_read_but_never_added_to() {
    let lab = Lab::new();
    lab.run("out", &[]);
    edit_manifest(&lab, "version", "0.0.9".into());
    assert_eq!(Results::load(lab.path("out")).unwrap().version(), "0.0.9");
    let resumed = lab.execute(&lab.plan(TINY, &[]).unwrap(), "out", &Options::default());
    assert_refused(resumed, &["version of aapn is 0.0.9 there"]);
}

#[test]
fn a_later_format_asks_for_a_newer_program() {
    let lab = Lab::new();
    lab.run("out", &[]);
    edit_manifest(&lab, "format", 2.into());
    assert_refused(
        Results::load(lab.path("out")),
        &["format version 2", "newer aapn"],
    );
}
