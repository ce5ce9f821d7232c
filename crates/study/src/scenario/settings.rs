//! From dotted keys and their values to the settings of one point.

use std::sync::LazyLock;

use aapn_network::{METRICS, Settings};
use serde_json::Value;

use super::{Fault, Tree};
use crate::replications::{Precision, Replications};

pub(super) const TABLES: [&str; 4] = ["network", "traffic", "predictor", "run"];
pub(crate) const FILE: &str = "traffic.file";
pub(super) const SURGE: &str = "traffic.surge";
/// A name for a step of `[[sweep.together]]`. It changes no run.
pub(crate) const WORKLOAD: &str = "workload";

const SEED: &str = "run.seed";
const REPLICATIONS: &str = "run.replications";
const PRECISION: &str = "run.precision";
const PRECISION_METRIC: &str = "run.precision_metric";
const MAX_REPLICATIONS: &str = "run.max_replications";
/// TOML's largest integer, so that scenario.toml can hold every seed.
const LARGEST_SEED: u64 = i64::MAX as u64;
const MOST_REPLICATIONS: u64 = 1_000_000;

/// Every dotted key of the four tables.
static KEYS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let tables = super::schema::tables();
    let keys = TABLES.iter().flat_map(|table| {
        let keys = tables[*table]["properties"]
            .as_object()
            .into_iter()
            .flat_map(Tree::keys);
        keys.map(move |key| format!("{table}.{key}"))
    });
    keys.collect()
});

/// Whether the key says how often to repeat a point, and not what to simulate.
pub(super) fn is_repetition(key: &str) -> bool {
    [REPLICATIONS, PRECISION, PRECISION_METRIC, MAX_REPLICATIONS].contains(&key)
}

/// Whether the value leaves its key unset, as a step of a sweep may need to.
pub(crate) fn is_unset(value: &Value) -> bool {
    value.is_null() || value == "default"
}

pub(super) fn check_key(key: &str) -> Result<(), Fault> {
    // Which keys a predictor takes depends on its model, so its registry checks them.
    let is_predictor = key
        .strip_prefix("predictor.")
        .is_some_and(|rest| !rest.contains('.'));
    if is_predictor || surge_part(key).is_some() || KEYS.iter().any(|known| known == key) {
        return Ok(());
    }
    let Some((table, _)) = key
        .split_once('.')
        .filter(|(table, _)| TABLES.contains(table))
    else {
        return Err(unknown_key(key, &TABLES));
    };
    let siblings = KEYS
        .iter()
        .filter_map(|known| known.strip_prefix(table)?.strip_prefix('.'));
    Err(unknown_key(key, &siblings.collect::<Vec<_>>()))
}

/// The usual slips are a misspelling, and a right key in the wrong table.
pub(super) fn unknown_key(key: &str, siblings: &[&str]) -> Fault {
    let (table, name) = key.split_once('.').unwrap_or(("", key));
    let home = KEYS
        .iter()
        .filter_map(|known| known.split_once('.'))
        .find(|(_, it)| *it == name);
    match home {
        Some((home, _)) => Fault::new(
            key,
            format_args!("unknown key; did you mean `{home}.{name}`, under [{home}]?"),
        ),
        None if table.is_empty() || TABLES.contains(&table) => {
            Fault::unknown(key, "key", name, siblings)
        }
        None => Fault::unknown(key, "table", table, siblings),
    }
}

/// What one point simulates.
#[derive(Debug)]
pub(crate) struct Chosen {
    pub(crate) settings: Settings,
    pub(crate) seed: u64,
}

impl Chosen {
    pub(crate) fn new<'a>(
        values: impl Iterator<Item = (&'a str, &'a Value)>,
    ) -> Result<Self, Fault> {
        let mut flat: Tree = values
            .map(|(key, value)| (key.to_owned(), value.clone()))
            .collect();
        flat.retain(|key, value| !is_unset(value) && !is_repetition(key) && key != WORKLOAD);
        let seed = whole(&flat, SEED, 0, LARGEST_SEED)?.unwrap_or(1);
        flat.shift_remove(SEED);
        for (key, value) in &mut flat {
            if !key.starts_with("predictor.") {
                make_whole(value);
            }
            // `[traffic.surge]`, with single brackets, is one surge.
            if key == SURGE && value.is_object() {
                *value = vec![value.take()].into();
            }
        }
        alter_surges(&mut flat)?;
        Ok(Self {
            settings: deserialize(flat)?,
            seed,
        })
    }
}

