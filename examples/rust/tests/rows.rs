use std::process::Command;

#[test]
fn a_gain_of_0_gives_fma2s_rows_and_another_gain_does_not() {
    let out = tempfile::tempdir().unwrap();
    let run = Command::new(env!("CARGO_BIN_EXE_my-aapn"))
        .args(["run", "compare.toml", "--set=run.duration=10 ms", "--out"])
        .arg(out.path())
        .output()
        .unwrap();
    assert!(run.status.success(), "{run:?}");
    let table = std::fs::read_to_string(out.path().join("runs.csv")).unwrap();
    let rows = |start| -> Vec<_> {
        let lines = table.lines();
        lines.filter_map(|line| line.strip_prefix(start)).collect()
    };
    assert_eq!(rows("0,mine,").len(), 5);
    assert_eq!(rows("0,mine,"), rows("0,fma2,"));
    assert_ne!(rows("0.2,mine,"), rows("0.2,fma2,"));
}
