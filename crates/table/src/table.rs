//! A stream of rows, with a sample of the first to look at beforehand.

use std::io::Read;

use crate::lines::{Line, Lines, MAX_LINE_BYTES, comment_text};
use crate::notation::is_number;
use crate::separator::{Ending, MAX_LINES_IN_A_CELL, Quotes, Separator};
use crate::{Cell, Error, Numbers, Row, foreign};

/// The rows of a text file, read in constant memory. Empty rows are left out.
pub struct TableReader<R> {
    lines: Lines<R>,
    line: Line,
    separator: Separator,
    sample: Vec<Row>,
    sample_rows_read: usize,
}

impl<R: Read> TableReader<R> {
    /// Reads the start of the text, and finds its encoding and separator.
    pub fn new(reader: R) -> Result<Self, Error> {
        Self::from_lines(Lines::new(reader)?)
    }

    pub(crate) fn from_lines(lines: Lines<R>) -> Result<Self, Error> {
        if let Some(form) = foreign::describe_text(lines.first()) {
            return Err(Error::new(format!("is {form}")));
        }
        let separator = Separator::detect(lines.preview());
        let mut table = Self {
            lines,
            line: Line::default(),
            separator,
            sample: Vec::new(),
            sample_rows_read: 0,
        };
        let mut row = Row::default();
        while !table.lines.preview().is_empty() && table.parse_row(&mut row)? {
            table.sample.push(row.clone());
        }
        // A spreadsheet that did not split the lines saves each as a cell, which would pass for a title.
        let mut rows = table.sample.iter().filter(|row| !row.is_comment);
        let is_unsplit = |cell: &Cell| {
            cell.is_word()
                && cell
                    .text()
                    .split(' ')
                    .filter(|part| !part.is_empty())
                    .all(is_number)
        };
        let has_one_column = rows.clone().all(|row| row.width() == 1);
        match rows.find(|row| has_one_column && is_unsplit(&row.cell(0))) {
            Some(row) => Err(row.cell(0).error("is several numbers in one cell; split the lines into columns, or remove the quotes and separators at their ends")),
            None => Ok(table),
        }
    }

    /// The first rows: up to 2,000, or about a megabyte. [`read`](Self::read) starts with them too.
    pub fn sample(&self) -> &[Row] {
        &self.sample
    }

    /// The sample without its comments.
    pub(crate) fn uncommented(&self) -> impl Iterator<Item = &Row> + Clone {
        self.sample.iter().filter(|row| !row.is_comment())
    }

    /// A reader of this file's numbers, which learns the decimal mark from cells that hold some.
    pub fn numbers<'a>(&self, cells: impl IntoIterator<Item = Cell<'a>>) -> Numbers {
        Numbers::infer(self.separator, cells)
    }

    /// Puts the next row into `row`, or returns false at the end.
    pub fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        let Some(sampled) = self.sample.get(self.sample_rows_read) else {
            return self.parse_row(row);
        };
        row.clone_from(sampled);
        self.sample_rows_read += 1;
        Ok(true)
    }

    /// Lengthens the sample to so many rows that are no comments, unless one is wider than that.
    /// True if the sample is then the whole table.
    pub(crate) fn read_ahead(&mut self, size: usize) -> Result<bool, Error> {
        let mut rows = self.sample.iter().filter(|row| !row.is_comment).count();
        let mut row = Row::default();
        let mut bytes = 0;
        while self.parse_row(&mut row)? {
            if !row.is_comment {
                rows += 1;
                bytes += row.bytes();
                self.sample.push(row.clone());
                if rows > size || row.width() > size || bytes > MAX_LINE_BYTES {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(crate) fn separator(&self) -> Separator {
        self.separator
    }

    fn parse_row(&mut self, row: &mut Row) -> Result<bool, Error> {
        while self.lines.read(&mut self.line)? {
            let comment = comment_text(&self.line.text);
            row.line = self.line.number;
            row.is_comment = comment.is_some();
            row.has_glued_mark = comment.is_some_and(|text| !text.starts_with(char::is_whitespace));
            let quotes = self
                .separator
                .split(comment.unwrap_or(&self.line.text), row)?;
            if quotes == Quotes::Open && !row.is_comment && self.line.is_terminated {
                self.finish_quoted_cell(row)?;
            }
            row.is_terminated = self.line.is_terminated;
            if row.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn finish_quoted_cell(&mut self, row: &mut Row) -> Result<(), Error> {
        let mut text = std::mem::take(&mut self.line.text);
        for _ in 1..MAX_LINES_IN_A_CELL {
            if text.len() > MAX_LINE_BYTES || !self.lines.read(&mut self.line)? {
                break;
            }
            let ending = self.separator.ending(&self.line.text);
            if ending == Ending::StrayQuote {
                break;
            }
            text.push(' ');
            text.push_str(&self.line.text);
            if ending == Ending::Here && self.separator.split(&text, row)? == Quotes::Closed {
                return Ok(());
            }
        }
        Err(row.error("opens a quote that is never closed; close or remove it"))
    }
}
