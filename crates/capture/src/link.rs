//! From a link's frame to the outermost IP header.
//!
//! The numbers are those of tcpdump.org's list of link-layer header types, and IANA's.

pub(crate) mod erf;

use std::net::Ipv4Addr;

use etherparse::{IpNumber, LaxIpSlice};

use crate::{Flow, Host};

pub(crate) const SUPPORTED: &str =
    "Ethernet, raw IP, Linux cooked, loopback, PPP, Cisco HDLC, MPLS, LLC and ERF";

const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Ethernet,
    Ip,
    /// Four bytes of address family, in either byte order.
    Loopback,
    LinuxCooked,
    LinuxCooked2,
    /// PPP or Cisco HDLC, which their first byte tells apart.
    Serial,
    /// The same, after a byte that gives the direction.
    DirectedSerial,
    Pppoe,
    Mpls,
    Llc,
    Erf,
}

impl Link {
    pub(crate) fn from_type(link_type: u16) -> Option<Self> {
        Some(match link_type {
            1 => Self::Ethernet,
            // 12 and 14 are what some systems wrote before 101 was assigned.
            101 | 228 | 229 | 12 | 14 => Self::Ip,
            0 | 108 => Self::Loopback,
            113 => Self::LinuxCooked,
            276 => Self::LinuxCooked2,
            9 | 50 | 104 => Self::Serial,
            204 | 205 => Self::DirectedSerial,
            51 => Self::Pppoe,
            219 => Self::Mpls,
            100 => Self::Llc,
            197 => Self::Erf,
            _ => return None,
        })
    }

    /// None if the frame is not IP, or too little of it was captured to tell who sent it.
    #[inline]
    pub(crate) fn flow(self, frame: &[u8]) -> Option<Flow> {
        match self {
            Self::Ethernet => ethernet(frame, mpls),
            Self::Ip => ip(frame),
            Self::Loopback => loopback(frame),
            Self::LinuxCooked => by_ether_type(word(frame, 14)?, frame.get(16..)?, mpls),
            Self::LinuxCooked2 => by_ether_type(word(frame, 0)?, frame.get(20..)?, mpls),
            Self::Serial => serial(frame),
            Self::DirectedSerial => serial(frame.get(1..)?),
            Self::Pppoe => ppp(frame.get(6..)?, mpls),
            Self::Mpls => mpls(frame),
            Self::Llc => llc(frame, mpls),
            Self::Erf => erf::flow(frame),
        }
    }
}

/// What to do with a label stack. A pseudowire's inner frame is given no way to open another,
/// which bounds the recursion.
type Mpls = fn(&[u8]) -> Option<Flow>;

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn ethernet(frame: &[u8], mpls: Mpls) -> Option<Flow> {
    by_ether_type(word(frame, 12)?, &frame[14..], mpls)
}

fn by_ether_type(mut ether_type: u16, mut payload: &[u8], mpls: Mpls) -> Option<Flow> {
    loop {
        let type_at = match ether_type {
            IPV4 | IPV6 => return ip(payload),
            0x8847 | 0x8848 => return mpls(payload),
            0x8864 => return ppp(payload.get(6..)?, mpls),
            // VLAN tags: 802.1Q, 802.1ad and the latter's forerunners.
            0x8100 | 0x88a8 | 0x9100 | 0x9200 => 2,
            // An 802.3 length, then LLC and SNAP.
            ..=1500 if is_snap(payload) => 6,
            _ => return None,
        };
        ether_type = word(payload, type_at)?;
        payload = &payload[type_at + 2..];
    }
}

/// Whether an LLC header announces an EtherType (RFC 1042).
fn is_snap(payload: &[u8]) -> bool {
    payload.starts_with(&[0xaa, 0xaa, 3, 0, 0, 0])
}

fn llc(payload: &[u8], mpls: Mpls) -> Option<Flow> {
    by_ether_type(0, payload, mpls)
}

fn loopback(frame: &[u8]) -> Option<Flow> {
    let family = match *frame.first_chunk()? {
        [family, 0, 0, 0] | [0, 0, 0, family] => family,
        _ => return None,
    };
    // AF_INET, then AF_INET6 on Linux, Windows, NetBSD, FreeBSD and macOS.
    matches!(family, 2 | 10 | 23 | 24 | 28 | 30).then(|| ip(&frame[4..]))?
}

fn serial(frame: &[u8]) -> Option<Flow> {
    match frame {
        [0x0f | 0x8f, _, ..] => by_ether_type(word(frame, 2)?, &frame[4..], mpls),
        [0xff, 0x03, rest @ ..] => ppp(rest, mpls),
        _ => ppp(frame, mpls),
    }
}

/// From the protocol field, whose leading zero may be left out (RFC 1661).
fn ppp(frame: &[u8], mpls: Mpls) -> Option<Flow> {
    match frame {
        [0, 0x21 | 0x57, packet @ ..] | [0x21 | 0x57, packet @ ..] => ip(packet),
        [2, 0x81 | 0x83, stack @ ..] => mpls(stack),
        _ => None,
    }
}

/// A label stack does not say what it carries. The next four bits do, by RFC 4385: an IP version,
/// or 0 for a pseudowire's control word.
fn mpls(stack: &[u8]) -> Option<Flow> {
    let bottom = stack.chunks_exact(4).position(|label| label[2] & 1 == 1)?;
    let payload = &stack[4 * (bottom + 1)..];
    match payload.first()? >> 4 {
        0 => ethernet(payload.get(4..)?, |_| None),
        _ => ip(payload),
    }
}

#[inline]
fn ip(packet: &[u8]) -> Option<Flow> {
    let Ok((ip, _)) = LaxIpSlice::from_slice(packet) else {
        return bare_ipv4(packet, &[]);
    };
    let payload = ip.payload();
    // Only a first fragment has ports. Leaving them out keeps a packet's fragments together.
    let ports = if payload.fragmented {
        0
    } else {
        ports(payload.ip_number, payload.payload)
    };
    Some(Flow {
        source: Host::Ip(ip.source_addr()),
        destination: Host::Ip(ip.destination_addr()),
        ports,
    })
}

/// An IPv4 header whose options were not captured, and what there is of its payload.
pub(crate) fn bare_ipv4(header: &[u8], payload: &[u8]) -> Option<Flow> {
    let header: &[u8; 20] = header
        .first_chunk()
        .filter(|header| (0x45..=0x4f).contains(&header[0]))?;
    let host = |at: usize| {
        Host::Ip(Ipv4Addr::new(header[at], header[at + 1], header[at + 2], header[at + 3]).into())
    };
    let is_fragment = word(header, 6)? & 0x3fff != 0;
    let ports = if is_fragment {
        0
    } else {
        ports(IpNumber(header[9]), payload)
    };
    Some(Flow {
        source: host(12),
        destination: host(16),
        ports,
    })
}

fn ports(protocol: IpNumber, payload: &[u8]) -> u32 {
    let has_ports = matches!(
        protocol,
        IpNumber::TCP | IpNumber::UDP | IpNumber::SCTP | IpNumber::DCCP | IpNumber::UDP_LITE
    );
    payload
        .first_chunk()
        .filter(|_| has_ports)
        .map_or(0, |&ports| u32::from_be_bytes(ports))
}