/// The `factor` of `traffic.surge.factor`, a key that stands for that part of every surge.
pub(super) fn surge_part(key: &str) -> Option<&str> {
    let part = key.strip_prefix(SURGE)?.strip_prefix('.')?;
    ["node", "from", "to", "factor"]
        .contains(&part)
        .then_some(part)
}

fn alter_surges(flat: &mut Tree) -> Result<(), Fault> {
    let keys: Vec<_> = flat
        .keys()
        .filter(|key| surge_part(key).is_some())
        .cloned()
        .collect();
    for key in keys {
        let value = flat.shift_remove(&key).unwrap_or_default();
        let surges = flat
            .get_mut(SURGE)
            .and_then(Value::as_array_mut)
            .filter(|it| !it.is_empty());
        let surges = surges.ok_or_else(|| {
            Fault::new(
                &key,
                "has no effect without a surge; add a [[traffic.surge]]",
            )
        })?;
        for surge in surges.iter_mut().filter_map(Value::as_object_mut) {
            surge.insert(key[SURGE.len() + 1..].to_owned(), value.clone());
        }
    }
    Ok(())
}

fn deserialize(mut flat: Tree) -> Result<Settings, Fault> {
    let error = match serde_path_to_error::deserialize(Value::Object(nest(&flat))) {
        Ok(settings) => return Ok(settings),
        Err(error) => error,
    };
    let key = error.path().to_string().replace('[', ".").replace(']', "");
    let message = error.inner().to_string();
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (typed, known) = (
        quoted.next().unwrap_or_default(),
        quoted.collect::<Vec<_>>(),
    );
    if message.starts_with("unknown field") {
        return Err(Fault::unknown(key, "key", typed, &known));
    }
    if !message.starts_with("unknown variant") {
        return Err(Fault::new(key, in_plain_words(&message)));
    }
    // "On/Off" and "nonuniform" can mean only one thing.
    let letters = |word: &str| {
        word.to_lowercase()
            .replace(|it: char| !it.is_alphanumeric(), "")
    };
    match (
        known.iter().find(|word| letters(word) == letters(typed)),
        flat.get_mut(&key),
    ) {
        (Some(&word), Some(value)) => {
            *value = word.into();
            deserialize(flat)
        }
        _ => Err(Fault::unknown(key, "value", typed, &known)),
    }
}

/// Serde speaks of Rust's types.
fn in_plain_words(message: &str) -> String {
    let Some((found, wanted)) = message
        .strip_prefix("invalid ")
        .and_then(|it| it.split_once(", expected "))
    else {
        return message.replace("missing field", "lacks the key");
    };
    let found = found.split_once(": ").map_or(found, |(_, found)| found);
    let found = found
        .replace("floating point", "the number")
        .replace("integer", "the number");
    let found = found
        .replace("sequence", "a list")
        .replace("map", "a table")
        .replace("string ", "the text ");
    let wanted = match wanted {
        "u8" | "u16" | "u32" | "u64" | "usize" => {
            "a whole number that is neither negative nor huge"
        }
        "f64" => "a number, without quotes or a unit",
        "a sequence" => "a list",
        "string or map" | "path string" | "a string" => "text in quotes",
        other if other.starts_with("struct") => "a table",
        other => other,
    };
    let sweep = if found == "a list" {
        "; several values go under [sweep]"
    } else {
        ""
    };
    format!("takes {wanted}, not {found}{sweep}")
}

/// Turns 16.0 into 16, at any depth.
pub(crate) fn make_whole(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(table) => table.values_mut().for_each(make_whole),
        Value::Number(number) if number.is_f64() => {
            if let Some(real) = number
                .as_f64()
                .filter(|it| it.fract() == 0.0 && it.abs() < 9e15)
            {
                *value = (real as i64).into();
            }
        }
        _ => {}
    }
}

