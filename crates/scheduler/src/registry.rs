//! Schedulers by name.

use std::sync::LazyLock;

use aapn_sim_core::{Catalog, advice};

use crate::{Entry, Error, schedulers};

/// The schedulers that can be asked for by name.
#[derive(Clone, Debug)]
pub struct Registry(Catalog<Entry>);

impl Registry {
    /// The schedulers of this crate.
    pub fn builtin() -> Self {
        static BUILTIN: LazyLock<Catalog<Entry>> =
            LazyLock::new(|| Catalog::new(schedulers::entries()));
        Self(BUILTIN.clone())
    }

    /// Adds a scheduler, unless another of yours has its name. It replaces a built-in one of that name.
    pub fn register(&mut self, entry: Entry) -> Result<(), Error> {
        self.0.register(entry).map_err(Error::DuplicateScheduler)
    }

    /// The scheduler of that name, in upper or lower case. The error suggests the nearest name.
    pub fn get(&self, name: &str) -> Result<&Entry, Error> {
        self.0.find(name).ok_or_else(|| Error::UnknownScheduler {
            name: name.to_owned(),
            advice: if name.eq_ignore_ascii_case("mcs-bare") {
                "that is the label of `mcs` with the option fill = \"none\"".to_owned()
            } else {
                advice(name, &self.0.names())
            },
        })
    }

    /// All schedulers: the built-in ones, then the others in the order of their registration.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter()
    }
}
