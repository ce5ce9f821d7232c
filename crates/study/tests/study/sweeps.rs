//! Grids, ranges, groups, overrides, and the scenario that a folder keeps.

use std::fs;

use aapn_study::Options;

use crate::lab::{Lab, TINY};

/// Runs one scheduler once at each point of a sweep.
fn sweep(lab: &Lab, table: &str, sets: &[&str]) {
    let sets = [&["schedulers=fma2", "run.replications=1"], sets].concat();
    let plan = lab.plan(&format!("{TINY}{table}"), &sets).unwrap();
    lab.execute(&plan, "out", &crate::lab::options(|it| it.fresh = true))
        .unwrap();
}

#[test]
fn a_range_has_its_end_and_no_float_residue() {
    let lab = Lab::new();
    sweep(
        &lab,
        "[sweep]\n\"traffic.load\" = { from = 0.1, to = 0.9, step = 0.1 }",
        &[],
    );
    let loads = [
        "0.1", "0.2", "0.3", "0.4", "0.5", "0.6", "0.7", "0.8", "0.9",
    ];
    assert_eq!(lab.column("out/runs.csv", "traffic.load"), loads);
    sweep(
        &lab,
        "[sweep]\nnetwork.nodes = { from = 7, to = 2, step = -2 }",
        &[],
    );
    assert_eq!(lab.column("out/runs.csv", "network.nodes"), ["7", "5", "3"]);
}

#[test]
fn a_quantity_is_a_column_of_text_and_one_of_numbers() {
    let lab = Lab::new();
    sweep(
        &lab,
        "[sweep]\nnetwork.propagation_delay = { from = 0, to = \"1ms\", step = \"500 µs\" }",
        &[],
    );
    assert_eq!(
        lab.column("out/runs.csv", "network.propagation_delay"),
        ["0 s", "500 us", "1 ms"]
    );
    assert_eq!(
        lab.column("out/runs.csv", "network.propagation_delay_ms"),
        ["0", "0.5", "1"]
    );
}

const GRID: &str = r#"
[[sweep.together]]
"traffic.model" = ["poisson", "on-off"]
"traffic.shape" = ["default", 1.5]
[sweep]
"traffic.load" = [0.2, 0.4]
"#;

#[test]
fn keys_of_a_group_move_in_step_across_the_grid() {
    let lab = Lab::new();
    sweep(&lab, GRID, &[]);
    let runs = lab.read("out/runs.csv");
    let points: Vec<_> = runs
        .lines()
        .skip(1)
        .map(|line| line.split(",fma2").next().unwrap())
        .collect();
    assert_eq!(
        points,
        [
            "poisson,default,0.2",
            "poisson,default,0.4",
            "on-off,1.5,0.2",
            "on-off,1.5,0.4"
        ]
    );
}

#[test]
fn an_override_replaces_a_sweep_or_starts_one() {
    let lab = Lab::new();
    let table = "[sweep]\n\"traffic.load\" = [0.2, 0.4]";
    sweep(
        &lab,
        table,
        &[
            "traffic.load=0.3",
            "traffic.destinations=[uniform, non-uniform]",
        ],
    );
    assert_eq!(lab.column("out/runs.csv", "traffic.load"), ["0.3", "0.3"]);
    assert_eq!(
        lab.column("out/runs.csv", "traffic.destinations"),
        ["uniform", "non-uniform"]
    );
    sweep(
        &lab,
        "[sweep]\nschedulers.FMA2.layout = [1, 2]",
        &["schedulers.Fma2.layout=even"],
    );
    assert_eq!(
        lab.column("out/runs.csv", "schedulers.fma2.layout"),
        ["even"]
    );
    sweep(
        &lab,
        "",
        &["network.propagation_delay=[0.1 ms, 0.1 ms, 0.2 ms, 0]"],
    );
    assert_eq!(
        lab.rows("out/runs.csv").len(),
        1,
        "a list of delays is one per node"
    );
}

#[test]
fn a_part_of_a_surge_can_be_swept() {
    let lab = Lab::new();
    let surge = "traffic.surge={node=0, from=0, to=1 s, factor=1}";
    sweep(
        &lab,
        "",
        &[surge, "traffic.load=0.2", "traffic.surge.factor=[1, 5]"],
    );
    // One node of four sends five times as much.
    for (found, expected) in lab
        .column("out/runs.csv", "offered_load")
        .iter()
        .zip([0.2, 0.4])
    {
        assert!(
            (found.parse::<f64>().unwrap() / expected - 1.0).abs() < 0.1,
            "{found}"
        );
    }
}

#[test]
fn sweeping_an_option_simulates_the_other_schedulers_once() {
    let lab = Lab::new();
    let (results, simulated) = lab.run("out", &["schedulers.mcs.lambda=[0, 1, 5]"]);
    assert_eq!((simulated, results.runs().len()), (3 + 3 * 3, 2 * 3 * 3));
    let delays = |point, scheduler| results.runs_of(point, scheduler)[0].metrics.clone();
    assert_eq!(delays(0, 0), delays(2, 0));
    assert_ne!(delays(0, 1), delays(2, 1));
}

