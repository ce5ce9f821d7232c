//! Numbers with a decimal point or a decimal comma, and with or without grouped thousands.

use std::borrow::Cow;

/// Marks that group thousands in either notation.
const NEUTRAL_GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    /// The number as Rust writes it, if it is one with this decimal mark.
    pub(crate) fn read(self, text: &str) -> Option<Cow<'_, str>> {
        let (decimal, grouping) = if self == Self::Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let is_plain = text.bytes().all(|b| {
            b.is_ascii_digit() || b"+-eE".contains(&b) || (b == b'.' && self == Self::Point)
        });
        let plain = if is_plain {
            Cow::Borrowed(text)
        } else if text.starts_with(',') || text.ends_with(',') {
            return None;
        } else {
            let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
            let digits = whole.trim_start_matches(['+', '-']);
            let digits_alone = ungrouped(digits, grouping)?;
            Cow::Owned(format!(
                "{}{digits_alone}.{fraction}",
                &whole[..whole.len() - digits.len()]
            ))
        };
        plain
            .parse::<f64>()
            .is_ok_and(f64::is_finite)
            .then_some(plain)
    }
}

fn ungrouped(digits: &str, grouping: char) -> Option<String> {
    let groups: Vec<&str> = digits
        .split(|c| c == grouping || NEUTRAL_GROUPING.contains(&c))
        .collect();
    let is_grouped_in_threes = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let joined = groups.concat();
    ((groups.len() == 1 || is_grouped_in_threes) && joined.bytes().all(|b| b.is_ascii_digit()))
        .then_some(joined)
}

pub(crate) fn is_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        && (Mark::Point.read(text).is_some() || Mark::Comma.read(text).is_some())
}

/// The only decimal mark with which the text is a number, if there is just one.
pub(crate) fn evident_mark(text: &str) -> Option<Mark> {
    match (Mark::Point.read(text), Mark::Comma.read(text)) {
        (Some(_), None) => Some(Mark::Point),
        (None, Some(_)) => Some(Mark::Comma),
        _ => None,
    }
}
