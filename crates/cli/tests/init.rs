//! `aapn init`.

use crate::program::Desk;

#[test]
fn the_scenario_runs_and_its_commented_defaults_are_the_defaults() {
    let desk = Desk::new();
    let text = desk.expect(0, &["init"]).stdout;
    let is_default = |line: &str| {
        line.starts_with("# ")
            && line.contains(" = ")
            && !line.contains("precision")
            && !line.contains("lambda")
    };
    let lines: Vec<_> = text
        .lines()
        .map(|line| if is_default(line) { &line[2..] } else { line })
        .collect();
    assert!(text.lines().filter(|line| is_default(line)).count() > 15);
    desk.write("plain.toml", &text);
    desk.write("explicit.toml", lines.join("\n"));
    let small = [
        "--out=out",
        "--only=traffic.load=0.1",
        "--only=replication=0",
    ];
    desk.expect(0, &[&["run", "plain.toml"], &small[..]].concat());
    let again = desk.expect(0, &[&["run", "explicit.toml"], &small[..]].concat());
    assert!(again.stderr.contains("nothing to simulate"), "{again:?}");
}

#[test]
fn a_file_is_written_but_never_overwritten() {
    let desk = Desk::new();
    desk.expect(0, &["init", "study.toml"]);
    assert_eq!(desk.read("study.toml"), desk.expect(0, &["init"]).stdout);
    desk.write("study.toml", "mine");
    desk.expect(2, &["init", "study.toml"]);
    assert_eq!(desk.read("study.toml"), "mine");
}