#[test]
fn adding_a_scheduler_or_a_point_changes_no_other_row() {
    let lab = Lab::new();
    lab.run("few", &["schedulers=pim", "traffic.load=[0.5]"]);
    lab.run(
        "many",
        &[
            "schedulers=rotor,mcs,pim",
            "traffic.load=[0.1, 0.5]",
            "run.replications=4",
        ],
    );
    let many = lab.read("many/runs.csv");
    assert!(
        lab.read("few/runs.csv")
            .lines()
            .all(|row| many.lines().any(|it| it == row))
    );
    let mut offered = lab.column("few/runs.csv", "packets_offered");
    offered.dedup();
    assert_eq!(offered.len(), 3, "replications have streams of their own");
}

#[test]
fn the_kept_scenario_gives_the_same_rows() {
    let lab = Lab::new();
    fs::write(lab.path("a.txt"), "0 1 2 3 0 4 5 6 0\n0 6 5 4 0 3 2 1 0\n").unwrap();
    fs::write(lab.path("b.txt"), "0 9 2 3 0 4 5 6 0\n").unwrap();
    let measured = "schedulers = ['esa']\n[network]\nlink_rate = '1 Gb/s'\n[traffic]\nmodel = 'matrices'\ninterval = '2 ms'\n";
    let surge = "[[traffic.surge]]\nnode = 1\nfrom = '1 ms'\nto = '3 ms'\nfactor = 2\n";
    let derived = TINY.replace("warmup = \"1 ms\"", "")
        + "[sweep]\nnetwork.propagation_delay = ['0.1 ms', '3 ms']\nnetwork.slots_per_frame = [20, 30]";
    for text in [
        format!("{TINY}{GRID}\"schedulers.mcs.fill\" = ['none', 'default']"),
        format!(
            "title = \"a \\\"b\\\"\\nc\"\n{TINY}precision = 0.2\n{surge}[sweep]\npredictor.model = ['ewma', 'ar']"
        ),
        derived,
        format!("{TINY}[traffic]\n'surge.node' = 2\n{surge}[sweep]\ntraffic.surge.factor = [1, 3]"),
        format!("{measured}file = 'a.txt'\nbusiest_load = 0.3"),
        format!("{measured}[sweep]\ntraffic.file = ['a.txt', 'b.txt']"),
    ] {
        fs::write(lab.path("study.toml"), &text).unwrap();
        let runs = lab.runs_of_file("study.toml");
        let kept = lab.read("of-file/scenario.toml");
        assert!(
            kept.contains("buffer_packets = 90000") && kept.contains("rounding = "),
            "{kept}"
        );
        assert_eq!(lab.runs_of_file("of-file/scenario.toml"), runs, "{kept}");
        assert_eq!(lab.read("of-file/scenario.toml"), kept);
    }
}

#[test]
fn a_preview_counts_the_runs_and_writes_nothing() {
    let lab = Lab::new();
    let plan = lab.plan(TINY, &["run.replications=4"]).unwrap();
    let preview = || {
        plan.preview(lab.path("out"), &Options::default(), Some(1))
            .unwrap()
    };
    assert_eq!((preview().runs, preview().to_simulate), (8, 8));
    assert!(!lab.path("out").exists());
    lab.run("out", &[]);
    assert_eq!((preview().runs, preview().to_simulate), (8, 2));
}

#[test]
fn a_sweep_that_multiplies_the_traffic_points_to_rate() {
    let is_noted = |sweep: &str, sets: &[&str]| {
        let plan = Lab::new().plan(&format!("{TINY}{sweep}"), sets).unwrap();
        plan.notes().iter().any(|it| it.contains("traffic.rate"))
    };
    let more = "[traffic]\nload = 0.3\n[[sweep.together]]\n'network.stars' = [1, 2]\n";
    assert!(is_noted(more, &[]));
    assert!(is_noted("", &["network.wavelengths=[1, 2]"]));
    assert!(!is_noted(more, &["traffic.rate=300 Mb/s"]));
    assert!(!is_noted(
        &format!("{more}'network.wavelengths' = [2, 1]"),
        &[]
    ));
    assert!(!is_noted(
        &format!("{more}'traffic.load' = [0.4, 0.2]"),
        &[]
    ));
}

#[test]
fn what_the_points_share_is_stored_once() {
    let stored_size = |loads: &str| {
        let lab = Lab::new();
        let plan = lab.plan(crate::lab::TINY, &[loads]).unwrap();
        drop(plan.open(lab.path("out"), &Options::default()).unwrap());
        let manifest: serde_json::Value =
            serde_json::from_str(&lab.read("out/study.json")).unwrap();
        manifest["outlines"].to_string().len()
    };
    assert_eq!(
        stored_size("traffic.load=[0.1, 0.2, 0.3, 0.4]"),
        stored_size("traffic.load=0.1")
    );
}
