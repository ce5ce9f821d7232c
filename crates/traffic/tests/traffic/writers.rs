//! Writes captures from each format's specification, sharing no code with the readers.

use std::io::{Cursor, Write};

use aapn_capture::{Error, Packet, Reader, Split, Survey};

/// A frame, when it was seen, and its length on the wire.
#[derive(Clone)]
pub(crate) struct Seen {
    pub(crate) nanoseconds: u64,
    pub(crate) wire: u32,
    pub(crate) frame: Vec<u8>,
}

#[derive(Clone, Copy)]
pub(crate) enum Order {
    Little,
    Big,
}

impl Order {
    /// Fields of the given widths in bytes.
    pub(crate) fn pack(self, fields: &[(u64, usize)]) -> Vec<u8> {
        let field = |&(value, width): &(u64, usize)| match self {
            Self::Little => value.to_le_bytes()[..width].to_vec(),
            Self::Big => value.to_be_bytes()[8 - width..].to_vec(),
        };
        fields.iter().flat_map(field).collect()
    }
}

/// The IPv4 and UDP headers of a packet between two hosts of 10.0.0.0/16.
pub(crate) fn ipv4(source: u16, destination: u16, length: u16) -> Vec<u8> {
    let address = |host: u16| (0x0a00_0000 + u64::from(host), 4);
    let udp = [
        (40_000, 2),
        (50_000, 2),
        (u64::from(length) - 20, 2),
        (0, 2),
    ];
    let ip = [
        (0x4500, 2),
        (length.into(), 2),
        (0, 4),
        (0x4011, 2),
        (0, 2),
        address(source),
        address(destination),
    ];
    Order::Big.pack(&[&ip[..], &udp].concat())
}

/// From 2001:db8::1 to 2001:db8::2.
pub(crate) fn ipv6() -> Vec<u8> {
    let network = (0x2001_0db8 << 32, 8);
    Order::Big.pack(&[
        (6 << 28, 4),
        (8, 2),
        (0x1140, 2),
        network,
        (1, 8),
        network,
        (2, 8),
        (40_000, 2),
        (50_000, 2),
        (8, 2),
        (0, 2),
    ])
}

pub(crate) fn ethernet(ether_type: u16, payload: &[u8]) -> Vec<u8> {
    [
        &[0, 0, 0x5e, 0, 0x53, 1, 0, 0, 0x5e, 0, 0x53, 2],
        &ether_type.to_be_bytes()[..],
        payload,
    ]
    .concat()
}

/// Headers-only packets of raw IP, a whole number of microseconds apart.
pub(crate) fn traffic(count: u64) -> Vec<Seen> {
    let seen = |index: u64| {
        let length = 40 + (index * 389 % 1460) as u16;
        Seen {
            nanoseconds: 1_700_000_000_999_000_000 + index * 137_000,
            wire: length.into(),
            frame: ipv4((index * 7 % 300) as u16, (index * 11 % 301) as u16, length),
        }
    };
    (0..count).map(seen).collect()
}

pub(crate) fn pcap(
    order: Order,
    nanoseconds_per_tick: u64,
    link_type: u64,
    packets: &[Seen],
) -> Vec<u8> {
    let magic = if nanoseconds_per_tick == 1 {
        0xa1b2_3c4d
    } else {
        0xa1b2_c3d4
    };
    let mut file = order.pack(&[
        (magic, 4),
        (2, 2),
        (4, 2),
        (0, 8),
        (65_535, 4),
        (link_type, 4),
    ]);
    for Seen {
        nanoseconds,
        wire,
        frame,
    } in packets
    {
        let (seconds, ticks) = (
            nanoseconds / 1_000_000_000,
            nanoseconds % 1_000_000_000 / nanoseconds_per_tick,
        );
        file.extend(order.pack(&[
            (seconds, 4),
            (ticks, 4),
            (frame.len() as u64, 4),
            ((*wire).into(), 4),
        ]));
        file.extend(frame);
    }
    file
}

pub(crate) fn block(order: Order, kind: u64, body: &[u8]) -> Vec<u8> {
    let padded = body.len().next_multiple_of(4);
    let length = (padded as u64 + 12, 4);
    [
        order.pack(&[(kind, 4), length]),
        body.to_vec(),
        vec![0; padded - body.len()],
        order.pack(&[length]),
    ]
    .concat()
}

pub(crate) fn section(order: Order) -> Vec<u8> {
    block(
        order,
        0x0a0d_0d0a,
        &order.pack(&[(0x1a2b_3c4d, 4), (1, 2), (0, 2), (u64::MAX, 8)]),
    )
}

