//! What the registries of schedulers, predictors and traffic models share.

use serde_json::{Value, json};

use crate::{Declared, Options, SettingError, schema};

/// An entry of a [`Catalog`].
pub trait Listed {
    /// Its name, its help and its options.
    fn listing(&self) -> (&str, &str, &Declared);
}

/// Entries by name, in upper or lower case.
#[derive(Clone, Debug)]
pub struct Catalog<E> {
    /// Each with whether it is built in.
    entries: Vec<(E, bool)>,
}

impl<E: Listed> Catalog<E> {
    /// The built-in entries.
    pub fn new(builtin: impl IntoIterator<Item = E>) -> Self {
        Self {
            entries: builtin.into_iter().map(|entry| (entry, true)).collect(),
        }
    }

    /// Adds a user's entry, or gives back its name if another of the user's has it.
    ///
    /// It replaces a built-in entry, so that a program goes on working when we come to use its name too.
    pub fn register(&mut self, entry: E) -> Result<(), String> {
        let name = entry.listing().0;
        self.entries.retain(|(known, is_builtin)| {
            !(*is_builtin && known.listing().0.eq_ignore_ascii_case(name.trim()))
        });
        if self.find(name).is_some() {
            return Err(name.to_owned());
        }
        self.entries.push((entry, false));
        Ok(())
    }

    /// The built-in entries, then the others in the order of their registration.
    pub fn iter(&self) -> impl Iterator<Item = &E> {
        self.entries.iter().map(|(entry, _)| entry)
    }

    /// Their names.
    pub fn names(&self) -> Vec<&str> {
        self.iter().map(|entry| entry.listing().0).collect()
    }

    /// The entry of that name.
    pub fn find(&self, name: &str) -> Option<&E> {
        self.iter()
            .find(|entry| entry.listing().0.trim().eq_ignore_ascii_case(name.trim()))
    }

    /// The entry that a table's `model` names, in any spelling.
    pub fn model(&self, what: &str, name: &str) -> Result<&E, SettingError> {
        self.find(name)
            .or_else(|| {
                self.iter()
                    .find(|entry| schema::spells(name, entry.listing().0))
            })
            .ok_or_else(|| SettingError::unknown("model", what, name, &self.names()))
    }

    /// Resolves the other keys of such a table. `idle` words the refusal of a key that only the
    /// models given to it read.
    pub fn options(
        &self,
        entry: &E,
        given: &Options,
        idle: impl Fn(&[&str]) -> String,
    ) -> Result<Options, SettingError> {
        let declared = entry.listing().2;
        for key in given.keys().filter(|key| !declared.takes(key)) {
            let readers = self
                .iter()
                .map(E::listing)
                .filter(|(_, _, declared)| declared.schema()["properties"].get(key).is_some());
            let readers: Vec<_> = readers.map(|(name, _, _)| name).collect();
            if !readers.is_empty() {
                return Err(SettingError::new(key, idle(&readers)));
            }
        }
        declared.resolve(given)
    }

    /// The JSON Schema of such a table, with the keys of all entries, or of those in `only`.
    pub fn table_schema(&self, about: &str, only: Option<&[&str]>) -> Value {
        let is_named = |entry: &&E| {
            let means = |name: &&str| {
                self.model("", name)
                    .is_ok_and(|found| std::ptr::eq(found, *entry))
            };
            only.is_none_or(|names| names.iter().any(means))
        };
        let entries: Vec<_> = self.iter().filter(is_named).map(E::listing).collect();
        let models: Vec<_> = entries
            .iter()
            .map(|(name, help, _)| json!({ "const": name, "description": help }))
            .collect();
        let mut keys = json!({ "model": { "description": about, "type": "string", "enum": self.names(), "oneOf": models } });
        for (key, _) in entries
            .iter()
            .flat_map(|(_, _, declared)| schema::properties(declared.schema()))
        {
            let readers = entries.iter().filter_map(|&(name, _, declared)| {
                Some((name, declared.schema()["properties"].get(key)?))
            });
            keys[key] = shared_key(&readers.collect::<Vec<_>>());
        }
        let is_open = entries
            .iter()
            .any(|(_, _, declared)| declared.schema()["additionalProperties"] == true);
        json!({ "type": "object", "properties": keys, "additionalProperties": is_open })
    }
}

/// The schema of a key that several models may read, each with its own help, default and forms.
fn shared_key(readers: &[(&str, &Value)]) -> Value {
    let mut forms = Vec::new();
    for mut form in readers
        .iter()
        .flat_map(|(_, about)| schema::alternatives(about))
        .cloned()
    {
        if let Some(form) = form.as_object_mut() {
            form.retain(|key, _| key != "description" && key != "default");
        }
        if !forms.contains(&form) {
            forms.push(form);
        }
    }
    let mut schema = if forms.len() == 1 {
        forms.remove(0)
    } else {
        json!({ "anyOf": forms })
    };
    let help = readers
        .chunk_by(|a, b| a.1["description"] == b.1["description"])
        .map(|alike| {
            let names: Vec<_> = alike.iter().map(|&(name, _)| name).collect();
            format!(
                "{}: {}",
                names.join(", "),
                alike[0].1["description"].as_str().unwrap_or_default()
            )
        });
    schema["description"] = help.collect::<Vec<_>>().join(" ").into();
    let default = &readers[0].1["default"];
    if !default.is_null()
        && readers
            .iter()
            .all(|(_, about)| about["default"] == *default)
    {
        schema["default"] = default.clone();
    }
    schema
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Listed for (&str, &str, Declared) {
        fn listing(&self) -> (&str, &str, &Declared) {
            (self.0, self.1, &self.2)
        }
    }

    #[test]
    fn a_builtin_entry_yields_its_name_once() {
        let entry = |name, help| (name, help, Declared::any());
        let mut catalog = Catalog::new([entry("new", "ours")]);
        catalog.register(entry("New", "theirs")).unwrap();
        assert!(catalog.register(entry("new", "again")).is_err());
        assert_eq!(catalog.find("new").unwrap().1, "theirs");
    }
}
