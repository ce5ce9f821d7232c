//! Captures as text.

use aapn_capture::{Host, Reader};

use crate::writers::{assert_refused, read, survey};

const CLEAN: &str =
    "time,source,destination,length\n0,10.0.0.1,10.0.0.2,1500\n1.25,10.0.0.2,::1,60\n";

#[test]
fn ordinary_ways_of_saving_give_the_same_packets() {
    let forms = [
        "time,source,destination,length,info\n-,,,-\n0,10.0.0.1,10.0.0.2,1500,\x1b[31mred\n1.25,10.0.0.2,::1,60\n",
        "Export of link 7, Monday\n\nLength;Destination;Source;Time\n1.500;10.0.0.2;10.0.0.1;0\n60;::1;10.0.0.2;1,25\n;;;\n",
        "# time src dst len\n7 10.0.0.1 10.0.0.2 1500\n8.25   10.0.0.2 ::1 6e1\n",
        "0,10.0.0.1,10.0.0.2,1500\r1.25,10.0.0.2,::1,60.0",
        "time_ms\tfrom\tto\tsize (bits)\n1700000000000\t10.0.0.1\t10.0.0.2\t12000\n1700000001250\t10.0.0.2\t::1\t480\n",
        "time,source,destination,length\nus,,,bytes\n0,10.0.0.1,10.0.0.2,1500\n1250000,10.0.0.2,::1,60\nTotal,,,1560\n",
        "Time,Source,Destination,Length,Info\n\"Dec 31, 2023 23:59:59.5 CET\",10.0.0.1,10.0.0.2,1500,a, b\n\"Jan  1, 2024 00:00:00.75 CET\",10.0.0.2,::1,60,\"two\nlines\"\n",
        "date,time,source,destination,length\n2024-02-28,23:59:59,10.0.0.1,10.0.0.2,1500\n2024-02-29,00:00:00.25,10.0.0.2,::1,60\n",
        "frame.time_epoch,ip.src,ip.dst,ipv6.src,ipv6.dst,frame.len\n0,\"10.0.0.1,10.9.9.9\",10.0.0.2,,,1500\n1.25,,,10.0.0.2,::1,60\n",
        "\"Time\",\"Source\",\"Destination\",\"Length\",\"Info\"\n\"0\",\"10.0.0.1\",\"10.0.0.2\",\"1500\",\"say \\\"hi\\\"\"\n\"1.25\",\"10.0.0.2\",\"::1\",\"60\",\"\"\n",
    ];
    for form in forms {
        assert_eq!(read(form), read(CLEAN), "{form}");
    }
    let utf16: Vec<u8> = format!("\u{feff}{CLEAN}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(read(utf16), read(CLEAN));
    assert_eq!(read(CLEAN.repeat(2)).len(), 4, "two files joined");
}

#[test]
fn node_numbers_are_kept_and_must_exist() {
    assert_eq!(
        read("t,src,dst,len\n0,3,1,99\n")[0].ends,
        Some((Host::Node(3), Host::Node(1)))
    );
    assert_refused(
        "t,src,dst,len\n0,4,1,99\n",
        "names node 4, but there are 4 nodes and they count from 0",
    );
    assert_refused(
        "t,src,dst,len\n0,3,1,99\n1,x,1,99\n",
        "line 3, column 2: `x` is not a node's number",
    );
}

#[test]
fn hardware_addresses_are_not_ip_and_names_are_hosts() {
    let rest = "2,Cisco_12:34:56,Broadcast,60\n3,,,60\n4,00000000.0040054ef24a,00000000.ffffffffffff,60\n4,140a.7b,0000.ff,60\n5,www.example.org,10.0.0.1,60\n";
    let survey = survey(format!("{CLEAN}{rest}")).unwrap();
    assert_eq!((survey.ip_packets, survey.not_ip_packets), (3, 4));
    assert!(survey.warnings[0].contains("1 packets have a name in place of an address"));
}

#[test]
fn a_doubtful_row_is_refused_with_its_place() {
    let cases = [
        (
            "2,10.0.0.256,10.0.0.1,60",
            "line 4, column 2: `10.0.0.256` is not an IPv4 address",
        ),
        (
            "2,10.0.0.1,,60",
            "line 4, column 3: the empty cell is no IP address",
        ),
        (
            "2,10.0.0.1,10.0.0.2,1,500",
            "line 4: has 5 cells where 4 are expected",
        ),
        (
            "2,10.0.0.1,10.0.0.2,n/a",
            "line 4, column 4: `n/a` is not a finite number",
        ),
        ("2,10.0.0.1,10.0.0.2,0", "is no packet's length"),
        ("2,10.0.0.1,10.0.0.2,60.5", "is not a whole number"),
        ("#N/A,10.0.0.1,10.0.0.2,60", "line 4, column 1"),
        (
            "10:00:00,10.0.0.1,10.0.0.2,60",
            "is not written like the times above it",
        ),
        (
            "2,\"10.0.0.1,10.0.0.2,60",
            "line 4: opens a quote that is never closed",
        ),
    ];
    for (row, expected) in cases {
        assert_refused(format!("{CLEAN}{row}\n"), expected);
    }
    assert_refused(
        "time,source,destination\n0,1,2\n",
        "line 1: the header has no length column",
    );
    assert_refused(
        "time,source,destination,length,Time\n0,1,2,60,5\n",
        "also heads column 1",
    );
}

#[test]
fn what_only_looks_like_packets_is_named() {
    let wireshark = |times: [f64; 6]| {
        let rows = (1..)
            .zip(times)
            .map(|(number, time)| format!("{number},{time},10.0.0.1,10.0.0.2,TCP,60,x\n"));
        format!(
            "No.,Time,Source,Destination,Protocol,Length,Info\n{}",
            rows.collect::<String>()
        )
    };
    let gaps = wireshark([0.0, 0.3, 0.2, 0.5, 0.1, 0.2]);
    let cases = [
        (
            &*gaps,
            "line 4: the times fall here and often after, so they are gaps",
        ),
        (
            "time,srcAddr,dstAddr,packets,bytes,flows\n0,10.0.0.1,10.0.0.2,9,9000,1\n",
            "its rows are flows",
        ),
        (
            "time,src,dst,packets,bytes\n0,10.0.0.1,10.0.0.2,9,9000\n",
            "`9` counts packets, so the rows are flows",
        ),
        (
            "5.25 IP 10.0.0.1.80 > 10.0.0.2.99: UDP, length 46\n",
            "`tcpdump -w`",
        ),
        (
            "0.25 64\n0.5 1518\n",
            "no addresses, like the times and lengths of Bellcore's",
        ),
        (
            "time dest origin_of len\n0 1 2 60\n",
            "the header has no source column",
        ),
        ("when b a size\n0 1 2 60\n", "traffic.columns"),
    ];
    for (text, expected) in cases {
        assert_refused(text, expected);
    }
    assert_eq!(
        read(wireshark([0.1, 0.0, 0.3, 0.2, 0.5, 0.4])).len(),
        6,
        "out of order, but rising"
    );
    assert_refused(gaps.replace("No.", "x"), "may be gaps");
    let by_source =
        "time,src,dst,len\n1,0,3,60\n5,0,3,61\n2,1,3,62\n6,1,3,63\n0,2,3,64\n1.5,2,3,65\n";
    assert_eq!(read(by_source).len(), 6);
    let on_calendar = wireshark([0.0, 0.3, 0.2, 0.5, 0.1, 0.2].map(|time| 1.7e9 + time));
    assert_eq!(read(on_calendar.replace("No.", "x")).len(), 6);
}

#[test]
fn exports_with_extras_give_the_same_packets() {
    let forms = [
        "frame.time_relative\tip.src\tip.dst\tip.len\n0\t10.0.0.1,10.9.9.9\t10.0.0.2,10.8.8.8\t1500,128\n1.25\t10.0.0.2\t::1\t60\n",
        "Time,Source,Destination,Length,Info,,wait\n0,10.0.0.1,10.0.0.2,1500,x,,3\n1.25,10.0.0.2,::1,60,x,,\n,,,,,mean,3\n",
    ];
    for form in forms {
        assert_eq!(read(form), read(CLEAN), "{form}");
    }
    let french = "N°;Temps;Origine;Cible;Longueur;Info\n1;0;10.0.0.1;10.0.0.2;1500;x\n2;1,25;10.0.0.2;::1;60;x\n";
    assert_refused(french, "heads Wireshark's CSV with names that are unknown");
    let columns = ["_", "time", "source", "destination", "length", "info"].map(String::from);
    let reader = Reader::with_columns("f", french.as_bytes(), Some(&columns)).unwrap();
    assert_eq!(reader.collect::<Result<Vec<_>, _>>().unwrap(), read(CLEAN));
}
