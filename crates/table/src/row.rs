//! A line's cells, and where each came from.

use crate::Error;
use crate::error::quoted;
use crate::notation::is_number;

/// A matrix of 1,024 nodes on one line, and a few cells more.
const MAX_CELLS: usize = (1 << 20) + 16;

/// One cell, without its quotes and the spaces around it.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    text: &'a str,
    line: u64,
    /// Counted from 1.
    column: usize,
}

impl<'a> Cell<'a> {
    /// A value of a format that has no columns.
    pub(crate) fn on_line(text: &'a str, line: u64) -> Self {
        Self {
            text,
            line,
            column: 0,
        }
    }

    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// The text; empty past the end of a row.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// Whether it is a finite number in any notation that [`Numbers`](crate::Numbers) reads.
    pub fn is_number(&self) -> bool {
        is_number(self.text)
    }

    /// An error at this cell. The message follows the cell's text: "is negative".
    pub fn error(&self, complaint: impl AsRef<str>) -> Error {
        let subject = if self.text.is_empty() {
            "the empty cell".to_owned()
        } else {
            quoted(self.text)
        };
        Error::new(format!("{subject} {}", complaint.as_ref()))
            .on_line(self.line)
            .in_column(self.column)
    }

    /// Whether it is a way to write "nothing".
    pub(crate) fn is_blank(&self) -> bool {
        matches!(self.text, "" | "-" | "--" | "–" | "—")
    }

    /// Whether it is neither a number nor blank.
    pub(crate) fn is_word(&self) -> bool {
        !self.is_blank() && !self.is_number()
    }

    /// Some of its text, at the same place.
    pub fn excerpt(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    /// Its number, if a comma is a decimal mark. It serves to tell forms and nodes apart, not to read amounts.
    pub(crate) fn rough(&self) -> Option<f64> {
        self.text.replace(',', ".").parse().ok()
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.is_blank() || self.rough() == Some(0.0)
    }

    pub(crate) fn is_total(&self) -> bool {
        let word = self.text.trim_end_matches(':');
        ["total", "totals", "grand total", "sum"]
            .iter()
            .any(|total| word.eq_ignore_ascii_case(total))
    }
}

/// The cells of one line, up to the last that is not empty.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub(crate) line: u64,
    pub(crate) is_comment: bool,
    /// Whether it is a comment with no space after its mark, which could then be part of a name.
    pub(crate) has_glued_mark: bool,
    pub(crate) is_terminated: bool,
    /// The cells' text, end to end.
    text: String,
    ends: Vec<u32>,
}

impl Row {
    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The number of cells.
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// The cell in a column, counted from 0.
    pub fn cell(&self, column: usize) -> Cell<'_> {
        let start = column
            .checked_sub(1)
            .and_then(|before| self.ends.get(before))
            .map_or(0, |&end| end as usize);
        let text = self
            .ends
            .get(column)
            .map_or("", |&end| &self.text[start..end as usize]);
        Cell {
            text,
            line: self.line,
            column: column + 1,
        }
    }

    /// The cells from left to right.
    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Whether the line starts with `#`, `%`, `//` or a code fence. Its cells are what follows that.
    pub fn is_comment(&self) -> bool {
        self.is_comment
    }

    /// False only for a last line with no line end.
    pub fn is_terminated(&self) -> bool {
        self.is_terminated
    }

    /// Whether it is a title or a header: words, with no more than the odd number among them.
    pub(crate) fn is_prose(&self) -> bool {
        let numbers = self.cells().filter(Cell::is_number).count();
        let words_after_first = self
            .cells()
            .skip_while(|cell| cell.text.is_empty())
            .skip(1)
            .filter(Cell::is_word)
            .count();
        numbers < words_after_first || (numbers == 0 && self.cells().any(|cell| cell.is_word()))
    }

    /// Whether it starts with "Total" or "Sum".
    pub fn is_totals(&self) -> bool {
        self.cells()
            .find(|cell| !cell.text.is_empty())
            .is_some_and(|cell| cell.is_total())
    }

    /// An error on this line.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).on_line(self.line)
    }

    /// Whether its first cell is a name, and no number, time or address.
    pub(crate) fn starts_with_a_name(&self) -> bool {
        self.cell(0).text.starts_with(char::is_alphabetic)
    }

    /// The error for a comment that could as well be a row whose first cell is a name such as `#1`.
    pub(crate) fn comment_or_name(&self) -> Error {
        self.error("may be a comment, or a row whose first cell starts with #, % or //; put that cell in double quotes, or for a comment put a space after the mark")
    }

    /// Whether it has this many cells, all of them whole numbers.
    pub(crate) fn is_counts(&self, width: usize) -> bool {
        self.width() == width && self.cells().all(|cell| cell.text.parse::<u64>().is_ok())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn has_cells_of(&self, other: &Row) -> bool {
        self.ends == other.ends && self.text == other.text
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    pub(crate) fn push(&mut self, cell: &str) -> Result<(), Error> {
        if self.ends.len() == MAX_CELLS {
            return Err(self.error(format!("has more than the limit of {MAX_CELLS} cells")));
        }
        self.text.push_str(cell.trim());
        self.ends.push(self.text.len() as u32);
        Ok(())
    }

    pub(crate) fn drop_trailing_empty_cells(&mut self) {
        while self.width() > 0 && self.cell(self.width() - 1).text.is_empty() {
            self.ends.pop();
        }
    }
}
