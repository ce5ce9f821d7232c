//! The `[predictor]` table of a scenario.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Options, moving_average};

/// A model's name and its options, unchecked. [`Registry::resolve`](crate::Registry::resolve) checks them.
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
