//! Random small scenarios. Small slots and buffers make pieces and drops common, and delays and
//! switching times fall on and off borders.

use std::fmt::Write;
use std::path::Path;

use aapn_scheduler::{ControlLoop, Entry, Options};
use aapn_sim_core::Stream;
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::json;

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    *choices.choose(stream).unwrap()
}

pub(super) fn scenario(stream: &mut Stream, has_flows: bool, folder: &Path) -> String {
    let nodes = stream.random_range(2..=5);
    let delays: Vec<_> = (0..nodes)
        .map(|_| pick(stream, &["0 us", "4 us", "10 us", "35 us"]))
        .collect();
    let delay = if stream.random_bool(0.25) {
        "'0 us'".to_owned()
    } else {
        format!("{delays:?}")
    };
    let stars = pick(stream, &[1, 1, 2, 3]);
    let failures = failures(stream, stars, nodes);
    let traffic = if has_flows {
        flows(stream, nodes, folder)
    } else {
        packets(stream, nodes, folder)
    };
    format!(
        "network.nodes = {nodes}\nnetwork.slot = '10 us'\nnetwork.propagation_delay = {delay}\nnetwork.slots_per_frame = {}\n\
         network.buffer_packets = {}\nnetwork.wavelengths = {}\nnetwork.stars = {stars}\n\
         network.reconfiguration_time = '{} us'\nnetwork.self_traffic = {}\npredictor.model = '{}'\n\
         control.compute_time = '{} us'\n{}\n{}\n{failures}\n{traffic}",
        pick(stream, &[1, 2, 7, 12]),
        pick(stream, &[1, 4, 60, 90_000]),
        pick(stream, &[1, 1, 2, 3]),
        pick(stream, &[0, 0, 0, 3, 10, 25]),
        stream.random_bool(0.2),
        pick(stream, &["moving-average", "ewma"]),
        pick(stream, &[0, 0, 3, 40]),
        pick(
            stream,
            &[
                "",
                "",
                "control.demand = 'predicted'",
                "control.demand = 'backlog'",
                "control.demand = 'both'"
            ]
        ),
        pick(
            stream,
            &[
                "",
                "",
                "control.request_timeout = '0 s'",
                "control.request_timeout = '25 us'",
                "control.request_timeout = 'never'"
            ]
        ),
    )
}

/// A third of the scenarios have some, which may overlap.
fn failures(stream: &mut Stream, stars: usize, nodes: usize) -> String {
    let count = pick(stream, &[0, 0, 0, 0, 1, 3]);
    let mut tables = Vec::new();
    for _ in 0..count {
        let from = pick(stream, &[0, 33, 140, 210, 420]);
        let mut table = format!("from = '{from} us'");
        for (key, value, chance) in [
            ("star", stream.random_range(0..stars).to_string(), 0.8),
            ("node", stream.random_range(0..nodes).to_string(), 0.6),
            (
                "to",
                format!("'{} us'", from + pick(stream, &[4, 70, 420])),
                0.8,
            ),
        ] {
            if stream.random_bool(chance) {
                write!(table, ", {key} = {value}").unwrap();
            }
        }
        tables.push(format!("{{ {table} }}"));
    }
    let detection = if count > 0 {
        pick(stream, &[0, 0, 15, 100])
    } else {
        0
    };
    format!(
        "network.failure = [{}]\ncontrol.detection_time = '{detection} us'",
        tables.join(", ")
    )
}

/// The keys of one model, or in a third of the scenarios parts of which the first has those keys.
fn in_parts(stream: &mut Stream, first: &str, others: &[&str], nodes: usize) -> String {
    let count = pick(stream, &[0, 0, 0, 0, 1, 2]);
    if count == 0 {
        return first.to_owned();
    }
    let mut keys = format!(
        "parts.first = {{ {first}, priority = {} }}",
        pick(stream, &[0, 1])
    );
    for number in 0..count {
        let model = pick(stream, others);
        let priority = pick(stream, &[-1, 1, 2]);
        let start = pick(stream, &[0, 0, 55]);
        let last_first = format!(", nodes = [{}, 0]", nodes - 1);
        let placed = pick(stream, &["", &last_first]);
        write!(keys, ", parts.other{number} = {{ {model}, priority = {priority}, start = '{start} us'{placed} }}").unwrap();
    }
    keys
}

/// A scheduler's options, which often give it a network of its own.
pub(super) fn options(stream: &mut Stream, entry: &Entry, has_flows: bool) -> Options {
    let mut options = Options::new();
    let rotates = entry.option_names().any(|option| option == "hold");
    if rotates {
        options.insert("hold".into(), pick(stream, &[1, 1, 2, 5]).into());
    }
    if entry.name() == "feedback" && has_flows && stream.random_bool(0.5) {
        options.insert("mode".into(), pick(stream, &["rates", "jobs"]).into());
    }
    let mut network = json!({});
    if !rotates && entry.control() != Some(ControlLoop::None) && stream.random_bool(0.3) {
        network["idle"] = pick(stream, &["keep", "release"]).into();
    }
    if entry.control() == Some(ControlLoop::Frames) && stream.random_bool(0.25) {
        network["routing"] = "shortest".into();
        network["max_hops"] = pick(stream, &[2, 3, 9]).into();
    }
    if has_flows && stream.random_bool(0.3) {
        network["slot"] = pick(stream, &["7 us", "10 us", "30 us"]).into();
        network["slots_per_frame"] = pick(stream, &[1, 3, 11]).into();
    }
    if entry.control() != Some(ControlLoop::None) && stream.random_bool(0.25) {
        network["packet_switch_rate"] = pick(stream, &["7 Mb/s", "100 Mb/s", "1 Gb/s"]).into();
        if has_flows && stream.random_bool(0.4) {
            network["packet_switch_below"] = pick(stream, &["501 B", "5 kB"]).into();
        }
    }
    if entry.name() == "packet-switch" {
        options.insert(
            "sharing".into(),
            pick(stream, &["fair", "shortest", "fifo", "sincronia"]).into(),
        );
        return options;
    }
    options.insert("network".into(), network);
    options
}

