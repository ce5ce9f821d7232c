//! The scenarios that the manual shows are ones that the program takes, and its tables follow the schema.

use serde_json::Value;

use aapn::Registries;
use aapn::study::{Plan, Scenario};

#[test]
fn every_scenario_in_the_manual_can_be_planned() {
    for page in [
        "guide/tutorial",
        "guide/mixes",
        "reference/scenario",
        "reference/model",
    ] {
        let path = format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(&path).unwrap();
        let blocks: Vec<_> = text
            .split("```toml")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
            .collect();
        assert!(!blocks.is_empty(), "{page}");
        for block in blocks {
            let head = if block.contains("schedulers = ") {
                ""
            } else {
                "schedulers = ['mcs']"
            };
            let scenario = Scenario::parse(&format!("{head}{block}"), &path).unwrap();
            Plan::new(&scenario, &Registries::builtin()).unwrap();
        }
    }
}

/// What a key or an option means, with the words that it takes and its default.
fn description(about: &Value) -> String {
    let mut text = about["description"].as_str().unwrap().to_owned();
    let forms = about["anyOf"]
        .as_array()
        .map_or(std::slice::from_ref(about), Vec::as_slice);
    let words = forms
        .iter()
        .flat_map(|form| form["enum"].as_array().into_iter().flatten());
    let words = Vec::from_iter(words.map(Value::to_string));
    // The metrics have a table of their own.
    if words.len() < 10 && !words.iter().all(|word| text.contains(word)) {
        text += &format!(" It takes {}.", words.join(", "));
    }
    match &about["default"] {
        Value::Null | Value::Array(_) => text,
        default => format!(
            "{text} Default: {}.",
            in_bytes(default).unwrap_or(default.to_string())
        ),
    }
}

/// The schema gives every size in bits, but people think of large ones in bytes.
fn in_bytes(default: &Value) -> Option<String> {
    let bits: u64 = default.as_str()?.strip_suffix(" bit")?.parse().ok()?;
    let units = [("MB", 8_000_000), ("kB", 8_000)];
    let (name, unit) = units
        .into_iter()
        .find(|&(_, unit)| bits.is_multiple_of(unit))?;
    Some(format!("\"{} {name}\"", bits / unit))
}

fn table_of_keys(table: &Value) -> String {
    let keys = table["properties"].as_object().unwrap().iter();
    let rows = keys.map(|(key, about)| format!("- `{key}`: {}\n", description(about)));
    rows.collect()
}

/// Schedulers that have the same option share a line.
fn table_of_options(schedulers: &Value) -> String {
    let mut rows: Vec<(&String, String, Vec<String>)> = Vec::new();
    for form in schedulers["items"]["anyOf"].as_array().unwrap() {
        let Some(name) = form["properties"]["name"]["const"].as_str() else {
            continue;
        };
        for (option, about) in form["properties"].as_object().unwrap() {
            if ["name", "label", "network", "control"].contains(&option.as_str()) {
                continue;
            }
            let text = description(about);
            match rows.iter_mut().find(|row| row.0 == option && row.1 == text) {
                Some(row) => row.2.push(format!("`{name}`")),
                None => rows.push((option, text, vec![format!("`{name}`")])),
            }
        }
    }
    let line = |(option, text, names): &(&String, String, Vec<String>)| {
        let owners = if names.len() > 9 {
            "any frame scheduler".to_owned()
        } else {
            names.join(", ")
        };
        format!("- `{option}`, of {owners}: {text}\n")
    };
    rows.iter().map(line).collect()
}

/// With `AAPN_WRITE_MANUAL` set, this writes them again.
#[test]
fn the_tables_of_keys_and_options_are_those_of_the_schema() {
    let schema = &aapn_study::schema(&Registries::builtin())["properties"];
    let tables = [
        "network",
        "traffic",
        "predictor",
        "control",
        "run",
        "report",
    ];
    let keys = tables.map(|table| {
        (
            "scenario",
            format!("keys of {table}"),
            table_of_keys(&schema[table]),
        )
    });
    let options = (
        "schedulers",
        "options".to_owned(),
        table_of_options(&schema["schedulers"]),
    );
    for (page, marker, table) in keys.into_iter().chain([options]) {
        let path = format!("{}/docs/reference/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(&path).unwrap();
        let marker = format!("<!-- {marker} -->\n");
        let (before, rest) = text.split_once(&marker).unwrap();
        let (printed, after) = rest.split_once("<!-- end -->").unwrap();
        match std::env::var_os("AAPN_WRITE_MANUAL") {
            Some(_) => std::fs::write(&path, format!("{before}{marker}{table}<!-- end -->{after}"))
                .unwrap(),
            None => assert_eq!(
                printed, table,
                "run `AAPN_WRITE_MANUAL=1 cargo test manual`"
            ),
        }
    }
}

#[test]
fn every_test_that_is_said_to_check_the_paper_exists() {
    let page = include_str!("../../../docs/findings/paper.md");
    let (_, table) = page.split_once("## Theorems").unwrap();
    let named = Vec::from_iter(table.split('`').filter_map(|name| name.split_once("::")));
    assert!(named.len() > 8);
    for (module, test) in named {
        let path = format!(
            "{}/crates/scheduler/tests/scheduler/{module}.rs",
            env!("CARGO_MANIFEST_DIR")
        );
        assert!(
            std::fs::read_to_string(path)
                .unwrap()
                .contains(&format!("fn {test}")),
            "{module}::{test}"
        );
    }
}
