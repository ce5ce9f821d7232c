//! `aapn report`.

use std::collections::BTreeSet;

use aapn::study::{Options, Plan, Scenario};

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
        report.stdout.contains("in 99th percentile of delay"),
        "{}",
        report.stdout
    );
    let plot = desk.read("out/p99_delay.svg");
    assert!(
        plot.contains(r#"width="88.00mm""#)
            && plot.contains("Slot (µs)")
            && !plot.contains(">study<")
    );
    let comparison = desk.read("out/comparison.csv");
    assert!(comparison.contains(",fma2,mcs,") && !comparison.contains(",mcs,fma2,"));
    assert_eq!(desk.read("out/runs.csv"), runs);

    desk.expect(0, &["report", "out"]);
    assert!(
        desk.read("out/p99_delay.svg").contains(">study<"),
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

#[test]
fn another_study_leaves_nothing_of_the_last_and_all_of_the_users() {
    let names = |desk: &Desk| -> BTreeSet<String> {
        let entries = std::fs::read_dir(desk.path("out")).unwrap();
        entries
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect()
    };
    // A shard draws nothing, so that whatever was drawn before would stay.
    for change in ["--fresh", "--set=run.replications=3"] {
        let desk = Desk::new();
        desk.write("study.toml", STUDY);
        let run = ["run", "study.toml", "--out", "out"];
        desk.expect(
            0,
            &[
                &run[..],
                &["--record=frames,pairs", "--only=traffic.load=0.3"],
            ]
            .concat(),
        );
        desk.expect(0, &["report", "out", "--y", "p99_delay_ms"]);
        let own = [
            "figure.svg",
            "throughput.svg",
            "throughput.png",
            "ranking.md",
        ];
        own.iter()
            .for_each(|name| desk.write(&format!("out/{name}"), "mine"));
        desk.write("out/figure.svg", desk.read("out/delay.svg"));
        assert!(names(&desk).contains("schedule.pdf") && names(&desk).contains("summary.tex"));

        desk.expect(0, &[&run[..], &[change, "--shard=1/2"]].concat());
        let mut left = names(&desk);
        left.retain(|name| {
            ["svg", "png", "pdf", "tex", "md", "html"]
                .iter()
                .any(|it| name.ends_with(it))
        });
        assert_eq!(left, own.map(String::from).into(), "{change}");
    }
}

#[test]
fn a_folder_is_not_drawn_while_a_study_writes_to_it() {
    let desk = finished();
    let scenario = Scenario::read(desk.path("study.toml")).unwrap();
    let plan = Plan::new(&scenario, &aapn::Registries::builtin()).unwrap();
    let study = plan.open(desk.path("out"), &Options::default()).unwrap();
    assert!(
        desk.expect(1, &["report", "out"])
            .stderr
            .contains("another aapn")
    );
    assert!(!desk.path("out/report.html").exists());
    drop(study);
    desk.expect(0, &["report", "out"]);
}

#[test]
fn the_terminal_has_the_pages_figures_and_a_title_brings_no_departures() {
    let desk = Desk::new();
    let title = aapn_report::paper::EXPERIMENTS[0].title;
    desk.write("study.toml", format!("title = {title:?}{STUDY}"));
    let printed = desk
        .expect(0, &["run", "study.toml", "--out", "out"])
        .stdout;
    let page = desk.read("out/report.html");
    let cells = printed.lines().take(13).flat_map(|line| line.split("  "));
    let figures: Vec<_> = cells.filter(|cell| cell.contains('±')).collect();
    assert!(figures.len() >= 12, "{printed}");
    for figure in figures {
        assert!(page.contains(&format!(">{}<", figure.trim())), "{figure}");
    }
    assert!(page.contains(title) && !page.contains("Where we depart"));
}

#[test]
fn the_report_table_is_kept_with_the_study_and_checked_before_it_runs() {
    let desk = Desk::new();
    let scenario = |report: &str| {
        format!(
            "{}[sweep]\ntraffic.load = [0.2, 0.5, 2]\n[report]\n{report}",
            crate::run::TINY
        )
    };
    for wrong in [
        "y = 'nothing'",
        "y = ['loss_pct', 'nothing']",
        "y = []",
        "ylim = [2, 1]",
        "yscale = 'cubic'",
        "ylim = [0, 1]\nyscale = 'log'",
        "colour = 1",
    ] {
        desk.run(2, &scenario(wrong), &[]);
        assert!(!desk.path("out").exists(), "{wrong}");
    }
    desk.run(0, &scenario("y = 'p99_delay_ms'\nx = 'throughput'\nyscale = 'log'\nylim = [0.01, 0.5]\ntarget = 0.2"), &[]);
    let drawn = desk.read("out/s/p99_delay.svg");
    assert!(
        ["Throughput", "target", "Off the axis: 2 points"]
            .iter()
            .all(|it| drawn.contains(it))
    );
    desk.expect(0, &["report", "out/s"]);
    assert_eq!(desk.read("out/s/p99_delay.svg"), drawn);
    desk.expect(
        0,
        &[
            "report",
            "out/s",
            "--y=scheduler_us_per_frame",
            "--yscale=linear",
        ],
    );
    assert!(
        desk.read("out/s/scheduler_us.svg")
            .contains("Computing time")
    );
}

#[test]
fn a_report_table_that_names_what_was_not_recorded_costs_no_run() {
    let desk = Desk::new();
    let scenario = |report: &str| format!("{}[report]\n{report}", crate::run::TINY);
    desk.run(0, &scenario("only = ['replication=0']"), &[]);
    desk.run(0, &scenario("frame = 3"), &["--record=frames"]);
    assert!(
        desk.read("out/s/report.html")
            .contains("report.frame names")
    );
    desk.expect(2, &["report", "out/s", "--frame=3"]);
}

#[test]
fn for_print_all_words_leave_the_plots_and_tables_for_their_captions() {
    let desk = Desk::new();
    let scenario = "title = 'Bursts [draft]'\nschedulers = [{ name = 'fma2', label = 'FMA' }, 'mcs']
        network = { nodes = 4, link_rate = '1 Gb/s', propagation_delay = '1 ms' }
        traffic.model = 'on-off'\nrun = { warmup = '20 ms', duration = '40 ms', replications = 3 }\nsweep.traffic.load = [0.3, 3]";
    desk.run(0, scenario, &[]);
    let page = desk.read("out/s/report.html");
    assert!(page.contains("hangs on rare events") && page.contains("4 nodes at 1 Gb/s"));
    assert_eq!(page.matches("† Saturated").count(), 1);
    let table = desk.read("out/s/summary.tex");
    assert!(table.contains("Saturated"));

    desk.expect(0, &["report", "out/s", "--print"]);
    for (file, caption, words) in [
        (
            "delay.svg",
            "delay.txt",
            ["Bursts", "Draft", "hollow marker"],
        ),
        (
            "summary.tex",
            "summary.txt",
            ["Bursts", "draft", "Saturated"],
        ),
    ] {
        let [file, caption] = [file, caption].map(|name| desk.read(&format!("out/s/{name}")));
        assert!(
            words
                .iter()
                .all(|word| caption.contains(word) && !file.contains(word)),
            "{caption}"
        );
    }
    assert!(desk.read("out/s/delay.caption.tex").contains("95\\%"));

    desk.expect(0, &["report", "out/s"]);
    assert!(!desk.path("out/s/delay.txt").exists());
}

#[test]
fn several_metrics_get_a_panel_each_and_packets_always_have_three() {
    let desk = Desk::new();
    let labels = [
        "Mean queueing delay (ms)",
        "Packet loss (%)",
        "Rejected demand (%)",
        "Throughput",
    ];
    let panels = || {
        let plot = desk.read("out/s/metrics.svg");
        labels.map(|label| plot.contains(&format!(">{label}<")))
    };
    desk.run(0, crate::run::TINY, &[]);
    assert_eq!(panels(), [true, true, true, false]);

    desk.run(
        0,
        crate::run::TINY,
        &["--set=report.y=[loss_pct, throughput]"],
    );
    assert_eq!(panels(), [false, true, false, true]);

    desk.expect(0, &["report", "out/s", "--y=throughput,delay", "--print"]);
    desk.run(0, crate::run::TINY, &[]);
    assert_eq!(panels(), [true, false, false, true]);
    let caption = desk.read("out/s/metrics.txt");
    assert!(
        caption.contains("Throughput and mean queueing delay (ms)."),
        "{caption}"
    );
}
