//! Endace's Extensible Record Format. A file is records alone, with no header of its own.
//!
//! A record starts with 16 bytes: the time as little-endian 32.32 fixed point, the type, flags,
//! and big-endian the record's length, a loss counter and the length on the wire.

use crate::link::erf::{HEADER_BYTES, MORE, flow};
use crate::{Error, NANOSECONDS_PER_SECOND, Record};
use aapn_table::source::Source;

const PADDING: u8 = 48;

/// How many records must look right, if there are as many, for a file to be taken for ERF.
const RECORDS_CHECKED: usize = 20;
const SECONDS_PER_YEAR: u64 = 365 * 86_400;

struct Header {
    time: u64,
    kind: u8,
    record_bytes: usize,
    wire_bytes: u16,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes: &[u8; HEADER_BYTES] = bytes.first_chunk()?;
        let header = Self {
            time: u64::from_le_bytes(*bytes.first_chunk()?),
            kind: bytes[8] & !MORE,
            record_bytes: u16::from_be_bytes([bytes[10], bytes[11]]).into(),
            wire_bytes: u16::from_be_bytes([bytes[14], bytes[15]]),
        };
        (matches!(header.kind, 1..=PADDING) && header.record_bytes >= HEADER_BYTES)
            .then_some(header)
    }

    /// Counters, provenance, vendors' own records and padding were never on the wire.
    fn is_packet(&self) -> bool {
        !matches!(self.kind, 13 | 14 | 26 | 27 | 32..=PADDING)
    }
}

/// With no magic number to go by, the first records must chain up and lie close in time.
pub(crate) fn recognises(head: &[u8]) -> bool {
    let (mut rest, mut first_seconds) = (head, None);
    let mut has_whole_record = false;
    for _ in 0..RECORDS_CHECKED {
        if rest.len() < HEADER_BYTES || rest[..HEADER_BYTES] == [0; HEADER_BYTES] {
            break;
        }
        let Some(header) = Header::parse(rest) else {
            return false;
        };
        let seconds = header.time >> 32;
        if header.is_packet()
            && first_seconds.get_or_insert(seconds).abs_diff(seconds) > SECONDS_PER_YEAR
        {
            return false;
        }
        let Some(after) = rest.get(header.record_bytes..) else {
            break;
        };
        (rest, has_whole_record) = (after, true);
    }
    has_whole_record
}

pub(crate) fn next(source: &mut Source) -> Result<Option<Record>, Error> {
    loop {
        let offset = source.offset();
        let Some(head) = source.record(HEADER_BYTES)? else {
            return Ok(None);
        };
        let Some(header) = Header::parse(head) else {
            return if source.ends_in_zeros()? {
                Ok(None)
            } else {
                Err(Error::damaged(
                    offset,
                    "has a type or a length that ERF lacks",
                ))
            };
        };
        let Some(bytes) = source.record(header.record_bytes)? else {
            return Ok(None);
        };
        let flow = flow(bytes);
        source.advance(header.record_bytes);
        if header.is_packet() {
            let nanoseconds = (i128::from(header.time) * NANOSECONDS_PER_SECOND + (1 << 31)) >> 32;
            return Ok(Some(Record {
                nanoseconds,
                wire_bytes: header.wire_bytes.into(),
                flow,
            }));
        }
    }
}
