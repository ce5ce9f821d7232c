//! A completion time that unfinished flows make a lower bound never passes for a measurement, and a
//! stalled run has none.

use crate::program::Desk;

/// A switch of 25 ms leaves `fma2` and `islip` no time to send, and `feedback` holds its circuit.
const SLOW_SWITCH: &str = "schedulers = ['fma2', 'islip', { name = 'feedback', mode = 'jobs' }]
    traffic = { model = 'collective', pattern = 'incast', size = '32 MB' }
    run.replications = 1
    [network]
    nodes = 4
    link_rate = '400 Gb/s'
    propagation_delay = '1 us'
    reconfiguration_time = '25 ms'
    slot = '1 ms'
    slots_per_frame = 4
";

/// It ends the runs long before they would count as stalled.
const CUT_SHORT: &str = "--set=run.duration=100ms";

#[test]
fn it_is_marked_in_tables_and_plots() {
    let desk = Desk::new();
    let printed = desk.run(0, SLOW_SWITCH, &[CUT_SHORT]).stdout;
    assert_eq!(
        desk.column("out/s/summary.csv", "censored"),
        ["1", "1", "0"]
    );
    for part in [
        "≥ 100",
        "≥ A lower bound",
        "both islip and fma2 left flows",
        "feedback is at least",
    ] {
        assert!(printed.contains(part), "{part} is not in {printed}");
    }
    for plot in ["job", "fct_distribution"] {
        assert!(
            desk.read(&format!("out/s/{plot}.svg"))
                .contains("lower bound"),
            "{plot}"
        );
    }
    desk.run(0, crate::run::TINY, &["--fresh"]);
    assert!(!desk.read("out/s/summary.csv").contains("censored"));
}

#[test]
fn a_stalled_run_is_named_in_tables_and_legends_and_has_no_point() {
    let desk = Desk::new();
    let sweep = "--set=network.reconfiguration_time=[0.5ms, 25ms]";
    let printed = desk.run(0, SLOW_SWITCH, &[sweep]).stdout;
    assert!(printed.contains("both islip and fma2 stalled"), "{printed}");
    let stalled = ["0", "0", "0", "1", "1", "0"];
    assert_eq!(desk.column("out/s/summary.csv", "stalled"), stalled);
    for (table, row) in [
        ("summary.md", "| 25 ms | stalled | stalled |"),
        ("comparison.md", "| fma2 | stalled | – | baseline stalled |"),
    ] {
        let table = desk.read(&format!("out/s/{table}"));
        assert!(table.contains(row), "{table}");
    }
    desk.expect(0, &["report", "out/s", "--y=throughput"]);
    for plot in ["job", "throughput"] {
        let plot = desk.read(&format!("out/s/{plot}.svg"));
        assert!(plot.contains(">fma2 (stalled at 1 point)<"));
        assert_eq!(plot.matches("<title>fma2 at").count(), 1);
        assert_eq!(plot.matches("<title>feedback at").count(), 2);
    }
    let plot = desk.read("out/s/fct_distribution.svg");
    assert!(plot.contains(">fma2 (stalled)<") && !plot.contains("<title>fma2"));
}

#[test]
fn a_bound_or_a_stall_ranks_last() {
    let workloads = "[[sweep.together]]\nworkload = ['only']\n'traffic.size' = ['40 MB']";
    for (flags, mark) in [(&[CUT_SHORT][..], "censored"), (&[], "stalled")] {
        let desk = Desk::new();
        desk.run(0, &format!("{SLOW_SWITCH}{workloads}"), flags);
        let mut rows = desk.rows("out/s/ranking.csv");
        rows.retain(|row| row["metric"] == "mean_job_ms");
        let column = |name: &str| Vec::from_iter(rows.iter().map(|row| row[name].clone()));
        assert_eq!(column("rank"), ["2", "2", "1"]);
        assert_eq!(column(mark), ["1", "1", "0"]);
    }
}

#[test]
fn a_bound_or_a_stall_meets_no_limit_of_a_search() {
    let cases: [(&[&str], &str); 2] = [
        (
            &["--where=mean_job_ms<5000", CUT_SHORT],
            "flows are left unfinished",
        ),
        (&["--where=loss_pct<50"], "it stalls"),
    ];
    for (flags, remark) in cases {
        let desk = Desk::new();
        desk.write("s.toml", SLOW_SWITCH);
        let search = [
            "search",
            "s.toml",
            "--max=network.reconfiguration_time",
            "--set=schedulers=[islip]",
            "--from=0ms",
            "--to=2ms",
            "--step=0.5ms",
        ];
        let printed = desk.expect(0, &[&search[..], flags].concat()).stdout;
        assert_eq!(desk.column("out/s-search/search.csv", "value"), ["500 us"]);
        assert!(printed.contains(remark), "{printed}");
    }
}

#[test]
fn a_run_in_which_no_flow_starts_has_no_figure_and_no_estimate_of_its_time() {
    let desk = Desk::new();
    desk.write("late.csv", "start,source,destination,bytes\n2,0,1,9000\n");
    let scenario = "schedulers = ['fma2', 'mcs']\ntraffic = { model = 'flows', file = 'late.csv' }";
    let estimate = desk.run(0, scenario, &["--dry-run"]).stderr;
    assert!(
        estimate.contains("only playing the flows can tell"),
        "{estimate}"
    );
    let finished = desk.run(0, scenario, &["--set=run.duration=10ms"]);
    assert!(finished.stderr.contains("no flow started"));
    assert!(
        finished
            .stdout
            .contains("has no figure for mean completion time")
    );
}

#[test]
fn a_trials_sentences_count_the_workloads_and_the_wins_that_its_tables_show() {
    let desk = Desk::new();
    let scenario = format!(
        "{}[[sweep.together]]\nworkload = ['a', 'b', 'c']\n'traffic.size' = ['100 MB', '200 MB', '300 MB']",
        SLOW_SWITCH
            .replace("'25 ms'", "'0.5 ms'")
            .replace("'fma2', 'islip'", "'rotor'")
    );
    let flags = [
        "--only=workload=a",
        "--only=workload=b",
        "--set=traffic.iterations=3",
    ];
    let printed = desk.run(0, &scenario, &flags).stdout;
    let mut rows = desk.rows("out/s/ranking.csv");
    rows.retain(|row| row["metric"] == "mean_job_ms" && row["rank"] == "2");
    let losses_of = |label: &str| rows.iter().filter(|row| row["scheduler"] == label).count();
    let [wins, losses] = ["rotor", "feedback"].map(losses_of);
    assert!(
        wins + losses > 0 && printed.contains("Mean rank over 2 workloads"),
        "{printed}"
    );
    let sentence = format!("beats rotor on {wins} of 2 workloads and loses on {losses}");
    assert!(printed.contains(&sentence), "{printed}");
}
