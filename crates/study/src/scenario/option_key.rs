//! The keys that name an option of a listed scheduler, such as `schedulers.mcs.fill` and
//! `schedulers.fma2.network.idle`.

use aapn_scheduler::{Options, own_keys};
use aapn_sim_core::SettingError;
use serde_json::Value;

use super::schedulers::{SchedulerSpec, find, unknown_label};

pub(crate) const PREDICTOR: &str = "predictor";

/// Whether a scheduler may have such a table of its own.
fn is_own_table(name: &str) -> bool {
    own_keys(name).is_some() || name == PREDICTOR
}

/// One option of one scheduler.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OptionKey<'a> {
    /// The scheduler's place in the list.
    pub(crate) scheduler: usize,
    /// Present if the option is a key of the scheduler's own `network`, `control` or `predictor` table.
    table: Option<&'a str>,
    name: &'a str,
}

impl<'a> OptionKey<'a> {
    /// Gives `None` for a key that does not start with `schedulers.`.
    pub(crate) fn parse(
        listed: &[SchedulerSpec],
        key: &'a str,
    ) -> Result<Option<Self>, SettingError> {
        let Some(rest) = key.strip_prefix("schedulers.") else {
            return Ok(None);
        };
        let Some((path, name)) = rest.rsplit_once('.') else {
            return Err(SettingError::new(
                key,
                "an option is named schedulers.LABEL.OPTION",
            ));
        };
        if matches!(name, "name" | "label") {
            return Err(SettingError::new(
                key,
                "is not an option; list another scheduler in `schedulers`",
            ));
        }
        // A label may itself end in `.network`.
        let is_table = |table: &str| is_own_table(table) && find(listed, path).is_none();
        let (label, table) = match path.rsplit_once('.') {
            Some((label, table)) if is_table(table) => (label, Some(table)),
            _ => (path, None),
        };
        let scheduler = find(listed, label).ok_or_else(|| unknown_label(listed, key, label))?;
        Ok(Some(Self {
            scheduler,
            table,
            name,
        }))
    }

    /// The option that a path such as `layout` or `network.idle` names.
    pub(crate) fn of(scheduler: usize, path: &'a str) -> Self {
        let nested = path.split_once('.');
        Self {
            scheduler,
            table: nested.map(|(table, _)| table),
            name: nested.map_or(path, |(_, name)| name),
        }
    }

    /// What follows the label in its key.
    pub(crate) fn path(self) -> String {
        match self.table {
            Some(table) => format!("{table}.{}", self.name),
            None => self.name.to_owned(),
        }
    }

    pub(crate) fn is_of_predictor(self) -> bool {
        self.table == Some(PREDICTOR)
    }

    /// Its name, unless it is a key of one of the scheduler's tables.
    pub(super) fn plain_name(self) -> Option<&'a str> {
        self.table.is_none().then_some(self.name)
    }

    /// Its part of the schema of the scheduler's options, or null.
    pub(super) fn schema(self, options: &Value) -> &Value {
        let table = self
            .table
            .map_or(options, |table| &options["properties"][table]);
        &table["properties"][self.name]
    }

    pub(crate) fn set(self, options: &mut Options, value: &Value) {
        let Some(table) = self.table else {
            options.insert(self.name.to_owned(), value.clone());
            return;
        };
        let table = options.entry(table).or_insert(Value::Null);
        if !table.is_object() {
            // A predictor may be given by its model's name alone.
            let model = table.as_str().filter(|_| self.is_of_predictor());
            *table = Options::from_iter(model.map(|model| ("model".into(), model.into()))).into();
        }
        table[self.name] = value.clone();
    }

    /// A table that this leaves empty goes too.
    pub(crate) fn unset(self, options: &mut Options) {
        if let Some(table) = self.table.and_then(|table| options.get_mut(table)) {
            let Some(table) = table.as_object_mut() else {
                return;
            };
            table.shift_remove(self.name);
            if !table.is_empty() {
                return;
            }
        }
        options.shift_remove(self.table.unwrap_or(self.name));
    }
}

/// A key with its label, if it has one, in the case that the list gives it.
pub(super) fn spell(listed: &[SchedulerSpec], key: &str) -> String {
    let Ok(Some(option)) = OptionKey::parse(listed, key) else {
        return key.to_owned();
    };
    let label = &listed[option.scheduler].label;
    format!("schedulers.{label}.{}", option.path())
}
