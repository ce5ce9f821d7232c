//! scenario.toml: the scenario with every default filled in.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::Value;

use super::keys::REPORT;
use super::nested::list_and_field;
use super::settings::{self, WORKLOAD};
use super::{Draft, Tree};
use crate::replications::Replications;

/// What all points have in common, by dotted key. A key that varies holds a null.
#[derive(Debug, Default)]
pub(crate) struct Common {
    values: Option<Tree>,
    /// The digest of every input file, by its path.
    pub(crate) files: BTreeMap<String, String>,
}

impl Common {
    pub(crate) fn add(&mut self, point: &Tree) {
        let common = self.values.get_or_insert_with(|| point.clone());
        for (key, value) in common.iter_mut() {
            if point.get(key) != Some(value) {
                *value = Value::Null;
            }
        }
        for key in point.keys() {
            if !common.contains_key(key) {
                common.insert(key.clone(), Value::Null);
            }
        }
    }

    /// Each key's value, unless it varies or is swept.
    fn settled<'a>(
        &'a self,
        draft: &'a Draft,
    ) -> impl Iterator<Item = (&'a String, Option<&'a Value>)> {
        let is_fixed = |key: &str, value: &Value| !value.is_null() && !draft.sweep.sweeps(key);
        self.values
            .iter()
            .flatten()
            .map(move |(key, value)| (key, is_fixed(key, value).then_some(value)))
    }

    pub(crate) fn texts(&self, draft: &Draft) -> BTreeMap<String, Option<String>> {
        // A file may move; what counts is what it holds.
        let text = |value: &Value| match value.as_str().and_then(|path| self.files.get(path)) {
            Some(digest) => format!("a file with digest {digest}"),
            None => text_of(value),
        };
        self.settled(draft)
            .map(|(key, value)| (key.clone(), value.map(text)))
            .collect()
    }

    /// A default that differs between the points is left out, to be derived again.
    pub(crate) fn toml(&self, draft: &Draft, replications: &Replications) -> String {
        let mut flat = Tree::new();
        for (key, value) in self.settled(draft) {
            let given = || draft.given.get(key).filter(|_| !draft.sweep.sweeps(key));
            flat.extend(
                value
                    .or_else(given)
                    .map(|value| (key.clone(), value.clone())),
            );
        }
        // A scheduler's own default follows the scenario's only while that is unset.
        for (key, _) in self
            .settled(draft)
            .filter(|(key, value)| value.is_none() && key.starts_with("schedulers."))
        {
            let usual = key.rfind(".network.").map(|place| &key[place + 1..]);
            if let Some(usual) = usual.filter(|&usual| !draft.given.contains_key(usual)) {
                flat.shift_remove(usual);
            }
        }
        let is_field = |key: &str| list_and_field(key).is_some() && !draft.sweep.sweeps(key);
        flat.extend(
            draft
                .given
                .clone()
                .into_iter()
                .filter(|(key, _)| is_field(key)),
        );
        flat.extend(settings::replication_keys(replications));
        let mut text = format!(
            "title = {}\nschedulers = [\n",
            inline(&draft.title.as_str().into())
        );
        for spec in &draft.schedulers {
            let mut item = Tree::from_iter([("name".to_owned(), spec.entry.name().into())]);
            item.insert("label".to_owned(), spec.label.as_str().into());
            let prefix = format!("schedulers.{}.", spec.label);
            item.extend(spec.options.clone());
            item.extend(flat.iter().filter_map(|(key, value)| {
                let option = key
                    .strip_prefix(&prefix)
                    .filter(|option| !option.contains('.'))?;
                Some((option.to_owned(), value.clone()))
            }));
            for (key, value) in settings::table(&flat, &format!("{prefix}network")) {
                item.entry("network").or_insert(Value::Null)[key] = value;
            }
            let _ = writeln!(text, "    {},", inline(&item.into()));
        }
        let _ = writeln!(
            text,
            "]\nbaseline = {}",
            inline(&draft.baselines.clone().into())
        );
        for (name, table) in settings::nest(&flat) {
            if table.as_object().is_some_and(|keys| !keys.is_empty()) {
                push_settings(&mut text, &name, &table);
            }
        }
        let report = settings::table(&draft.given, REPORT);
        if !report.is_empty() {
            push_table(&mut text, "[report]", report.iter());
        }
        push_sweep(&mut text, draft);
        text
    }
}

/// A table of the settings. The parts of the traffic get a table each.
fn push_settings(text: &mut String, name: &str, table: &Value) {
    match table["parts"].as_object().filter(|_| name == "traffic") {
        Some(parts) => {
            for (part, table) in parts {
                push_settings(text, &format!("traffic.parts.{part}"), table);
            }
        }
        None => push_table(
            text,
            &format!("[{name}]"),
            table.as_object().into_iter().flatten(),
        ),
    }
}

/// In TOML the plain keys of `[sweep]` precede its groups. Where the grid's order is another,
/// a plain key is written as a group of one.
fn push_sweep(text: &mut String, draft: &Draft) {
    let sides = &draft.sweep.sides;
    let plain = sides
        .iter()
        .take_while(|side| side.len() == 1 && side[0].key != WORKLOAD)
        .count();
    let lists = |sides: &[Vec<super::sweep::Swept>]| -> Tree {
        sides
            .iter()
            .flatten()
            .map(|swept| (swept.key.clone(), swept.values.clone().into()))
            .collect()
    };
    if plain > 0 {
        push_table(text, "[sweep]", lists(&sides[..plain]).iter());
    }
    for side in sides[plain..].chunks(1) {
        push_table(text, "[[sweep.together]]", lists(side).iter());
    }
}

fn push_table<'a>(
    text: &mut String,
    head: &str,
    entries: impl Iterator<Item = (&'a String, &'a Value)>,
) {
    let _ = writeln!(text, "\n{head}");
    for (key, value) in entries {
        let _ = writeln!(text, "{} = {}", bare_key(key), inline(value));
    }
}

fn bare_key(key: &str) -> String {
    let is_bare = !key.is_empty()
        && key
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
    if is_bare {
        key.to_owned()
    } else {
        inline(&key.into())
    }
}

/// A value as one line of TOML.
fn inline(value: &Value) -> String {
    // TOML has no null; in a sweep, "default" means the same.
    fn without_null(value: &Value) -> Value {
        match value {
            Value::Null => "default".into(),
            Value::Array(items) => items.iter().map(without_null).collect(),
            Value::Object(table) => table
                .iter()
                .map(|(key, value)| (key.clone(), without_null(value)))
                .collect(),
            other => other.clone(),
        }
    }
    toml::Value::try_from(without_null(value))
        .map_or_else(|_| value.to_string(), |toml| toml.to_string())
}

/// A value as a table's cell shows it: text without quotes, and 1.0 as 1.
pub(crate) fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => inline(other),
    }
}
