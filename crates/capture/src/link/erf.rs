//! The link layer inside an ERF record.

use super::Link;
use crate::Flow;

pub(crate) const HEADER_BYTES: usize = 16;
const EXTENSION_BYTES: usize = 8;

/// In the type and in each extension header: another extension header follows.
pub(crate) const MORE: u8 = 0x80;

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
