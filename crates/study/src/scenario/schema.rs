//! The JSON Schema of a scenario, with which editors complete its keys.

use aapn_sim_core::schema::alternatives;
use serde_json::{Value, json};

use super::Tree;
use super::keys::{Keys, REPORT, TABLES, TUNE};
use super::settings::{WORKLOAD, changes_no_run};
use crate::Registries;

/// The JSON Schema (draft 7) of a scenario file that may name what is in `registries`.
pub fn schema(registries: &Registries) -> Value {
    let keys = Keys::all(registries);
    let tables = &keys.0;
    let mut properties = json!({
        "$schema": { "type": "string" },
        "title": { "description": "The heading of plots and of the page. Default: the file's name.", "type": "string" },
        "schedulers": {
            "description": "The schedulers to compare, each a name or a table with a name, a label and options.",
            "type": "array",
            "minItems": 1,
            "items": { "anyOf": schedulers(registries, &keys) },
        },
        "baseline": {
            "description": "The label, or labels, that the others are compared with. Default: the first.",
            "type": ["string", "array"],
            "items": { "type": "string" },
        },
    });
    for &table in TABLES.iter().chain(&[REPORT]) {
        properties[table] = tables[table].clone();
        for (_, key) in properties[table]["properties"]
            .as_object_mut()
            .into_iter()
            .flatten()
        {
            *key = in_any_spelling(key, &["default"]);
        }
    }
    properties["sweep"] = sweep(tables);
    properties[TUNE] = json!({
        "description": "Keys with the values among which `aapn tune` chooses. Other commands leave it alone.",
        "type": "object",
        "additionalProperties": { "type": ["array", "object"] },
    });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "aapn scenario",
        "type": "object",
        "required": ["schedulers"],
        "properties": properties,
        "additionalProperties": false,
    })
}

/// A key's schema that also takes these words, and its own words as the program takes them: in any
/// case, and with any marks between their letters.
fn in_any_spelling(key: &Value, more: &[&str]) -> Value {
    let mut forms = alternatives(key).to_vec();
    let own = forms
        .iter()
        .flat_map(|form| form["enum"].as_array().into_iter().flatten());
    let pattern = |word: &str| {
        let letters = word.chars().filter(char::is_ascii_alphanumeric);
        Vec::from_iter(letters.map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())))
            .join("[-_/ ]?")
    };
    let words: Vec<_> = own
        .filter_map(Value::as_str)
        .map(pattern)
        .chain(more.iter().map(|word| word.to_string()))
        .collect();
    if words.is_empty() {
        return key.clone();
    }
    forms.push(json!({ "type": "string", "pattern": format!("^({})$", words.join("|")) }));
    let mut widened = json!({ "anyOf": forms });
    for part in ["description", "default"]
        .into_iter()
        .filter(|&part| key.get(part).is_some())
    {
        widened[part] = key[part].clone();
    }
    widened
}

fn schedulers(registries: &Registries, keys: &Keys) -> Vec<Value> {
    let simulated = |entry: &&aapn_scheduler::Entry| entry.control().is_some();
    let entries: Vec<_> = registries.schedulers.iter().filter(simulated).collect();
    let names: Vec<_> = entries.iter().map(|entry| entry.name()).collect();
    let mut forms = vec![json!({ "type": "string", "enum": names })];
    for entry in entries {
        let mut table = entry.options_schema();
        for (_, option) in table["properties"].as_object_mut().into_iter().flatten() {
            *option = in_any_spelling(option, &[]);
        }
        if entry.is_builtin() {
            keys.add_own_tables(&mut table);
        }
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
    keys.retain(|key, _| !changes_no_run(key));
    keys.insert("schedulers".to_owned(), json!({ "type": "object" }));
    let mut sweep = json!({
        "description": "Keys with the values to try. Several keys make a grid.",
        "type": "object",
        "properties": keys,
        "patternProperties": { "^(schedulers|predictor|traffic\\.(parts|surge)|network\\.failure)\\.": values(&"A key within a table.".into()) },
        "additionalProperties": false,
    });
    let mut group = sweep.clone();
    group["description"] = "Lists of equal length, whose keys move in step.".into();
    group["properties"][WORKLOAD] = values(&"A name for each step.".into());
    sweep["properties"]["together"] = json!({ "type": "array", "items": group });
    sweep
}
