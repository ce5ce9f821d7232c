//! Captures that are cut off, out of order, damaged or something else altogether.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::writers::*;

fn is_cut_off(file: &[u8]) -> bool {
    survey(file)
        .unwrap()
        .warnings
        .iter()
        .any(|warning| warning.contains("cut off"))
}

#[test]
fn a_file_cut_in_mid_packet_plays_up_to_there_with_a_warning() {
    let expected = read(pcapng(&traffic(9)));
    for (name, file) in every_format(&traffic(10)) {
        assert!(!is_cut_off(&file), "{name}");
        for lost in 2..40 {
            let cut = &file[..file.len() - lost];
            assert!(
                read(cut) == expected && is_cut_off(cut),
                "{name} less {lost} bytes"
            );
        }
    }
}

#[test]
fn a_cut_gzip_stream_plays_whole_packets_only() {
    let expected = read(pcapng(&traffic(3000)));
    for (name, file) in every_format(&traffic(3000)) {
        let packed = gzip(&file);
        let cut = &packed[..packed.len() / 2];
        let packets = read(cut);
        assert!(
            packets.len() > 500 && expected.starts_with(&packets) && is_cut_off(cut),
            "{name}"
        );
    }
}

#[test]
fn a_tail_of_zeros_is_no_packet_from_1970() {
    for (name, file) in every_format(&traffic(30))
        .into_iter()
        .filter(|(name, _)| *name != "CSV")
    {
        let padded = [file.clone(), vec![0; 1000]].concat();
        assert!(
            read(&padded) == read(&file) && is_cut_off(&padded),
            "{name}"
        );
        assert_refused(
            [padded, vec![1; 100]].concat(),
            &format!("the record at byte {}", file.len()),
        );
    }
}

#[test]
fn packets_come_out_as_a_stable_sort_would_give_them() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut written = traffic(80_000);
    for (index, seen) in (0..).zip(&mut written) {
        seen.nanoseconds = (index + rng.random_range(0..3000)) / 10;
    }
    let shuffled = pcapng(&written);
    written.sort_by_key(|seen| seen.nanoseconds);
    assert!(read(&shuffled) == read(pcapng(&written)));
    assert!(survey(shuffled).unwrap().warnings[0].contains("of 80000 packets were out of order"));
}

#[test]
fn the_window_is_exactly_as_stated() {
    let first_comes_after = |later: u64| {
        let mut written = traffic(later + 1);
        written.rotate_left(1);
        pcapng(&written)
    };
    assert!(read(first_comes_after(32_768)) == read(pcapng(&traffic(32_769))));
    assert_refused(
        first_comes_after(32_769),
        "packet 32770 is 0.000137 s too late",
    );
}

#[test]
fn a_length_past_the_limit_is_refused() {
    let mut file = pcap(Order::Little, 1000, 101, &traffic(2));
    file[76..80].fill(0xff);
    assert_refused(
        file,
        "the record at byte 68 claims a packet of 4294967295 bytes, past the limit of 1048576",
    );
    let huge_block = Order::Little.pack(&[(6, 4), (0xffff_fff0, 4), (0, 4)]);
    assert_refused(
        [pcapng(&traffic(2)), huge_block].concat(),
        "claims 4294967280 bytes",
    );
}

#[test]
fn nanoseconds_under_the_magic_number_of_microseconds_are_refused() {
    let mut file = pcap(Order::Little, 1, 101, &traffic(2));
    file[..4].copy_from_slice(&0xa1b2_c3d4_u32.to_le_bytes());
    assert_refused(file, "more than a second");
}

#[test]
fn what_cannot_be_played_is_named() {
    let arp = Seen {
        frame: ethernet(0x0806, &[0; 28]),
        ..traffic(1).remove(0)
    };
    assert_refused(
        pcap(Order::Little, 1000, 1, &[arp]),
        "is pcap, but none of its 1 packets has an IP header",
    );
    assert_refused(pcap(Order::Little, 1000, 1, &[]), "holds no packets");
    assert_refused(
        [pcapng(&[]), block(Order::Little, 3, &[0; 32])].concat(),
        "has no time",
    );
    assert_refused(
        [
            section(Order::Big),
            enhanced_packet(Order::Big, 0, 0, &traffic(1)[0]),
        ]
        .concat(),
        "not described",
    );
    assert_refused(b"", "empty");
    assert_refused(b"BZh91AY&SY", "bzip2");
    assert_refused(gzip(&gzip(b"x")), "gzipped twice");
    assert_refused(
        b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0",
        "starts with the bytes 7f 45 4c 46",
    );
    assert_refused(
        "Dear reader\nthis is prose\n",
        "line 1, column 1: `Dear reader` starts text that is no list of packets",
    );
}

#[test]
fn one_busy_host_makes_the_split_lopsided() {
    assert_eq!(
        survey(pcapng(&traffic(6000))).unwrap().warnings,
        Vec::<String>::new()
    );
    let survey =
        survey("time,source,destination,length\n0,0,3,700\n1,1,3,200\n2,3,2,100\n3,1,1,900\n")
            .unwrap();
    assert_eq!(
        (survey.busiest_port(), survey.local_packets),
        (Some((3, 3.6)), 1)
    );
    assert!(
        survey.warnings[0]
            .contains("node 3 carries 3.6 times the mean, so a load above 0.28 overloads it")
    );
}

#[test]
fn zeros_after_a_gzip_stream_are_padding() {
    let file = pcapng(&traffic(30));
    let padded = [gzip(&file), vec![0; 512]].concat();
    assert!(read(&padded) == read(&file) && !is_cut_off(&padded));
}

#[test]
fn erf_keeps_its_own_length_and_losses_inside_pcap_too() {
    let packets = traffic(3);
    let mut records: Vec<_> = packets
        .iter()
        .map(|seen| erf_record(22, &[], seen))
        .collect();
    records[1][13] = 7;
    let wrap = |(seen, record): (&Seen, &Vec<u8>)| Seen {
        wire: seen.wire + 16,
        frame: record.clone(),
        ..*seen
    };
    let wrapped: Vec<Seen> = packets.iter().zip(&records).map(wrap).collect();
    for file in [records.concat(), pcap(Order::Little, 1, 197, &wrapped)] {
        assert_eq!(read(&file), read(pcapng(&packets)));
        assert!(survey(file).unwrap().warnings[0].contains("lost 7 packets"));
    }
}

#[test]
fn offloaded_packets_get_a_warning() {
    let mut packets = traffic(3);
    packets[1].wire = 65_000;
    assert!(
        survey(pcapng(&packets)).unwrap().warnings[0]
            .contains("1 of 3 packets are longer than a jumbo frame")
    );
}
