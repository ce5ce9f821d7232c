//! Schedulers' options: each is declared once, and its check, default, help and schema follow.

use serde_json::{Value, json};

use crate::Error;

/// A scheduler's options by name, as a scenario or the command line gives them.
pub type Options = serde_json::Map<String, Value>;

/// One option of a built-in scheduler.
#[derive(Clone, Debug)]
pub struct OptionSpec {
    name: &'static str,
    help: &'static str,
    default: Value,
    words: &'static [&'static str],
    numbers: Numbers,
}

#[derive(Clone, Copy, Debug)]
enum Numbers {
    None,
    Whole(u64, u64),
    Real(f64, f64),
}

impl OptionSpec {
    /// An option that takes one of `words`.
    pub(crate) fn word(
        name: &'static str,
        default: &str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self {
            name,
            help,
            default: default.into(),
            words,
            numbers: Numbers::None,
        }
    }

    pub(crate) fn whole(name: &'static str, default: u64, most: u64, help: &'static str) -> Self {
        Self {
            name,
            help,
            default: default.into(),
            words: &[],
            numbers: Numbers::Whole(1, most),
        }
    }

    pub(crate) fn real(name: &'static str, default: f64, most: f64, help: &'static str) -> Self {
        Self {
            name,
            help,
            default: default.into(),
            words: &[],
            numbers: Numbers::Real(0.0, most),
        }
    }

    /// The same option, taking a whole number from 1 to `most` as well as its words.
    pub(crate) fn or_whole(self, most: u64) -> Self {
        Self {
            numbers: Numbers::Whole(1, most),
            ..self
        }
    }

    /// The option's key.
    pub fn name(&self) -> &str {
        self.name
    }

    /// What it does, in a line.
    pub fn help(&self) -> &str {
        self.help
    }

    /// Its value when none is given.
    pub fn default(&self) -> &Value {
        &self.default
    }

    /// The values that it takes, in words.
    pub fn values(&self) -> String {
        let mut values: Vec<String> = self
            .words
            .iter()
            .map(|word| format!("\"{word}\""))
            .collect();
        match self.numbers {
            Numbers::None => {}
            Numbers::Whole(least, most) => {
                values.push(format!("a whole number from {least} to {most}"))
            }
            Numbers::Real(least, most) => values.push(format!("a number from {least} to {most}")),
        }
        let last = values.pop().unwrap_or_default();
        if values.is_empty() {
            last
        } else {
            format!("{} or {last}", values.join(", "))
        }
    }

    pub(crate) fn schema(&self) -> Value {
        let words =
            (!self.words.is_empty()).then(|| json!({ "type": "string", "enum": self.words }));
        let numbers = match self.numbers {
            Numbers::None => None,
            Numbers::Whole(least, most) => {
                Some(json!({ "type": "integer", "minimum": least, "maximum": most }))
            }
            Numbers::Real(least, most) => {
                Some(json!({ "type": "number", "minimum": least, "maximum": most }))
            }
        };
        let mut schema = match (words, numbers) {
            (Some(words), Some(numbers)) => json!({ "anyOf": [words, numbers] }),
            (words, numbers) => words.or(numbers).unwrap_or_else(|| json!({})),
        };
        schema["description"] = self.help.into();
        schema["default"] = self.default.clone();
        schema
    }

    /// The one spelling of a valid value, so that 1 and 1.0, or "Floor" and "floor", are the same run.
    fn canonical(&self, value: &Value) -> Option<Value> {
        if let Some(text) = value.as_str() {
            return self
                .words
                .iter()
                .find(|word| word.eq_ignore_ascii_case(text.trim()))
                .map(|&word| word.into());
        }
        let number = value.as_f64()?;
        match self.numbers {
            Numbers::Whole(least, most)
                if number.fract() == 0.0 && (least..=most).contains(&(number as u64)) =>
            {
                Some((number as u64).into())
            }
            Numbers::Real(least, most) if (least..=most).contains(&number) => {
                Some(number.abs().into())
            }
            _ => None,
        }
    }
}

/// Checks `given` against the options of `scheduler`, and fills in the defaults, in the order of `specs`.
pub(crate) fn resolve(
    scheduler: &str,
    specs: &[OptionSpec],
    given: &Options,
) -> Result<Options, Error> {
    if let Some(key) = given
        .keys()
        .find(|&key| specs.iter().all(|spec| spec.name != key))
    {
        let advice = match specs {
            [] => "it takes none".to_owned(),
            _ => advise(
                key,
                &specs.iter().map(OptionSpec::name).collect::<Vec<_>>(),
                "its options are",
            ),
        };
        return Err(Error::Option {
            key: key.clone(),
            message: format!("`{scheduler}` has no option `{key}`; {advice}"),
        });
    }
    let resolve_one = |spec: &OptionSpec| {
        let value = given.get(spec.name).unwrap_or(&spec.default);
        let canonical = spec.canonical(value).ok_or_else(|| Error::Option {
            key: spec.name.to_owned(),
            message: format!(
                "option `{}` of `{scheduler}` must be {}, not {value}",
                spec.name,
                spec.values()
            ),
        })?;
        Ok((spec.name.to_owned(), canonical))
    };
    specs.iter().map(resolve_one).collect()
}

/// Suggests the name nearest to a mistyped one, and lists them all after `lead`.
pub(crate) fn advise(typed: &str, names: &[&str], lead: &str) -> String {
    let typed = typed.to_lowercase();
    let distances = names.iter().map(|name| {
        (
            strsim::damerau_levenshtein(&typed, &name.to_lowercase()),
            name,
        )
    });
    let all = format!("{lead} {}", names.join(", "));
    match distances.min_by_key(|&(distance, _)| distance) {
        Some((distance, name)) if distance <= name.len().div_ceil(3) => {
            format!("did you mean `{name}`? ({all})")
        }
        _ => all,
    }
}
