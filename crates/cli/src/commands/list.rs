//! `aapn list`.

use aapn_scheduler::{ControlLoop, Entry};
use serde_json::{Value, json};

use super::Context;
use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Print JSON, with each one's options as a JSON Schema
    #[arg(long)]
    json: bool,
}

/// Something that a scenario can name.
#[derive(serde::Serialize)]
struct Item {
    name: String,
    help: String,
    /// A JSON Schema.
    options: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
}

/// The kinds of scheduler, and their headings.
const KINDS: [(&str, &str); 6] = [
    (
        "frame",
        "Frame schedulers, for simulations and `aapn schedule`",
    ),
    (
        "frame-or-variable-length",
        "Frame schedulers that build a variable-length schedule when `aapn schedule` has no --slots",
    ),
    (
        "variable-length",
        "Variable-length schedulers, for `aapn schedule` only",
    ),
    ("slot", "Slot-by-slot schedulers, for simulations only"),
    (
        "two-hop",
        "Rules that relay packets over a fixed rotation, for simulations only",
    ),
    (
        "yardstick",
        "Ideal baselines, which have no crossbar, for simulations only",
    ),
];

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let mut schedulers: Vec<Item> = context
        .registries
        .schedulers
        .iter()
        .map(scheduler)
        .collect();
    let predictors = context.registries.predictors.iter();
    let predictors: Vec<Item> = predictors
        .map(|entry| item(entry.name(), entry.help(), entry.schema()))
        .collect();
    let traffic = context.registries.traffic.iter();
    let traffic: Vec<Item> = traffic
        .map(|model| item(model.name(), model.help(), json!({})))
        .collect();
    let mut traffic_keys = aapn_study::schema(&context.registries)["properties"]["traffic"].take();
    if let Some(keys) = traffic_keys["properties"].as_object_mut() {
        keys.shift_remove("model");
    }
    if arguments.json {
        return console::print(
            json!({ "schedulers": schedulers, "traffic": traffic, "traffic_keys": traffic_keys, "predictors": predictors }),
        );
    }
    let shared = take_shared_options(&mut schedulers);
    let of_kind = |(kind, heading)| {
        section(
            heading,
            schedulers.iter().filter(|item| item.kind == Some(kind)),
        )
    };
    let mut sections = KINDS.map(of_kind).to_vec();
    sections.push(format!(
        "Options that many schedulers share; `predictor` and `demand` are for frame schedulers\n{}",
        options(&shared, "  ")
    ));
    sections.push(section("Traffic models, as traffic.model", traffic.iter()));
    sections.push(format!(
        "Their keys, in [traffic]\n{}",
        options(&traffic_keys, "  ")
    ));
    sections.push(section("Predictors, as predictor.model", predictors.iter()));
    console::print(sections.join("\n").trim_end())
}

/// Takes out the options that would be listed again and again, and returns them as a JSON Schema.
fn take_shared_options(schedulers: &mut [Item]) -> Value {
    let mut shared = serde_json::Map::new();
    let own_options = schedulers
        .iter_mut()
        .filter_map(|item| item.options["properties"].as_object_mut());
    for own in own_options {
        for key in ["predictor", "demand", "network", "control"] {
            shared.extend(own.shift_remove_entry(key));
        }
    }
    json!({ "properties": shared })
}

fn item(name: &str, help: &str, options: Value) -> Item {
    Item {
        name: name.to_owned(),
        help: help.to_owned(),
        options,
        kind: None,
    }
}

fn scheduler(entry: &Entry) -> Item {
    let kind = match (entry.control(), entry.has_variable_length()) {
        (Some(ControlLoop::Frames), false) => "frame",
        (Some(ControlLoop::Frames), true) => "frame-or-variable-length",
        (None, _) => "variable-length",
        (Some(ControlLoop::Slots), _) => "slot",
        (Some(ControlLoop::Rotation), _) => "two-hop",
        _ => "yardstick",
    };
    Item {
        kind: Some(kind),
        ..item(entry.name(), entry.help(), entry.options_schema())
    }
}

fn section<'a>(heading: &str, items: impl Iterator<Item = &'a Item>) -> String {
    let lines = items.map(|item| {
        format!(
            "  {:16}  {}\n{}",
            item.name,
            item.help,
            options(&item.options, "      ")
        )
    });
    format!("{heading}\n{}", lines.collect::<String>())
}

fn options(schema: &Value, indent: &str) -> String {
    let keys = schema["properties"].as_object().into_iter().flatten();
    keys.map(|(key, schema)| format!("{indent}{}\n", option(key, schema)))
        .collect()
}

/// As in `iterations = 4 (1 to 1024): rounds in each slot`.
fn option(key: &str, schema: &Value) -> String {
    let default = schema
        .get("default")
        .filter(|value| !value.is_null())
        .map(|value| format!(" = {value}"));
    let values = values(schema);
    let values = if values.is_empty() {
        String::new()
    } else {
        format!(" ({})", values.join(", "))
    };
    format!(
        "{key}{}{values}: {}",
        default.unwrap_or_default(),
        schema["description"].as_str().unwrap_or_default()
    )
}

fn values(schema: &Value) -> Vec<String> {
    let list = |key: &str| schema[key].as_array().into_iter().flatten();
    let range = schema["minimum"]
        .as_f64()
        .zip(schema["maximum"].as_f64())
        .map(|(least, most)| format!("{least} to {most}"));
    list("enum")
        .filter_map(Value::as_str)
        .map(String::from)
        .chain(range)
        .chain(list("anyOf").flat_map(values))
        .collect()
}
