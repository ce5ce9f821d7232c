//! A scenario's text: parsing it, and pointing at the line of a key.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde_json::{Number, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Tree;
use crate::Error;

const MAX_BYTES: u64 = 16 << 20;
/// How much of a long line an error shows on each side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Debug)]
pub(super) struct Source {
    name: String,
    text: String,
    /// Where each dotted key starts. An item of a list is `key.INDEX`.
    places: BTreeMap<String, usize>,
}

impl Source {
    pub(super) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: String::new(),
            places: BTreeMap::new(),
        }
    }

    pub(super) fn read(path: &Path) -> Result<(Self, Tree), Error> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|cause| {
            Error::Input(format!(
                "cannot read the scenario {name}: {cause}; name a TOML file, such as `aapn init` writes"
            ))
        })?;
        if bytes.len() as u64 > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            return Err(Error::Input(format!(
                "{name} is larger than {limit} MB, the limit for a scenario; name a TOML file"
            )));
        }
        let text = aapn_table::decode(bytes);
        if text.contains('\0') {
            return Err(Error::Input(format!(
                "{name} is not text; name a TOML file, such as `aapn init` writes. \
                 A capture is named inside one, as traffic.file"
            )));
        }
        Self::parse(&text, &name)
    }

    pub(super) fn parse(text: &str, name: &str) -> Result<(Self, Tree), Error> {
        let text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let mut source = Self {
            text: text.clone(),
            ..Self::named(name)
        };
        let table = DeTable::parse(&text).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let hint = syntax_hint(source.line_at(at).1);
            Error::Input(source.show(at, &format!("{}{hint}", error.message().trim_end())))
        })?;
        let tree = source.table(table.get_ref(), "")?;
        Ok((source, tree))
    }

    fn table(&mut self, table: &DeTable, prefix: &str) -> Result<Tree, Error> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut tree = Tree::new();
        for (key, value) in entries {
            let dotted = format!("{prefix}{}", key.get_ref());
            self.places.insert(dotted.clone(), key.span().start);
            tree.insert(key.get_ref().to_string(), self.value(value, &dotted)?);
        }
        Ok(tree)
    }

    fn value(&mut self, value: &Spanned<DeValue>, key: &str) -> Result<Value, Error> {
        let number = match value.get_ref() {
            DeValue::String(text) => return Ok(text.as_ref().into()),
            DeValue::Boolean(flag) => return Ok((*flag).into()),
            DeValue::Datetime(date) => return Ok(date.to_string().into()),
            DeValue::Table(table) => {
                return self.table(table, &format!("{key}.")).map(Value::Object);
            }
            DeValue::Array(items) => {
                let item = |(index, item): (usize, &Spanned<DeValue>)| {
                    let key = format!("{key}.{index}");
                    self.places.insert(key.clone(), item.span().start);
                    self.value(item, &key)
                };
                return items.iter().enumerate().map(item).collect();
            }
            DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix())
                .ok()
                .and_then(Number::from_i128),
            DeValue::Float(real) => real.as_str().parse().ok().and_then(Number::from_f64),
        };
        number.map(Value::Number).ok_or_else(|| {
            let typed = &self.text[value.span()];
            let message = format!("{key}: {typed} is out of range; give a finite number");
            Error::Input(self.show(value.span().start, &message))
        })
    }

    /// The message, at the key's line or else at the nearest table that holds it.
    pub(super) fn point_at(&self, key: &str, message: &str) -> String {
        let message = format!("{}: {message}", shown(key));
        let swept = self
            .places
            .iter()
            .find(|(known, _)| swept_key(known) == Some(key));
        let mut outer = std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0));
        match swept
            .map(|(_, at)| at)
            .or_else(|| outer.find_map(|key| self.places.get(key)))
        {
            Some(&at) => self.show(at, &message),
            None => format!("{}: {message}", self.name),
        }
    }

    fn line_at(&self, at: usize) -> (usize, &str) {
        let at = self.text.floor_char_boundary(at);
        let start = self.text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        (start, self.text[start..].lines().next().unwrap_or(""))
    }

    fn show(&self, at: usize, message: &str) -> String {
        let (start, line) = self.line_at(at);
        let number = self.text[..start].matches('\n').count() + 1;
        let column = self.text[start..self.text.floor_char_boundary(at)]
            .chars()
            .count();
        let hidden = column.saturating_sub(CONTEXT);
        let plain = |letter: char| if letter.is_control() { ' ' } else { letter };
        let line: String = line
            .chars()
            .skip(hidden)
            .take(2 * CONTEXT)
            .map(plain)
            .collect();
        let name = &self.name;
        let indent = column - hidden;
        format!(
            "{name}:{number}:{}: {message}\n{number:>5} | {line}\n      | {:indent$}^",
            column + 1,
            ""
        )
    }
}

/// A key without the positions in lists, which mean nothing to the user.
fn shown(key: &str) -> String {
    let parts: Vec<_> = key
        .split('.')
        .filter(|part| part.parse::<usize>().is_err())
        .collect();
    parts.join(".")
}

/// The key that a place under `[sweep]` sweeps.
fn swept_key(place: &str) -> Option<&str> {
    let key = place.strip_prefix("sweep.")?;
    let Some(grouped) = key.strip_prefix("together.") else {
        return Some(key);
    };
    match grouped.split_once('.') {
        Some((index, key)) if index.parse::<usize>().is_ok() => Some(key),
        _ => Some(grouped),
    }
}

/// The usual reasons why a hand-typed line is not TOML.
fn syntax_hint(line: &str) -> &'static str {
    let value = line.split_once('=').map(|(_, value)| value.trim());
    match value {
        _ if line.starts_with("```") => "; remove the Markdown fences around the scenario",
        _ if line.contains(['“', '”', '‘', '’']) => {
            "; replace the curly quotes by straight ones"
        }
        _ if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) => {
            "; the line holds a non-breaking or invisible space: type a plain one"
        }
        Some(value) if value.starts_with('"') && value.contains('\\') => {
            "; write a Windows path with / or in single quotes"
        }
        Some(value) if value.starts_with(['"', '\'', '[', '{']) => "",
        Some(value) if value.contains(',') => {
            "; decimals take a point, as in 0.5, and a list takes brackets, as in [1, 2]"
        }
        Some(value) if value.starts_with('.') => "; a number starts with a digit, as in 0.5",
        Some(value) if value.contains('%') => "; write a share as a fraction, as in 0.5",
        Some(value) if value.contains(char::is_alphabetic) => {
            "; words and quantities take quotes, as in \"10 ms\""
        }
        None if line.contains(':') => "; a scenario is TOML: write key = value",
        _ => "",
    }
}
