//! Digests of the rows and the recordings of this revision of the results.
//!
//! They are not known to be right by this test. It fails when a change moves a number that somebody
//! may have published. Result folders keep their rows for as long as `REVISION` stays, so once a
//! revision has been released, a change that moves a row raises it.
//!
//! Every scheduler of the registry plays every case, and every traffic model and predictor must have
//! a case. `AAPN_WRITE_FINGERPRINTS=1 cargo test fingerprints` writes the file of the revision.

use std::fmt::Write;
use std::path::Path;

use aapn_network::{Model, Outcome, REVISION, Record, Replication};
use aapn_scheduler::{Entry, Options, Registry};
use aapn_sim_core::Seed;
use serde_json::json;

use crate::rig::{model, outcomes};

/// A name, what it adds to the network, its traffic, and the rest. `@` stands for a folder.
type Case = [&'static str; 4];

const SMALL: &str = "nodes = 5, slots_per_frame = 20, link_rate = '400 Mb/s', propagation_delay = ['10 us', '250 us', '90 us', '0 us', '45 us']";

/// These add to `SMALL`.
#[rustfmt::skip]
const OF_PACKETS: &[Case] = &[
    ["poisson", "", "model = 'poisson', load = 0.9", "predictor.model = 'moving-average'"],
    ["cold", ", idle = 'keep', reconfiguration_time = '2 us'", "load = 0.7, destinations = 'uniform'", "run.start = 'cold'"],
    ["on-off", "", "model = 'on-off', load = 0.7, hot_spot = 2", "run.warmup = '4 ms'"],
    ["bursts", "", "model = 'on-off', destination_per = 'burst'", "predictor.model = 'ewma'\nrun.warmup = '4 ms'"],
    ["ar", "", "model = 'on-off', load = 0.6", "predictor = { model = 'ar', window = 12 }\nrun.warmup = '4 ms'"],
    ["oracle", ", stars = 2", "model = 'on-off', load = 0.8", "predictor.model = 'oracle'\nrun.warmup = '4 ms'"],
    ["both", "", "destinations = 'zipf', packet_size = 'imix'", "control = { demand = 'both', request_timeout = '9 us' }"],
    ["surge", "", "surge = [{ node = 1, from = '3 ms', to = '6 ms', factor = 3 }]", ""],
    ["matrices", "", "model = 'matrices', file = '@/series.txt', interval = '2 ms'", ""],
    ["trace", ", stars = 2", "model = 'trace', file = '@/trace.csv', load = 0.4", ""],
    ["wavelengths", ", wavelengths = 3", "load = 0.8", ""],
    ["slow-switching", ", wavelengths = 2, stars = 3, reconfiguration_time = '25 us'", "load = 0.2", ""],
    ["full-buffers", ", buffer_packets = 25", "model = 'on-off', load = 1.2", ""],
    ["pieces", "", "load = 0.6, mean_packet_size = '3000 bit'", ""],
    ["failures", ", stars = 2, failure = [{ star = 0, from = '5 ms', to = '6 ms' }, { node = 2, from = '7 ms', to = '9 ms' }]", "mean_packet_size = '2000 bit'", "control.detection_time = '130 us'"],
    ["parts", "", "parts = { voice = { load = 0.2 }, bulk = { load = 0.6, priority = 1, nodes = [4, 0, 2], start = '1 ms' } }", ""],
    ["hybrid", ", packet_switch_rate = '60 Mb/s', reconfiguration_time = '4 us'", "load = 0.6", ""],
    ["routes", ", wavelengths = 2, routing = 'shortest', max_hops = 3", "load = 0.3", ""],
];

const RACKS: &str =
    "link_rate = '100 Gb/s', slot = '1.25 us', slots_per_frame = 8, propagation_delay = '2 us'";

/// These add to `RACKS`.
#[rustfmt::skip]
const ON_RACKS: &[Case] = &[
    ["drawn", ", nodes = 12", "model = 'flows', sizes = 'hadoop', load = 0.5", "run = { warmup = '0.2 ms', duration = '1 ms', drain = '1 ms' }"],
    ["wide", ", nodes = 70, reconfiguration_time = '10 ns'", "model = 'flows', sizes = '90 kB', load = 0.2", "run = { warmup = '0.1 ms', duration = '0.1 ms', drain = '0.1 ms' }"],
    ["light", ", nodes = 6, stars = 2", "model = 'flows', sizes = '50 kB', load = 0.001", "run.duration = '9 ms'"],
    ["overload", ", nodes = 5, queueing = 'shortest'", "model = 'flows', sizes = 'hadoop', load = 1.3", "run = { warmup = '0.2 ms', duration = '1 ms', drain = '0.1 ms' }"],
    ["flow-wavelengths", ", nodes = 6, wavelengths = 3, queueing = 'fifo'", "model = 'flows', sizes = '200 kB'", "run = { warmup = '0.2 ms', duration = '0.5 ms' }"],
    ["predicted", ", nodes = 6", "model = 'flows', sizes = '30 kB'", "run = { warmup = '0.2 ms', duration = '1 ms' }\ncontrol.demand = 'both'"],
    ["flow-oracle", ", nodes = 6", "model = 'flows', file = '@/gaps.csv'", "control.demand = 'predicted'\npredictor.model = 'oracle'"],
    ["gaps", ", nodes = 6, reconfiguration_time = '300 ns'", "model = 'flows', file = '@/gaps.csv'", "control.compute_time = '25 us'"],
    ["slow-gaps", ", nodes = 6, wavelengths = 2, reconfiguration_time = '1.5 us'", "model = 'flows', file = '@/gaps.csv'", "control.request_timeout = '9 us'"],
    ["cut", ", nodes = 6", "model = 'flows', file = '@/gaps.csv'", "run.duration = '6.1 ms'"],
    ["ring", ", nodes = 7, stars = 2", "model = 'collective', size = '700 kB', iterations = 3, compute = '2 ms'", ""],
    ["all-to-all", ", nodes = 9, self_traffic = true", "model = 'collective', pattern = 'all-to-all', size = '3 MB'", ""],
    ["goal", ", nodes = 4", "model = 'flows', file = '@/program.goal'", ""],
    ["flow-failures", ", nodes = 6, stars = 2, failure = [{ star = 0, node = 1, from = '20 us' }, { node = 3, from = '1.02 ms', to = '1.3 ms' }]", "model = 'flows', file = '@/gaps.csv'", "control.detection_time = '7 us'"],
    ["flow-parts", ", nodes = 6", "parts = { web = { model = 'flows', sizes = '40 kB', load = 0.2 }, job = { model = 'collective', size = '1 MB', priority = 1 } }", "run = { warmup = '0.2 ms', duration = '0.5 ms' }"],
    ["short-flows", ", nodes = 6, packet_switch_rate = '10 Gb/s', packet_switch_below = '100 kB'", "model = 'flows', file = '@/gaps.csv'", ""],
    ["leftovers", ", nodes = 6, packet_switch_rate = '10 Gb/s', reconfiguration_time = '1 us'", "model = 'flows', file = '@/gaps.csv'", ""],
    ["flow-routes", ", nodes = 6, wavelengths = 2, routing = 'shortest'", "model = 'flows', file = '@/gaps.csv'", ""],
    ["packets", ", nodes = 6, buffer_packets = 40", "model = 'on-off', load = 0.6, packet_size = 'imix'", "run.duration = '0.3 ms'"],
    ["sparse", ", nodes = 40", "load = 0.01, packet_size = '1500 B'", "run.duration = '1 ms'\ncontrol.demand = 'backlog'"],
];

/// These leave the rest to the defaults.
#[rustfmt::skip]
const WHOLE: &[Case] = &[
    ["cells", "nodes = 6, propagation_delay = '0 s'", "model = 'bernoulli', destinations = 'diagonal', load = 0.7", "run.duration = '10 ms'"],
    ["paper", "", "load = 0.9", "run = { duration = '3 ms', warmup = '1 ms' }"],
    ["three-lines", "nodes = 4, propagation_delay = '2 us', reconfiguration_time = '1 us'", "model = 'collective', size = '200 kB'", ""],
];

fn scenarios(folder: &Path) -> impl Iterator<Item = (&'static str, String)> {
    let families = [
        (OF_PACKETS, SMALL, "run.duration = '8 ms'"),
        (ON_RACKS, RACKS, ""),
        (WHOLE, "", ""),
    ];
    families.into_iter().flat_map(move |(cases, links, run)| {
        cases.iter().map(move |&[name, network, traffic, rest]| {
            let traffic = traffic.replace('@', &folder.to_string_lossy());
            let tables = format!("network = {{ {links}{network} }}\ntraffic = {{ {traffic} }}");
            (name, format!("{tables}\n{rest}\n{run}"))
        })
    })
}

fn draw(name: &str, number: u64, below: usize) -> usize {
    Seed::new(7, number).named(name).below(below)
}

fn series() -> String {
    let mut series = String::new();
    for cell in 0..3 * 25 {
        let end = if cell % 25 == 24 { '\n' } else { ' ' };
        write!(series, "{}{end}", draw("rate", cell, 9)).unwrap();
    }
    series
}

fn trace() -> String {
    let mut trace = "time,source,destination,length\n".to_owned();
    for packet in 0..6_000 {
        let [from, to] = ["from", "to"].map(|end| draw(end, packet, 40));
        let bytes = 40 + draw("size", packet, 700);
        let micros = 7 * packet;
        writeln!(trace, "0.{micros:06},10.0.0.{from},10.0.0.{to},{bytes}").unwrap();
    }
    trace
}

/// Bursts of flows with long silences between them.
fn list_with_gaps() -> String {
    let mut list = "start_us,source,destination,bytes,job\n".to_owned();
    for flow in 0..60 {
        let job = flow / 6;
        let start = 1_003 * job + draw("start", flow, 40) as u64;
        let [source, destination] = ["from", "to"].map(|end| draw(end, flow, 6));
        let bytes = 1 + draw("size", flow, 800).pow(2);
        writeln!(list, "{start},{source},{destination},{bytes},{job}").unwrap();
    }
    list
}

/// Each rank computes, sends a small and a large message on, and takes two from anyone.
fn program() -> String {
    let mut program = "num_ranks 4\n".to_owned();
    for rank in 0..4 {
        let next = (rank + 1) % 4;
        let nanos = 1_000 + draw("calc", rank, 9_000);
        writeln!(
            program,
            "rank {rank} {{\nl1: calc {nanos}\nl2: send 900b to {next} tag 1\nl3: send 200000b to {next} tag 2\n\
             l4: recv 900b from -1 tag 1\nl5: recv 200000b from -1 tag -1\nl6: calc 500\n\
             l2 requires l1\nl3 requires l2\nl5 requires l4\nl6 requires l5\n}}"
        )
        .unwrap();
    }
    program
}

/// Every scheduler of the registry with its defaults, and some with other options, each with a label.
fn schedulers() -> Vec<(String, (Entry, Options))> {
    let registry = Registry::builtin();
    let plain = registry.iter().map(|entry| (entry.name(), json!({})));
    let tuned = [
        ("feedback", json!({ "mode": "jobs" })),
        ("feedback", json!({ "mode": "rates" })),
        ("fma2", json!({ "layout": "even", "rounding": "floor" })),
        ("fma2", json!({ "demand": "both", "predictor": "ewma" })),
        ("mcs", json!({ "fill": "none" })),
        ("solstice", json!({ "overload": "cut" })),
        ("solstice", json!({ "overload": "fair" })),
        ("rotor", json!({ "hold": 3 })),
        ("vlb", json!({ "hold": 2 })),
        ("rotorlb", json!({ "hold": 9 })),
        ("packet-switch", json!({ "sharing": "shortest" })),
        ("packet-switch", json!({ "sharing": "fifo" })),
        ("packet-switch", json!({ "sharing": "sincronia" })),
    ];
    let labelled = |(name, options): (&str, serde_json::Value)| {
        let options: Options = serde_json::from_value(options).unwrap();
        let values = options.values().map(|value| format!(" {value}"));
        let label = format!("{name}{}", String::from_iter(values)).replace('"', "");
        (label, (registry.get(name).unwrap().clone(), options))
    };
    plain.chain(tuned).map(labelled).collect()
}

fn digest(what: impl serde::Serialize) -> u32 {
    let text = serde_json::to_string(&what).unwrap();
    text.bytes().fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}

/// A new column that is empty in a run leaves that run's digest as it is.
fn figures(outcome: &Outcome) -> u32 {
    let defined = outcome.named_metrics().filter(|(_, value)| value.is_some());
    digest((Vec::from_iter(defined), &outcome.flows))
}

/// A line for each scheduler that the model does not refuse.
fn lines(case: &str, model: &Model) -> String {
    let can_run = |(_, (entry, options)): &(String, (Entry, Options))| {
        model.check_scheduler(entry, options).is_ok()
    };
    let (labels, schedulers): (Vec<_>, _) = schedulers().into_iter().filter(can_run).unzip();
    let mut replication = Replication::new(3, 1, schedulers);
    let unrecorded = outcomes(model, &replication);
    replication.record = Record::new(true, true);
    replication.record.flows = true;
    replication.record.jobs = true;
    let mut lines = String::new();
    for ((label, bare), whole) in labels
        .iter()
        .zip(unrecorded)
        .zip(outcomes(model, &replication))
    {
        assert_eq!(figures(&bare), figures(&whole), "{case}, {label}");
        let recording = digest(&whole.recording);
        writeln!(
            lines,
            "{case},{label},{:08x},{recording:08x}",
            figures(&whole)
        )
        .unwrap();
    }
    lines
}

#[test]
fn no_row_moves_within_a_revision() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("series.txt", series()),
        ("trace.csv", trace()),
        ("gaps.csv", list_with_gaps()),
        ("program.goal", program()),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut found = "case,scheduler,figures,recording\n".to_owned();
    for (case, scenario) in scenarios(folder.path()) {
        found += &lines(case, &model(&scenario));
    }
    for entry in Registry::builtin().iter() {
        let has_played = found.contains(&format!(",{},", entry.name()));
        assert!(
            has_played || entry.preset().is_none(),
            "add a case that `{}` can play",
            entry.name()
        );
    }

    let manifest = env!("CARGO_MANIFEST_DIR");
    let file = format!("{manifest}/tests/network/revision-{REVISION}.csv");
    if std::env::var_os("AAPN_WRITE_FINGERPRINTS").is_some() {
        std::fs::write(&file, &found).unwrap();
    }
    let stored = std::fs::read_to_string(&file).unwrap_or_default();
    let moved = Vec::from_iter(found.lines().filter(|line| !stored.contains(line)));
    assert!(found == stored, "these are new or have moved: {moved:?}");
}

#[test]
fn every_traffic_model_and_predictor_has_a_case() {
    let all = String::from_iter(scenarios(Path::new("")).map(|(_, scenario)| scenario));
    let models = aapn_traffic::Registry::builtin();
    let predictors = aapn_predictor::Registry::builtin();
    let model_names = models.iter().map(|entry| entry.name());
    for name in model_names.chain(predictors.iter().map(|entry| entry.name())) {
        let key = format!("model = '{name}'");
        assert!(all.contains(&key), "add a case with {key}");
    }
}
