//! Recognising a capture by its content, and reading its records in the file's order.

use crate::csv::Csv;
use crate::pcap::{self, Pcap};
use crate::pcapng::{self, Pcapng};
use crate::{Error, Record, erf, tsh};
use aapn_table::foreign;
use aapn_table::source::Source;

/// Two of ERF's largest records, and the header of a third.
const HEAD_BYTES: usize = (2 << 16) + 16;

pub(crate) enum Format {
    Pcap(Source, Pcap),
    Pcapng(Source, Pcapng),
    Erf(Source),
    Tsh(Source),
    Csv(Box<Csv>),
}

impl Format {
    pub(crate) fn recognise(mut source: Source, columns: Option<&[String]>) -> Result<Self, Error> {
        let head = source.peek(HEAD_BYTES)?;
        if pcap::recognises(head) {
            let pcap = Pcap::open(&mut source)?;
            Ok(Self::Pcap(source, pcap))
        } else if pcapng::recognises(head) {
            Ok(Self::Pcapng(source, Pcapng::default()))
        } else if is_text(head) {
            Ok(Self::Csv(Box::new(Csv::open(source, columns)?)))
        } else if tsh::recognises(head) {
            Ok(Self::Tsh(source))
        } else if erf::recognises(head) {
            Ok(Self::Erf(source))
        } else if is_mostly_text(head) {
            Ok(Self::Csv(Box::new(Csv::open(source, columns)?)))
        } else {
            Err(Error::new(format!("is {}", describe(head))))
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Pcap(..) => "pcap",
            Self::Pcapng(..) => "pcapng",
            Self::Erf(_) => "ERF",
            Self::Tsh(_) => "TSH",
            Self::Csv(_) => "CSV",
        }
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<Record>, Error> {
        match self {
            Self::Pcap(source, pcap) => pcap.next(source),
            Self::Pcapng(source, pcapng) => pcapng.next(source),
            Self::Erf(source) => erf::next(source),
            Self::Tsh(source) => tsh::next(source),
            Self::Csv(csv) => csv.next(),
        }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        match self {
            Self::Pcapng(_, pcapng) => pcapng.warning().into_iter().collect(),
            Self::Csv(csv) => csv.warnings(),
            _ => Vec::new(),
        }
    }
}

/// Text has no control characters but those of layout, in bytes or in the units of UTF-16.
fn is_text(head: &[u8]) -> bool {
    let head = &head[..head.len().min(512)];
    let is_printable = |unit: u16| unit >= 0x20 || matches!(unit, 0x09..=0x0d);
    let is_utf16 = |decode: fn([u8; 2]) -> u16| {
        let mut units = head.chunks_exact(2).map(|pair| decode([pair[0], pair[1]]));
        let is_mostly_ascii = 4 * units.clone().filter(|&unit| unit < 0x80).count() > head.len();
        is_mostly_ascii && units.all(is_printable)
    };
    let is_bytes = head.iter().all(|&byte| is_printable(byte.into()));
    !head.is_empty()
        && foreign::describe(head).is_none()
        && (is_bytes || is_utf16(u16::from_le_bytes) || is_utf16(u16::from_be_bytes))
}

/// Text with the odd control character, such as a terminal's colour codes.
fn is_mostly_text(head: &[u8]) -> bool {
    let controls = head
        .iter()
        .filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
        .count();
    20 * controls < head.len() && foreign::describe(head).is_none()
}

fn describe(head: &[u8]) -> String {
    let start: Vec<String> = head
        .iter()
        .take(8)
        .map(|byte| format!("{byte:02x}"))
        .collect();
    match foreign::describe(head) {
        Some(description) => description.to_owned(),
        None if head.is_empty() => "empty, so it holds no packets".to_owned(),
        None => format!(
            "not pcap, pcapng, ERF, TSH or CSV: it starts with the bytes {}; if Wireshark opens it, convert it with `editcap -F pcapng`",
            start.join(" ")
        ),
    }
}
