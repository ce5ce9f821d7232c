//! Bytes into lines of text, whatever the encoding and the line ends.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::{Error, foreign};

pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;

/// How far ahead a file is read to learn its habits, whichever comes first.
const PREVIEW_LINES: usize = 2000;
const PREVIEW_BYTES: usize = 1 << 20;
/// So much of the comments at a file's start does not count toward that.
const OPENING_COMMENT_BYTES: usize = 4 << 20;

/// Text as editors and spreadsheets save it: UTF-8, UTF-16, or else Windows-1252.
pub fn decode(bytes: Vec<u8>) -> String {
    match unmarked_utf_16(&bytes) {
        Some(encoding) => encoding.decode(&bytes).0.into(),
        None => into_string(bytes),
    }
}

/// What is not UTF-8 is taken for Excel's encoding, unless it has a byte-order mark.
fn into_string(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|other| WINDOWS_1252.decode(other.as_bytes()).0.into())
}

/// The manual promises UTF-16 without a byte-order mark too, which `encoding_rs` does not look for.
fn unmarked_utf_16(head: &[u8]) -> Option<&'static Encoding> {
    let is_mostly_zero_at = |place: usize| {
        let units = head.chunks_exact(2);
        let letters = units.filter(|unit| unit[place] == 0 && unit[1 - place] != 0);
        Encoding::for_bom(head).is_none() && 4 * letters.count() > head.len()
    };
    let little = is_mostly_zero_at(1).then_some(UTF_16LE);
    little.or(is_mostly_zero_at(0).then_some(UTF_16BE))
}

/// A file with UTF-16 turned into UTF-8, so that a line ends at a byte. Other bytes pass as they are.
type Narrowed<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    pub(crate) number: u64,
    pub(crate) text: String,
    /// False only for a last line with no line end.
    pub(crate) is_terminated: bool,
}

pub(crate) struct Lines<R> {
    reader: BufReader<Narrowed<R>>,
    preview: VecDeque<Line>,
    count: u64,
    /// Since the last line that had a digit and was no comment.
    idle_bytes: usize,
    follows_carriage_return: bool,
}

