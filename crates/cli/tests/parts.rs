//! Parts of traffic, failures and routes, from a scenario file to its tables and plots.

use crate::program::Desk;

const HEAD: &str = "schedulers = ['fma2', 'ideal']\nrun = { warmup = '5 ms', duration = '20 ms', replications = 2 }\n\
    [network]\nnodes = 4\nstars = 2\nlink_rate = '1 Gb/s'\npropagation_delay = '0.1 ms'\n";
const PARTS: &str = "[traffic.parts.voice]\nload = 0.1\n[traffic.parts.bulk]\npriority = 1\n";
const FAILURE: &str = "[[network.failure]]\nstar = 1\nfrom = '10 ms'\nto = '15 ms'\n";

#[test]
fn a_parts_keys_are_swept_and_its_metrics_are_like_any_other() {
    let desk = Desk::new();
    let sweep = "[sweep]\n'traffic.parts.bulk.load' = [0.2, 0.6]\n";
    desk.run(0, &format!("{HEAD}{PARTS}{sweep}"), &[]);
    let offered = desk.column("out/s/runs.csv", "voice.packets_offered");
    assert_eq!(offered[..4], offered[4..]);
    assert!(desk.rows("out/s/summary.csv")[0].contains_key("bulk.mean_delay_ms_ci95"));
    assert!(
        desk.column("out/s/comparison.csv", "metric")
            .contains(&"voice.p99_delay_ms".to_owned())
    );
    assert!(desk.read("out/s/parts.svg").contains("for bulk"));

    let again = desk.expect(0, &["run", "out/s/scenario.toml", "--out", "out/s"]);
    assert!(again.stderr.contains("nothing to simulate"), "{again:?}");
    desk.expect(0, &["report", "out/s", "--y", "voice.p99_delay_ms"]);
    assert!(desk.path("out/s/voice-p99_delay.pdf").exists());
    desk.run(0, HEAD, &["--fresh"]);
    assert!(!desk.path("out/s/voice-p99_delay.pdf").exists());
}

#[test]
fn a_search_takes_a_parts_key_and_a_parts_metric() {
    let desk = Desk::new();
    desk.write("s.toml", format!("{HEAD}{PARTS}"));
    let search = "search s.toml --max traffic.parts.bulk.load --from 0.1 --to 1.5 --step 0.2 --out found --where";
    let found = |condition| {
        desk.expect(
            0,
            &Vec::from_iter(search.split(' ').chain([condition, "--fresh"])),
        );
        desk.column("found/search.csv", "value").remove(1)
    };
    assert_eq!(found("voice.mean_delay_ms<0.1"), "1.5");
    assert_eq!(found("bulk.mean_delay_ms<0.1"), "0.7");
}

#[test]
fn whole_sets_of_parts_are_swept_with_their_files_beside_the_scenario() {
    let desk = Desk::new();
    desk.write(
        "in/list.csv",
        "start_us,source,destination,bytes\n0,0,1,5000\n",
    );
    let sweep = "[[sweep.together]]\nworkload = ['plain', 'mixed']\n'traffic.model' = ['flows', 'default']\n\
        'traffic.parts' = ['default', { web = { model = 'flows' }, job = { model = 'flows', file = 'list.csv' } }]\n";
    desk.write("in/s.toml", format!("{HEAD}{sweep}"));
    desk.expect(0, &["run", "in/s.toml", "--record", "flows"]);
    assert_eq!(
        desk.column("out/s/runs.csv", "job.flows_started"),
        ["", "", "", "", "1", "1", "1", "1"]
    );
    assert!(
        desk.column("out/s/flows.csv", "part")
            .contains(&"job".to_owned())
    );
}

#[test]
fn a_failures_keys_are_swept_and_a_recorded_run_shades_it() {
    let desk = Desk::new();
    let flags = [
        "--set",
        "network.failure.to=[11ms,24ms]",
        "--set",
        "traffic.load=0.7",
        "--record",
        "frames",
    ];
    desk.run(0, &format!("{HEAD}{FAILURE}"), &flags);
    let delays = Vec::from_iter(
        desk.column("out/s/summary.csv", "mean_delay_ms")
            .iter()
            .map(|cell| cell.parse::<f64>().unwrap()),
    );
    assert!(delays[3] > 10.0 * delays[1], "{delays:?}");
    assert!(desk.read("out/s/over_time.svg").contains("shaded"));
    assert!(desk.rows("out/s/frames.csv")[0].contains_key("throughput"));
    let again = desk.expect(0, &["run", "out/s/scenario.toml", "--out", "out/s"]);
    assert!(again.stderr.contains("nothing to simulate"), "{again:?}");
}

