//! The keys of the scenario of which a scheduler has a value of its own.

use aapn_scheduler::{Options, Overrides};
use aapn_sim_core::{SettingError, advice, schema};
use serde_json::{Value, json};

use super::model::Model;
use super::settings::Settings;

/// A predictor may be given by its model's name alone.
pub(super) fn as_table(predictor: Value) -> Value {
    match predictor {
        Value::String(_) => json!({ "model": predictor }),
        table => table,
    }
}

/// The scheduler's own values, by dotted key.
pub(super) fn own_values(model: &Model, overrides: &Overrides) -> Result<Options, SettingError> {
    let mut values = Options::new();
    for (table, given) in [
        ("network", &overrides.network),
        ("control", &overrides.control),
    ] {
        let allowed = aapn_scheduler::own_keys(table).unwrap_or_default();
        for (name, value) in given.iter().flatten() {
            let key = format!("{table}.{name}");
            if !allowed.contains(&name.as_str()) {
                let message = format!(
                    "is no key that a scheduler may have its own value of; {}",
                    advice(name, allowed)
                );
                return Err(SettingError::new(key, message));
            }
            if ["slot", "slots_per_frame"].contains(&name.as_str()) && model.flows.is_none() {
                let message = "may be a scheduler's own only with flows, since packets are drawn frame by frame; remove it, and sweep the scenario's";
                return Err(SettingError::new(key, message));
            }
            values.insert(key, value.clone());
        }
    }
    if let Some(demand) = overrides.demand
        && values
            .insert("control.demand".to_owned(), json!(demand))
            .is_some()
    {
        return Err(SettingError::new(
            "control.demand",
            "is also given as the option `demand`; remove one",
        ));
    }
    Ok(values)
}

/// The network and control settings of the scenario, with these values in their place.
pub(super) fn overlaid(scenario: &Settings, values: &Options) -> Result<Settings, SettingError> {
    let mut tables = json!({ "network": scenario.network, "control": scenario.control });
    for (key, value) in values {
        let (table, name) = key.split_once('.').unwrap_or_default();
        tables[table][name] = value.clone();
    }
    schema::read(tables)
}
