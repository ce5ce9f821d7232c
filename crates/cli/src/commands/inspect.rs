//! `aapn inspect`: what an input file holds, and how it is read.

mod guess;

use std::path::{Path, PathBuf};

use aapn_capture::Reader;
use aapn_sim_core::{Bits, Time};
use aapn_table::flows::{List, Reading};
use aapn_table::series::Series;
use aapn_table::sizes::Sizes;
use aapn_table::{Kind, Matrix, source};
use serde_json::{Value, json};

use crate::console;
use crate::error::Error;

const KEYS: &str = "traffic.model, traffic.columns, traffic.hosts_per_node, traffic.start_unit, traffic.size_unit, traffic.interpolation and network.nodes";
const NAMES_SHOWN: usize = 8;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A capture, matrices (a file or a folder), a list of flows, or a distribution of sizes
    file: PathBuf,
    /// A reader's setting, such as traffic.columns=source,destination,bytes,start_ns (repeatable)
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The settings that no reader has taken yet.
struct Settings(Vec<(String, String)>);

impl Settings {
    fn take<T>(
        &mut self,
        key: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let given = self.0.extract_if(.., |setting| setting.0 == key).last();
        let parsed = |(_, value): (_, String)| {
            parse(&value).ok_or_else(|| {
                Error::input(format_args!("--set {key}: {value:?} is not {expected}"))
            })
        };
        given.map(parsed).transpose()
    }

    fn count(&mut self, key: &str) -> Result<Option<usize>, Error> {
        self.take(key, "a whole number from 1", |text| {
            text.parse().ok().filter(|&count| count > 0)
        })
    }
}

fn bare(text: &str) -> String {
    text.trim_matches([' ', '"', '\'', '[', ']']).to_owned()
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let split = |text: &String| {
        let pair = text
            .split_once('=')
            .map(|(key, value)| (bare(key), bare(value)));
        pair.ok_or_else(|| {
            Error::input(format_args!(
                "--set {text}: write KEY=VALUE, with one of {KEYS}"
            ))
        })
    };
    let mut settings = Settings(
        arguments
            .settings
            .iter()
            .map(split)
            .collect::<Result<_, _>>()?,
    );
    let path = &arguments.file;
    if path.exists() && !path.is_file() && !path.is_dir() {
        return Err(Error::input(format_args!(
            "{}: is a stream, which cannot be read twice; save it to a file",
            path.display()
        )));
    }
    let columns = settings.take("traffic.columns", "a list of names", |text| {
        Some(Vec::from_iter(text.split(',').map(bare)))
    })?;
    let model = settings.take(
        "traffic.model",
        "trace, matrices or flows",
        |name| match name {
            "trace" => Some(Kind::Capture),
            "matrices" => Some(Kind::Matrices),
            "flows" => Some(Kind::Flows),
            _ => None,
        },
    )?;
    let has = |keys: &[&str]| settings.0.iter().any(|(key, _)| keys.contains(&&**key));
    let kind = match (model, Kind::of(path, columns.as_deref())) {
        (None | Some(Kind::Flows), _)
            if has(&["traffic.size_unit", "traffic.interpolation"]) && columns.is_none() =>
        {
            Kind::Sizes
        }
        (Some(Kind::Flows), Ok(Kind::Sizes)) => Kind::Sizes,
        (Some(kind), _) => kind,
        (None, _) if has(&["traffic.hosts_per_node", "traffic.start_unit"]) => Kind::Flows,
        (None, kind) => kind.map_err(Error::input)?,
    };
    let columns = columns.as_deref();
    let (mut found, notes) = match kind {
        Kind::Capture => capture(path, columns).map_err(Error::input)?,
        Kind::Matrices if arguments.settings.is_empty() => {
            guess::with_other_readings(path, matrices(path, None, None))?
        }
        Kind::Matrices => matrices(path, columns, settings.count("network.nodes")?)?,
        Kind::Flows => flows(path, columns, &mut settings)?,
        Kind::Sizes => sizes(path, &mut settings)?,
    };
    if let Some((key, _)) = settings.0.first() {
        let kind = &found["kind"];
        return Err(Error::input(format_args!(
            "--set {key}: has no effect on a file of the kind {kind}; the readers' keys are {KEYS}"
        )));
    }
    if arguments.json {
        found["notes"] = json!(notes);
        console::print(found)?;
    } else {
        let fields = found
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| !value.is_null());
        let lines: Vec<String> = fields
            .map(|(key, value)| format!("{key:<18}{}", text(value)))
            .collect();
        console::print(lines.join("\n"))?;
    }
    notes.iter().for_each(console::note);
    Ok(())
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(items) => {
            let more = (items.len() > NAMES_SHOWN).then(|| "…".to_owned());
            Vec::from_iter(items.iter().take(NAMES_SHOWN).map(text).chain(more)).join(", ")
        }
        // Twelve digits hide what sums of fractions add.
        Value::Number(number) if number.is_f64() => {
            let rounded = format!("{:.11e}", number.as_f64().unwrap_or_default());
            rounded.parse::<f64>().unwrap_or_default().to_string()
        }
        _ => value.to_string(),
    }
}

/// The fields, and what was assumed or left out.
type Found = (Value, Vec<String>);

