//! A scheduler's name, its help, its options and how to make one.

use std::fmt;
use std::sync::Arc;

use aapn_sim_core::{Declared, Listed, TypedOptions, schema};
use serde_json::Value;

use crate::interface::Checked;
use crate::options::{self, OVERRIDES, OptionSpec, Overrides};
use crate::{
    ControlLoop, Error, FrameScheduler, Habits, Options, Preset, Setup, SlotScheduler,
    VariableLengthScheduler,
};

type Factory<T> = Arc<dyn Fn(&Setup) -> Result<Box<T>, Error> + Send + Sync>;

/// How a scheduler takes part in a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It schedules a frame at a time.
    Frame,
    /// It matches requests, a slot at a time.
    Slot,
    /// An ideal baseline with no contention at the core, which only a simulator can provide.
    Ideal,
    /// It only builds variable-length schedules, and cannot be simulated.
    VariableLength,
    /// The edges relay packets over a fixed rotation, and the core decides nothing.
    TwoHop,
}

/// A scheduler in a [`Registry`](crate::Registry).
#[derive(Clone)]
pub struct Entry {
    name: String,
    help: String,
    is_builtin: bool,
    preset: Option<Preset>,
    declared: Declared,
    specs: Vec<OptionSpec>,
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
            preset: None,
            declared: Declared::any(),
            specs: Vec::new(),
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
            ..Self::bare(name.into(), help.into()).with_options(defaults)
        }
    }

    /// Declares its options as the fields of a struct, with these defaults. They are then checked,
    /// and the factory gets the struct from [`Setup::typed_options`].
    pub fn with_options(self, defaults: impl TypedOptions) -> Self {
        let declared = Declared::new(defaults);
        Self {
            specs: OptionSpec::all(&declared),
            declared,
            ..self
        }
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

    pub(crate) fn with_label(self, label: fn(&Setup) -> Option<&'static str>) -> Self {
        Self { label, ..self }
    }

    pub(crate) fn with_habits(self, habits: fn(&Setup) -> Habits) -> Self {
        Self { habits, ..self }
    }

    /// The same, as a program that is spoken to in a protocol.
    #[doc(hidden)]
    pub fn external(self) -> Self {
        self.with_habits(|_| Habits {
            is_external: true,
            ..Habits::default()
        })
    }

    /// What a network may know of it under this setup, which need not keep to its limits.
    #[doc(hidden)]
    pub fn habits(&self, setup: &Setup) -> Result<Habits, Error> {
        Ok((self.habits)(&self.resolved(setup)?))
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

    /// How it takes part in a simulation.
    pub fn kind(&self) -> Kind {
        match self.preset.map(|preset| preset.control) {
            Some(ControlLoop::Frames) => Kind::Frame,
            Some(ControlLoop::Slots) => Kind::Slot,
            Some(ControlLoop::Rotation) => Kind::TwoHop,
            Some(ControlLoop::None) => Kind::Ideal,
            None => Kind::VariableLength,
        }
    }

    /// The parts of its runs, unless it cannot be simulated.
    #[doc(hidden)]
    pub fn preset(&self) -> Option<Preset> {
        self.preset
    }

    /// Its own options, and apart from them those that set the network around it.
    #[doc(hidden)]
    pub fn split_options(&self, given: &Options) -> Result<(Options, Overrides), Error> {
        let (overrides, own): (Options, _) =
            (given.clone().into_iter()).partition(|(key, value)| self.is_override(key, value));
        let overrides = options::resolve(&self.name, &OVERRIDES, &overrides)?;
        Ok((own, aapn_sim_core::typed(&overrides)))
    }

    fn takes_override(&self, key: &str) -> bool {
        match options::own_keys(key) {
            Some(_) => self.preset.is_some(),
            None => self.is_builtin && self.frame.is_some() && OVERRIDES.takes(key),
        }
    }

    /// A user's scheduler may have an option of its own with the name of a table.
    fn is_override(&self, key: &str, value: &Value) -> bool {
        let is_table_of = |keys: &[&str]| {
            let table = value.as_object().filter(|table| !table.is_empty());
            table.is_some_and(|table| table.keys().all(|key| keys.contains(&&**key)))
        };
        self.takes_override(key)
            && (self.is_builtin || options::own_keys(key).is_some_and(is_table_of))
    }

    /// Whether it builds variable-length schedules, whatever else it does.
    pub fn has_variable_length(&self) -> bool {
        self.variable_length.is_some()
    }

    /// Its declared options. A user's scheduler that declares none takes any.
    pub fn options(&self) -> &[OptionSpec] {
        &self.specs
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
        let mut options = self.smallest(given)?.options;
        if let Ok(Value::Object(overrides)) = serde_json::to_value(self.split_options(given)?.1) {
            options.extend(overrides.into_iter().filter(|(_, value)| !value.is_null()));
        }
        Ok(options)
    }

    /// The smallest crossbar with flows passes every limit, which leaves the rules on options.
    fn smallest(&self, options: &Options) -> Result<Setup, Error> {
        self.prepare(&Setup {
            options: self.split_options(options)?.0,
            has_flows: true,
            ..Setup::new(1, 1)
        })
    }

    /// The label of its results unless one is given: its name, or `mcs-bare` for `mcs` with `fill = "none"`.
    pub fn default_label(&self, options: &Options) -> String {
        let label = self
            .smallest(options)
            .ok()
            .and_then(|setup| (self.label)(&setup));
        label.unwrap_or(&self.name).to_owned()
    }

    /// Checks the options and the size against the scheduler's limits, without making one.
    pub fn check(&self, setup: &Setup) -> Result<(), Error> {
        self.prepare(setup).map(drop)
    }

    fn resolved(&self, setup: &Setup) -> Result<Setup, Error> {
        let mut setup = setup.clone();
        if self.is_builtin {
            setup.check()?;
        }
        setup.options = options::resolve(&self.name, &self.declared, &setup.options)?;
        Ok(setup)
    }

    fn prepare(&self, setup: &Setup) -> Result<Setup, Error> {
        let setup = self.resolved(setup)?;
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
        job: &str,
    ) -> Result<Box<T>, Error> {
        let factory = factory.ok_or_else(|| {
            Error::Unsupported(format!("`{}` does not schedule {job}", self.name))
        })?;
        factory(&self.prepare(setup)?)
    }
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
            .field("kind", &self.kind())
            .finish_non_exhaustive()
    }
}
