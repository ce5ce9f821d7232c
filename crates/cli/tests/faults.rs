//! What the program claims, and what it does when a run or a folder goes wrong.

use std::fs;

use crate::program::Desk;
use crate::run::{TINY, desk};

#[test]
fn a_run_that_still_fills_its_queues_is_unsettled_and_one_that_cannot_is_saturated() {
    let desk = Desk::new();
    // The backlog of a cold start takes most of the run to drain.
    let scenario = "schedulers = ['fma2']
        network = { nodes = 4, link_rate = '1 Gb/s', packing = 'whole-packets' }
        run = { duration = '40 ms', warmup = '0 s', start = 'cold' }
        sweep.traffic.load = [0.7, 1.5]";
    let printed = desk.run(0, scenario, &[]).stdout;
    assert_eq!(desk.column("out/s/summary.csv", "saturated"), ["0", "1"]);
    assert_eq!(desk.column("out/s/summary.csv", "unsettled")[0], "1");
    for part in ["fma2‡", "fma2†", "fma2 are saturated"] {
        assert!(printed.contains(part), "{part} is not in {printed}");
    }
    let plot = desk.read("out/s/delay.svg");
    assert!(plot.contains("; unsettled") && plot.contains("; saturated"));
}

#[test]
fn an_interval_that_is_withheld_is_an_empty_cell() {
    let desk = desk();
    let sweep = "--set=traffic.model=[poisson, on-off]";
    desk.expect(0, &["run", "tiny.toml", sweep]);
    let rows = desk.rows("out/tiny/summary.csv");
    let has_one = |metric: &str| [0, 2].map(|row| !rows[row][&format!("{metric}_ci95")].is_empty());
    assert_eq!(
        ["mean_delay_ms", "p99_delay_ms", "loss_pct"].map(has_one),
        [[true, true], [true, false], [false, false]]
    );
    let said = desk.expect(0, &["report", "out/tiny", "--y=p99_delay_ms"]);
    assert!(said.stdout.contains("no verdict on"), "{said:?}");
}

#[test]
fn what_only_the_runs_or_the_roster_show_is_noted_on_the_terminal() {
    for (sets, note) in [
        (
            &["run.precision=0.000001", "run.max_replications=3"][..],
            "run.max_replications was reached",
        ),
        (
            &[
                "schedulers=rotor",
                "schedulers.rotor.hold=1",
                "network.reconfiguration_time=10us",
            ],
            "under rotor, nothing was sent",
        ),
        (
            &["schedulers=pim", "predictor.model=ewma"],
            "[predictor] has no effect",
        ),
        (
            &["schedulers=ideal", "network.reconfiguration_time=1us"],
            "no crossbar to switch",
        ),
        (&["network.stars=[1,2]"], "traffic.rate"),
    ] {
        let flags = Vec::from_iter(sets.iter().flat_map(|it| ["--set", it]));
        let said = Desk::new().run(0, TINY, &flags).stderr;
        assert!(said.contains(note), "{note} is not in {said}");
    }
    let idle = Desk::new().run(2, TINY, &["--set=control.request_timeout=1us"]);
    assert!(idle.stderr.contains("no effect"));
}

#[test]
fn a_folder_without_its_journal_starts_again() {
    let desk = desk();
    desk.expect(0, &["run", "tiny.toml"]);
    let runs = desk.read("out/tiny/runs.csv");
    for flag in ["--fresh", "--quiet"] {
        fs::remove_file(desk.path("out/tiny/journal.jsonl")).unwrap();
        desk.expect(0, &["run", "tiny.toml", flag]);
        assert_eq!(desk.read("out/tiny/runs.csv"), runs);
    }
    assert_eq!(desk.read("out/tiny/runs-previous.csv"), runs);
}

#[test]
fn a_shard_that_never_started_is_named_and_the_rest_is_merged() {
    let desk = desk();
    desk.expect(0, &["run", "tiny.toml", "--shard=1/2", "--out=a"]);
    let said = desk.expect(1, &["merge", "a", "b", "--out=all"]).stderr;
    assert!(
        said.contains("b holds no study") && said.contains("scheduler=mcs, replication=1"),
        "{said}"
    );
    assert_eq!(desk.read("all/runs.csv"), desk.read("a/runs.csv"));
}

#[test]
fn short_flags_that_run_together_are_left_out_of_the_command() {
    let desk = desk();
    desk.expect(0, &["run", "tiny.toml", "-qj", "1"]);
    assert!(
        desk.read("out/tiny/report.html")
            .contains("<pre>aapn run tiny.toml</pre>")
    );
}

#[test]
fn networks_at_the_limits_run() {
    for scenario in [
        "network = { slots_per_frame = 100000, wavelengths = 32, slot = '10 ns', propagation_delay = '0 s' }
         traffic.load = 0.0001\nrun = { replications = 1, duration = '1 ms', warmup = '0 s' }",
        "network = { nodes = 4, link_rate = '400 Gb/s', wavelengths = 64, stars = 8, slot = '100 ns', slots_per_frame = 10, propagation_delay = '0 s' }
         run = { replications = 1, duration = '1 us', warmup = '0 s' }",
        "network.nodes = 4\nrun = { replications = 1, duration = '2 ms' }\npredictor.model = 'ewma'
         sweep.predictor.alpha = [1e-300, 1e-100, 0.2]",
    ] {
        Desk::new().run(0, &format!("schedulers = ['fma2']\n{scenario}"), &[]);
    }
}

#[test]
fn a_dry_run_does_not_wait_for_a_frame_that_takes_minutes() {
    let scenario = "schedulers = ['fma2']\nrun.replications = 1
        traffic = { model = 'on-off', sources = 10000, mean_on = '1 us', mean_off = '1 us' }";
    assert!(
        Desk::new()
            .run(0, scenario, &["--dry-run"])
            .stderr
            .contains("more than")
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_outgrows_the_memory_fails_alone() {
    let desk = Desk::new();
    desk.write("s.toml", "schedulers = [{ name = 'rotor', hold = 1 }, 'ideal']\nrun = { replications = 1, duration = '0.2 s' }
        network = { nodes = 32, buffer_packets = 100000000, reconfiguration_time = '10 us', propagation_delay = '0 s' }\ntraffic.load = 0.9");
    let mut capped = std::process::Command::new("sh");
    capped.args([
        "-c",
        "ulimit -v 500000; exec \"$0\" run s.toml -j 2",
        env!("CARGO_BIN_EXE_aapn"),
    ]);
    let output = capped.current_dir(desk.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    assert!(desk.column("out/s/failures.csv", "message")[0].contains("outgrew its memory"));
    assert_eq!(desk.column("out/s/runs.csv", "scheduler"), ["ideal"]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_is_heard_within_a_frame_that_takes_minutes() {
    let desk = Desk::new();
    desk.write("s.toml", "schedulers = ['mwm']\nrun.replications = 1\ntraffic = { load = 0.95, mean_packet_size = '100000 bit' }
        network = { nodes = 256, slots_per_frame = 100000, propagation_delay = '0 s' }");
    let mut child = crate::run::start(&desk, &["run", "s.toml"]);
    crate::run::wait_until(|| desk.path("out/s/scenario.toml").exists());
    std::thread::sleep(std::time::Duration::from_millis(300));
    crate::run::signal(&child, "INT");
    crate::run::wait_until(|| child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
