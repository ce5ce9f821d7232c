//! The numeric options of the built-in models, each declared once with its range and default.

use serde_json::{Value, json};

use crate::{Error, Options};

#[derive(Debug)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) range: Range,
}

#[derive(Debug)]
pub(crate) enum Range {
    /// A whole number from 1 to `most`.
    Count { default: u64, most: u64 },
    /// A number above 0 and at most 1.
    Share { default: f64 },
}

impl Parameter {
    /// The given value in its canonical form, or the default.
    pub(crate) fn resolve(&self, given: Option<&Value>) -> Result<Value, Error> {
        let Some(given) = given else {
            return Ok(self.default());
        };
        let number = given.as_f64().unwrap_or(f64::NAN);
        let wanted = match self.range {
            Range::Count { most, .. }
                if number.fract() == 0.0 && (1.0..=most as f64).contains(&number) =>
            {
                return Ok(json!(number as u64));
            }
            Range::Share { .. } if number > 0.0 && number <= 1.0 => return Ok(json!(number)),
            Range::Count { most, .. } => format!("a whole number from 1 to {most}"),
            Range::Share { .. } => "a number above 0 and at most 1".to_owned(),
        };
        Err(Error::new(
            self.name,
            format!("{given} is out of range; give {wanted}"),
        ))
    }

    fn default(&self) -> Value {
        match self.range {
            Range::Count { default, .. } => json!(default),
            Range::Share { default } => json!(default),
        }
    }

    pub(crate) fn schema(&self) -> Value {
        match self.range {
            Range::Count { default, most } => json!({
                "description": self.help, "type": "integer", "minimum": 1, "maximum": most, "default": default,
            }),
            Range::Share { default } => json!({
                "description": self.help, "type": "number", "exclusiveMinimum": 0, "maximum": 1, "default": default,
            }),
        }
    }

    /// This parameter's value among options that have been resolved.
    pub(crate) fn number(&self, options: &Options) -> f64 {
        options[self.name]
            .as_f64()
            .expect("resolved options are numbers")
    }

    pub(crate) fn count(&self, options: &Options) -> usize {
        self.number(options) as usize
    }
}
