//! A capture's packets in time order.

use std::io::Read;
use std::path::Path;

use crate::format::Format;
use crate::reorder::{WINDOW_PACKETS, Window};
use crate::{Error, NANOSECONDS_PER_SECOND, Packet, Record};
use aapn_table::source::{self, CutOff};

/// A jumbo frame with its headers. Longer packets were joined by the host that captured them.
const LONGEST_FRAME_BYTES: u32 = 9_216;

/// Streams a capture's packets in time order, in constant memory. It ends after its first error.
///
/// A packet may stand behind up to 32,768 later ones in the file. One further back is an error.
pub struct Reader {
    name: String,
    format: Format,
    packing: Option<&'static str>,
    cut_off: CutOff,
    window: Window,
    records: u64,
    lost: u64,
    offloaded: u64,
    is_exhausted: bool,
    /// The time of the earliest packet, once it has been given.
    origin: Option<i128>,
    /// The time of the last packet given.
    now: i128,
}

impl Reader {
    /// Opens a file, and recognises its format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (name, file) = source::open(path.as_ref())?;
        Self::new(&name, file)
    }

    /// Reads a stream, which errors call `name`.
    pub fn new(name: &str, stream: impl Read + Send + 'static) -> Result<Self, Error> {
        Self::with_columns(name, stream, None)
    }

    /// The same with `traffic.columns`, which stands in for the header of a CSV capture.
    pub fn with_columns(
        name: &str,
        stream: impl Read + Send + 'static,
        columns: Option<&[String]>,
    ) -> Result<Self, Error> {
        let stream: Box<dyn Read + Send> = Box::new(stream);
        let (source, packing) = source::unpacked(stream).map_err(|error| error.in_file(name))?;
        let cut_off = source.cut_off();
        let format = Format::recognise(source, columns).map_err(|error| error.in_file(name))?;
        if columns.is_some() && !matches!(format, Format::Csv(_)) {
            let message = format!(
                "is {}, which has no columns to name; remove traffic.columns",
                format.name()
            );
            return Err(Error::new(message).in_file(name));
        }
        Ok(Self {
            name: name.to_owned(),
            packing,
            cut_off,
            format,
            lost: 0,
            offloaded: 0,
            window: Window::default(),
            records: 0,
            is_exhausted: false,
            origin: None,
            now: i128::MIN,
        })
    }

    /// The format in words, such as `ERF, gzipped`.
    pub fn format(&self) -> String {
        let name = self.format.name();
        self.packing
            .map_or(name.to_owned(), |packing| format!("{name}, {packing}"))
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
        if self.lost > 0 {
            warnings.push(format!(
                "ERF's counter says that the capture lost {} packets, which are not played",
                self.lost
            ));
        }
        if self.offloaded > 0 {
            warnings.push(format!(
                "{} of {} packets are longer than a jumbo frame, of {LONGEST_FRAME_BYTES} bytes, and each plays as one: \
                 the capturing host probably joined packets, by segmentation offload",
                self.offloaded, self.records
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
            self.lost += u64::from(record.lost);
            self.offloaded += u64::from(record.wire_bytes > LONGEST_FRAME_BYTES);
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
            self.is_exhausted = true;
            self.window = Window::default();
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
