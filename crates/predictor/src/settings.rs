//! The `[predictor]` table of a scenario.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Options, Registry, moving_average};

/// A model's name and its options, unchecked. [`Registry::resolve`] checks them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The name of the model.
    #[serde(default = "default_model")]
    pub model: String,
    /// Every other key of the table. Which keys are known depends on the model, so unknown ones
    /// are refused when the settings are resolved.
    #[serde(flatten)]
    pub options: Options,
}

fn default_model() -> String {
    moving_average::NAME.to_owned()
}

impl Settings {
    /// The named model with its default options.
    pub fn new(model: impl Into<String>) -> Self {
        Self {
            model: model.into(),
            options: Options::new(),
        }
    }

    /// Sets one option.
    pub fn with(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.insert(key.into(), value.into());
        self
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(default_model())
    }
}

impl JsonSchema for Settings {
    fn schema_name() -> Cow<'static, str> {
        "PredictorSettings".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let registry = Registry::builtin();
        let names: Vec<_> = registry.iter().map(|entry| entry.name()).collect();
        let mut properties = Options::new();
        properties.insert(
            "model".to_owned(),
            json!({ "description": "How demand is predicted.", "type": "string", "enum": names, "default": default_model() }),
        );
        for entry in registry.iter() {
            for parameter in entry.parameters() {
                let help = format!("{}: {}", entry.name(), parameter.help);
                match properties
                    .get_mut(parameter.name)
                    .and_then(Value::as_object_mut)
                {
                    // Models that share a key differ in its default.
                    Some(shared) => {
                        let before = shared["description"].as_str().unwrap_or_default();
                        shared["description"] = format!("{before} {help}").into();
                        shared.shift_remove("default");
                    }
                    None => {
                        let mut schema = parameter.schema();
                        schema["description"] = help.into();
                        properties.insert(parameter.name.to_owned(), schema);
                    }
                }
            }
        }
        json_schema!({ "type": "object", "properties": properties, "additionalProperties": false })
    }
}
