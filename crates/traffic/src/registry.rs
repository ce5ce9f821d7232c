//! The traffic models by name. A new one is a file and a line in [`Registry::builtin`].

use std::sync::LazyLock;

use aapn_sim_core::{Catalog, Options, SettingError, schema};
use serde_json::{Value, json};

use crate::part::{PARTS, Placement};
use crate::{Entry, Model, bernoulli, flows, matrices, replay, synthetic};

const DEFAULT: &str = "poisson";

/// The traffic models that a scenario may name.
#[derive(Clone, Debug)]
pub struct Registry(Catalog<Entry>);

impl Registry {
    /// The models of this crate.
    pub fn builtin() -> Self {
        static BUILTIN: LazyLock<Catalog<Entry>> = LazyLock::new(|| {
            let mut entries = [
                synthetic::poisson(),
                synthetic::on_off(),
                bernoulli::entry(),
                replay::entry(),
                matrices::entry(),
                flows::entry(),
                flows::collective(),
            ];
            entries.iter_mut().for_each(|entry| entry.is_builtin = true);
            Catalog::new(entries)
        });
        Self(BUILTIN.clone())
    }

    /// Adds a model, unless another of yours has its name. It replaces a built-in one of that name.
    pub fn register(&mut self, entry: Entry) -> Result<(), SettingError> {
        self.0.register(entry).map_err(|name| {
            SettingError::new(
                "traffic.model",
                format!("a traffic model named `{name}` exists; choose another name"),
            )
        })
    }

    /// The entries, in the order of their registration.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter()
    }

    /// The model that the keys of `[traffic]` name.
    fn entry_for(&self, given: &Options) -> Result<&Entry, SettingError> {
        let name = given.get("model").map_or(DEFAULT.to_owned(), |name| {
            name.as_str()
                .map_or_else(|| name.to_string(), str::to_owned)
        });
        self.0
            .model("traffic model", &name)
            .map_err(|error| error.under("traffic"))
    }

    /// Checks that model's options, and fills in their defaults.
    pub(crate) fn choose(&self, mut given: Options) -> Result<Choice, SettingError> {
        let entry = self.entry_for(&given)?;
        given.shift_remove("model");
        let idle = |readers: &[&str]| {
            let name = entry.name();
            let readers = readers.join("\" or \"");
            format!(
                "has no effect on {name} traffic; remove it, or set traffic.model to \"{readers}\""
            )
        };
        let mut options = self
            .0
            .options(entry, &given, idle)
            .map_err(|error| error.under("traffic"))?;
        let model = (entry.model)(&options);
        options.insert("model".to_owned(), entry.name().into());
        Ok(Choice {
            name: entry.name().to_owned(),
            is_builtin: entry.is_builtin,
            model,
            options,
        })
    }

    /// The JSON Schema of `[traffic]`, with the keys of all models or of those in `only`.
    pub fn table_schema(&self, only: Option<&[&str]>) -> Value {
        let mut schema = self.0.table_schema("The kind of traffic.", only);
        schema["properties"]["model"]["default"] = DEFAULT.into();
        let mut part = schema.clone();
        for (key, about) in schema::properties(&schema::of::<Placement>()) {
            part["properties"][key] = about.clone();
        }
        schema["properties"][PARTS] = json!({
            "description": "In place of one model: named parts, each with the keys of a model of its own.",
            "type": "object",
            "additionalProperties": part,
        });
        schema
    }
}

/// A model with checked options, before the network is known.
pub struct Choice {
    /// What a message calls it, before the word "traffic".
    pub name: String,
    pub(crate) is_builtin: bool,
    /// What it declares.
    pub model: Box<dyn Model>,
    pub(crate) options: Options,
}
