//! `aapn trace`: what a capture holds, and how it splits over the nodes.

use std::io;
use std::path::PathBuf;

use aapn_capture::{Profile, Reader, Split, Survey};
use aapn_report::aligned;
use aapn_sim_core::Seed;
use serde_json::{Value, json};

use crate::console;
use crate::error::Error;

const HOSTS_SHOWN: usize = 5;
const WIDEST_MATRIX_SHOWN: usize = 32;
const BAR_WIDTH: f64 = 40.0;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A pcap, pcapng, ERF, TSH or CSV file, perhaps compressed; `-` reads standard input
    file: PathBuf,
    /// The number of nodes that the hosts are split over
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(2..=1024))]
    nodes: u16,
    /// The scenario's run.seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The replication whose split is shown, as in runs.csv
    #[arg(long, value_name = "K", default_value_t = 0)]
    replication: u64,
    /// The names of a CSV file's columns, in place of its header, as in traffic.columns
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let columns = arguments.columns.as_deref();
    let reader = match arguments.file.to_str() {
        Some("-") => Reader::with_columns("standard input", io::stdin(), columns),
        _ => {
            let (name, file) = aapn_table::source::open(&arguments.file).map_err(Error::input)?;
            Reader::with_columns(&name, file, columns)
        }
    };
    let split = Split::for_replication(
        arguments.nodes.into(),
        Seed::new(arguments.seed, arguments.replication),
    );
    let profile =
        Profile::from_reader(reader.map_err(Error::input)?, &split).map_err(Error::input)?;
    if arguments.json {
        console::print(to_json(&profile, &split))?;
    } else {
        let sections = [
            totals(&profile),
            rates(&profile),
            hosts(&profile, &split),
            matrix(&profile.survey),
        ];
        console::print(sections.join("\n\n"))?;
    }
    profile.survey.warnings.iter().for_each(console::note);
    Ok(())
}

fn seconds(picoseconds: u128) -> f64 {
    picoseconds as f64 / 1e12
}

/// None over no time.
fn bits_per_second(bytes: u64, picoseconds: u128) -> Option<f64> {
    (picoseconds > 0).then(|| 8.0 * bytes as f64 / seconds(picoseconds))
}

fn to_json(profile: &Profile, split: &Split) -> Value {
    let survey = &profile.survey;
    let host = |(host, bytes): &(_, u64)| json!({ "host": format!("{host}"), "node": split.node(host), "wire_bytes": bytes });
    json!({
        "format": survey.format,
        "packets": survey.packets,
        "ip_packets": survey.ip_packets,
        "wire_bytes": survey.wire_bytes,
        "duration_s": seconds(survey.duration),
        "distinct_ip_addresses": profile.hosts.len(),
        "mean_bits_per_s": bits_per_second(survey.wire_bytes, survey.duration),
        "interval_s": seconds(profile.interval),
        "interval_bytes": profile.interval_bytes,
        "nodes": survey.nodes,
        "packets_local": survey.local_packets,
        "packets_not_ip": survey.not_ip_packets,
        "busiest_port_ratio": survey.busiest_port().map(|(_, ratio)| ratio),
        "busiest_hosts": profile.hosts.iter().take(HOSTS_SHOWN).map(host).collect::<Vec<_>>(),
        "pair_packets": survey.pair_packets.chunks(survey.nodes).collect::<Vec<_>>(),
        "pair_bytes": survey.pair_bytes.chunks(survey.nodes).collect::<Vec<_>>(),
        "warnings": survey.warnings,
    })
}

fn rate_text(bits_per_second: Option<f64>) -> String {
    let Some(rate) = bits_per_second else {
        return "-".to_owned();
    };
    let units = [(1e12, "Tb/s"), (1e9, "Gb/s"), (1e6, "Mb/s"), (1e3, "kb/s")];
    let (scale, unit) = units
        .into_iter()
        .find(|&(scale, _)| rate >= scale)
        .unwrap_or((1.0, "b/s"));
    format!("{:.2} {unit}", rate / scale)
}

