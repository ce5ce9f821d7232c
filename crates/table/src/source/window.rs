//! A stream's bytes, through a window that parsers look into.

use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const WINDOW_BYTES: usize = 1 << 18;

/// Whether the end came within a record, or within a compressed stream. It outlives handing the
/// source to another reader.
#[derive(Clone, Default)]
pub struct CutOff(Arc<AtomicBool>);

impl CutOff {
    /// Whether the file was cut off.
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Notes that it was.
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Window<R> {
    reader: R,
    window: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    is_exhausted: bool,
    was_overrun: bool,
    cut_off: CutOff,
}

impl<R: Read> Window<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            window: vec![0; WINDOW_BYTES],
            start: 0,
            end: 0,
            offset: 0,
            is_exhausted: false,
            was_overrun: false,
            cut_off: CutOff::default(),
        }
    }

    /// The next `length` bytes, or fewer at the end. The caller bounds `length`.
    #[inline]
    pub fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        if self.end - self.start < length {
            self.refill(length)?;
        }
        Ok(&self.window[self.start..self.end.min(self.start + length)])
    }

    /// The first `length` bytes of the next record, or none if the file ends before they do.
    #[inline]
    pub fn record(&mut self, length: usize) -> io::Result<Option<&[u8]>> {
        let available = self.peek(length)?.len();
        if available < length {
            if available > 0 {
                self.cut_off.set();
            }
            return Ok(None);
        }
        Ok(Some(&self.window[self.start..][..length]))
    }

    /// Whether only zeros remain, as when a capture that set its space aside was stopped short.
    /// It consumes the zeros.
    pub fn ends_in_zeros(&mut self) -> io::Result<bool> {
        let has_ended = self.skip_zeros()?;
        if has_ended {
            self.cut_off.set();
        }
        Ok(has_ended)
    }

    /// Whether the end follows the zeros.
    pub(super) fn skip_zeros(&mut self) -> io::Result<bool> {
        while !self.peek(1)?.is_empty() {
            let bytes = &self.window[self.start..self.end];
            let other = bytes.iter().position(|&byte| byte != 0);
            self.advance(other.unwrap_or(bytes.len()));
            if other.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether its reader has asked for more than there is.
    pub(super) fn was_overrun(&self) -> bool {
        self.was_overrun
    }

    pub fn cut_off(&self) -> CutOff {
        self.cut_off.clone()
    }

    #[cold]
    fn refill(&mut self, length: usize) -> io::Result<()> {
        self.window.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        self.window.resize(self.window.len().max(length), 0);
        while self.end < length && !self.is_exhausted {
            match self.reader.read(&mut self.window[self.end..]) {
                Ok(0) => self.is_exhausted = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.is_exhausted = true;
                    self.cut_off.set();
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<R: Read> Read for Window<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.advance(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Window<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.was_overrun |= self.peek(1)?.is_empty();
        Ok(&self.window[self.start..self.end])
    }

    fn consume(&mut self, length: usize) {
        self.advance(length);
    }
}
