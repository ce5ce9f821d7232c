//! `aapn run`: statuses, interruptions and the folder.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::program::Desk;

/// A few thousand packets a run.
pub(crate) const TINY: &str = r#"schedulers = ["fma2", "mcs"]
[network]
nodes = 4
link_rate = "1 Gb/s"
propagation_delay = "0.2 ms"
slots_per_frame = 20
[run]
duration = "4 ms"
warmup = "1 ms"
replications = 2
"#;

/// Enough runs that a signal lands among them.
const LONG: [&str; 4] = [
    "run",
    "tiny.toml",
    "--set=run.replications=150",
    "--set=run.duration=20ms",
];

pub(crate) fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("tiny.toml", TINY);
    desk
}

#[track_caller]
pub(crate) fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(
            start.elapsed() < Duration::from_secs(120),
            "it never came to pass"
        );
        std::thread::sleep(Duration::from_millis(1));
    }
}

pub(crate) fn start(desk: &Desk, arguments: &[&str]) -> Child {
    desk.command(arguments)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

#[cfg(unix)]
pub(crate) fn signal(child: &Child, name: &str) {
    let script = format!("kill -s {name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

fn finished_runs(desk: &Desk) -> usize {
    let journal = fs::read(desk.path("out/tiny/journal.jsonl")).unwrap_or_default();
    journal
        .split(|&byte| byte == b'\n')
        .filter(|line| line.ends_with(b"}}}}"))
        .count()
}

/// Resumes [`LONG`], which must do only what is missing and end as an undisturbed run does.
#[track_caller]
fn assert_resumes(desk: &Desk) {
    let missing = 300 - finished_runs(desk);
    assert!(
        (2..300).contains(&missing),
        "{missing} runs are missing, so nothing was disturbed"
    );
    let resumed = desk.expect(0, &LONG).stderr;
    assert!(
        resumed.contains(&format!("simulated {missing} runs")),
        "{missing}: {resumed}"
    );
    desk.expect(0, &[&LONG[..], &["--out=clean", "--jobs=1"]].concat());
    assert_eq!(desk.read("out/tiny/runs.csv"), desk.read("clean/runs.csv"));
}

#[test]
fn a_run_fills_its_folder_and_a_second_finds_nothing_to_do() {
    let desk = desk();
    let first = desk.expect(
        0,
        &[
            "run",
            "tiny.toml",
            "--set",
            "traffic.load=[0.2, 0.5]",
            "--jobs",
            "2",
        ],
    );
    assert!(
        first.stdout.starts_with("traffic.load") && first.stderr.contains("simulated 8 runs"),
        "{first:?}"
    );
    for name in [
        "runs.csv",
        "summary.csv",
        "comparison.csv",
        "timing.csv",
        "scenario.toml",
        "delay.svg",
    ] {
        assert!(desk.path("out/tiny").join(name).exists(), "{name}");
    }
    assert!(
        desk.read("out/tiny/study.json")
            .contains("\"aapn run tiny.toml --set 'traffic.load=[0.2, 0.5]'\"")
    );
    let second = desk.expect(0, &["run", "out/tiny/scenario.toml", "--out", "out/tiny"]);
    assert!(second.stderr.contains("nothing to simulate"), "{second:?}");
    assert_eq!(
        desk.expect(
            0,
            &["run", "out/tiny/scenario.toml", "--out=out/tiny", "-q"]
        )
        .stderr,
        ""
    );
    assert_eq!(second.stdout, first.stdout);
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let desk = desk();
    desk.write("typo.toml", TINY.replace("nodes", "nods"));
    let message = desk.expect(2, &["run", "typo.toml"]).stderr;
    assert!(
        message.contains("typo.toml:3:1") && message.contains("3 | nods = 4"),
        "{message}"
    );
    desk.expect(2, &["run", "none.toml"]);
    for flag in [
        "--set=traffic.load=0",
        "--shard=0/3",
        "--shard=4/3",
        "--jobs=0",
        "--only=scheduler=esa",
        "--record=all",
        "--external=mine",
        "--external=mine=./none",
        "--external=mine=sh 'a",
        "--time-limit=1s",
        "--out=.",
    ] {
        desk.expect(2, &["run", "tiny.toml", flag]);
    }
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 2);
}

#[test]
fn a_dry_run_lists_the_runs_and_estimates_their_time() {
    let desk = desk();
    let dry = desk.expect(0, &["run", "tiny.toml", "--dry-run", "--shard=2/2"]);
    let lines = Vec::from_iter(dry.stdout.lines());
    let starts = [
        "scheduler,replication,seed,status,nodes,",
        "fma2,1,1,to do,4,",
        "mcs,1,1,to do,4,",
    ];
    assert_eq!(lines.len(), starts.len());
    assert!(
        lines
            .iter()
            .zip(starts)
            .all(|(line, start)| line.starts_with(start)),
        "{dry:?}"
    );
    assert!(
        dry.stderr.contains("2 runs, 2 to simulate") && dry.stderr.contains("about"),
        "{dry:?}"
    );
    assert!(!desk.path("out").exists());
}

#[test]
fn each_points_network_is_told_and_a_schedulers_own_slot_is_shown() {
    let desk = Desk::new();
    let scenario = "schedulers = ['fma2', { name = 'mcs', network.slot = '20 us' }, 'packet-switch']
        network = { link_rate = '1 Gb/s', propagation_delay = '0.2 ms', slot = '10 us', slots_per_frame = 10 }
        traffic = { model = 'flows', sizes = '10 kB', packet_size = '125 B' }
        run = { duration = '4 ms', warmup = '1 ms', replications = 1 }
        sweep.network.nodes = [3, 10]";
    let printed = desk.run(0, scenario, &[]).stdout;
    let line = "3 to 10 nodes at 1 Gb/s, 200 µs from the core, with slots of 10 µs to 20 µs in frames of 10; \
        measured for 4 ms after a warm-up of 1 ms.";
    assert!(
        printed.contains(line) && desk.read("out/s/report.html").contains(line),
        "{printed}"
    );
    assert!(
        desk.read("out/s/summary.md")
            .contains("for fma2; 20 µs in frames of 10 for mcs.")
    );
    let column = |name| desk.column("out/s/points.csv", name);
    assert_eq!(column("nodes"), ["3", "3", "3", "10", "10", "10"]);
    assert_eq!(column("slot_ms")[3..], ["0.01", "0.02", ""]);

    let printed = desk
        .run(0, scenario, &["--set=schedulers=fma2,packet-switch"])
        .stdout;
    assert!(!printed.contains("Slot"), "{printed}");
}

#[test]
fn a_study_killed_again_and_again_ends_with_the_undisturbed_rows() {
    let desk = desk();
    for kill in 0..12_u64 {
        let before = finished_runs(&desk);
        let mut child = start(&desk, &LONG);
        // Every third dies while it opens the folder, or before.
        if kill % 3 != 0 {
            wait_until(|| finished_runs(&desk) > before);
        }
        std::thread::sleep(Duration::from_micros(kill * 7919 % 6000));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert_resumes(&desk);
}

#[test]
#[cfg(unix)]
fn ctrl_c_exits_with_130_and_keeps_the_finished_rows() {
    let desk = desk();
    let mut child = start(&desk, &LONG);
    wait_until(|| finished_runs(&desk) > 0);
    signal(&child, "STOP");
    let second = desk.expect(1, &LONG).stderr;
    signal(&child, "INT");
    signal(&child, "CONT");
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(second.contains("another aapn is writing"), "{second}");
    assert_eq!(
        desk.read("out/tiny/runs.csv").lines().count(),
        1 + finished_runs(&desk)
    );
    assert_resumes(&desk);
}

#[test]
#[cfg(unix)]
fn a_full_disk_is_reported_and_costs_no_finished_run() {
    let desk = desk();
    // Past this limit on a file's size, a write stops part way and then fails, as on a full disk.
    let limited = "trap '' XFSZ; ulimit -f 40; exec \"$@\"";
    let mut command = Command::new("sh");
    command
        .args(["-c", limited, "sh", env!("CARGO_BIN_EXE_aapn")])
        .args(LONG)
        .current_dir(desk.path(""));
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(
        message.contains("cannot write out/tiny/journal.jsonl"),
        "{message}"
    );
    assert_resumes(&desk);
}