fn totals(profile: &Profile) -> String {
    let survey = &profile.survey;
    let switched = survey.ip_packets - survey.local_packets;
    let busiest = survey
        .busiest_port()
        .map(|(node, ratio)| format!("node {node}, {ratio:.2} times the mean"));
    let rows = [
        ("format", survey.format.clone()),
        (
            "packets",
            format!(
                "{} ({switched} switched, {} local, {} not IP)",
                survey.packets, survey.local_packets, survey.not_ip_packets
            ),
        ),
        ("bytes on the wire", survey.wire_bytes.to_string()),
        ("duration", format!("{} s", seconds(survey.duration))),
        (
            "mean rate",
            rate_text(bits_per_second(survey.wire_bytes, survey.duration)),
        ),
        ("hosts", profile.hosts.len().to_string()),
        ("busiest port", busiest.unwrap_or_else(|| "-".to_owned())),
    ];
    format!(
        "Capture\n{}",
        aligned(
            rows.map(|(name, value)| vec![name.to_owned(), value]),
            |_| false
        )
    )
}

fn rates(profile: &Profile) -> String {
    // A short last interval joins the one before it, or its few packets would look like a burst.
    let mut intervals: Vec<(u64, u128)> = profile
        .interval_bytes
        .iter()
        .map(|&bytes| (bytes, profile.interval))
        .collect();
    let (last_bytes, _) = intervals.pop().unwrap_or_default();
    let rest = profile.survey.duration - intervals.len() as u128 * profile.interval;
    match intervals.last_mut() {
        Some((bytes, length)) if 2 * rest < profile.interval => {
            (*bytes, *length) = (*bytes + last_bytes, *length + rest)
        }
        _ => intervals.push((last_bytes, rest)),
    }
    let rates: Vec<Option<f64>> = intervals
        .iter()
        .map(|&(bytes, length)| bits_per_second(bytes, length))
        .collect();
    let peak = rates
        .iter()
        .flatten()
        .copied()
        .fold(f64::MIN_POSITIVE, f64::max);
    let row = |(index, rate): (u128, &Option<f64>)| {
        let bar = "#".repeat((rate.unwrap_or(0.0) / peak * BAR_WIDTH).ceil() as usize);
        vec![
            format!("from {} s", seconds(index * profile.interval)),
            rate_text(*rate),
            bar,
        ]
    };
    format!(
        "Rate over time\n{}",
        aligned((0..).zip(&rates).map(row), |column| column == 1)
    )
}

fn percent(part: u64, whole: u64) -> String {
    if part == 0 {
        ".".to_owned()
    } else {
        format!("{:.1}", 100.0 * part as f64 / whole as f64)
    }
}

fn hosts(profile: &Profile, split: &Split) -> String {
    let ip_bytes = profile.survey.pair_bytes.iter().sum();
    let row = |(host, bytes): &(_, u64)| {
        vec![
            format!("{host}"),
            format!("on node {}", split.node(host)),
            percent(*bytes, ip_bytes),
        ]
    };
    let rows = profile.hosts.iter().take(HOSTS_SHOWN).map(row);
    format!(
        "Busiest hosts (% of IP bytes that each sends or receives)\n{}",
        aligned(rows, |column| column == 2)
    )
}

fn matrix(survey: &Survey) -> String {
    let nodes = survey.nodes;
    if nodes > WIDEST_MATRIX_SHOWN {
        return format!("The matrix of {nodes} nodes is too wide to print; --json gives it.");
    }
    let ip_bytes = survey.pair_bytes.iter().sum();
    let labelled = |label: String, bytes: Vec<u64>| {
        let all = bytes.iter().sum();
        std::iter::once(label)
            .chain(
                bytes
                    .into_iter()
                    .chain([all])
                    .map(|bytes| percent(bytes, ip_bytes)),
            )
            .collect()
    };
    let received = (0..nodes)
        .map(|node| survey.pair_bytes.iter().skip(node).step_by(nodes).sum())
        .collect();
    let header = std::iter::once(String::new())
        .chain((0..nodes).map(|node| node.to_string()))
        .chain(["all".to_owned()]);
    let body = survey
        .pair_bytes
        .chunks(nodes)
        .enumerate()
        .map(|(node, row)| labelled(node.to_string(), row.to_vec()));
    let rows = std::iter::once(header.collect())
        .chain(body)
        .chain([labelled("all".to_owned(), received)]);
    format!(
        "Matrix (% of IP bytes; rows are sources, and the diagonal stays local)\n{}",
        aligned(rows, |_| true)
    )
}
