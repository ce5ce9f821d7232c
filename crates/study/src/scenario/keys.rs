//! The tables of a scenario and their keys, from the settings' schema and the registries.

use std::sync::LazyLock;

use aapn_network::{METRICS, Settings};
use aapn_scheduler::{Entry, Options, own_keys};
use aapn_sim_core::{SettingError, schema};
use serde_json::{Value, json};

use super::nested::{list_and_field, part_and_key};
use crate::{Presentation, Registries};

/// The schema of the settings. The other keys of a table with a `model` are its registry's to check.
pub(super) static SETTINGS: LazyLock<Value> = LazyLock::new(|| {
    let mut settings = schema::of::<Settings>();
    for table in ["traffic", "predictor"] {
        let table = &mut settings["properties"][table];
        table["properties"] = json!({ "model": { "type": "string" } });
        table["additionalProperties"] = true.into();
    }
    settings
});

/// The names of the tables.
pub(super) static TABLES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    schema::properties(&SETTINGS)
        .map(|(name, _)| name)
        .collect()
});

pub(crate) const REPORT: &str = "report";
pub(crate) const TUNE: &str = "tune";

/// The schema of each table, by name.
#[derive(Clone)]
pub(crate) struct Keys(pub(super) Value);

impl Keys {
    /// With the keys of every model.
    pub(super) fn all(registries: &Registries) -> Self {
        Self::new(registries, None, None)
    }

    /// With the keys of these models, or else of all.
    pub(crate) fn new(
        registries: &Registries,
        traffic: Option<&[&str]>,
        predictors: Option<&[&str]>,
    ) -> Self {
        let mut tables = SETTINGS["properties"].clone();
        for (name, mut table) in [
            ("traffic", registries.traffic.table_schema(traffic)),
            ("predictor", registries.predictors.table_schema(predictors)),
        ] {
            table["description"] = tables[name]["description"].take();
            tables[name] = table;
        }
        let metrics: Vec<_> = METRICS.iter().map(|metric| metric.name).collect();
        let count = |description: &str| json!({ "description": description, "type": "integer", "minimum": 1 });
        let run = &mut tables["run"]["properties"];
        run["replications"] = count(
            "Independent runs of each point and scheduler. Default: 5, and 20 with on/off traffic.",
        );
        run["seed"] = json!({ "description": "The root of all random numbers. Default: 1.", "type": "integer", "minimum": 0 });
        run["precision"] = json!({
            "description": "Add replications until each 95% half-width is at most this share of its mean.",
            "type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1,
        });
        run["precision_metric"] = json!({
            "description": "The metric that `precision` applies to. Default: \"mean_delay_ms\".",
            "anyOf": [
                { "type": "string", "enum": metrics },
                { "type": "string", "pattern": format!(r"^[^.]+\.({})$", metrics.join("|")) },
            ],
        });
        run["max_replications"] = count("With `precision`: stop at this many. Default: 100.");
        tables[REPORT] = schema::of::<Presentation>();
        Self(tables)
    }

    /// The schema of a dotted key, or null.
    pub(crate) fn schema(&self, key: &str) -> &Value {
        if let Some((list, field)) = list_and_field(key) {
            return &self.schema(list)["items"]["properties"][field];
        }
        if let Some((_, inner)) = part_and_key(key) {
            return &self.of_part()["properties"][inner];
        }
        let (table, name) = key.split_once('.').unwrap_or_default();
        &self.0[table]["properties"][name]
    }

    /// The schema of a part of the traffic.
    pub(super) fn of_part(&self) -> &Value {
        &self.0["traffic"]["properties"]["parts"]["additionalProperties"]
    }

    /// The schema of a scheduler's options, in which its own `predictor` has the keys of `[predictor]`.
    pub(crate) fn of_options(&self, entry: &Entry) -> Value {
        let mut options = entry.options_schema();
        if entry.is_builtin()
            && let Some(predictor) = options["properties"].get_mut("predictor")
        {
            *predictor =
                json!({ "type": "object", "properties": self.0["predictor"]["properties"] });
        }
        options
    }

    /// The schema of a scheduler's own `network` or `control` table.
    fn of_own_table(&self, table: &str) -> Option<Value> {
        let with_schema = |&key: &&str| (key.to_owned(), self.0[table]["properties"][key].clone());
        let keys: Options = own_keys(table)?.iter().map(with_schema).collect();
        Some(json!({
            "description": format!("Its own values for some keys of [{table}]."),
            "type": "object",
            "properties": keys,
            "additionalProperties": false,
        }))
    }

    /// Adds those tables to the schema of a scheduler's options.
    pub(super) fn add_own_tables(&self, options: &mut Value) {
        for &table in &*TABLES {
            if let Some(schema) = self.of_own_table(table) {
                options["properties"][table] = schema;
            }
        }
    }

    /// Checks the values in a scheduler's own tables. They get the one spelling that the scenario's
    /// have, so that a run is known again however it was typed.
    pub(crate) fn check_own_tables(&self, options: &mut Options) -> Result<(), SettingError> {
        for (table, given) in options {
            let Some(schema) = self.of_own_table(table) else {
                continue;
            };
            // Any other table may be an option of a user's scheduler, which is for its entry to say.
            let is_own_key = |key: &String| schema["properties"].get(key).is_some();
            if given
                .as_object()
                .is_some_and(|given| given.keys().all(is_own_key))
            {
                *given = schema::check(&schema, given).map_err(|error| error.under(table))?;
            }
        }
        Ok(())
    }

    pub(super) fn check(&self, key: &str) -> Result<(), SettingError> {
        // A predictor of the user's may take any key, so its registry checks them.
        let is_predictor = key
            .strip_prefix("predictor.")
            .is_some_and(|rest| !rest.contains('.'));
        if is_predictor || list_and_field(key).is_some() || !self.schema(key).is_null() {
            return Ok(());
        }
        if let Some((_, inner)) = part_and_key(key) {
            let known = Vec::from_iter(schema::properties(self.of_part()).map(|(name, _)| name));
            return Err(SettingError::unknown(key, "key", inner, &known));
        }
        let siblings = match key.split_once('.').and_then(|(table, _)| self.0.get(table)) {
            Some(table) => schema::properties(table).map(|(name, _)| name).collect(),
            None => TABLES.clone(),
        };
        Err(self.unknown(key, &siblings))
    }

    /// The usual slips are a misspelling, and a right key in the wrong table.
    pub(super) fn unknown(&self, key: &str, siblings: &[&str]) -> SettingError {
        let (table, name) = key.split_once('.').unwrap_or(("", key));
        match TABLES
            .iter()
            .find(|&&home| self.0[home]["properties"].get(name).is_some())
        {
            Some(home) => SettingError::new(
                key,
                format!("unknown key; did you mean `{home}.{name}`, under [{home}]?"),
            ),
            None if table.is_empty() || self.0.get(table).is_some() => {
                SettingError::unknown(key, "key", name, siblings)
            }
            None => SettingError::unknown(key, "table", table, siblings),
        }
    }
}
