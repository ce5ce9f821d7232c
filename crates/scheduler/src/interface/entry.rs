//! A scheduler's name, its help, its options and how to make one.

use std::fmt;
use std::sync::Arc;

use aapn_sim_core::{Declared, Listed, TypedOptions, advice, schema};
use serde::Serialize;
use serde_json::{Value, json};

use super::overrides::{OVERRIDES, Overrides, own_keys};
use super::traits::Checked;
use crate::{
    ControlLoop, Error, FrameScheduler, Habits, Options, Preset, Setup, SlotScheduler,
    VariableLengthScheduler,
};

type Factory<T> = Arc<dyn Fn(&Setup) -> Result<Box<T>, Error> + Send + Sync>;

/// A scheduler in a [`Registry`](crate::Registry).
#[derive(Clone)]
pub struct Entry {
    name: String,
    help: String,
    is_builtin: bool,
    may_draw: bool,
    preset: Option<Preset>,
    declared: Declared,
    worth_trying: Vec<(&'static str, Vec<Value>)>,
    check: fn(&Setup) -> Result<(), Error>,
    label: fn(&Setup) -> Option<&'static str>,
    habits: fn(&Setup) -> Habits,
    frame: Option<Factory<dyn FrameScheduler>>,
    slot: Option<Factory<dyn SlotScheduler>>,
    variable_length: Option<Factory<dyn VariableLengthScheduler>>,
}

impl Entry {
    /// A frame scheduler of your own. `factory` is called once per run and star, and its options are not checked unless you
    /// [declare them](Self::with_options).
    pub fn frame(
        name: impl Into<String>,
        help: impl Into<String>,
        factory: impl Fn(&Setup) -> Result<Box<dyn FrameScheduler>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self {
            frame: Some(Arc::new(factory)),
            preset: Some(Preset::direct(ControlLoop::Frames)),
            ..Self::bare(name.into(), help.into())
        }
    }

    /// A slot-by-slot scheduler of your own.
    pub fn slot(
        name: impl Into<String>,
        help: impl Into<String>,
        factory: impl Fn(&Setup) -> Result<Box<dyn SlotScheduler>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self {
            slot: Some(Arc::new(factory)),
            preset: Some(Preset::direct(ControlLoop::Slots)),
            ..Self::bare(name.into(), help.into())
        }
    }

    /// A variable-length scheduler of your own.
    pub fn variable_length(
        name: impl Into<String>,
        help: impl Into<String>,
        factory: impl Fn(&Setup) -> Result<Box<dyn VariableLengthScheduler>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self {
            variable_length: Some(Arc::new(factory)),
            ..Self::bare(name.into(), help.into())
        }
    }

    fn bare(name: String, help: String) -> Self {
        Self {
            name,
            help,
            is_builtin: false,
            may_draw: true,
            preset: None,
            declared: Declared::any(),
            worth_trying: Vec::new(),
            check: |_| Ok(()),
            label: |_| None,
            habits: |_| Habits::default(),
            frame: None,
            slot: None,
            variable_length: None,
        }
    }

