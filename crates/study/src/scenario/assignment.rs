//! One override of a key, as `--set` gives it.

use serde_json::Value;

use super::source::Source;
use crate::Error;

#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub(super) key: String,
    pub(super) value: Value,
    /// The key was written under `sweep.`, so that a list is a sweep whatever the key takes.
    pub(super) sweeps: bool,
    /// How errors name it.
    pub(super) typed: String,
}

impl Assignment {
    pub(super) fn new(key: &str, value: Value) -> Self {
        let typed = format!("set {key} = {value}");
        let key = key.trim().replace(['"', '\''], "");
        let swept = key.strip_prefix("sweep.");
        Self {
            sweeps: swept.is_some(),
            key: swept.unwrap_or(&key).to_owned(),
            value,
            typed,
        }
    }

    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let halves = text
            .split_once('=')
            .map(|(key, value)| (key.trim(), value.trim()));
        let Some((key, value)) = halves.filter(|(key, value)| !key.is_empty() && !value.is_empty())
        else {
            return Err(Error::Input(format!(
                "--set {text}: write KEY=VALUE, as in --set traffic.load=0.8"
            )));
        };
        let value = match (key, loose(value)) {
            ("title", Value::String(title)) => title.into(),
            ("title", _) => value.into(),
            ("schedulers", Value::String(names)) => names.split(',').map(str::trim).collect(),
            (_, value) => value,
        };
        Ok(Self {
            typed: format!("--set {text}"),
            ..Self::new(key, value)
        })
    }

    /// Whether a fault at `key` lies in what this assigned.
    pub(super) fn covers(&self, key: &str) -> bool {
        let Some((start, rest)) = key.split_at_checked(self.key.len()) else {
            return false;
        };
        start.eq_ignore_ascii_case(&self.key) && (rest.is_empty() || rest.starts_with('.'))
    }
}

/// A TOML value, or what is left of one after a shell has eaten its quotes.
pub(super) fn loose(text: &str) -> Value {
    // TOML would take `0.5 # x`, or the start of `a\nb = 1`, and drop the rest unseen.
    let is_plain = !text.contains(['#', '\n']) || text.starts_with(['"', '\'', '[', '{']);
    if is_plain
        && let Ok((_, mut tree)) = Source::parse(&format!("value = {text}"), "")
        && let Some(value) = tree.remove("value")
    {
        return value;
    }
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    if let Some(list) = inside('[', ']') {
        return items(list).map(loose).collect();
    }
    let entry = |item: &str| {
        let (key, value) = item.split_once('=')?;
        Some((key.trim().to_owned(), loose(value.trim())))
    };
    if let Some(table) = inside('{', '}').and_then(|table| items(table).map(entry).collect()) {
        return Value::Object(table);
    }
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => number.into(),
        _ => text.into(),
    }
}

/// The parts between the commas that no inner bracket holds.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let parts = list.split(move |letter| {
        depth += i32::from("[{".contains(letter)) - i32::from("]}".contains(letter));
        letter == ',' && depth == 0
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}
