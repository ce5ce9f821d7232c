//! The predictors by name.

use std::fmt;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::parameter::Parameter;
use crate::{Error, Options, Predictor, Settings, Setup, ar, ewma, moving_average};

/// Everything that a built-in model declares.
pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) parameters: &'static [Parameter],
    /// Checks what concerns several parameters at once.
    pub(crate) check: fn(&Options) -> Result<(), Error>,
    pub(crate) bytes_per_pair: fn(&Options) -> usize,
    pub(crate) build: fn(&Setup) -> Box<dyn Predictor>,
}

/// Only the network can see the future. It shows this predictor the frame being scheduled.
const ORACLE: Builtin = Builtin {
    name: "oracle",
    help: "The true arrivals of the frame being scheduled: separates prediction error from scheduling error",
    parameters: &[],
    check: |_| Ok(()),
    bytes_per_pair: |_| size_of::<f64>(),
    build: |setup| Box::new(ewma::Ewma::new(setup.pairs(), 1.0)),
};

const BUILTINS: [&Builtin; 4] = [&moving_average::MODEL, &ar::MODEL, &ewma::MODEL, &ORACLE];

type Factory = dyn Fn(&Setup) -> Box<dyn Predictor> + Send + Sync;

#[derive(Clone)]
enum Origin {
    Builtin(&'static Builtin),
    User(Arc<Factory>),
}

/// A named predictor and the way to build it.
#[derive(Clone)]
pub struct Entry {
    name: String,
    help: String,
    origin: Origin,
}

impl Entry {
    /// A predictor of your own. It takes any options, and finds them in [`Setup::options`].
    ///
    /// ```
    /// use aapn_predictor::{Entry, Predictor, Registry};
    ///
    /// struct Newest(Vec<f64>);
    ///
    /// impl Predictor for Newest {
    ///     fn observe(&mut self, arrivals: &[f64]) {
    ///         self.0.copy_from_slice(arrivals);
    ///     }
    ///     fn predict(&mut self, forecast: &mut [f64]) {
    ///         forecast.copy_from_slice(&self.0);
    ///     }
    /// }
    ///
    /// let mut registry = Registry::builtin();
    /// registry.register(Entry::new("newest", "Repeats the newest report", |setup| {
    ///     Newest(vec![0.0; setup.nodes * setup.nodes])
    /// }))?;
    /// # Ok::<(), aapn_predictor::Error>(())
    /// ```
    pub fn new<P: Predictor + 'static>(
        name: impl Into<String>,
        help: impl Into<String>,
        factory: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        let factory =
            move |setup: &Setup| Box::new(NonNegative(factory(setup))) as Box<dyn Predictor>;
        Self {
            name: name.into(),
            help: help.into(),
            origin: Origin::User(Arc::new(factory)),
        }
    }

    /// The value of `predictor.model` that selects it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it does.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// The JSON Schema of its options.
    pub fn schema(&self) -> Value {
        let properties: Options = self
            .parameters()
            .iter()
            .map(|p| (p.name.to_owned(), p.schema()))
            .collect();
        let is_open = matches!(self.origin, Origin::User(_));
        json!({ "type": "object", "properties": properties, "additionalProperties": is_open })
    }

    pub(crate) fn parameters(&self) -> &'static [Parameter] {
        match self.origin {
            Origin::Builtin(model) => model.parameters,
            Origin::User(_) => &[],
        }
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

/// Holds users' predictors to the rule that a forecast is never below 0.
struct NonNegative<P>(P);

impl<P: Predictor> Predictor for NonNegative<P> {
    fn observe(&mut self, arrivals: &[f64]) {
        self.0.observe(arrivals);
    }

    fn predict(&mut self, forecast: &mut [f64]) {
        self.0.predict(forecast);
        // A NaN is left for the caller to refuse.
        forecast
            .iter_mut()
            .filter(|slots| **slots < 0.0)
            .for_each(|slots| *slots = 0.0);
    }
}

/// The predictors that a scenario may name.
#[derive(Clone, Debug)]
pub struct Registry {
    entries: Vec<Entry>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::builtin()
    }
}

