//! What a traffic model declares.

use std::ops::Range;

use aapn_sim_core::{Declared, Listed, Options, Seed, SettingError, Time, TypedOptions};

use crate::flow::{Drawing, Flows, Supply};
use crate::{Inputs, Links, MeanLoads, Part, Source};

/// A traffic model. The type that implements it is the struct of its options: its keys in `[traffic]`.
pub trait Model {
    /// The number of nodes, if the traffic sets their default.
    fn nodes(&self, _inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        Ok(None)
    }

    /// Whether every packet must be accounted for: its lead-in then has no traffic, and by default it has no warm-up.
    fn starts_cold(&self) -> bool {
        false
    }

    /// Whether its packets take a slot each, which implies `network.packing = "one-packet"`.
    fn takes_slots(&self) -> bool {
        false
    }

    /// Where its flows come from, if it gives flows and not packets.
    fn supply(&self) -> Option<Supply> {
        None
    }

    /// Checks the options against the network, and reads their files. An error's key is dotted, as in `traffic.load`.
    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError>;
}

/// A model on one network, which starts any number of replications.
pub trait Generator: Send + Sync {
    /// The packets of one replication. They must depend on nothing but the options and `seed`.
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError>;

    /// The expected load. It serves to estimate a run's memory.
    fn mean_load(&self) -> f64;

    /// The loads that it is set to offer in this time of the replication `seed`, if they are known.
    fn mean_loads(&self, _seed: Seed, _time: Range<Time>) -> Option<MeanLoads> {
        None
    }

    /// The times in which some node is set to send more than usual, or less.
    fn surges(&self) -> Vec<Range<Time>> {
        Vec::new()
    }

    /// The expected packets per second of all nodes together. It serves to estimate a run's work.
    fn packet_rate(&self) -> f64;

    /// The size of every packet, if it is fixed.
    fn packet_bits(&self) -> Option<u32> {
        None
    }

    /// What is known of the flows of one replication, if the model gives flows.
    fn flows(&self, _seed: Seed) -> Option<Flows> {
        None
    }

    /// Present if some of its flows are drawn.
    fn drawing(&self) -> Option<Drawing> {
        None
    }

    /// The shape of the Pareto law of its bursts, if it has any.
    fn pareto_shape(&self) -> Option<f64> {
        None
    }

    /// Its parts, if it has any.
    fn parts(&self) -> &[Part] {
        &[]
    }

    /// Whether rare events weigh so much that a few replications understate the spread of their figures.
    fn is_heavy_tailed(&self) -> bool {
        false
    }

    /// How often a node's rates change, per second.
    fn change_rate(&self) -> f64 {
        0.0
    }

    /// When the traffic has played once, if it has an end. A run with no `run.duration` ends there.
    fn end(&self, _seed: Seed, _first_grant: Time) -> Result<Option<Time>, SettingError> {
        Ok(None)
    }

    /// What happens past that end, for the note that a longer run gets.
    fn past_end(&self) -> &str {
        "nothing more arrives"
    }

    /// Refuses an option that would have no effect on a run this long, its warm-up included.
    fn check_length(&self, _length: Time) -> Result<(), SettingError> {
        Ok(())
    }
}

/// What a model is prepared for, and what it has to say about that.
#[derive(Debug)]
pub struct Context<'a> {
    /// The network.
    pub links: Links,
    /// The replication that stands for all in checks and estimates.
    pub first: Seed,
    /// Warnings for the user.
    pub notes: Vec<String>,
    pub(crate) inputs: &'a Inputs,
    pub(crate) options: Options,
}

impl Context<'_> {
    /// Records the value taken by an option whose default depends on other settings, or `None` if it does not apply.
    pub fn settle(&mut self, key: &str, value: impl serde::Serialize) {
        self.options.insert(
            key.to_owned(),
            serde_json::to_value(value).unwrap_or_default(),
        );
    }
}

/// A traffic model in a [`Registry`](crate::Registry).
#[derive(Clone, Debug)]
pub struct Entry {
    name: String,
    help: String,
    declared: Declared,
    pub(crate) is_builtin: bool,
    pub(crate) model: fn(&Options) -> Box<dyn Model>,
}

impl Entry {
    /// The model `M`, under the name that `traffic.model` selects it by.
    pub fn new<M: Model + TypedOptions + 'static>(
        name: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            declared: Declared::new(M::default()),
            is_builtin: false,
            model: |options| Box::new(aapn_sim_core::typed::<M>(options)),
        }
    }

    /// The value of `traffic.model` that selects it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it does.
    pub fn help(&self) -> &str {
        &self.help
    }
}

impl Listed for Entry {
    fn listing(&self) -> (&str, &str, &Declared) {
        (&self.name, &self.help, &self.declared)
    }
}
