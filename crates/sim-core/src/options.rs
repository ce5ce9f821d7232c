//! The options of a scheduler, a predictor or a traffic model: one struct declares them, and their
//! check, defaults, help and schema follow.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{SettingError, schema};

/// Options by name, as a scenario or the command line gives them.
pub type Options = serde_json::Map<String, Value>;

/// A struct whose fields are options. A field's doc comment is its help, `Default` gives its
/// default, and `#[schemars(range(min = 1, max = 8))]` its range.
pub trait TypedOptions: Default + Serialize + DeserializeOwned + JsonSchema {}

impl<T: Default + Serialize + DeserializeOwned + JsonSchema> TypedOptions for T {}

/// An option that names a file to read. A study finds it relative to the scenario, and tells runs
/// apart by what it holds. In an untagged enum it comes last, since any text is a path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("format" = schema::FILE))]
pub struct InputFile(PathBuf);

impl InputFile {
    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

/// The options of an entry that takes none.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct NoOptions {}

/// The options that an entry takes, with their type erased.
#[derive(Clone, Debug)]
pub struct Declared {
    schema: Arc<Value>,
    /// Through the struct and back.
    respell: fn(Value) -> Result<Options, SettingError>,
}

impl Declared {
    /// Any options, unchecked.
    pub fn any() -> Self {
        Self {
            schema: json!({ "type": "object", "properties": {}, "additionalProperties": true })
                .into(),
            respell: schema::read,
        }
    }

    /// The fields of `T`, with these defaults.
    pub fn new<T: TypedOptions>(defaults: T) -> Self {
        let derived = schema::of::<T>();
        let mut keys = derived["properties"]
            .as_object()
            .cloned()
            .unwrap_or_default();
        let defaults = written(&defaults).unwrap_or_default();
        for (key, about) in &mut keys {
            if !about.is_object() {
                *about = json!({});
            }
            if let Some(default) = defaults.get(key) {
                about["default"] = default.clone();
            }
        }
        Self {
            schema: json!({ "type": "object", "properties": keys, "additionalProperties": false })
                .into(),
            respell: |value| written(&schema::read::<T>(value)?),
        }
    }

    /// Their JSON Schema, as an object.
    pub fn schema(&self) -> &Value {
        &self.schema
    }

    /// Whether `key` may be given.
    pub fn takes(&self, key: &str) -> bool {
        self.schema["additionalProperties"] == true || self.schema["properties"].get(key).is_some()
    }

    /// Checks `given`, and returns it in the struct's spelling and order, with the defaults filled in.
    pub fn resolve(&self, given: &Options) -> Result<Options, SettingError> {
        let mut options = schema::check(&self.schema, &given.clone().into())?;
        for (key, about) in schema::properties(&self.schema) {
            if let Some(default) = about.get("default").filter(|_| !given.contains_key(key)) {
                options[key] = default.clone();
            }
        }
        (self.respell)(options)
    }
}

fn written(options: &impl Serialize) -> Result<Options, SettingError> {
    let value =
        serde_json::to_value(options).map_err(|error| SettingError::new("", error.to_string()))?;
    let mut options: Options = schema::read(value)?;
    options.retain(|_, value| !value.is_null());
    Ok(options)
}

/// Resolved options as the struct that declared them.
pub fn typed<T: TypedOptions>(options: &Options) -> T {
    schema::read(options.clone().into()).expect("the entry declares its options with this type")
}