impl Registry {
    /// `moving-average`, `ar`, `ewma` and `oracle`.
    pub fn builtin() -> Self {
        let entry = |model: &'static Builtin| Entry {
            name: model.name.to_owned(),
            help: model.help.to_owned(),
            origin: Origin::Builtin(model),
        };
        Self {
            entries: BUILTINS.map(entry).into(),
        }
    }

    /// Adds a predictor, unless its name is taken.
    pub fn register(&mut self, entry: Entry) -> Result<(), Error> {
        if self.find(&entry.name).is_some() {
            let message = format!(
                "a predictor named `{}` exists; choose another name",
                entry.name
            );
            return Err(Error::new("model", message));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// The entries, in the order of their registration.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter()
    }

    /// Finds the model, whatever the case of its name, checks its options and fills in their defaults.
    pub fn resolve(&self, settings: &Settings) -> Result<Choice, Error> {
        let entry = self
            .find(&settings.model)
            .ok_or_else(|| self.unknown_model(&settings.model))?;
        let options = match entry.origin {
            Origin::Builtin(model) => resolve_options(model, &settings.options)?,
            Origin::User(_) => settings.options.clone(),
        };
        Ok(Choice {
            origin: entry.origin.clone(),
            settings: Settings {
                model: entry.name.clone(),
                options,
            },
        })
    }

    fn find(&self, name: &str) -> Option<&Entry> {
        self.iter()
            .find(|entry| entry.name.eq_ignore_ascii_case(name))
    }

    fn unknown_model(&self, name: &str) -> Error {
        let names: Vec<_> = self.iter().map(Entry::name).collect();
        let message = format!(
            "unknown predictor `{name}`{} The predictors are {}",
            suggestion(name, &names),
            names.join(", ")
        );
        Error::new("model", message)
    }
}

fn resolve_options(model: &Builtin, given: &Options) -> Result<Options, Error> {
    if let Some(key) = given.keys().find(|key| !takes(model, key)) {
        return Err(unknown_option(model, key));
    }
    let options = model
        .parameters
        .iter()
        .map(|parameter| {
            Ok((
                parameter.name.to_owned(),
                parameter.resolve(given.get(parameter.name))?,
            ))
        })
        .collect::<Result<_, Error>>()?;
    (model.check)(&options)?;
    Ok(options)
}

fn takes(model: &Builtin, key: &str) -> bool {
    model
        .parameters
        .iter()
        .any(|parameter| parameter.name == key)
}

fn unknown_option(model: &Builtin, key: &str) -> Error {
    let owners: Vec<_> = BUILTINS
        .iter()
        .filter(|other| takes(other, key))
        .map(|other| other.name)
        .collect();
    let message = if owners.is_empty() {
        let keys: Vec<_> = std::iter::once("model")
            .chain(model.parameters.iter().map(|p| p.name))
            .collect();
        format!(
            "unknown key{} The keys for `{}` are {}",
            suggestion(key, &keys),
            model.name,
            keys.join(", ")
        )
    } else {
        format!(
            "has no effect on the `{}` predictor; remove it, or set predictor.model to {}",
            model.name,
            owners.join(" or ")
        )
    };
    Error::new(key, message)
}

/// The end of a sentence about an unknown name: the nearest known one, if any is near.
fn suggestion(name: &str, known: &[&str]) -> String {
    known
        .iter()
        .map(|candidate| {
            (
                strsim::jaro_winkler(&name.to_lowercase(), candidate),
                candidate,
            )
        })
        .filter(|(likeness, _)| *likeness > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(
            || ".".to_owned(),
            |(_, nearest)| format!("; did you mean `{nearest}`?"),
        )
}

/// A model with checked options, ready to be built for any number of runs.
#[derive(Clone)]
pub struct Choice {
    origin: Origin,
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
        matches!(self.origin, Origin::Builtin(model) if model.name == ORACLE.name)
    }

    /// Whether this crate implements it, so that its results depend on the version alone.
    pub fn is_builtin(&self) -> bool {
        matches!(self.origin, Origin::Builtin(_))
    }

    /// A predictor that has seen no report. The chosen options replace those of `setup`.
    pub fn build(&self, setup: &Setup) -> Box<dyn Predictor> {
        let setup = Setup {
            options: self.settings.options.clone(),
            ..setup.clone()
        };
        match &self.origin {
            Origin::Builtin(model) => (model.build)(&setup),
            Origin::User(factory) => factory(&setup),
        }
    }

    /// The memory that it keeps per source and destination; 0 for a user's, which is unknown.
    pub fn bytes_per_pair(&self) -> u64 {
        match self.origin {
            Origin::Builtin(model) => (model.bytes_per_pair)(&self.settings.options) as u64,
            Origin::User(_) => 0,
        }
    }
}

impl fmt::Debug for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Choice").field(&self.settings).finish()
    }
}
