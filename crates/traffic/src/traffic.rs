//! Checked traffic, of any model.

use std::sync::Arc;

use aapn_sim_core::{Options, Seed, SettingError, Time};

use crate::{Choice, Context, Generator, Inputs, Links, Source};

/// Traffic that is ready to start.
#[derive(Clone)]
pub struct Traffic {
    generator: Arc<dyn Generator>,
    settings: Options,
    notes: Vec<String>,
    is_builtin: bool,
}

impl Traffic {
    /// Checks the options against the network, and reads their files. A capture's notes and estimates hold for the
    /// replication `first`.
    pub fn new(
        choice: &Choice,
        links: Links,
        first: Seed,
        inputs: &Inputs,
    ) -> Result<Self, SettingError> {
        let mut context = Context {
            links,
            first,
            notes: Vec::new(),
            inputs,
            options: choice.options.clone(),
        };
        let generator = choice.model.prepare(&mut context)?.into();
        // The settings key stored runs, so their order must not tell a default from a given value.
        let mut settings = context.options;
        settings.retain(|_, value| !value.is_null());
        settings.sort_keys();
        if let Some(model) = settings.get("model").cloned() {
            settings.shift_insert(0, "model".to_owned(), model);
        }
        Ok(Self {
            generator,
            settings,
            notes: context.notes,
            is_builtin: choice.is_builtin,
        })
    }

    /// Whether this crate implements the model, so that its packets depend on the version alone.
    pub fn is_builtin(&self) -> bool {
        self.is_builtin
    }

    /// All that the model declares.
    pub fn generator(&self) -> &dyn Generator {
        &*self.generator
    }

    /// The settings, with the defaults that apply filled in.
    pub fn settings(&self) -> &Options {
        &self.settings
    }

    /// Warnings for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The expected load, surges aside.
    pub fn mean_load(&self) -> f64 {
        self.generator.mean_load()
    }

    /// The expected packets per second of all nodes together, surges aside.
    pub fn packet_rate(&self) -> f64 {
        self.generator.packet_rate()
    }

    /// How often bursts or matrices change a node's rates, per second.
    pub fn change_rate(&self) -> f64 {
        self.generator.change_rate()
    }

    /// When measured traffic has played once, in this replication. A capture that would end before
    /// `first_grant` is an error.
    pub fn end(&self, seed: Seed, first_grant: Time) -> Result<Option<Time>, SettingError> {
        self.generator.end(seed, first_grant)
    }

    /// The packets of one replication.
    pub fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        self.generator.start(seed)
    }
}

impl std::fmt::Debug for Traffic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Traffic").field(&self.settings).finish()
    }
}
