//! The JSON Schema of a scenario, with which editors complete its keys.

use aapn_network::{METRICS, Settings};
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::Tree;
use super::settings::{TABLES, WORKLOAD, is_repetition};
use crate::Registries;

/// The JSON Schema (draft 7) of a scenario file that may name what is in `registries`.
pub fn schema(registries: &Registries) -> Value {
    let mut tables = tables();
    let models: Vec<_> = registries
        .predictors
        .iter()
        .map(|entry| entry.name())
        .collect();
    tables["predictor"]["properties"]["model"]["enum"] = json!(models);
    let is_open = |entry: &aapn_predictor::Entry| entry.schema()["additionalProperties"] == true;
    tables["predictor"]["additionalProperties"] = registries.predictors.iter().any(is_open).into();
    let mut properties = json!({
        "$schema": { "type": "string" },
        "title": { "description": "The heading of plots and of the page. Default: the file's name.", "type": "string" },
        "schedulers": {
            "description": "The schedulers to compare, each a name or a table with a name, a label and options.",
            "type": "array",
            "minItems": 1,
            "items": { "anyOf": schedulers(registries) },
        },
        "baseline": {
            "description": "The label, or labels, that the others are compared with. Default: the first.",
            "type": ["string", "array"],
            "items": { "type": "string" },
        },
    });
    for table in TABLES {
        properties[table] = tables[table].clone();
    }
    properties["sweep"] = sweep(&tables);
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "aapn scenario",
        "type": "object",
        "required": ["schedulers"],
        "properties": properties,
        "additionalProperties": false,
    })
}

/// The schemas of `[network]`, `[traffic]`, `[predictor]` and `[run]`, by name.
pub(super) fn tables() -> Value {
    let generator = SchemaSettings::draft07()
        .with(|it| it.inline_subschemas = true)
        .into_generator();
    let mut tables = generator.into_root_schema_for::<Settings>().to_value()["properties"].take();
    drop_nulls(&mut tables);
    let metrics: Vec<_> = METRICS.iter().map(|metric| metric.name).collect();
    let count =
        |description: &str| json!({ "description": description, "type": "integer", "minimum": 1 });
    let run = &mut tables["run"]["properties"];
    run["replications"] = count("Independent runs of each point and scheduler. Default: 5.");
    run["seed"] = json!({ "description": "The root of all random numbers. Default: 1.", "type": "integer", "minimum": 0 });
    run["precision"] = json!({
        "description": "Add replications until each 95% half-width is at most this share of its mean.",
        "type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1,
    });
    run["precision_metric"] = json!({
        "description": "The metric that `precision` applies to. Default: \"mean_delay_ms\".",
        "type": "string", "enum": metrics,
    });
    run["max_replications"] = count("With `precision`: stop at this many. Default: 100.");
    tables
}

/// TOML has no null, so editors should not offer one.
fn drop_nulls(schema: &mut Value) {
    match schema {
        Value::Array(items) => {
            items.retain(|item| !item.is_null() && item != "null" && item["type"] != "null");
            items.iter_mut().for_each(drop_nulls);
        }
        Value::Object(table) => {
            table.retain(|key, value| key != "default" || !(value.is_null() || value.is_object()));
            table.values_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}

fn schedulers(registries: &Registries) -> Vec<Value> {
    let simulated =
        |entry: &&aapn_scheduler::Entry| entry.kind() != aapn_scheduler::Kind::VariableLength;
    let entries: Vec<_> = registries.schedulers.iter().filter(simulated).collect();
    let names: Vec<_> = entries.iter().map(|entry| entry.name()).collect();
    let mut forms = vec![json!({ "type": "string", "enum": names })];
    for entry in entries {
        let mut table = entry.options_schema();
        table["required"] = json!(["name"]);
        table["properties"]["name"] = json!({ "const": entry.name(), "description": entry.help() });
        table["properties"]["label"] =
            json!({ "description": "Its name in the results.", "type": "string" });
        forms.push(table);
    }
    let own = json!({ "description": "A scheduler given with --external.", "type": "string", "not": { "enum": names } });
    forms.push(json!({ "type": "object", "required": ["name"], "properties": { "name": own } }));
    forms.push(own);
    forms
}

fn sweep(tables: &Value) -> Value {
    let part = json!({ "type": ["number", "string"] });
    let range = json!({
        "type": "object",
        "required": ["from", "to", "step"],
        "properties": { "from": part, "to": part, "step": part },
        "additionalProperties": false,
    });
    let values = |description: &Value| json!({ "description": description.as_str().unwrap_or_default(), "anyOf": [{ "type": "array", "minItems": 1 }, range] });
    let mut keys = Tree::new();
    for table in TABLES {
        for (key, schema) in tables[table]["properties"]
            .as_object()
            .into_iter()
            .flatten()
        {
            keys.insert(format!("{table}.{key}"), values(&schema["description"]));
        }
        // The same keys without their quotes.
        keys.insert(table.to_owned(), json!({ "type": "object" }));
    }
    keys.retain(|key, _| !is_repetition(key));
    keys.insert("schedulers".to_owned(), json!({ "type": "object" }));
    let mut sweep = json!({
        "description": "Keys with the values to try. Several keys make a grid.",
        "type": "object",
        "properties": keys,
        "patternProperties": { "^(schedulers|predictor)\\.": values(&"An option.".into()) },
        "additionalProperties": false,
    });
    let mut group = sweep.clone();
    group["description"] = "Lists of equal length, whose keys move in step.".into();
    group["properties"][WORKLOAD] = values(&"A name for each step.".into());
    sweep["properties"]["together"] = json!({ "type": "array", "items": group });
    sweep
}
