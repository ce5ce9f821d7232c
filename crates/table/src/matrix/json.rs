//! A matrix as JSON: a list of rows, alone or under the key `demand`.

use std::io::Read;

use serde::Deserialize;

use super::{MAX_NODES, Matrix, too_many_nodes};
use crate::Error;
use crate::lines::{Line, Lines};
use crate::separator::comment_text;

const MAX_BYTES: usize = 64 << 20;

type Rows = Vec<Vec<Option<f64>>>;

#[derive(Deserialize)]
struct Document {
    #[serde(alias = "matrix", alias = "data")]
    demand: Rows,
    #[serde(default)]
    names: Option<Vec<String>>,
}

pub(super) fn is_json<R: Read>(lines: &Lines<R>) -> bool {
    let first = lines
        .preview()
        .iter()
        .find(|line| comment_text(&line.text).is_none());
    let text = first.map_or("", |line| line.text.trim());
    // A title may be in brackets too.
    text.starts_with('{')
        || text
            .strip_prefix('[')
            .is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
}

pub(super) fn read<R: Read>(lines: Lines<R>) -> Result<Matrix, Error> {
    let text = uncommented(lines)?;
    let document = if text.trim_start().starts_with('{') {
        serde_json::from_str(&text)
    } else {
        serde_json::from_str(&text).map(|demand| Document {
            demand,
            names: None,
        })
    };
    let Document {
        demand: rows,
        names,
    } = document.map_err(|error| {
        Error::new(format!(
            "is not a matrix in JSON: {error}; write it as [[0, 2], [1, 0]]"
        ))
    })?;
    let nodes = rows.len();
    if nodes > MAX_NODES {
        return Err(too_many_nodes());
    }
    if nodes == 0 || names.as_ref().is_some_and(|names| names.len() != nodes) {
        return Err(Error::new(format!(
            "has {nodes} rows; give a row, and at most one name, for each node"
        )));
    }
    let mut values = Vec::new();
    for (source, row) in rows.iter().enumerate() {
        if row.len() != nodes {
            let (number, width) = (source + 1, row.len());
            return Err(Error::new(format!(
                "row {number} has {width} values, but there are {nodes} rows; a matrix is square"
            )));
        }
        for (destination, value) in row.iter().enumerate() {
            let amount = value
                .or((source == destination).then_some(0.0))
                .filter(|&amount| amount >= 0.0);
            let place = || format!("row {}, column {}", source + 1, destination + 1);
            values.push(
                amount.ok_or_else(|| {
                    Error::new(format!("{} is negative or null; give 0 or more", place()))
                })? + 0.0,
            );
        }
    }
    Ok(Matrix {
        nodes,
        values,
        names,
        notes: Vec::new(),
    })
}

/// The text with its comments blanked, so that lines keep their numbers.
fn uncommented<R: Read>(mut lines: Lines<R>) -> Result<String, Error> {
    let (mut text, mut line, mut number) = (String::new(), Line::default(), 1);
    while lines.read(&mut line)? {
        let line_ends = (line.number - number) as usize;
        if text.len() + line_ends + line.text.len() > MAX_BYTES {
            return Err(Error::new(format!(
                "is larger than the limit of {} MiB for JSON",
                MAX_BYTES >> 20
            )));
        }
        text.extend(std::iter::repeat_n('\n', line_ends));
        number = line.number;
        if comment_text(&line.text).is_none() {
            text.push_str(&line.text);
        }
    }
    Ok(text)
}
