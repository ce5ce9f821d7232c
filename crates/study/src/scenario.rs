//! A scenario as the user wrote it, with any overrides. Planning checks it.

mod assignment;
mod draft;
mod keys;
mod nested;
mod option_key;
mod resolved;
mod schedulers;
mod schema;
mod settings;
mod source;
mod sweep;
mod variants;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use aapn_sim_core::SettingError;
use serde_json::{Map, Value};

use crate::{Error, External, Goal};
use assignment::Assignment;
use source::Source;

pub(crate) use draft::Draft;
pub(crate) use keys::{Keys, TUNE};
pub(crate) use nested::part_and_key;
pub(crate) use option_key::{OptionKey, PREDICTOR};
pub(crate) use resolved::{Common, text_of};
pub use schema::schema;
pub(crate) use settings::{
    Chosen, LARGEST_SEED, PRECISION_METRIC, WORKLOAD, fix_replications, flatten, is_unset,
    replications,
};
pub(crate) use sweep::Swept;
pub(crate) use variants::value_at;

pub(crate) type Tree = Map<String, Value>;

/// What to simulate: the network, its traffic, the schedulers and the sweep.
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    /// What relative paths start from.
    dir: PathBuf,
    source: Source,
    tree: Tree,
    assignments: Vec<Assignment>,
    added: Vec<String>,
    pub(crate) externals: Vec<External>,
    pub(crate) goal: Option<Goal>,
    /// What tells one version of a user's code from another, by the name of its scheduler or predictor.
    pub(crate) identities: [BTreeMap<String, String>; 2],
}

impl Scenario {
    /// Reads a TOML file. Paths in it are relative to it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (source, tree) = Source::read(path)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let dir = path.parent().unwrap_or(Path::new(""));
        Ok(Self {
            dir: dir.to_owned(),
            ..Self::new(&stem, source, tree)
        })
    }

    /// Reads TOML text. `name` stands for the file's name; paths are relative to the working
    /// directory.
    pub fn parse(text: &str, name: &str) -> Result<Self, Error> {
        let (source, tree) = Source::parse(text, name)?;
        Ok(Self::new(name, source, tree))
    }

    /// Takes a JSON object shaped like the TOML file. A null is a key left out.
    pub fn from_value(value: Value, name: &str) -> Result<Self, Error> {
        match without_nulls(value) {
            Value::Object(tree) => Ok(Self::new(name, Source::named(name), tree)),
            other => Err(Error::Input(format!(
                "{name}: a scenario is a table of keys, not {other}"
            ))),
        }
    }

    fn new(name: &str, source: Source, tree: Tree) -> Self {
        Self {
            name: name.to_owned(),
            dir: PathBuf::new(),
            source,
            tree,
            assignments: Vec::new(),
            added: Vec::new(),
            externals: Vec::new(),
            goal: None,
            identities: Default::default(),
        }
    }

    /// The file's name without its extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Overrides a key, from `KEY=VALUE` with the value as in TOML and its quotes optional.
    pub fn set(&mut self, assignment: &str) -> Result<(), Error> {
        self.assignments.push(Assignment::parse(assignment)?);
        Ok(())
    }

    /// Overrides a dotted key. On a swept key this replaces the sweep; on another, a list or a
    /// range starts one. A path is relative to the working directory.
    pub fn set_value(&mut self, key: &str, value: Value) {
        self.assignments.push(Assignment::new(key, value));
    }

    /// Adds a registered scheduler under its own name, unless the scenario already names it.
    pub fn add_scheduler(&mut self, name: &str) {
        self.added.push(name.to_owned());
    }

    /// Adds a scheduler that is a program of its own, unless the scenario already names its label.
    pub fn add_external(&mut self, external: External) {
        self.add_scheduler(external.label());
        self.externals.push(external);
    }

    /// Makes the study a search.
    pub fn search(&mut self, goal: Goal) {
        self.goal = Some(goal);
    }

    /// Says, by name, what code stands behind schedulers and predictors of the user's, so that the
    /// runs of two versions are never merged. Each of these predictors must then be used.
    pub fn identify(
        &mut self,
        schedulers: BTreeMap<String, String>,
        predictors: BTreeMap<String, String>,
    ) {
        self.identities = [schedulers, predictors];
    }

    /// Whether an override names this key.
    pub(crate) fn sets(&self, key: &str) -> bool {
        self.assignments
            .iter()
            .any(|assignment| assignment.key.eq_ignore_ascii_case(key))
    }

    /// The error for a fault, pointing at the override or the line that it came from.
    pub(crate) fn locate(&self, fault: &SettingError) -> Error {
        let SettingError { key, message, .. } = fault;
        let sets = |assignment: &&Assignment| assignment.covers(key);
        Error::Input(match self.assignments.iter().rev().find(sets) {
            Some(assignment) => format!("{}: {message}", assignment.typed),
            None => self.source.point_at(key, message),
        })
    }
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(tree) => {
            let kept = tree.into_iter().filter(|(_, value)| !value.is_null());
            kept.map(|(key, value)| (key, without_nulls(value)))
                .collect()
        }
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        other => other,
    }
}
