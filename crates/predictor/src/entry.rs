//! A predictor's name, its help, its options and how to make one.

use std::fmt;
use std::sync::Arc;

use aapn_sim_core::{Declared, Listed, TypedOptions};
use serde_json::Value;

use crate::{Error, Options, Predictor, Setup};

type Factory = dyn Fn(&Setup) -> Box<dyn Predictor> + Send + Sync;

/// A named predictor and the way to build it.
#[derive(Clone)]
pub struct Entry {
    name: String,
    help: String,
    declared: Declared,
    pub(crate) is_builtin: bool,
    pub(crate) factory: Arc<Factory>,
    /// Checks what concerns several options at once, and gives the memory kept for each pair.
    pub(crate) bytes_per_pair: fn(&Options) -> Result<usize, Error>,
}

/// The options of a built-in model.
pub(crate) trait Builtin: TypedOptions + 'static {
    /// The memory kept for each pair, unless the options contradict each other.
    fn bytes_per_pair(&self) -> Result<usize, Error>;

    fn build(&self, setup: &Setup) -> Box<dyn Predictor>;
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
        Self {
            name: name.into(),
            help: help.into(),
            declared: Declared::any(),
            is_builtin: false,
            factory: Arc::new(move |setup| Box::new(NonNegative(factory(setup)))),
            bytes_per_pair: |_| Ok(0),
        }
    }

    pub(crate) fn builtin<T: Builtin>(name: &str, help: &str) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            declared: Declared::new(T::default()),
            is_builtin: true,
            factory: Arc::new(|setup| setup.typed_options::<T>().build(setup)),
            bytes_per_pair: |options| aapn_sim_core::typed::<T>(options).bytes_per_pair(),
        }
    }

    /// Declares its options as the fields of a struct, with these defaults. They are then checked,
    /// and the factory gets the struct from [`Setup::typed_options`].
    pub fn with_options(self, defaults: impl TypedOptions) -> Self {
        Self {
            declared: Declared::new(defaults),
            ..self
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
        self.declared.schema().clone()
    }
}

impl Listed for Entry {
    fn listing(&self) -> (&str, &str, &Declared) {
        (&self.name, &self.help, &self.declared)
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
