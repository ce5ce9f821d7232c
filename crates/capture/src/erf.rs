//! Endace's Extensible Record Format. A file is records alone, with no header of its own.
//!
//! A record starts with 16 bytes: the time as little-endian 32.32 fixed point, the type, flags,
//! and big-endian the record's length, a loss counter and the length on the wire.

use crate::link::Link;
use crate::{Error, Flow, NANOSECONDS_PER_SECOND, Record};
use aapn_table::source::Source;

const HEADER_BYTES: usize = 16;
const EXTENSION_BYTES: usize = 8;

/// In the type and in each extension header: another extension header follows.
const MORE: u8 = 0x80;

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

/// The flow of a whole record, which may also be the payload of a pcap record.
pub(crate) fn flow(record: &[u8]) -> Option<Flow> {
    let kind = *record.get(8)?;
    let (mut payload, mut has_extension) = (record.get(HEADER_BYTES..)?, kind & MORE != 0);
    while has_extension {
        has_extension = payload.first()? & MORE != 0;
        payload = payload.get(EXTENSION_BYTES..)?;
    }
    let (link, prefix_bytes) = match kind & !MORE {
        // Ethernet, plain or coloured, after two bytes of alignment.
        2 | 11 | 16 | 20 => (Link::Ethernet, 2),
        // Packet over SONET, plain or coloured.
        1 | 10 | 15 | 19 => (Link::Serial, 0),
        // Multichannel HDLC, after its channel header.
        5 | 17 => (Link::Serial, 4),
        // A reassembled AAL5 frame, after the cell's header and any channel header.
        4 => (Link::Llc, 4),
        9 => (Link::Llc, 8),
        22 | 23 => (Link::Ip, 0),
        _ => return None,
    };
    link.flow(payload.get(prefix_bytes..)?)
}
