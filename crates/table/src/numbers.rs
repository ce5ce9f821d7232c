//! Numbers with a decimal point or a decimal comma, and with or without grouped thousands.

use std::borrow::Cow;

use crate::separator::Separator;
use crate::{Cell, Error};

/// Marks that group thousands in either notation.
const NEUTRAL_GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Point,
    Comma,
}

impl Mark {
    fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    /// The number as Rust writes it, if it is one with this decimal mark.
    fn read(self, text: &str) -> Option<Cow<'_, str>> {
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
fn evident_mark(text: &str) -> Option<Mark> {
    match (Mark::Point.read(text), Mark::Comma.read(text)) {
        (Some(_), None) => Some(Mark::Point),
        (None, Some(_)) => Some(Mark::Comma),
        _ => None,
    }
}

/// Reads one file's numbers. A file has one decimal mark, so `2,5` settles what `1.234` means.
#[derive(Clone, Debug)]
pub struct Numbers {
    separator: Separator,
    mark: Option<Mark>,
    note: Option<String>,
}

impl Numbers {
    pub(crate) fn infer<'a>(
        separator: Separator,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> Self {
        let mark = cells.into_iter().find_map(|cell| evident_mark(cell.text()));
        Self {
            separator,
            mark,
            note: None,
        }
    }

    /// An amount: a finite number that is not negative.
    pub fn amount(&mut self, cell: Cell) -> Result<f64, Error> {
        let value: f64 = self.plain(cell)?.parse().expect("a plain number parses");
        if value < 0.0 {
            return Err(cell.error("is negative; give 0 or more"));
        }
        // Adding zero turns -0 into 0.
        Ok(value + 0.0)
    }

    /// A whole number that is not negative, also when written `12.0` or `1.2e1`.
    pub fn count(&mut self, cell: Cell) -> Result<u64, Error> {
        if let Ok(count) = cell.text().parse() {
            return Ok(count);
        }
        let amount = self.amount(cell)?;
        if amount.fract() != 0.0 {
            return Err(cell.error("is not a whole number"));
        }
        Ok(amount as u64)
    }

    /// What was assumed about the decimal mark, if the file left a doubt.
    pub fn note(&self) -> Option<String> {
        self.note.clone()
    }

    /// The cell's number as Rust writes it, with every digit kept.
    pub(crate) fn plain<'a>(&mut self, cell: Cell<'a>) -> Result<Cow<'a, str>, Error> {
        let text = cell.text();
        if self.mark.is_none() && text.contains(['.', ',']) && is_number(text) {
            self.mark = Some(evident_mark(text).map_or_else(|| self.usual_mark(cell), Ok)?);
        }
        let mark = self.mark.unwrap_or(Mark::Point);
        mark.read(text).ok_or_else(|| match text {
            "" => cell.error("should hold a number; write 0 for none"),
            _ if is_number(text) => cell.error(format!(
                "does not fit the decimal {} of the file's other numbers; use one notation throughout",
                mark.name()
            )),
            _ => cell.error("is not a finite number; correct it, in the digits 0 to 9 and with no unit"),
        })
    }

    /// Decides `1.234` or `1,234` in a file that gives no other clue.
    fn usual_mark(&mut self, cell: Cell) -> Result<Mark, Error> {
        if cell.text().contains(',') || self.separator == Separator::Semicolon {
            let (thousands, decimal) = (
                cell.text().replace(['.', ','], ""),
                cell.text().replace(',', "."),
            );
            return Err(cell.error(format!(
                "is ambiguous: it may be {thousands} or {decimal}; save the file with no thousands separator, or with other than three decimals"
            )));
        }
        if self.separator == Separator::Tab {
            self.note = Some(
                cell.error("was read with a decimal point, not as thousands")
                    .to_string(),
            );
        }
        Ok(Mark::Point)
    }
}
