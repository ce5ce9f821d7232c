//! A file's bytes, unpacked if they are gzipped, through a window that parsers look into.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use flate2::read::MultiGzDecoder;

use crate::Error;

const WINDOW_BYTES: usize = 1 << 18;

/// A file, and what errors call it.
pub fn open(path: &Path) -> Result<(String, File), Error> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::from(error).in_file(&name))?;
    Ok((name, file))
}

/// Parses a stream that is of no use unless it is whole. Errors call it `name`.
pub(crate) fn read_whole<T>(
    name: &str,
    stream: impl Read + Send + 'static,
    parse: impl FnOnce(Source) -> Result<T, Error>,
) -> Result<T, Error> {
    let read = || {
        let source = Source::new(stream)?;
        let cut_off = source.cut_off();
        let parsed = parse(source);
        if cut_off.is_set() {
            return Err(Error::new(
                "is a compressed file that is cut off; copy it again",
            ));
        }
        parsed
    };
    read().map_err(|error| error.in_file(name))
}

/// Whether the end came within a record, or within the gzip stream. It outlives handing the
/// source to another reader.
#[derive(Clone, Default)]
pub struct CutOff(Arc<AtomicBool>);

impl CutOff {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Source {
    reader: Box<dyn Read + Send>,
    window: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    is_gzipped: bool,
    is_exhausted: bool,
    cut_off: CutOff,
}

impl Source {
    pub fn new(reader: impl Read + Send + 'static) -> io::Result<Self> {
        let mut source = Self::plain(Box::new(reader));
        if !source.peek(3)?.starts_with(&[0x1f, 0x8b, 8]) {
            return Ok(source);
        }
        Ok(Self {
            is_gzipped: true,
            ..Self::plain(Box::new(MultiGzDecoder::new(source)))
        })
    }

    fn plain(reader: Box<dyn Read + Send>) -> Self {
        let window = vec![0; WINDOW_BYTES];
        Self {
            reader,
            window,
            start: 0,
            end: 0,
            offset: 0,
            is_gzipped: false,
            is_exhausted: false,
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
        loop {
            let bytes = self.peek(WINDOW_BYTES)?;
            if bytes.iter().any(|&byte| byte != 0) {
                return Ok(false);
            }
            let length = bytes.len();
            self.advance(length);
            if length < WINDOW_BYTES {
                self.cut_off.set();
                return Ok(true);
            }
        }
    }

    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_gzipped(&self) -> bool {
        self.is_gzipped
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

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.peek(1)?;
        let count = (&self.window[self.start..self.end]).read(buffer)?;
        self.advance(count);
        Ok(count)
    }
}
