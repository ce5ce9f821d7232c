//! The JSON Schema of a scenario, with which editors complete its keys.

use serde_json::{Value, json};

use super::Tree;
use super::keys::{Keys, TABLES};
use super::settings::{WORKLOAD, is_repetition};
use crate::Registries;

/// The JSON Schema (draft 7) of a scenario file that may name what is in `registries`.
pub fn schema(registries: &Registries) -> Value {
    let Keys(tables) = Keys::all(registries);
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
    for &table in &*TABLES {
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
    for &table in &*TABLES {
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
