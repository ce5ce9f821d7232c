//! The pcap format (draft-ietf-opsawg-pcap), in both byte orders and both resolutions.

use pcap_parser::{
    PcapHeader, parse_pcap_frame, parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header,
};

use crate::error::end_or_damage;
use crate::link::erf::Header;
use crate::link::{self, Link};
use crate::{Error, MAX_PACKET_BYTES, NANOSECONDS_PER_SECOND, Record};
use aapn_table::source::Source;

const FILE_HEADER_BYTES: usize = 24;
const RECORD_HEADER_BYTES: usize = 16;

/// Some Linux distributions of the late 1990s added this much to each record's header.
const MODIFIED_EXTRA_BYTES: usize = 8;

pub(crate) struct Pcap {
    header: PcapHeader,
    link: Link,
}

pub(crate) fn recognises(head: &[u8]) -> bool {
    let magic = head.first_chunk().map(|&magic| u32::from_le_bytes(magic));
    matches!(
        magic,
        Some(0xa1b2_c3d4 | 0xd4c3_b2a1 | 0xa1b2_3c4d | 0x4d3c_b2a1 | 0xa1b2_cd34)
    )
}

impl Pcap {
    pub(crate) fn open(source: &mut Source) -> Result<Self, Error> {
        let (_, header) = parse_pcap_header(source.peek(FILE_HEADER_BYTES)?)
            .map_err(|_| Error::new("is a pcap file that ends within its header; copy it again"))?;
        source.advance(FILE_HEADER_BYTES);
        // The upper half of the field describes the frame check sequence.
        let link_type = header.network.0 as u16;
        let link = Link::from_type(link_type).ok_or_else(|| {
            Error::new(format!(
                "is a pcap file of link type {link_type}, and only {} are read; export it from Wireshark as CSV",
                link::SUPPORTED
            ))
        })?;
        Ok(Self { header, link })
    }

    #[inline]
    pub(crate) fn next(&mut self, source: &mut Source) -> Result<Option<Record>, Error> {
        loop {
            let offset = source.offset();
            let Some(head) = source.record(RECORD_HEADER_BYTES)? else {
                return Ok(None);
            };
            if head == [0; RECORD_HEADER_BYTES] {
                return end_or_damage(source, offset, "is all zeros");
            }
            let captured = [head[8], head[9], head[10], head[11]];
            let captured = if self.header.is_bigendian() {
                u32::from_be_bytes(captured)
            } else {
                u32::from_le_bytes(captured)
            };
            let extra = if self.header.is_modified_format() {
                MODIFIED_EXTRA_BYTES
            } else {
                0
            };
            let length = RECORD_HEADER_BYTES + extra + checked_length(captured, offset)? as usize;

            let Some(bytes) = source.record(length)? else {
                return Ok(None);
            };
            let parsed = match (self.header.is_bigendian(), self.header.is_modified_format()) {
                (true, _) => parse_pcap_frame_be(bytes),
                (_, true) => parse_pcap_frame_modified(bytes),
                _ => parse_pcap_frame(bytes),
            };
            let (_, frame) = parsed.map_err(|_| Error::damaged(offset, "is not a pcap record"))?;
            let fraction = i128::from(frame.ts_usec)
                * if self.header.is_nanosecond_precision() {
                    1
                } else {
                    1000
                };
            if fraction > NANOSECONDS_PER_SECOND {
                return Err(Error::damaged(
                    offset,
                    "has a fraction of a second that is more than a second",
                ));
            }
            let nanoseconds = i128::from(frame.ts_sec) * NANOSECONDS_PER_SECOND + fraction;
            let record = record(
                Some(self.link),
                nanoseconds,
                frame.origlen,
                frame.data,
                offset,
            )?;
            source.advance(length);
            if record.is_some() {
                return Ok(record);
            }
        }
    }
}

/// A frame's record. None if it is one of ERF's that holds no packet.
#[inline]
pub(crate) fn record(
    link: Option<Link>,
    nanoseconds: i128,
    original_bytes: u32,
    frame: &[u8],
    offset: u64,
) -> Result<Option<Record>, Error> {
    let erf = (link == Some(Link::Erf))
        .then(|| Header::parse(frame))
        .flatten();
    let (wire_bytes, lost) = match erf {
        Some(header) if !header.is_packet() => return Ok(None),
        // The file's own length counts ERF's header too.
        Some(header) => (header.wire_bytes.into(), header.lost),
        // Some programs leave the length on the wire at 0.
        None if original_bytes == 0 => (frame.len() as u32, 0),
        None => (original_bytes, 0),
    };
    Ok(Some(Record {
        nanoseconds,
        wire_bytes: checked_length(wire_bytes, offset)?,
        lost,
        flow: link.and_then(|link| link.flow(frame)),
    }))
}

#[inline]
fn checked_length(bytes: u32, offset: u64) -> Result<u32, Error> {
    if bytes > MAX_PACKET_BYTES {
        return Err(Error::damaged(
            offset,
            format!("claims a packet of {bytes} bytes, past the limit of {MAX_PACKET_BYTES}"),
        ));
    }
    Ok(bytes)
}