pub(crate) fn interface(
    order: Order,
    link_type: u64,
    resolution: u8,
    offset_seconds: u64,
) -> Vec<u8> {
    let resolution = [(9, 2), (1, 2), (resolution.into(), 1), (0, 3)];
    let offset = [(14, 2), (8, 2), (offset_seconds, 8), (0, 4)];
    block(
        order,
        1,
        &order.pack(&[&[(link_type, 2), (0, 2), (0, 4)], &resolution[..], &offset].concat()),
    )
}

pub(crate) fn enhanced_packet(order: Order, interface: u64, ticks: u64, seen: &Seen) -> Vec<u8> {
    let head = order.pack(&[
        (interface, 4),
        (ticks >> 32, 4),
        (ticks, 4),
        (seen.frame.len() as u64, 4),
        (seen.wire.into(), 4),
    ]);
    block(order, 6, &[head, seen.frame.clone()].concat())
}

pub(crate) fn pcapng(packets: &[Seen]) -> Vec<u8> {
    let blocks = packets
        .iter()
        .map(|seen| enhanced_packet(Order::Little, 0, seen.nanoseconds, seen));
    [section(Order::Little), interface(Order::Little, 101, 9, 0)]
        .into_iter()
        .chain(blocks)
        .flatten()
        .collect()
}

/// `kind` is the type byte; `prefix` holds any extension headers and padding.
pub(crate) fn erf_record(kind: u8, prefix: &[u8], seen: &Seen) -> Vec<u8> {
    let time = ((u128::from(seen.nanoseconds) << 32) / 1_000_000_000) as u64;
    let length = 16 + prefix.len() + seen.frame.len();
    let rest = Order::Big.pack(&[
        (kind.into(), 1),
        (4, 1),
        (length as u64, 2),
        (0, 2),
        (seen.wire.into(), 2),
    ]);
    [&time.to_le_bytes()[..], &rest, prefix, &seen.frame].concat()
}

pub(crate) fn erf(packets: &[Seen]) -> Vec<u8> {
    packets
        .iter()
        .flat_map(|seen| erf_record(22, &[], seen))
        .collect()
}

pub(crate) fn tsh(packets: &[Seen]) -> Vec<u8> {
    let record = |seen: &Seen| {
        let time = Order::Big.pack(&[
            (seen.nanoseconds / 1_000_000_000, 4),
            (1, 1),
            (seen.nanoseconds % 1_000_000_000 / 1000, 3),
        ]);
        [time, seen.frame.clone(), vec![0; 8]].concat()
    };
    packets.iter().flat_map(record).collect()
}

pub(crate) fn csv(packets: &[Seen]) -> Vec<u8> {
    let row = |Seen {
                   nanoseconds,
                   wire,
                   frame,
               }: &Seen| {
        let (seconds, fraction) = (nanoseconds / 1_000_000_000, nanoseconds % 1_000_000_000);
        let address = |at: usize| format!("10.0.{}.{}", frame[at + 2], frame[at + 3]);
        format!(
            "\"{seconds}.{fraction:09}\",\"{}\",\"{}\",\"40000\",\"50000\",\"{wire}\"\n",
            address(12),
            address(16)
        )
    };
    ("Time,Source,Destination,Source Port,Destination Port,Length\n".to_owned()
        + &packets.iter().map(row).collect::<String>())
        .into()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Raw IP packets in every format, by name.
pub(crate) fn every_format(packets: &[Seen]) -> [(&'static str, Vec<u8>); 8] {
    [
        ("pcap", pcap(Order::Little, 1000, 101, packets)),
        ("pcap", pcap(Order::Big, 1000, 101, packets)),
        ("pcap", pcap(Order::Little, 1, 101, packets)),
        ("pcap", pcap(Order::Big, 1, 101, packets)),
        ("pcapng", pcapng(packets)),
        ("ERF", erf(packets)),
        ("TSH", tsh(packets)),
        ("CSV", csv(packets)),
    ]
}

pub(crate) fn open(bytes: impl AsRef<[u8]>) -> Result<Reader, Error> {
    Reader::new("capture", Cursor::new(bytes.as_ref().to_vec()))
}

pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Vec<Packet> {
    open(bytes).unwrap().collect::<Result<_, _>>().unwrap()
}

pub(crate) fn survey(bytes: impl AsRef<[u8]>) -> Result<Survey, Error> {
    Survey::from_reader(open(bytes)?, &Split::new(4, 0))
}

#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, expected: &str) {
    let message = survey(bytes).unwrap_err().to_string();
    assert!(
        message.starts_with("capture") && message.contains(expected),
        "{message}"
    );
}
