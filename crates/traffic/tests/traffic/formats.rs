//! Each format gives the packets that were written.

use std::net::Ipv4Addr;

use aapn_capture::{Host, Profile, Split};

use crate::writers::*;

#[test]
fn every_format_gives_the_same_packets_gzipped_or_not() {
    let written = traffic(6000);
    let expected = read(pcapng(&written));
    assert_eq!(expected.len(), written.len());
    for (packet, seen) in expected.iter().zip(&written) {
        let host = |at: usize| {
            Host::Ip(Ipv4Addr::new(10, 0, seen.frame[at + 2], seen.frame[at + 3]).into())
        };
        assert_eq!(
            packet.time,
            u128::from(seen.nanoseconds - written[0].nanoseconds) * 1000
        );
        assert_eq!(
            (packet.wire_bytes, packet.ends),
            (seen.wire, Some((host(12), host(16))))
        );
    }
    for (name, file) in every_format(&written) {
        assert_eq!(open(&file).unwrap().format(), name);
        assert!(read(&file) == expected, "{name}");
        let (first, second) = file.split_at(file.len() / 3);
        assert!(
            read([gzip(first), gzip(second)].concat()) == expected,
            "{name} as two gzip members"
        );
    }
}

#[test]
fn nanoseconds_survive_in_the_formats_that_hold_them() {
    let mut written = traffic(2);
    written[1].nanoseconds = written[0].nanoseconds + 1_000_000_001;
    for file in [
        pcap(Order::Big, 1, 101, &written),
        pcapng(&written),
        erf(&written),
        csv(&written),
    ] {
        assert_eq!(read(file)[1].time, 1_000_000_001_000);
    }
}

#[test]
fn each_pcapng_interface_has_its_own_clock_and_each_section_its_own_order() {
    use Order::{Big, Little};
    let raw = &traffic(1)[0];
    let framed = &Seen {
        frame: ethernet(0x0800, &raw.frame),
        ..raw.clone()
    };
    let obsolete = [
        Big.pack(&[(1, 2), (9, 2), (1_500_000_001_000, 8), (28, 4), (40, 4)]),
        raw.frame.clone(),
    ]
    .concat();
    let file = [
        section(Little),
        interface(Little, 101, 3, 0),
        interface(Little, 1, 0x80 + 10, 100),
        enhanced_packet(Little, 0, 100_000, raw),
        block(Little, 0x0bad, b"a block of no known type"),
        enhanced_packet(Little, 1, 512, framed),
        section(Big),
        interface(Big, 1, 6, 101),
        interface(Big, 101, 12, 101),
        enhanced_packet(Big, 0, 250_000, framed),
        block(Big, 2, &obsolete),
    ];
    let packets = read(file.concat());
    let nanoseconds: Vec<u128> = packets.iter().map(|packet| packet.time / 1000).collect();
    assert_eq!(nanoseconds, [0, 500_000_000, 1_250_000_000, 2_500_000_001]);
    assert!(
        packets
            .iter()
            .all(|packet| packet.ends.is_some() && packet.flow == packets[0].flow)
    );
}

#[test]
fn erf_skips_extension_headers_and_records_that_are_not_packets() {
    let raw = &traffic(1)[0];
    let framed = &Seen {
        frame: ethernet(0x0800, &raw.frame),
        ..raw.clone()
    };
    let padding = &Seen {
        nanoseconds: 0,
        ..raw.clone()
    };
    let two_extensions_then_alignment = [&[0x91; 8][..], &[0x11; 8], &[0, 0]].concat();
    let file = [
        erf_record(27, &[], raw),
        erf_record(0x82, &two_extensions_then_alignment, framed),
        erf_record(48, &[], padding),
        erf_record(1, &[0x0f, 0, 8, 0], raw),
        erf_record(4, &[0, 0, 0, 0, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0], raw),
    ];
    assert_eq!(
        read(file.concat()),
        read(erf(&[raw.clone(), raw.clone(), raw.clone()]))
    );
}

#[test]
fn a_flow_is_the_addresses_and_the_ports() {
    let mut written = vec![traffic(1).remove(0); 4];
    written[1].frame = ipv4(0, 0, 999);
    written[2].frame[21] += 1;
    written[3].frame[19] += 1;
    let flows: Vec<u64> = read(pcapng(&written))
        .iter()
        .map(|packet| packet.flow)
        .collect();
    assert!(flows[0] == flows[1] && flows[0] != flows[2] && flows[0] != flows[3]);
}

#[test]
fn splits_are_even_and_differ_with_the_key() {
    let hosts: Vec<Host> = (0..16_000)
        .map(|host| Host::Ip(Ipv4Addr::from_bits(0x0a00_0000 + 256 * host).into()))
        .collect();
    let mut counts = [[0.0_f64; 4]; 4];
    hosts
        .iter()
        .for_each(|host| counts[Split::new(4, 1).node(host)][Split::new(4, 2).node(host)] += 1.0);
    let chi_squared: f64 = counts
        .iter()
        .flatten()
        .map(|count| (count - 1000.0).powi(2) / 1000.0)
        .sum();
    // The 99.9th percentile at 15 degrees of freedom.
    assert!(chi_squared < 37.7, "{counts:?}");
}

#[test]
fn a_profile_adds_up_by_interval_and_by_host() {
    let written = traffic(6000);
    let profile = Profile::from_reader(open(pcapng(&written)).unwrap(), &Split::new(4, 0)).unwrap();
    let mut expected = vec![0; 17];
    written.iter().for_each(|seen| {
        expected[((seen.nanoseconds - written[0].nanoseconds) / 50_000_000) as usize] +=
            u64::from(seen.wire)
    });
    assert_eq!(
        (profile.interval, &profile.interval_bytes),
        (50_000_000_000, &expected)
    );
    assert_eq!(profile.hosts.len(), 301);
    assert!(
        profile
            .hosts
            .is_sorted_by(|busier, other| busier.1 >= other.1)
    );
}
