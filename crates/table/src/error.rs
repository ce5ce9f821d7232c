//! What is wrong with a file, and where.

use std::fmt;

/// A file that cannot be read. It displays as `FILE, line 3, column 2: cause; remedy`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    file: Option<String>,
    /// A line or a column of 0 is none.
    line: Option<u64>,
    column: Option<usize>,
    message: String,
    key: Option<&'static str>,
}

impl Error {
    /// A fault of the file as a whole.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            column: None,
            message: message.into(),
            key: None,
        }
    }

    /// Names the file.
    pub fn in_file(self, name: impl fmt::Display) -> Self {
        Self {
            file: Some(name.to_string()),
            ..self
        }
    }

    /// Names the line, counted from 1.
    pub(crate) fn on_line(self, line: u64) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    /// The key that the message asks for, if the file is sound but may be read in several ways.
    pub fn key(&self) -> Option<&'static str> {
        self.key
    }

    pub(crate) fn settled_by(self, key: &'static str) -> Self {
        Self {
            key: Some(key),
            ..self
        }
    }

    pub(crate) fn in_column(self, column: usize) -> Self {
        Self {
            column: Some(column),
            ..self
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(format!("cannot be read: {error}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self
            .line
            .filter(|&line| line > 0)
            .map(|line| format!("line {line}"));
        let column = self
            .column
            .filter(|&column| column > 0)
            .map(|column| format!("column {column}"));
        let place: Vec<String> = [self.file.clone(), line, column]
            .into_iter()
            .flatten()
            .collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.message)
    }
}

/// A file's text as a message quotes it: short, and harmless on a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const MOST_CHARACTERS: usize = 48;
    let printable = |c: char| {
        if c.is_control() {
            char::REPLACEMENT_CHARACTER
        } else {
            c
        }
    };
    let start: String = text.chars().take(MOST_CHARACTERS).map(printable).collect();
    let ellipsis = if text.chars().nth(MOST_CHARACTERS).is_some() {
        "…"
    } else {
        ""
    };
    format!("`{start}{ellipsis}`")
}