#[test]
fn a_recovery_that_never_comes_is_a_lower_bound_and_every_scheduler_is_drawn() {
    let desk = Desk::new();
    let labels = ["fma2", "fma1", "mcs", "rotor", "ideal"];
    let scenario = format!(
        "schedulers = {labels:?}\nreport.y = 'recovery_ms'\ntraffic.load = 0.5
        run = {{ warmup = '5 ms', duration = '25 ms', replications = 1 }}
        [network]\nnodes = 4\nlink_rate = '1 Gb/s'\npropagation_delay = '0.1 ms'
        failure = [{{ node = 1, from = '10 ms', to = '12 ms' }}]"
    );
    let printed = desk.run(0, &scenario, &["--record=frames"]).stdout;
    assert!(
        printed.contains("≥ 18") && printed.contains("before the backlog had recovered"),
        "{printed}"
    );
    // Drawing again reads the mark from the journal.
    desk.expect(0, &["report", "out/s"]);
    assert_eq!(
        desk.column("out/s/summary.csv", "censored")[3..],
        ["1", "0"]
    );
    let plot = desk.read("out/s/over_time.svg");
    for label in labels {
        assert!(plot.contains(&format!("<title>{label}: ")), "{label}");
    }
}

#[test]
fn a_failure_that_the_means_would_hide_gets_a_note() {
    let desk = Desk::new();
    let said = |failure: &str| {
        let scenario =
            format!("{HEAD}buffer_packets = 100\n[[network.failure]]\nnode = 1\n{failure}");
        desk.run(0, &scenario, &["--fresh", "--record=frames"])
            .stderr
    };
    assert!(said("from = '1 ms'\nto = '5 ms'").contains("within the warm-up of 5 ms"));
    assert!(!said("from = '1 ms'\nto = '6 ms'").contains("network.failure"));
    assert!(said("from = '10 ms'").contains("never repaired"));
    assert!(desk.read("out/s/over_time.svg").contains("Packets lost"));
}

#[test]
fn a_mistake_is_refused_with_its_line_and_the_remedy() {
    for (tables, remedy) in [
        (
            format!("{PARTS}model = 'flows'"),
            "all packets or all flows",
        ),
        (
            format!("{PARTS}nodes = [0, 4]"),
            "the network's nodes are 0 to 3",
        ),
        (format!("{PARTS}nodes = [1, 2, 1]"), "node 1 twice"),
        (format!("{PARTS}lod = 0.2"), "did you mean `load`"),
        (
            format!("[traffic]\nload = 0.3\n{PARTS}"),
            "move it into a part's table",
        ),
        (
            format!("{PARTS}[sweep]\n'traffic.parts.vioce.load' = [0.2]"),
            "did you mean `voice`",
        ),
        (
            FAILURE.replace("15 ms", "9 ms"),
            "a repair must come after its failure",
        ),
        (FAILURE.replace(" ms", " s"), "lengthen run.duration"),
        (
            FAILURE.replace("star = 1", "star = 2"),
            "counted from 0 to 1",
        ),
        (
            "[control]\ndetection_time = '1 ms'".to_owned(),
            "add a [[network.failure]]",
        ),
        ("max_hops = 2".to_owned(), "network.routing = \"shortest\""),
    ] {
        let refusal = Desk::new().run(2, &format!("{HEAD}{tables}"), &[]).stderr;
        assert!(
            refusal.contains(remedy) && refusal.contains(" | "),
            "{refusal}"
        );
    }
    for scheduler in ["islip", "vlb", "ideal"] {
        let scenario = format!("schedulers = ['{scheduler}']\nnetwork.routing = 'shortest'");
        assert!(
            Desk::new()
                .run(2, &scenario, &[])
                .stderr
                .contains("a frame scheduler or `rotor`")
        );
    }
}