    /// A built-in scheduler. Its factories are given checked setups, with every option present and valid.
    pub(crate) fn builtin(name: &str, help: &str, defaults: impl TypedOptions) -> Self {
        Self {
            is_builtin: true,
            may_draw: false,
            ..Self::bare(name.into(), help.into()).with_options(defaults)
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

    /// Names the values of an option among which tuning chooses.
    pub(crate) fn trying(
        mut self,
        option: &'static str,
        values: impl IntoIterator<Item = impl Serialize>,
    ) -> Self {
        let values = values.into_iter().map(|value| json!(value));
        self.worth_trying.push((option, values.collect()));
        self
    }

    pub(crate) fn with_frame<S: FrameScheduler + 'static>(
        self,
        new: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> Self {
        Self {
            preset: Some(Preset::direct(ControlLoop::Frames)),
            frame: Some(Arc::new(move |setup| {
                Ok(Box::new(Checked {
                    setup: setup.clone(),
                    scheduler: new(setup),
                }))
            })),
            ..self
        }
    }

    pub(crate) fn with_slot(self, new: fn(&Setup) -> Box<dyn SlotScheduler>) -> Self {
        Self {
            slot: Some(Arc::new(move |setup| Ok(new(setup)))),
            preset: Some(Preset::direct(ControlLoop::Slots)),
            // With no request pending, every built-in one connects nothing and changes nothing.
            habits: |_| Habits::RESTS,
            ..self
        }
    }

    pub(crate) fn with_variable_length<S: VariableLengthScheduler + 'static>(
        self,
        new: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> Self {
        Self {
            variable_length: Some(Arc::new(move |setup| {
                Ok(Box::new(Checked {
                    setup: setup.clone(),
                    scheduler: new(setup),
                }))
            })),
            ..self
        }
    }

    pub(crate) fn with_preset(self, preset: Preset) -> Self {
        Self {
            preset: Some(preset),
            ..self
        }
    }

    /// Adds the scheduler's own limits, and rules that tie one option to another.
    pub(crate) fn with_check(self, check: fn(&Setup) -> Result<(), Error>) -> Self {
        Self { check, ..self }
    }

    /// Gives some of its options a label of their own, in place of its name.
    pub(crate) fn with_label(self, label: fn(&Setup) -> Option<&'static str>) -> Self {
        Self { label, ..self }
    }

    pub(crate) fn with_habits(self, habits: fn(&Setup) -> Habits) -> Self {
        Self { habits, ..self }
    }

    /// Marks one that draws random numbers from its setup's seed.
    pub(crate) fn with_random_draws(self) -> Self {
        Self {
            may_draw: true,
            ..self
        }
    }

    /// The same, as a program that is spoken to in a protocol.
    pub fn external(self) -> Self {
        self.with_habits(|_| Habits {
            is_external: true,
            ..Habits::default()
        })
    }

    /// What a network may know of it under this setup, which need not keep to its limits.
    pub fn habits(&self, setup: &Setup) -> Result<Habits, Error> {
        Ok((self.habits)(&self.with_defaults(setup)?))
    }

    /// The name that scenarios and commands use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it does, in a line.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// Whether it comes with this crate, so that a version number tells what it does.
    pub fn is_builtin(&self) -> bool {
        self.is_builtin
    }

    /// Whether its answers may depend on the seed. Those of a user's scheduler always may.
    pub fn may_draw(&self) -> bool {
        self.may_draw
    }

    /// Who sets the crossbar in its runs. One that builds only variable-length schedules has no runs.
    pub fn control(&self) -> Option<ControlLoop> {
        self.preset.map(|preset| preset.control)
    }

    /// The parts of its runs, unless it cannot be simulated.
    pub fn preset(&self) -> Option<Preset> {
        self.preset
    }

    /// Its own options, and apart from them those that set the network around it.
    pub fn split_options(&self, given: &Options) -> Result<(Options, Overrides), Error> {
        let (overrides, own): (Options, _) =
            (given.clone().into_iter()).partition(|(key, value)| {
                self.takes_override(key)
                    || key == "predictor" && value.is_object() && self.takes_predictor()
            });
        let overrides = resolve(&self.name, &OVERRIDES, &overrides)?;
        Ok((own, aapn_sim_core::typed(&overrides)))
    }

    /// Any scheduler that can be simulated takes the tables, and a built-in frame scheduler takes all.
    fn takes_override(&self, key: &str) -> bool {
        match own_keys(key) {
            Some(_) => self.preset.is_some(),
            None => self.is_builtin && self.frame.is_some() && OVERRIDES.takes(key),
        }
    }

    /// Whether a table named `predictor` stands in for the scenario's. A user's scheduler may have declared an option of that name.
    pub fn takes_predictor(&self) -> bool {
        self.frame.is_some() && self.option_names().all(|name| name != "predictor")
    }

    /// Whether it builds variable-length schedules, whatever else it does.
    pub fn has_variable_length(&self) -> bool {
        self.variable_length.is_some()
    }

    /// The names of its declared options. A user's scheduler that declares none takes any.
    pub fn option_names(&self) -> impl Iterator<Item = &str> {
        schema::properties(self.declared.schema()).map(|(name, _)| name)
    }

    /// The options that are worth tuning, each with the values to try.
    pub fn worth_trying(&self) -> &[(&'static str, Vec<Value>)] {
        &self.worth_trying
    }

    /// The JSON Schema of its options, as an object.
    pub fn options_schema(&self) -> Value {
        let mut schema = self.declared.schema().clone();
        for (key, about) in schema::properties(OVERRIDES.schema()) {
            if self.is_builtin && self.takes_override(key) {
                schema["properties"][key] = about.clone();
            }
        }
        schema
    }

    /// Checks the options, and returns them in one spelling and order, with the defaults filled in.
    pub fn resolve_options(&self, given: &Options) -> Result<Options, Error> {
        let mut options = self.smallest_setup(given)?.options;
        if let Ok(Value::Object(overrides)) = serde_json::to_value(self.split_options(given)?.1) {
            options.extend(overrides.into_iter().filter(|(_, value)| !value.is_null()));
        }
        Ok(options)
    }

    /// The smallest crossbar with flows passes every limit, which leaves the rules on options.
    fn smallest_setup(&self, options: &Options) -> Result<Setup, Error> {
        self.within_limits(&Setup {
            options: self.split_options(options)?.0,
            has_flows: true,
            ..Setup::new(1, 1)
        })
    }

    /// The label of its results unless one is given: its name, or `mcs-bare` for `mcs` with `fill = "none"`.
    pub fn default_label(&self, options: &Options) -> String {
        let label = self
            .smallest_setup(options)
            .ok()
            .and_then(|setup| (self.label)(&setup));
        label.unwrap_or(&self.name).to_owned()
    }

    /// Checks the options and the size against the scheduler's limits, without making one.
    pub fn check(&self, setup: &Setup) -> Result<(), Error> {
        self.within_limits(setup).map(drop)
    }

    /// The setup with every option checked and present.
    fn with_defaults(&self, setup: &Setup) -> Result<Setup, Error> {
        let mut setup = setup.clone();
        if self.is_builtin {
            setup.check()?;
        }
        setup.options = resolve(&self.name, &self.declared, &setup.options)?;
        Ok(setup)
    }

    /// The same, if it also keeps to the scheduler's limits.
    fn within_limits(&self, setup: &Setup) -> Result<Setup, Error> {
        let setup = self.with_defaults(setup)?;
        (self.check)(&setup)?;
        Ok(setup)
    }

    /// A new instance, if it schedules frames.
    pub fn frame_scheduler(&self, setup: &Setup) -> Result<Box<dyn FrameScheduler>, Error> {
        self.make(self.frame.as_ref(), setup, "frames of fixed length")
    }

    /// A new instance, if it schedules slot by slot.
    pub fn slot_scheduler(&self, setup: &Setup) -> Result<Box<dyn SlotScheduler>, Error> {
        self.make(self.slot.as_ref(), setup, "slot by slot")
    }

    /// A new instance, if it builds variable-length schedules. The setup's `slots` is not used.
    pub fn variable_length_scheduler(
        &self,
        setup: &Setup,
    ) -> Result<Box<dyn VariableLengthScheduler>, Error> {
        self.make(
            self.variable_length.as_ref(),
            setup,
            "frames of variable length",
        )
    }

    fn make<T: ?Sized>(
        &self,
        factory: Option<&Factory<T>>,
        setup: &Setup,
        what: &str,
    ) -> Result<Box<T>, Error> {
        let factory = factory.ok_or_else(|| {
            Error::Unsupported(format!("`{}` does not schedule {what}", self.name))
        })?;
        factory(&self.within_limits(setup)?)
    }
}

/// The command line has no line to point at, so each message names the option and its scheduler.
fn resolve(scheduler: &str, declared: &Declared, given: &Options) -> Result<Options, Error> {
    declared.resolve(given).map_err(|error| {
        let key = error.key.split('.').next().unwrap_or_default().to_owned();
        let message = if declared.takes(&key) {
            format!("option `{key}` of `{scheduler}`: {}", error.message)
        } else {
            let known: Vec<_> = schema::properties(declared.schema())
                .map(|(name, _)| name)
                .collect();
            format!(
                "`{scheduler}` has no option `{key}`; {}",
                advice(&key, &known)
            )
        };
        Error::Option { key, message }
    })
}

impl Listed for Entry {
    fn listing(&self) -> (&str, &str, &Declared) {
        (&self.name, &self.help, &self.declared)
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Entry")
            .field("name", &self.name)
            .field("control", &self.control())
            .finish_non_exhaustive()
    }
}
