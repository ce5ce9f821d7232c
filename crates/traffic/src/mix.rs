//! Traffic that is made of named *parts*, each a model of its own with its nodes, start and priority.

mod generator;
mod source;

use aapn_sim_core::{Options, SettingError, schema};
use serde_json::Value;

use crate::flow::Supply;
use crate::part::{MAX_PARTS, PARTS, Placement};
use crate::{Choice, Context, Generator, Inputs, Model, Registry};
use generator::Mixed;

impl Registry {
    /// Finds the model, or that of each part, checks its options and fills in their defaults.
    pub fn resolve(&self, table: &Options) -> Result<Choice, SettingError> {
        let mut given = table.clone();
        given.retain(|_, value| !value.is_null());
        if !given.contains_key(PARTS) {
            return self.choose(given);
        }
        if let Some(key) = given.keys().find(|key| *key != PARTS) {
            let message = "has no effect beside traffic.parts, since each part has a model of its own; move it into a part's table";
            return Err(SettingError::new(key, message).under("traffic"));
        }
        let mix = Mix::new(&given[PARTS], |part| self.resolve(part))?;
        Ok(Choice {
            name: "this".to_owned(),
            is_builtin: mix.is_builtin(),
            model: Box::new(mix),
            options: Options::new(),
        })
    }
}

/// A part whose keys have been checked, before the network is known.
struct ChosenPart {
    name: String,
    placement: Placement,
    choice: Choice,
}

impl ChosenPart {
    fn new(
        name: &str,
        table: &Value,
        resolve: impl Fn(&Options) -> Result<Choice, SettingError>,
    ) -> Result<Self, SettingError> {
        let table = table.as_object().ok_or_else(|| {
            SettingError::new(
                "traffic",
                format!(
                    "is a table: write [traffic.parts.{name}], and the keys of its model below"
                ),
            )
        })?;
        if table.contains_key(PARTS) {
            return Err(SettingError::new(
                "traffic.parts",
                "cannot stand within a part; give each part a table of its own",
            ));
        }
        let placement_schema = schema::of::<Placement>();
        let is_placement =
            |(key, _): &(String, Value)| placement_schema["properties"].get(key).is_some();
        let (placement, of_model): (Options, Options) =
            table.clone().into_iter().partition(is_placement);
        let placement = schema::check(&placement_schema, &placement.into()).and_then(schema::read);
        Ok(Self {
            name: name.to_owned(),
            placement: placement.map_err(|error| error.under("traffic"))?,
            choice: resolve(&of_model)?,
        })
    }
}

/// A model's error, with its key under the part that it is about.
fn in_part(name: &str, error: SettingError) -> SettingError {
    match error.key.strip_prefix("traffic") {
        Some(rest) => SettingError::new(format!("traffic.parts.{name}{rest}"), error.message),
        None => error,
    }
}

/// The model of traffic that has parts.
struct Mix(Vec<ChosenPart>);

impl Mix {
    /// Checks `traffic.parts`. `resolve` finds the model of a part.
    fn new(
        parts: &Value,
        resolve: impl Fn(&Options) -> Result<Choice, SettingError>,
    ) -> Result<Self, SettingError> {
        let tables = parts
            .as_object()
            .filter(|tables| (1..=MAX_PARTS).contains(&tables.len()));
        let tables = tables.ok_or_else(|| {
            SettingError::new("traffic.parts", format!("takes 1 to {MAX_PARTS} tables; write one such as [traffic.parts.voice] for each part"))
        })?;
        let mut mix = Self(Vec::new());
        for (name, table) in tables {
            let part = mix
                .check_name(name)
                .and_then(|()| ChosenPart::new(name, table, &resolve));
            mix.0.push(part.map_err(|error| in_part(name, error))?);
        }
        mix.check_kinds()?;
        Ok(mix)
    }

    /// A name goes into columns, keys and the names of plots.
    fn check_name(&self, name: &str) -> Result<(), SettingError> {
        let is_plain = name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.len() <= 40
            && name
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
        let in_a_file_name = |name: &str| name.to_lowercase().replace('-', "_");
        let twin = self
            .0
            .iter()
            .find(|part| in_a_file_name(&part.name) == in_a_file_name(name));
        let message = match twin {
            _ if !is_plain => "is no name for a part; use up to 40 of a to z, 0 to 9, `_` and `-`, and start with a letter or a digit".to_owned(),
            Some(twin) => format!("is too like `{}` for their plots to have different names; rename one", twin.name),
            None => return Ok(()),
        };
        Err(SettingError::new("traffic", message))
    }

    fn check_kinds(&self) -> Result<(), SettingError> {
        let first_of = |has_flows: bool| {
            self.0
                .iter()
                .find(|part| part.choice.model.supply().is_some() == has_flows)
        };
        let Some((flows, packets)) = first_of(true).zip(first_of(false)) else {
            return Ok(());
        };
        let message = format!(
            "gives packets, and part `{}` gives flows; the parts are all packets or all flows, so set this to \"flows\", or the other to a model of packets",
            flows.name
        );
        Err(in_part(
            &packets.name,
            SettingError::new("traffic.model", message),
        ))
    }

    fn is_builtin(&self) -> bool {
        self.0.iter().all(|part| part.choice.is_builtin)
    }

    fn models(&self) -> impl Iterator<Item = &dyn Model> {
        self.0.iter().map(|part| &*part.choice.model)
    }
}

impl Model for Mix {
    /// The most that any part's file has, of the parts that use all nodes.
    fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        let mut most = None;
        for part in self.0.iter().filter(|part| part.placement.nodes.is_none()) {
            let nodes = part.choice.model.nodes(inputs);
            most = most.max(nodes.map_err(|error| in_part(&part.name, error))?);
        }
        Ok(most)
    }

    fn starts_cold(&self) -> bool {
        self.models().any(Model::starts_cold)
    }

    fn takes_slots(&self) -> bool {
        self.models().any(Model::takes_slots)
    }

    fn supply(&self) -> Option<Supply> {
        let supplies = || self.models().filter_map(Model::supply);
        supplies()
            .find(|&supply| supply == Supply::Drawn)
            .or(supplies().next())
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        Ok(Box::new(Mixed::new(self, context)?))
    }
}