fn packets(stream: &mut Stream, nodes: usize, folder: &Path) -> String {
    let rate = pick(stream, &["50 Mb/s", "400 Mb/s", "3 Gb/s"]);
    let mut link = if stream.random_bool(0.25) {
        "packing = 'one-packet'".to_owned()
    } else {
        format!("link_rate = '{rate}'")
    };
    let load = pick(stream, &[0.003, 0.05, 0.5, 0.9, 1.6]);
    let start = pick(stream, &["cold", "steady"]);
    let traffic = match stream.random_range(0..5) {
        0 => {
            format!(
                "model = 'trace', file = {:?}",
                trace_with_ties(stream, nodes, folder)
            )
        }
        1 => format!("load = {load}, hot_spot = 2"),
        2 => {
            link = "packing = 'one-packet'".to_owned();
            format!(
                "model = 'bernoulli', destinations = 'uniform', load = {}",
                f64::min(load, 1.0)
            )
        }
        _ => format!(
            "model = 'on-off', load = {load}, sources = 2, mean_on = '40 us', mean_off = '60 us'"
        ),
    };
    let other = match link.contains("one-packet") {
        true => "model = 'bernoulli', load = 0.3",
        false => "load = 0.2, mean_packet_size = '3000 bit'",
    };
    let traffic = in_parts(stream, &traffic, &["load = 0.4", other], nodes);
    let warmup = pick(stream, &[0, 200]);
    format!(
        "network.{link}\ntraffic = {{ {traffic} }}\nrun = {{ start = '{start}', warmup = '{warmup} us', duration = '1.5 ms' }}"
    )
}

fn flows(stream: &mut Stream, nodes: usize, folder: &Path) -> String {
    let traffic = match stream.random_range(0..5) {
        0 => "model = 'flows', sizes = '4321 B', load = 0.6".to_owned(),
        1 => {
            let pattern = pick(stream, &["ring-all-reduce", "all-to-all", "incast"]);
            format!(
                "model = 'collective', pattern = '{pattern}', size = '9 kB', iterations = 3, compute = '5 us'"
            )
        }
        _ => format!(
            "model = 'flows', file = {:?}",
            list_with_ties(stream, nodes, folder)
        ),
    };
    let others = [
        "model = 'flows', sizes = '2 kB', load = 0.3, packet_size = '200 B'",
        "model = 'collective', size = '5 kB', iterations = 2, packet_size = '300 B'",
    ];
    let packet_size = pick(stream, &[100, 250, 333, 1_500]);
    let traffic = in_parts(
        stream,
        &format!("{traffic}, packet_size = '{packet_size} B'"),
        &others,
        nodes,
    );
    let run = match traffic.contains("load") {
        true => "duration = '600 us', warmup = '200 us'",
        false => "duration = '4 ms'",
    };
    format!(
        "network.link_rate = '{}'\nnetwork.queueing = '{}'\ntraffic = {{ {traffic} }}\nrun = {{ {run}, start = '{}' }}",
        pick(stream, &["400 Mb/s", "3 Gb/s"]),
        pick(stream, &["fair", "fair", "fifo", "shortest"]),
        pick(stream, &["steady", "steady", "cold"]),
    )
}

/// Most flows start on a slot border, many have equal sizes, and in half of the lists some wait for others.
fn list_with_ties(stream: &mut Stream, nodes: usize, folder: &Path) -> std::path::PathBuf {
    let mut text = "id,start_us,source,destination,bytes,after,job\n0,0,0,1,700,,\n".to_owned();
    let most_waits = pick(stream, &[0, 2]);
    let has_lull = stream.random_bool(0.3);
    for id in 1..50 {
        let [source, destination] = [(); 2].map(|()| stream.random_range(0..nodes));
        let bytes = pick(stream, &[0, 1, 250, 500, 501, 3_000, 3_000, 3_750, 20_000]);
        let after: Vec<_> = (0..stream.random_range(0..=most_waits))
            .map(|_| stream.random_range(0..id).to_string())
            .collect();
        let mut start = 5 * stream.random_range(0..if after.is_empty() { 80 } else { 3 });
        if has_lull && id > 25 {
            start += 2_500;
        }
        writeln!(
            text,
            "{id},{start},{source},{destination},{bytes},{},{}",
            after.join(" "),
            pick(stream, &["", "a", "b", "c"])
        )
        .unwrap();
    }
    let path = folder.join("flows.csv");
    std::fs::write(&path, text).unwrap();
    path
}

/// Most packets arrive exactly on a slot border, and many exactly fill a slot or just overfill it.
fn trace_with_ties(stream: &mut Stream, nodes: usize, folder: &Path) -> std::path::PathBuf {
    let mut text = "time,source,destination,length\n0,0,1,50\n".to_owned();
    let mut micros = 0;
    while micros < 1_800 {
        micros += pick(stream, &[0, 0, 0, 0, 5, 10]);
        let [source, destination] = [(); 2].map(|()| stream.random_range(0..nodes));
        let bytes = pick(stream, &[1, 62, 125, 250, 500, 501, 3_750, 9_000]);
        writeln!(text, "0.{micros:06},{source},{destination},{bytes}").unwrap();
    }
    let path = folder.join("ties.csv");
    std::fs::write(&path, text).unwrap();
    path
}
