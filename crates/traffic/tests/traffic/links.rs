//! Finding the IP header in each link's frames.

use std::process::Command;

use crate::writers::*;

const V4: Option<&str> = Some("10.0.0.1 10.0.0.2");
const V6: Option<&str> = Some("2001:db8::1 2001:db8::2");

/// A link type, a frame, and its ends.
fn frames() -> Vec<(u64, Vec<u8>, Option<&'static str>)> {
    let (v4, v6) = (ipv4(1, 2, 28), ipv6());
    let join = |head: &[u8], packet: &[u8]| [head, packet].concat();
    let labels = [0, 1, 0, 64, 0, 2, 1, 64];
    let snap = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];
    let pppoe = [0x11, 0, 0, 1, 0, 30, 0, 0x21];
    let cooked = [0, 0, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0, 0x86, 0xdd];
    let cooked2 = [8, 0, 0, 0, 0, 0, 0, 2, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0];
    let tunnel = join(
        &[&ipv4(1, 2, 48)[..9], &[4], &v4[10..20]].concat(),
        &ipv4(7, 8, 28),
    );
    let in_erf = erf_record(
        2,
        &[0, 0],
        &Seen {
            nanoseconds: 0,
            wire: 42,
            frame: ethernet(0x0800, &v4),
        },
    );
    vec![
        (1, ethernet(0x0800, &v4), V4),
        (1, ethernet(0x86dd, &v6), V6),
        (
            1,
            ethernet(0x88a8, &join(&[0, 5, 0x81, 0, 0, 6, 8, 0], &v4)),
            V4,
        ),
        (1, ethernet(0x8847, &join(&labels, &v6)), V6),
        (
            1,
            ethernet(
                0x8847,
                &[&labels[..], &[0; 4], &ethernet(0x0800, &v4)].concat(),
            ),
            V4,
        ),
        (1, ethernet(0x8864, &join(&pppoe, &v4)), V4),
        (1, ethernet(36, &join(&snap, &v4)), V4),
        (1, ethernet(0x0800, &tunnel), V4),
        (1, ethernet(0x0806, &v4), None),
        (1, ethernet(0x0800, &v4[..10]), None),
        (101, v4.clone(), V4),
        (229, v6.clone(), V6),
        (0, join(&[2, 0, 0, 0], &v4), V4),
        (0, join(&[30, 0, 0, 0], &v6), V6),
        (108, join(&[0, 0, 0, 24], &v6), V6),
        (113, join(&cooked, &v6), V6),
        (276, join(&cooked2, &v4), V4),
        (9, join(&[0xff, 3, 0, 0x21], &v4), V4),
        (9, join(&[0x57], &v6), V6),
        (9, join(&[0xff, 3, 0xc0, 0x21], &v4), None),
        (50, [&[0xff, 3, 2, 0x81][..], &labels, &v4].concat(), V4),
        (204, join(&[1, 0xff, 3, 0, 0x21], &v4), V4),
        (104, join(&[0x0f, 0, 8, 0], &v4), V4),
        (104, join(&[0x8f, 0, 0x80, 0x35], &v4), None),
        (51, join(&pppoe, &v4), V4),
        (100, join(&snap, &v4), V4),
        (197, in_erf, V4),
    ]
}

/// All the frames, each on an interface of its own.
fn capture() -> Vec<u8> {
    let mut file = section(Order::Little);
    frames()
        .iter()
        .for_each(|(link_type, ..)| file.extend(interface(Order::Little, *link_type, 6, 0)));
    for (index, (_, frame, _)) in (0..).zip(frames()) {
        file.extend(enhanced_packet(
            Order::Little,
            index,
            index,
            &Seen {
                nanoseconds: 0,
                wire: frame.len() as u32,
                frame,
            },
        ));
    }
    file
}

#[test]
fn every_link_gives_the_outermost_addresses() {
    let packets = read(capture());
    assert_eq!(packets.len(), frames().len());
    for (packet, (link_type, frame, expected)) in packets.iter().zip(frames()) {
        let ends = packet
            .ends
            .map(|(source, destination)| format!("{source} {destination}"));
        assert_eq!(
            ends.as_deref(),
            expected,
            "link type {link_type}: {frame:02x?}"
        );
    }
}

#[test_with::executable(tshark)]
#[test]
fn wireshark_reads_the_same_addresses() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, capture()).unwrap();
    let fields = ["ip.src", "ip.dst", "ipv6.src", "ipv6.dst"]
        .into_iter()
        .flat_map(|field| ["-e", field]);
    let output = Command::new("tshark")
        .args(["-n", "-T", "fields", "-E", "occurrence=f", "-r"])
        .arg(file.path())
        .args(fields)
        .output()
        .unwrap();
    let lines = String::from_utf8(output.stdout).unwrap();
    let found: Vec<String> = lines
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(
        found,
        frames()
            .iter()
            .map(|(.., ends)| ends.unwrap_or(""))
            .collect::<Vec<_>>()
    );
}

#[test]
fn an_ip_header_whose_options_were_not_captured_still_has_its_addresses() {
    let mut seen = traffic(2).remove(1);
    let expected = read(pcapng(&[seen.clone()]))[0].ends;
    seen.frame[0] = 0x4f;
    assert_eq!(read(pcapng(&[seen]))[0].ends, expected);
}

#[test]
fn an_unknown_link_is_refused_or_counted_and_named() {
    assert_refused(pcap(Order::Little, 1000, 127, &traffic(3)), "link type 127");
    let other = [
        interface(Order::Little, 127, 9, 0),
        enhanced_packet(Order::Little, 1, traffic(1)[0].nanoseconds, &traffic(1)[0]),
    ];
    let survey = survey([pcapng(&traffic(3)), other.concat()].concat()).unwrap();
    assert_eq!((survey.ip_packets, survey.not_ip_packets), (3, 1));
    assert!(survey.warnings[0].contains("link type is 127"));
}
