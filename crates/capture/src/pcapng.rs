//! The pcapng format (draft-ietf-opsawg-pcapng): sections, each with its own byte order and
//! interfaces, each of those with its own link type and clock.

use pcap_parser::pcapng::{
    EPB_MAGIC, IDB_MAGIC, InterfaceDescriptionBlock, OptionCode, SHB_MAGIC, SPB_MAGIC,
    parse_enhancedpacketblock_be, parse_enhancedpacketblock_le, parse_interfacedescriptionblock_be,
    parse_interfacedescriptionblock_le,
};

use crate::error::end_or_damage;
use crate::link::{self, Link};
use crate::pcap::record;
use crate::{Error, NANOSECONDS_PER_SECOND, Record};
use aapn_table::source::Source;

const MAX_BLOCK_BYTES: usize = 16 << 20;
const MAX_INTERFACES: usize = 1 << 16;

/// A block's type and length, and the length again at its end.
const FRAMING_BYTES: usize = 12;

const OBSOLETE_PACKET_BLOCK: u32 = 2;

#[derive(Default)]
pub(crate) struct Pcapng {
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// The first link type that cannot be read, and the packets on all such.
    unreadable: Option<(u16, u64)>,
}

struct Interface {
    link_type: u16,
    link: Option<Link>,
    tick: Tick,
    offset_seconds: i64,
}

#[derive(Clone, Copy)]
enum Tick {
    /// A whole number of nanoseconds, which spares a division.
    Nanoseconds(i128),
    PerSecond(i128),
}

/// The fields that both kinds of packet block have.
struct PacketBlock<'a> {
    interface: u32,
    ticks: u64,
    original_bytes: u32,
    data: &'a [u8],
}

pub(crate) fn recognises(head: &[u8]) -> bool {
    head.starts_with(&SHB_MAGIC.to_le_bytes()) && is_big_endian(head).is_some()
}

/// A section's byte order, from its header block.
fn is_big_endian(block: &[u8]) -> Option<bool> {
    match block.get(8..12)? {
        [0x1a, 0x2b, 0x3c, 0x4d] => Some(true),
        [0x4d, 0x3c, 0x2b, 0x1a] => Some(false),
        _ => None,
    }
}

impl Pcapng {
    pub(crate) fn next(&mut self, source: &mut Source) -> Result<Option<Record>, Error> {
        loop {
            let offset = source.offset();
            let Some(head) = source.record(FRAMING_BYTES)? else {
                return Ok(None);
            };
            if head == [0; FRAMING_BYTES] {
                return end_or_damage(source, offset, "is all zeros");
            }
            let (kind, length) = self.begin_block(head, offset)?;
            let Some(block) = source.record(length)? else {
                return Ok(None);
            };
            let record = self.read_block(kind, block, offset)?;
            source.advance(length);
            if record.is_some() {
                return Ok(record);
            }
        }
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let (link_type, packets) = self.unreadable?;
        Some(format!(
            "{packets} packets count as not IP, since their link type is {link_type} and only {} are read",
            link::SUPPORTED
        ))
    }

