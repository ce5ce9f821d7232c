//! NLANR's time-sequenced headers. A file is records of 44 bytes, all big-endian: the seconds, an
//! interface byte, 24 bits of microseconds, the IPv4 header without its options, and 16 bytes more.

use crate::error::end_or_damage;
use crate::link::bare_ipv4;
use crate::{Error, NANOSECONDS_PER_SECOND, Record};
use aapn_table::source::Source;

const RECORD_BYTES: usize = 44;

/// How many records must look right, if there are as many, for a file to be taken for TSH.
const RECORDS_CHECKED: usize = 8;

fn parse(bytes: &[u8]) -> Option<Record> {
    let seconds = u32::from_be_bytes(*bytes.first_chunk()?);
    let microseconds = u32::from_be_bytes([0, bytes[5], bytes[6], bytes[7]]);
    let (header, payload) = bytes[8..].split_at(20);
    let flow = bare_ipv4(header, payload).filter(|_| microseconds <= 1_000_000)?;
    Some(Record {
        nanoseconds: i128::from(seconds) * NANOSECONDS_PER_SECOND + i128::from(microseconds) * 1000,
        // The format keeps no other length than the IP header's.
        wire_bytes: u16::from_be_bytes([header[2], header[3]]).into(),
        lost: 0,
        flow: Some(flow),
    })
}

pub(crate) fn recognises(head: &[u8]) -> bool {
    head.len() >= RECORD_BYTES
        && head
            .chunks_exact(RECORD_BYTES)
            .take(RECORDS_CHECKED)
            .all(|bytes| parse(bytes).is_some())
}

pub(crate) fn next(source: &mut Source) -> Result<Option<Record>, Error> {
    let offset = source.offset();
    let Some(bytes) = source.record(RECORD_BYTES)? else {
        return Ok(None);
    };
    let Some(record) = parse(bytes) else {
        return end_or_damage(source, offset, "holds no time and IPv4 header");
    };
    source.advance(RECORD_BYTES);
    Ok(Some(record))
}
