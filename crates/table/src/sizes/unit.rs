//! What a distribution's sizes count, by the words above its points.

use crate::error::quoted;
use crate::field::name_and_unit;
use crate::size_unit::{bits, is_bits_or_bytes};
use crate::{Error, Row};

/// What files count whose bytes they do not give.
const PACKETS: [&str; 6] = ["packets", "pkts", "cells", "segments", "mss", "mtus"];

/// The bits that a size counts by the nearest of `heads` that speaks of it. A header is `width`
/// cells wide, and `column` is that of the sizes if one names it.
pub(super) fn stated(
    heads: &[&Row],
    width: usize,
    column: Option<usize>,
) -> Result<Option<u64>, Error> {
    for row in heads.iter().rev() {
        let unit = match column.filter(|_| row.width() == width && !row.is_comment()) {
            Some(column) => in_heading(row.cell(column).text()),
            None => in_words(&Vec::from_iter(row.cells().map(|cell| cell.text())).join(" ")),
        };
        if let Some(bits) = unit.map_err(|cause| unsettled(&cause).on_line(row.line()))? {
            return Ok(Some(bits));
        }
    }
    Ok(None)
}

/// Asks for the key, since `cause` leaves the unit in doubt.
pub(super) fn unsettled(cause: &str) -> Error {
    Error::new(format!(
        "{cause}; say what a size counts, as in traffic.size_unit = \"1460 B\" for packets, or \"1 B\" for bytes"
    )).settled_by("traffic.size_unit")
}

fn in_heading(heading: &str) -> Result<Option<u64>, String> {
    if let Some(bits) = in_words(heading)? {
        return Ok(Some(bits));
    }
    match &*name_and_unit(heading).1 {
        "" | "unit" | "units" => Ok(None),
        "b" => Ok(Some(8)),
        unit => Err(format!("the sizes' unit, {}, is unknown", quoted(unit))),
    }
}

fn in_words(text: &str) -> Result<Option<u64>, String> {
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    let mut found = None;
    let mut follows_number = false;
    for word in words.filter(|word| !word.is_empty()) {
        let is_number = word.chars().all(|letter| letter.is_ascii_digit());
        // The 10 Gb/s of a title is a quantity, and not the unit of the sizes.
        if std::mem::replace(&mut follows_number, is_number) {
            continue;
        }
        if PACKETS.contains(&&*word.to_lowercase()) {
            return Err(format!(
                "the sizes count {}, whose bytes the file does not give",
                quoted(word)
            ));
        }
        if is_bits_or_bytes(word) {
            return Err(format!("{} may stand for bits or for bytes", quoted(word)));
        }
        if let Some(bits) = bits(word)
            && *found.get_or_insert(bits) != bits
        {
            return Err("names more than one unit".to_owned());
        }
    }
    Ok(found)
}
