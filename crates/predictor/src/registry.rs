//! The predictors by name.

use std::borrow::Cow;

use aapn_sim_core::{Catalog, NoOptions};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value;

use crate::entry::Builtin;
use crate::{Entry, Error, Predictor, Settings, Setup, ar, ewma, moving_average};

fn oracle() -> Entry {
    let help = "The true arrivals of the frame being scheduled: separates prediction error from scheduling error";
    Entry::builtin::<NoOptions>("oracle", help)
}

/// Only the network can see the future. It shows the oracle the frame being scheduled.
impl Builtin for NoOptions {
    fn bytes_per_pair(&self) -> Result<usize, Error> {
        Ok(size_of::<f64>())
    }

    fn build(&self, setup: &Setup) -> Box<dyn Predictor> {
        Box::new(ewma::Ewma::new(setup.pairs(), 1.0))
    }
}

/// The predictors that a scenario may name.
#[derive(Clone, Debug)]
pub struct Registry(Catalog<Entry>);

impl Default for Registry {
    fn default() -> Self {
        Self::builtin()
    }
}

impl Registry {
    /// `moving-average`, `ar`, `ewma` and `oracle`.
    pub fn builtin() -> Self {
        let entries = [
            moving_average::entry(),
            ar::entry(),
            ewma::entry(),
            oracle(),
        ];
        Self(Catalog::new(entries))
    }

    /// Adds a predictor, unless another of yours has its name. It replaces a built-in one of that name.
    pub fn register(&mut self, entry: Entry) -> Result<(), Error> {
        self.0.register(entry).map_err(|name| {
            Error::new(
                "predictor.model",
                format!("a predictor named `{name}` exists; choose another name"),
            )
        })
    }

    /// The entries, in the order of their registration.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter()
    }

    /// Finds the model, whatever the case of its name, checks its options and fills in their defaults.
    pub fn resolve(&self, settings: &Settings) -> Result<Choice, Error> {
        let within = |error: Error| error.under("predictor");
        let entry = self.0.model("predictor", &settings.model).map_err(within)?;
        let model = entry.name().to_owned();
        let idle = |readers: &[&str]| {
            let readers = readers.join(" or ");
            format!(
                "has no effect on the `{model}` predictor; remove it, or set predictor.model to {readers}"
            )
        };
        let options = self
            .0
            .options(entry, &settings.options, idle)
            .map_err(within)?;
        Ok(Choice {
            bytes_per_pair: (entry.bytes_per_pair)(&options)? as u64,
            entry: entry.clone(),
            settings: Settings { model, options },
        })
    }

    /// The JSON Schema of `[predictor]`, with the keys of all models or of those in `only`.
    pub fn table_schema(&self, only: Option<&[&str]>) -> Value {
        let mut schema = self.0.table_schema("How demand is predicted.", only);
        schema["properties"]["model"]["default"] = Settings::default().model.into();
        schema
    }
}

impl JsonSchema for Settings {
    fn schema_name() -> Cow<'static, str> {
        "PredictorSettings".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        Registry::builtin()
            .table_schema(None)
            .try_into()
            .unwrap_or_default()
    }
}

/// A model with checked options, ready to be built for any number of runs.
#[derive(Clone, Debug)]
pub struct Choice {
    entry: Entry,
    bytes_per_pair: u64,
    settings: Settings,
}

impl Choice {
    /// The settings, with every default filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether the caller must supply the future. What [`build`](Self::build) gives for `oracle`
    /// repeats the last thing that it observed.
    pub fn is_oracle(&self) -> bool {
        self.entry.name() == "oracle"
    }

    /// Whether this crate implements it, so that its results depend on the version alone.
    pub fn is_builtin(&self) -> bool {
        self.entry.is_builtin
    }

    /// A predictor that has seen no report. The chosen options replace those of `setup`.
    pub fn build(&self, setup: &Setup) -> Box<dyn Predictor> {
        let setup = Setup {
            options: self.settings.options.clone(),
            ..setup.clone()
        };
        (self.entry.factory)(&setup)
    }

    /// The memory that it keeps per source and destination; 0 for a user's, which is unknown.
    pub fn bytes_per_pair(&self) -> u64 {
        self.bytes_per_pair
    }
}
