//! A capture's packets in time order.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::format::Format;
use crate::reorder::{WINDOW_PACKETS, Window};
use crate::{Error, NANOSECONDS_PER_SECOND, Packet, Record};
use aapn_table::source::{CutOff, Source};

/// Streams a capture's packets in time order, in constant memory. It ends after its first error.
///
/// A packet may stand behind up to 32,768 later ones in the file. One further back is an error.
pub struct Reader {
    name: String,
    format: Format,
    is_gzipped: bool,
    cut_off: CutOff,
    window: Window,
    records: u64,
    is_exhausted: bool,
    /// The time of the earliest packet, once it has been given.
    origin: Option<i128>,
    /// The time of the last packet given.
    now: i128,
}

impl Reader {
    /// Opens a file, and recognises its format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| Error::from(error).in_file(&name))?;
        Self::new(&name, file)
    }

    /// Reads a stream, which errors call `name`.
    pub fn new(name: &str, stream: impl Read + Send + 'static) -> Result<Self, Error> {
        let source = Source::new(stream).map_err(|error| Error::from(error).in_file(name))?;
        Ok(Self {
            name: name.to_owned(),
            is_gzipped: source.is_gzipped(),
            cut_off: source.cut_off(),
            format: Format::recognise(source).map_err(|error| error.in_file(name))?,
            window: Window::default(),
            records: 0,
            is_exhausted: false,
            origin: None,
            now: i128::MIN,
        })
    }

    /// The format in words, such as `ERF, gzipped`.
    pub fn format(&self) -> String {
        format!(
            "{}{}",
            self.format.name(),
            if self.is_gzipped { ", gzipped" } else { "" }
        )
    }

    /// What was untidy in the part read so far.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.format.warnings();
        if self.cut_off.is_set() {
            warnings.push(format!(
                "the file is cut off after {} whole packets, and plays up to there",
                self.records
            ));
        }
        if self.window.reordered() > 0 {
            warnings.push(format!(
                "{} of {} packets were out of order, and were put in order",
                self.window.reordered(),
                self.records
            ));
        }
        warnings
    }

    pub(crate) fn error(&self, message: String) -> Error {
        Error::new(message).in_file(&self.name)
    }

    #[inline]
    fn fill_window(&mut self) -> Result<(), Error> {
        while !self.is_exhausted && !self.window.is_full() {
            let Some(record) = self.format.next()? else {
                self.is_exhausted = true;
                break;
            };
            self.records += 1;
            if record.nanoseconds < self.now {
                return Err(self.too_late(&record));
            }
            self.window.push(record);
        }
        Ok(())
    }

    #[cold]
    fn too_late(&self, record: &Record) -> Error {
        let (place, remedy) = match &self.format {
            Format::Csv(csv) => (
                format!("the packet on line {}", csv.line()),
                "sort the rows by time",
            ),
            _ => (
                format!("packet {}", self.records),
                "sort the file with Wireshark's `reordercap`",
            ),
        };
        let seconds = (self.now - record.nanoseconds) as f64 / NANOSECONDS_PER_SECOND as f64;
        Error::new(format!(
            "{place} is {seconds} s too late to be put in order within the window of {WINDOW_PACKETS} packets; {remedy}"
        ))
    }
}

impl Iterator for Reader {
    type Item = Result<Packet, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.fill_window() {
            (self.is_exhausted, self.window) = (true, Window::default());
            return Some(Err(error.in_file(&self.name)));
        }
        let record = self.window.pop()?;
        self.now = record.nanoseconds;
        let origin = *self.origin.get_or_insert(record.nanoseconds);
        Some(Ok(Packet {
            time: record.nanoseconds.abs_diff(origin) * 1000,
            wire_bytes: record.wire_bytes,
            ends: record.flow.map(|flow| (flow.source, flow.destination)),
            flow: record.flow.map_or(0, |flow| flow.hash()),
        }))
    }
}