fn capture(path: &Path, columns: Option<&[String]>) -> Result<Found, Box<dyn std::error::Error>> {
    let (name, file) = source::open(path)?;
    let mut reader = Reader::with_columns(&name, file, columns)?;
    let mut packets = 0_u64;
    let mut ip_packets = 0_u64;
    let mut bytes = 0;
    let mut duration = 0;
    while let Some(packet) = reader.next().transpose()? {
        packets += 1;
        ip_packets += u64::from(packet.ends.is_some());
        bytes += u64::from(packet.wire_bytes);
        duration = packet.time;
    }
    if packets == 0 {
        return Err(format!("{name}: is {}, but holds no packets", reader.format()).into());
    }
    let found = json!({
        "kind": "capture", "form": reader.format(), "packets": packets, "ip_packets": ip_packets,
        "wire_bytes": bytes, "duration_s": duration as f64 / 1e12,
    });
    Ok((found, reader.warnings()))
}

fn matrices(path: &Path, columns: Option<&[String]>, nodes: Option<usize>) -> Result<Found, Error> {
    let (series, objection) = match Series::read(path, nodes, columns) {
        Ok(series) => (series, None),
        // `aapn schedule` knows that it needs one matrix, and takes one with no traffic.
        Err(error) => match (nodes, columns, Matrix::read(path)) {
            (None, None, Ok(matrix)) => (
                matrix.series().clone(),
                Some(format!(
                    "this is read as one matrix, but not as a series: {error}"
                )),
            ),
            _ => return Err(Error::input(error)),
        },
    };
    if let Some(nodes) = nodes.filter(|&nodes| nodes != series.nodes()) {
        return Err(Error::input(format_args!(
            "--set network.nodes: is {nodes}, but {} is {}; leave it out",
            path.display(),
            series.summary()
        )));
    }
    let values = (0..series.len()).flat_map(|index| series.matrix(index));
    let found = json!({
        "kind": "matrices", "form": series.form(), "nodes": series.nodes(), "matrices": series.len(),
        "total": values.sum::<f64>(), "names": series.names(),
    });
    Ok((
        found,
        series.notes().iter().cloned().chain(objection).collect(),
    ))
}

/// A reader's error, with the flag by which this command takes the key that it may ask for.
fn refusal(error: &aapn_table::Error) -> Error {
    match error.key() {
        Some(key) => Error::input(format_args!(
            "{error}\nGive it here as --set '{key}=VALUE'."
        )),
        None => Error::input(error),
    }
}

fn flows(path: &Path, columns: Option<&[String]>, settings: &mut Settings) -> Result<Found, Error> {
    let hosts_per_node = settings.count("traffic.hosts_per_node")?.unwrap_or(1);
    let reading = Reading {
        columns: columns.map(<[_]>::to_vec),
        start_unit: settings.take("traffic.start_unit", "a time such as \"1 us\"", |text| {
            text.parse()
                .map(Time::picos)
                .ok()
                .filter(|&picos| picos > 0)
        })?,
        memory: Some(aapn_study::memory_limit()),
    };
    let mut list = List::read(path, &reading).map_err(|error| refusal(&error))?;
    let flows = list.flows.iter().filter(|flow| flow.bytes > 0);
    if !list.addresses.is_empty() {
        list.notes.push(
            "the hosts are IP addresses, which a run spreads over its network.nodes".to_owned(),
        );
    }
    let mut found = json!({
        "kind": "flows", "form": list.form, "flows": flows.clone().count(), "bytes": flows.clone().map(|flow| flow.bytes).sum::<u64>(),
        "hosts": list.hosts, "nodes": list.hosts.div_ceil(hosts_per_node), "jobs": list.jobs, "waits": list.after.len(),
        "last_start_s": flows.map(|flow| flow.start).max().unwrap_or(0) as f64 / 1e12,
    });
    if let Some(program) = &list.program {
        found["tasks"] = program.tasks.len().into();
        found["waits"] = program.dependencies.len().into();
    }
    Ok((found, list.notes))
}

fn sizes(path: &Path, settings: &mut Settings) -> Result<Found, Error> {
    let unit = settings.take("traffic.size_unit", "a size such as \"1460 B\"", |text| {
        text.parse().ok().filter(|unit: &Bits| unit.get() > 0)
    })?;
    let is_linear = settings.take("traffic.interpolation", "linear or step", |name| {
        ["linear", "step"].contains(&name).then(|| name == "linear")
    })?;
    let sizes = Sizes::read(path).map_err(Error::input)?;
    let is_linear = is_linear.unwrap_or(!sizes.is_stepped);
    let bits = unit.map_or(sizes.unit_bits.clone(), |unit| Ok(unit.get()));
    let unit = bits.map_err(|doubt| refusal(&doubt))? as f64 / 8.0;
    let found = json!({
        "kind": "sizes", "points": sizes.points.len(), "size_unit_bytes": unit, "interpolation": if is_linear { "linear" } else { "step" },
        "mean_bytes": sizes.mean(is_linear) * unit, "linear_mean_bytes": sizes.mean(true) * unit, "step_mean_bytes": sizes.mean(false) * unit,
        "largest_bytes": sizes.points[sizes.points.len() - 1].0 * unit,
    });
    Ok((found, sizes.notes))
}
