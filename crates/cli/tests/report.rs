//! `aapn report`.

use crate::program::Desk;

const STUDY: &str = r#"
schedulers = ["fma2", "mcs", "pim"]
[network]
nodes = 4
link_rate = "1 Gb/s"
propagation_delay = "1 ms"
[run]
duration = "10 ms"
replications = 2
[sweep]
"traffic.load" = [0.1, 0.3]
"network.slot" = ["10 us", "20 us"]
"#;

fn finished() -> Desk {
    let desk = Desk::new();
    desk.write("study.toml", STUDY);
    desk.expect(0, &["run", "study.toml", "--out", "out"]);
    desk
}

#[test]
fn a_folder_is_drawn_again_as_asked_and_its_runs_stay() {
    let desk = finished();
    let runs = desk.read("out/runs.csv");
    let flags = [
        "--baseline",
        "mcs",
        "--y",
        "p99_delay_ms",
        "--x",
        "network.slot_ms",
        "--width",
        "8.8 cm",
        "--no-title",
    ];
    let report = desk.expect(0, &[&["report", "out"], &flags[..]].concat());

    assert!(
        report.stdout.contains("mcs in 99th percentile of delay"),
        "{}",
        report.stdout
    );
    let plot = desk.read("out/p99_delay.svg");
    assert!(
        plot.contains(r#"width="88.00mm""#)
            && plot.contains("Slot (µs)")
            && !plot.contains("\nstudy\n")
    );
    let comparison = desk.read("out/comparison.csv");
    assert!(comparison.contains(",fma2,mcs,") && !comparison.contains(",mcs,fma2,"));
    assert_eq!(desk.read("out/runs.csv"), runs);

    desk.expect(0, &["report", "out"]);
    assert!(
        desk.read("out/p99_delay.svg").contains("\nstudy\n"),
        "a plot once asked for is kept current"
    );
}

#[test]
fn what_the_folder_lacks_is_bad_input_and_changes_nothing() {
    let desk = finished();
    let page = desk.read("out/report.html");
    let cases: [(&[&str], &str); 13] = [
        (
            &["--x", "network.nodes"],
            "traffic.load, network.slot, scheduler",
        ),
        (
            &["--panel", "nodes"],
            "traffic.load, network.slot, scheduler",
        ),
        (
            &["--x", "load", "--panel", "traffic.load"],
            "changes along the x axis",
        ),
        (&["--y", "latency"], "mean_delay_ms, p50_delay_ms"),
        (
            &["--y", "rejection_pct", "--only", "scheduler=pim"],
            "undefined",
        ),
        (&["--baseline", "esa"], "fma2, mcs, pim"),
        (&["--only", "traffic.load=0.2"], "0.1, 0.3"),
        (&["--only", "traffic.load"], "KEY=VALUE"),
        (&["--frame", "3"], "--record"),
        (&["--width", "88"], "its unit"),
        (&["--width", "5mm"], "60 to 500"),
        (&["--width", "-88mm"], "60 to 500"),
        (&["--width", "NaNmm"], "60 to 500"),
    ];
    for (flags, remedy) in cases {
        let refusal = desk.expect(2, &[&["report", "out"], flags].concat());
        assert!(
            refusal.stderr.contains(remedy),
            "{flags:?}: {}",
            refusal.stderr
        );
    }
    assert_eq!(desk.read("out/report.html"), page);
    assert!(
        desk.expect(2, &["report", "."])
            .stderr
            .contains("not a result folder")
    );
}
