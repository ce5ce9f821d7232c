//! One file's numbers.

use std::borrow::Cow;

use crate::notation::{Mark, evident_mark, is_number};
use crate::separator::Separator;
use crate::{Cell, Error};

/// Reads one file's numbers. A file has one decimal mark, so `2,5` settles what `1.234` means.
#[derive(Clone, Debug)]
pub struct Numbers {
    /// Whether `1.234` may be 1234, for all that the file shows.
    may_group: bool,
    mark: Option<Mark>,
}

impl Numbers {
    pub(crate) fn infer<'a>(
        separator: Separator,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> Self {
        let mut is_ungrouped = false;
        let mark = cells.into_iter().map(|cell| cell.text()).find_map(|text| {
            is_ungrouped |= text.len() > 3 && text.bytes().all(|byte| byte.is_ascii_digit());
            evident_mark(text)
        });
        // Spreadsheets of every country write tabs, so it takes a number such as 1500 to show
        // that a point there does not set off thousands.
        let may_group = match separator {
            Separator::Semicolon => true,
            Separator::Tab => !is_ungrouped,
            _ => false,
        };
        Self { may_group, mark }
    }

    /// For a format that prescribes the decimal point.
    pub(crate) fn with_point() -> Self {
        Self {
            may_group: false,
            mark: Some(Mark::Point),
        }
    }

    /// An amount: a finite number that is not negative.
    pub(crate) fn amount(&mut self, cell: Cell) -> Result<f64, Error> {
        let value: f64 = self.plain(cell)?.parse().expect("a plain number parses");
        if value < 0.0 {
            return Err(cell.error("is negative; give 0 or more"));
        }
        // Adding zero turns -0 into 0.
        Ok(value + 0.0)
    }

    /// An amount in a matrix, whose diagonal may be blank.
    pub(crate) fn demand(&mut self, cell: Cell, is_diagonal: bool) -> Result<f64, Error> {
        if is_diagonal && cell.is_blank() {
            Ok(0.0)
        } else {
            self.amount(cell)
        }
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
    fn usual_mark(&self, cell: Cell) -> Result<Mark, Error> {
        if cell.text().contains(',') || self.may_group {
            let thousands = cell.text().replace(['.', ','], "");
            let decimal = cell.text().replace(',', ".");
            return Err(cell.error(format!(
                "is ambiguous: it may be {thousands} or {decimal}; save the file with no thousands separator, or with other than three decimals"
            )));
        }
        Ok(Mark::Point)
    }
}
