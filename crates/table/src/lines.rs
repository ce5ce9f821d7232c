//! Bytes into lines of text, whatever the encoding and the line ends.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::Error;

pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;

/// How far ahead a file is read to learn its habits, whichever comes first.
const PREVIEW_LINES: usize = 2000;
const PREVIEW_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    pub(crate) number: u64,
    pub(crate) text: String,
    /// False only for a last line with no line end.
    pub(crate) is_terminated: bool,
}

type Decoded<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

pub(crate) struct Lines<R> {
    reader: BufReader<Decoded<R>>,
    preview: VecDeque<Line>,
    count: u64,
    follows_carriage_return: bool,
}

impl<R: Read> Lines<R> {
    pub(crate) fn new(mut reader: R) -> Result<Self, Error> {
        let mut head = Vec::new();
        reader.by_ref().take(256).read_to_end(&mut head)?;
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(wide_encoding(&head)?)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(head).chain(reader));
        let reader = BufReader::with_capacity(1 << 16, decoded);
        let mut lines = Self {
            reader,
            preview: VecDeque::new(),
            count: 0,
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

    fn read_ahead(&mut self) -> Result<(), Error> {
        let (mut line, mut bytes) = (Line::default(), 0);
        while self.preview.len() < PREVIEW_LINES
            && bytes < PREVIEW_BYTES
            && self.read_from_source(&mut line)?
        {
            if !line.text.trim().is_empty() {
                bytes += line.text.len();
                self.preview.push_back(std::mem::take(&mut line));
            }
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
        // What is not UTF-8 is taken for Excel's encoding. At worst that garbles a name.
        line.text = String::from_utf8(bytes).unwrap_or_else(|error| {
            WINDOWS_1252
                .decode_without_bom_handling(error.as_bytes())
                .0
                .into_owned()
        });
        // Files that were joined have a byte-order mark at each joint.
        if line.text.starts_with('\u{feff}') {
            line.text.remove(0);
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

/// UTF-16 with no byte-order mark shows in every other byte being zero.
fn wide_encoding(head: &[u8]) -> Result<Option<&'static Encoding>, Error> {
    let other = match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text; save it as UTF-8",
        [b'P', b'K', 3, 4, ..] => "a spreadsheet or a zip archive; save the table as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an Excel workbook; save the table as CSV",
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            "a binary NumPy array; write it with numpy.savetxt"
        }
        [0x1f, 0x8b, ..] => "compressed with gzip; unpack it first",
        _ if Encoding::for_bom(head).is_some() => return Ok(None),
        _ => {
            let mostly = |unit: fn(&[u8]) -> bool| {
                4 * head.chunks_exact(2).filter(|pair| unit(pair)).count() > head.len()
            };
            let little = mostly(|pair| pair[0] != 0 && pair[1] == 0).then_some(UTF_16LE);
            return Ok(little.or(mostly(|pair| pair[0] == 0 && pair[1] != 0).then_some(UTF_16BE)));
        }
    };
    Err(Error::new(format!("is {other}")))
}