    fn word(&self, bytes: &[u8], at: usize) -> u32 {
        let word = [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
        if self.is_big_endian {
            u32::from_be_bytes(word)
        } else {
            u32::from_le_bytes(word)
        }
    }

    /// The block's type and length. A section's header sets the byte order of its own length.
    fn begin_block(&mut self, head: &[u8], offset: u64) -> Result<(u32, usize), Error> {
        let kind = self.word(head, 0);
        if kind == SHB_MAGIC {
            self.is_big_endian = is_big_endian(head)
                .ok_or_else(|| Error::damaged(offset, "opens a section of no byte order"))?;
            self.interfaces.clear();
        }
        let length = self.word(head, 4) as usize;
        if !(FRAMING_BYTES..=MAX_BLOCK_BYTES).contains(&length) || !length.is_multiple_of(4) {
            let cause = format!(
                "claims {length} bytes, where a block has a multiple of 4 from 12 to the limit of {MAX_BLOCK_BYTES}"
            );
            return Err(Error::damaged(offset, cause));
        }
        Ok((kind, length))
    }

    fn read_block(
        &mut self,
        kind: u32,
        block: &[u8],
        offset: u64,
    ) -> Result<Option<Record>, Error> {
        let malformed = || Error::damaged(offset, "has lengths that do not add up");
        if self.word(block, block.len() - 4) as usize != block.len() {
            return Err(malformed());
        }
        let packet = match kind {
            EPB_MAGIC => self.enhanced_packet(block),
            OBSOLETE_PACKET_BLOCK => self.obsolete_packet(block),
            IDB_MAGIC => return self.add_interface(block, offset).map(|()| None),
            SPB_MAGIC => {
                return Err(Error::new(format!(
                    "the simple packet block at byte {offset} has no time, so it cannot be played; capture with times"
                )));
            }
            _ => return Ok(None),
        };
        self.record(&packet.ok_or_else(malformed)?, offset)
    }

    fn enhanced_packet<'a>(&self, block: &'a [u8]) -> Option<PacketBlock<'a>> {
        let parsed = if self.is_big_endian {
            parse_enhancedpacketblock_be(block)
        } else {
            parse_enhancedpacketblock_le(block)
        };
        let (_, packet) = parsed.ok()?;
        Some(PacketBlock {
            interface: packet.if_id,
            ticks: u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low),
            original_bytes: packet.origlen,
            data: packet.data.get(..packet.caplen as usize)?,
        })
    }

    /// Laid out as an enhanced packet block, but for a 16-bit interface beside a count of drops.
    fn obsolete_packet<'a>(&self, block: &'a [u8]) -> Option<PacketBlock<'a>> {
        let data = block.get(28..block.len() - 4)?;
        let interface = self.word(block, 8);
        Some(PacketBlock {
            interface: if self.is_big_endian {
                interface >> 16
            } else {
                interface & 0xffff
            },
            ticks: u64::from(self.word(block, 12)) << 32 | u64::from(self.word(block, 16)),
            original_bytes: self.word(block, 24),
            data: data.get(..self.word(block, 20) as usize)?,
        })
    }

    fn add_interface(&mut self, block: &[u8], offset: u64) -> Result<(), Error> {
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(Error::damaged(
                offset,
                format!("is one interface more than the limit of {MAX_INTERFACES}"),
            ));
        }
        let parsed = if self.is_big_endian {
            parse_interfacedescriptionblock_be(block)
        } else {
            parse_interfacedescriptionblock_le(block)
        };
        let interface = parsed
            .ok()
            .and_then(|(_, description)| Interface::new(&description, self.is_big_endian));
        self.interfaces.push(
            interface.ok_or_else(|| Error::damaged(offset, "describes an interface wrongly"))?,
        );
        Ok(())
    }

    fn record(&mut self, packet: &PacketBlock, offset: u64) -> Result<Option<Record>, Error> {
        let interface = self.interfaces.get(packet.interface as usize);
        let interface = interface.ok_or_else(|| {
            Error::damaged(
                offset,
                format!(
                    "is from interface {}, which is not described",
                    packet.interface
                ),
            )
        })?;
        if interface.link.is_none() {
            self.unreadable.get_or_insert((interface.link_type, 0)).1 += 1;
        }
        let nanoseconds = interface.nanoseconds(packet.ticks);
        record(
            interface.link,
            nanoseconds,
            packet.original_bytes,
            packet.data,
            offset,
        )
    }
}

impl Interface {
    /// The clock is decoded here, since pcap-parser 0.17 refuses binary resolutions and reads
    /// every offset as little-endian.
    fn new(description: &InterfaceDescriptionBlock, is_big_endian: bool) -> Option<Self> {
        let exponent = u32::from(description.if_tsresol & 0x7f);
        let base: u64 = if description.if_tsresol & 0x80 == 0 {
            10
        } else {
            2
        };
        let per_second = i128::from(base.checked_pow(exponent)?);
        let is_whole = NANOSECONDS_PER_SECOND % per_second == 0;
        let tick = if is_whole {
            Tick::Nanoseconds(NANOSECONDS_PER_SECOND / per_second)
        } else {
            Tick::PerSecond(per_second)
        };
        let offset = description
            .options
            .iter()
            .find(|option| option.code == OptionCode::IfTsoffset);
        let offset = offset.map_or(Some(&[0; 8]), |option| option.value().first_chunk())?;
        let offset_seconds = if is_big_endian {
            i64::from_be_bytes(*offset)
        } else {
            i64::from_le_bytes(*offset)
        };
        let link_type = description.linktype.0 as u16;
        Some(Self {
            link_type,
            link: Link::from_type(link_type),
            tick,
            offset_seconds,
        })
    }

    fn nanoseconds(&self, ticks: u64) -> i128 {
        let since_offset = match self.tick {
            Tick::Nanoseconds(each) => i128::from(ticks) * each,
            Tick::PerSecond(count) => {
                (i128::from(ticks) * NANOSECONDS_PER_SECOND + count / 2) / count
            }
        };
        i128::from(self.offset_seconds) * NANOSECONDS_PER_SECOND + since_offset
    }
}