fn whole(given: &Tree, key: &str, least: u64, most: u64) -> Result<Option<u64>, Fault> {
    let Some(mut value) = given.get(key).filter(|value| !is_unset(value)).cloned() else {
        return Ok(None);
    };
    make_whole(&mut value);
    match value
        .as_u64()
        .filter(|number| (least..=most).contains(number))
    {
        None => Err(Fault::new(
            key,
            format_args!("takes a whole number from {least} to {most}, not {value}"),
        )),
        number => Ok(number),
    }
}

/// The keys of `[run]` that say how often each point is repeated.
pub(crate) fn replications(given: &Tree) -> Result<Replications, Fault> {
    let least = whole(given, REPLICATIONS, 1, MOST_REPLICATIONS)?.unwrap_or(5);
    let Some(share) = given.get(PRECISION).filter(|share| !is_unset(share)) else {
        let idle = [MAX_REPLICATIONS, PRECISION_METRIC].into_iter();
        return match idle
            .into_iter()
            .find(|&key| given.get(key).is_some_and(|it| !is_unset(it)))
        {
            Some(key) => Err(Fault::new(
                key,
                "has no effect without run.precision; set that, or remove this",
            )),
            None => Ok(Replications {
                least: least as u32,
                precision: None,
            }),
        };
    };
    let share = share
        .as_f64()
        .filter(|&share| share > 0.0 && share < 1.0)
        .ok_or_else(|| {
            Fault::new(
                PRECISION,
                format_args!("takes a share between 0 and 1, such as 0.05 for ±5%, not {share}"),
            )
        })?;
    if least < 2 {
        return Err(Fault::new(
            REPLICATIONS,
            "must be 2 or more with run.precision: one run has no interval",
        ));
    }
    let most = whole(given, MAX_REPLICATIONS, least, MOST_REPLICATIONS)?.unwrap_or(least.max(100));
    let name = given
        .get(PRECISION_METRIC)
        .map_or("mean_delay_ms".to_owned(), super::text_of);
    let names: Vec<_> = METRICS.iter().map(|metric| metric.name).collect();
    let metric = names.iter().position(|known| *known == name);
    let metric = metric.ok_or_else(|| Fault::unknown(PRECISION_METRIC, "metric", &name, &names))?;
    let precision = Some(Precision {
        share,
        metric,
        most: most as u32,
    });
    Ok(Replications {
        least: least as u32,
        precision,
    })
}

/// The same keys again, with their defaults filled in.
pub(super) fn replication_keys(replications: &Replications) -> Tree {
    let mut keys = Tree::from_iter([(REPLICATIONS.to_owned(), replications.least.into())]);
    if let Some(Precision {
        share,
        metric,
        most,
    }) = replications.precision
    {
        keys.insert(PRECISION.to_owned(), share.into());
        keys.insert(PRECISION_METRIC.to_owned(), METRICS[metric].name.into());
        keys.insert(MAX_REPLICATIONS.to_owned(), most.into());
    }
    keys
}

/// Settings by dotted key, without those that are unset.
pub(crate) fn flatten(settings: &Settings, seed: u64) -> Tree {
    let mut flat = Tree::new();
    let nested = serde_json::to_value(settings).unwrap_or_default();
    for (table, keys) in nested.as_object().into_iter().flatten() {
        for (key, value) in keys
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, it)| !it.is_null())
        {
            flat.insert(format!("{table}.{key}"), value.clone());
        }
    }
    flat.insert(SEED.to_owned(), seed.into());
    flat
}

/// The four tables, from dotted keys.
pub(super) fn nest(flat: &Tree) -> Tree {
    let table = |name: &str| {
        let inner = |(key, value): (&String, &Value)| {
            Some((
                key.strip_prefix(name)?.strip_prefix('.')?.to_owned(),
                value.clone(),
            ))
        };
        (name.to_owned(), flat.iter().filter_map(inner).collect())
    };
    TABLES.into_iter().map(table).collect()
}
