//! From dotted keys and their values to the settings of one point.

use aapn_network::{METRICS, Settings};
use aapn_sim_core::{SettingError, schema};
use serde_json::{Value, json};

use super::Tree;
use super::keys::{REPORT, SETTINGS, TABLES};
use super::nested::{self, PARTS};
use crate::replications::{Precision, Replications};
use crate::row::declaration;

/// A name for a step of `[[sweep.together]]`. It changes no run.
pub(crate) const WORKLOAD: &str = "workload";

const SEED: &str = "run.seed";
const REPLICATIONS: &str = "run.replications";
const PRECISION: &str = "run.precision";
pub(crate) const PRECISION_METRIC: &str = "run.precision_metric";
const MAX_REPLICATIONS: &str = "run.max_replications";
/// TOML's largest integer, so that scenario.toml can hold every seed. Those above it are for tuning.
pub(crate) const LARGEST_SEED: u64 = i64::MAX as u64;
const MOST_REPLICATIONS: u64 = 1_000_000;

/// Whether the key says how often to repeat a point or how to draw it, and not what to simulate.
pub(super) fn changes_no_run(key: &str) -> bool {
    [REPLICATIONS, PRECISION, PRECISION_METRIC, MAX_REPLICATIONS].contains(&key)
        || key
            .split_once('.')
            .is_some_and(|(table, _)| table == REPORT)
}

/// Whether the value leaves its key unset, as a step of a sweep may need to.
pub(crate) fn is_unset(value: &Value) -> bool {
    value.is_null() || value == "default"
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
    ) -> Result<Self, SettingError> {
        let mut flat: Tree = values
            .map(|(key, value)| (key.to_owned(), value.clone()))
            .collect();
        flat.retain(|key, value| !is_unset(value) && !changes_no_run(key) && key != WORKLOAD);
        let seed = whole(&flat, SEED, 0, LARGEST_SEED)?.unwrap_or(1);
        flat.shift_remove(SEED);
        nested::apply_fields(&mut flat)?;
        Ok(Self {
            settings: schema::read(schema::check(&SETTINGS, &nest(&flat).into())?)?,
            seed,
        })
    }
}

fn whole(given: &Tree, key: &str, least: u64, most: u64) -> Result<Option<u64>, SettingError> {
    let range = json!({ "type": "integer", "minimum": least, "maximum": most });
    let Some(value) = given.get(key).filter(|value| !is_unset(value)) else {
        return Ok(None);
    };
    let whole = schema::check(&range, value).map_err(|error| error.under(key))?;
    // The schema's bounds are compared as floats, which cannot tell the largest seeds apart.
    Ok(Some(SettingError::check(
        key,
        whole.as_u64().unwrap_or_default(),
        least..=most,
    )?))
}

/// The keys of `[run]` that say how often each point is repeated.
pub(crate) fn replications(given: &Tree, default: u32) -> Result<Replications, SettingError> {
    let cap = whole(given, MAX_REPLICATIONS, 1, MOST_REPLICATIONS)?.unwrap_or(u64::MAX);
    let least =
        whole(given, REPLICATIONS, 1, MOST_REPLICATIONS)?.unwrap_or(cap.clamp(2, default.into()));
    let Some(share) = given.get(PRECISION).filter(|share| !is_unset(share)) else {
        let idle = [MAX_REPLICATIONS, PRECISION_METRIC];
        return match idle
            .into_iter()
            .find(|&key| given.get(key).is_some_and(|value| !is_unset(value)))
        {
            Some(key) => Err(SettingError::new(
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
            SettingError::new(
                PRECISION,
                format!("takes a share between 0 and 1, such as 0.05 for ±5%, not {share}"),
            )
        })?;
    if least < 2 {
        return Err(SettingError::new(
            REPLICATIONS,
            "must be 2 or more with run.precision: one run has no interval",
        ));
    }
    let most = whole(given, MAX_REPLICATIONS, least, MOST_REPLICATIONS)?.unwrap_or(least.max(100));
    let name = given
        .get(PRECISION_METRIC)
        .filter(|name| !is_unset(name))
        .map_or("mean_delay_ms".to_owned(), |name| {
            name.as_str().map_or(name.to_string(), String::from)
        });
    let names: Vec<_> = METRICS.iter().map(|metric| metric.name).collect();
    if declaration(&name).is_none() {
        return Err(SettingError::unknown(
            PRECISION_METRIC,
            "metric",
            &name,
            &names,
        ));
    }
    let precision = Some(Precision {
        share,
        metric: name,
        most: most as u32,
    });
    Ok(Replications {
        least: least as u32,
        precision,
    })
}

/// Sets a fixed number of replications, in place of whatever these keys said.
pub(crate) fn fix_replications(given: &mut Tree, count: u32) {
    given.retain(|key, _| ![PRECISION, PRECISION_METRIC, MAX_REPLICATIONS].contains(&key.as_str()));
    given.insert(REPLICATIONS.to_owned(), count.into());
}

/// The same keys again, with their defaults filled in.
pub(super) fn replication_keys(replications: &Replications) -> Tree {
    let mut keys = Tree::from_iter([(REPLICATIONS.to_owned(), replications.least.into())]);
    if let Some(Precision {
        share,
        metric,
        most,
    }) = replications.precision.clone()
    {
        keys.insert(PRECISION.to_owned(), share.into());
        keys.insert(PRECISION_METRIC.to_owned(), metric.into());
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
            .filter(|(_, value)| !value.is_null())
        {
            flat.insert(format!("{table}.{key}"), value.clone());
        }
    }
    // Beside a model, `parts` is an option of that model.
    if !flat.contains_key("traffic.model")
        && let Some(Value::Object(parts)) = flat.shift_remove(PARTS)
    {
        flat.extend(nested::spread_parts(&parts).unwrap_or_default());
    }
    flat.insert(SEED.to_owned(), seed.into());
    flat
}

/// One table's keys that are set, from dotted keys.
pub(super) fn table(flat: &Tree, name: &str) -> Tree {
    let inner = |(key, value): (&String, &Value)| {
        Some((
            key.strip_prefix(name)?.strip_prefix('.')?.to_owned(),
            value.clone(),
        ))
    };
    flat.iter()
        .filter(|(_, value)| !is_unset(value))
        .filter_map(inner)
        .collect()
}

/// The tables of the settings.
pub(super) fn nest(flat: &Tree) -> Tree {
    let mut flat = flat.clone();
    flat.retain(|_, value| !is_unset(value));
    nested::gather_parts(&mut flat);
    TABLES
        .iter()
        .map(|&name| (name.to_owned(), table(&flat, name).into()))
        .collect()
}