impl<R: Read> Lines<R> {
    pub(crate) fn new(mut reader: R) -> Result<Self, Error> {
        let mut head = Vec::new();
        reader.by_ref().take(272).read_to_end(&mut head)?;
        if let Some(format) = foreign::describe(&head) {
            return Err(Error::new(format!("is {format}")));
        }
        let narrowed = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf_16(&head))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(head).chain(reader));
        let reader = BufReader::with_capacity(1 << 16, narrowed);
        let mut lines = Self {
            reader,
            preview: VecDeque::new(),
            count: 0,
            idle_bytes: 0,
            follows_carriage_return: false,
        };
        lines.read_ahead()?;
        Ok(lines)
    }

    /// The first lines that are not blank, which `read` has yet to give.
    pub(crate) fn preview(&self) -> &VecDeque<Line> {
        &self.preview
    }

    pub(crate) fn read(&mut self, line: &mut Line) -> Result<bool, Error> {
        match self.preview.pop_front() {
            Some(ahead) => *line = ahead,
            None => return self.read_from_source(line),
        }
        Ok(true)
    }

    /// The first line that is no comment.
    pub(crate) fn first(&self) -> &str {
        let first = self
            .preview
            .iter()
            .find(|line| comment_text(&line.text).is_none());
        first.map_or("", |line| line.text.trim())
    }

    /// The whole text with its comments blanked, so that lines keep their numbers.
    pub(crate) fn into_text(mut self) -> Result<String, Error> {
        let mut text = String::new();
        let mut line = Line::default();
        let mut number = 1;
        while self.read(&mut line)? {
            let line_ends = (line.number - number) as usize;
            if text.len() + line_ends + line.text.len() > MAX_LINE_BYTES {
                return Err(Error::new(format!(
                    "is larger than the limit of {} MiB for its format; save it as CSV",
                    MAX_LINE_BYTES >> 20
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

    fn read_ahead(&mut self) -> Result<(), Error> {
        let mut line = Line::default();
        let mut bytes = 0;
        let mut lines = 0;
        while lines < PREVIEW_LINES && bytes < PREVIEW_BYTES && self.read_from_source(&mut line)? {
            if line.text.trim().is_empty() {
                continue;
            }
            let is_opening_comment = lines == 0
                && self.idle_bytes < OPENING_COMMENT_BYTES
                && comment_text(&line.text).is_some();
            if !is_opening_comment {
                lines += 1;
                bytes += line.text.len();
            }
            self.preview.push_back(std::mem::take(&mut line));
        }
        Ok(())
    }

    fn read_from_source(&mut self, line: &mut Line) -> Result<bool, Error> {
        let mut bytes = std::mem::take(&mut line.text).into_bytes();
        bytes.clear();
        line.number = self.count + 1;
        line.is_terminated = self
            .read_to_line_end(&mut bytes)
            .map_err(|error| error.on_line(line.number))?;
        if bytes.is_empty() && !line.is_terminated {
            return Ok(false);
        }
        self.count += 1;
        line.text = into_string(bytes);
        // Files that were joined have a byte-order mark at each joint.
        if line.text.starts_with('\u{feff}') {
            line.text.remove(0);
        }
        // Text from a web page may have no-break spaces for all its separators.
        if !line.text.is_ascii() && !line.text.contains([' ', '\t', ',', ';', '|']) {
            line.text = line.text.replace('\u{a0}', " ");
        }
        let is_data = line.text.bytes().any(|byte| byte.is_ascii_digit())
            && comment_text(&line.text).is_none();
        // A line costs about as much time as 16 bytes more.
        self.idle_bytes = if is_data {
            0
        } else {
            self.idle_bytes + line.text.len() + 16
        };
        if self.idle_bytes > MAX_LINE_BYTES {
            return Err(Error::new(
                "has millions of empty lines or comments in a row; remove them",
            )
            .on_line(line.number));
        }
        Ok(true)
    }

    fn read_to_line_end(&mut self, bytes: &mut Vec<u8>) -> Result<bool, Error> {
        if std::mem::take(&mut self.follows_carriage_return)
            && self.reader.fill_buf()?.first() == Some(&b'\n')
        {
            self.reader.consume(1);
        }
        loop {
            let buffer = self.reader.fill_buf()?;
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let length = end.unwrap_or(buffer.len());
            if bytes.len() + length > MAX_LINE_BYTES {
                return Err(Error::new(format!(
                    "is longer than the limit of {} MiB a line",
                    MAX_LINE_BYTES >> 20
                )));
            }
            bytes.extend_from_slice(&buffer[..length]);
            match end.map(|end| buffer[end]) {
                Some(0) => {
                    return Err(Error::new(
                        "holds binary data, not text; save the table as CSV",
                    ));
                }
                Some(line_end) => {
                    self.follows_carriage_return = line_end == b'\r';
                    self.reader.consume(length + 1);
                    return Ok(true);
                }
                None if length == 0 => return Ok(false),
                None => self.reader.consume(length),
            }
        }
    }
}

/// What follows a comment's mark, if the line is a comment.
pub(crate) fn comment_text(line: &str) -> Option<&str> {
    // A row that starts with one of these is damaged data, and must not vanish.
    const SPREADSHEET_ERRORS: [&str; 7] = [
        "#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?", "#NULL!",
    ];
    let line = line.trim_start();
    match line.as_bytes() {
        [b'#', ..]
            if SPREADSHEET_ERRORS
                .iter()
                .any(|error| line.starts_with(error)) =>
        {
            None
        }
        [b'#' | b'%', ..] => Some(&line[1..]),
        [b'/', b'/', ..] => Some(&line[2..]),
        [b'`', b'`', b'`', ..] => Some(""),
        _ if line.starts_with("sep=") && line.len() <= 5 => Some(""),
        _ => None,
    }
}
