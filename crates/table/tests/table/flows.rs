use std::io::Cursor;

use aapn_table::flows::List;

fn parse(text: &str, columns: &str) -> Result<List, String> {
    let columns: Vec<String> = columns.split_whitespace().map(String::from).collect();
    let reading = aapn_table::flows::Reading {
        columns: (!columns.is_empty()).then_some(columns),
        ..Default::default()
    };
    List::from_reader("f", Cursor::new(text.to_owned()), &reading)
        .map_err(|error| error.to_string())
}

/// Each flow's start in picoseconds, source, destination and bytes.
fn flows(list: &List) -> Vec<(u64, u32, u32, u64)> {
    let flows = list.flows.iter();
    flows
        .map(|flow| (flow.start, flow.source, flow.destination, flow.bytes))
        .collect()
}

#[test]
fn every_form_gives_the_same_flows_to_the_picosecond() {
    let forms = [
        (
            "start,source,destination,bytes\n0,0,3,900\n2.000000000001,2,1,5e6\n",
            "",
        ),
        (
            "Monday\n\nSize (B);To;From;start_ms\r\n900;3;0;0\r\n5.000.000;1;2;2000,000000001\r\nTotal;;;\r\n",
            "",
        ),
        (
            "0 3 900 0\n2 1 5000000 2000000000.001",
            "source destination bytes start_ns",
        ),
        (
            "von,nach,x,Größe,Zeit\n0,3,a,900,0\n2,1,b,5000000,2000000.000001\n",
            "src dst _ size start_us",
        ),
        ("2\n0 3 3 100 900 0\n2 1 3 100 5000000 2.000000000001\n", ""),
        (
            "2\n0 3 3 100 900 0\n2 1 3 100 5000000 2.000000000001\n9 9 3 100 9 9\nsrc dst pg\n",
            "",
        ),
        (
            "2\n0 3 3 100 900 0\n2 1 3 100 5000000 2.000000000001\n\nsrc dst pg dport size start_time\n",
            "",
        ),
        (
            "Nodes 4\nConnections 2\n0->3 start 0 size 900\n2->1 size 5000000 start 2000000000001 prio 1\n",
            "",
        ),
        (
            "start,src,dst,size_kB\n0,0,3,0.9\n2.000000000001,2,1,5000\n",
            "",
        ),
        (
            "start,src,dst,size (bits)\n0,0,3,7200\n2.000000000001,2,1,4e7\n",
            "",
        ),
        (
            "time,src,dst,bytes\n1700000000,0,3,900\n1700000002.000000000001,2,1,5000000\n",
            "",
        ),
    ];
    for (text, columns) in forms {
        let list = parse(text, columns).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(
            flows(&list),
            [(0, 0, 3, 900), (2_000_000_000_001, 2, 1, 5_000_000)],
            "{text}"
        );
        assert_eq!((list.hosts, list.ids.len(), list.after.len()), (4, 0, 0));
    }
}

#[test]
fn ids_waits_and_jobs_become_places() {
    let header = "id,start,source,destination,bytes,after,job\n";
    let list = parse(
        &format!("{header}a,0,0,1,5,c,é\nb,0,7,1,5,a c a,y\nc,0,7,1,5,,e\u{301}\n"),
        "",
    )
    .unwrap();
    assert_eq!(list.after, [(0, 1), (2, 0), (2, 1)]);
    assert_eq!(list.ids, ["a".into(), "b".into(), "c".into()]);
    let jobs: Vec<_> = list.flows.iter().map(|flow| flow.job).collect();
    assert_eq!((jobs, list.jobs), (vec![Some(0), Some(1), Some(0)], 2));
    assert_eq!((list.hosts, list.highest_line), (8, 3));
    let list = parse(
        &format!("{header}0,0,0,1,5\n1,0,0,1,5,0.0\n5,0,0,1,5,1.0\n"),
        "",
    )
    .unwrap();
    assert_eq!(
        (list.after, list.ids),
        (
            vec![(0, 1), (1, 2)],
            vec!["0".into(), "1".into(), "5".into()]
        )
    );
}

#[test]
fn triggers_become_waits() {
    let text = "Nodes 4\nConnections 6\nTriggers 3\n\
        0->1 id 1 start 0 size 9 send_done_trigger 1\n1->2 id 2 start 0 size 9 recv_done_trigger 1\n\
        2->3 id 3 trigger 1 size 9 send_done_trigger 2\n3->0 id 4 trigger 1 size 9 send_done_trigger 3\n\
        0->2 id 5 trigger 2 size 9\n0->3 id 6 trigger 3 size 9\n\
        trigger id 1 barrier count 2\ntrigger id 2 oneshot\ntrigger id 3 multishot\n";
    let list = parse(text, "").unwrap();
    assert_eq!(list.after, [(0, 6), (1, 6), (2, 4), (3, 5), (6, 2), (6, 3)]);
    assert_eq!((list.flows[6].bytes, &*list.ids[6]), (0, "trigger 1"));
}

#[test]
fn starts_are_picoseconds_only_where_they_bear_that_out() {
    let is_read = |flows: &[(u64, u64)]| {
        let line = |(start, size): &(u64, u64)| format!("0->1 start {start} size {size}\n");
        let list = parse(&String::from_iter(flows.iter().map(line)), "");
        list.inspect_err(|error| assert!(error.contains("traffic.start_unit"), "{error}"))
            .is_ok()
    };
    // At 10 Gb/s, 1,000 B take 800,000 ps.
    assert!(!is_read(&[(0, 1_000), (800_000, 5_000)]));
    assert!(is_read(&[(0, 1_000), (800_001, 5_000)]));
    assert!(!is_read(&[(9_000_000, 1_000), (9_000_050, 1_000)]));
    assert!(is_read(&[(70, 1_000), (70, 1_000)]));
    // One tiny flow does not vouch for 100 MB in a microsecond.
    assert!(!is_read(&[(0, 64), (1_000_000, 100_000_000)]));
}

#[test]
fn a_point_between_tabs_is_decimal_only_on_evidence() {
    let list = |bytes| {
        parse(
            &format!("start\tsrc\tdst\tbytes\n1.250\t0\t1\t{bytes}\n"),
            "",
        )
    };
    assert_eq!(
        flows(&list("1500").unwrap()),
        [(1_250_000_000_000, 0, 1, 1500)]
    );
    assert!(list("1.500").unwrap_err().contains("is ambiguous"));
}

#[test]
fn each_message_of_a_connection_is_a_flow() {
    let text = "0->1 id 1 msg start 0 size 9\n0->1 id 1 msg 2 start 50000 size 7\n";
    assert_eq!(
        flows(&parse(text, "").unwrap()),
        [(0, 0, 1, 9), (50_000, 0, 1, 7)]
    );
}

#[test]
fn a_reducer_gets_its_bytes_evenly_from_the_mappers() {
    let list = parse("5 2\n1 0 1 0 1 1:2.0\n2 100 3 0 2 3 1 1:1.0\n", "").unwrap();
    let later = 100_000_000_000;
    let expected = [
        (0, 0, 1, 2 << 20),
        (later, 0, 1, 349_526),
        (later, 2, 1, 349_525),
        (later, 3, 1, 349_525),
    ];
    assert_eq!(
        (flows(&list), list.hosts, list.jobs),
        (expected.to_vec(), 5, 2)
    );
    assert_eq!(list.flows[3].job, Some(1));
}

#[test]
fn nfdump_gives_addresses_and_starts_from_the_earliest() {
    let forms = [
        "firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows\n\
         2024-02-01 00:00:00.250,3.000,6,10.0.0.1,1,::2,2,60,90000,1\n2024-01-31 23:59:59.000,1.000,6,::2,2,10.0.0.1,1,1,40,1\n",
        "ts,te,td,sa,da,ibyt,obyt\n2024-02-01 00:00:00.25,x,3,10.0.0.1,::2,90000,0\n2024-01-31 23:59:59,x,1,::2,10.0.0.1,40,0\n\
         Summary\nflows,bytes,packets\n2,90040,61\n",
    ];
    for text in forms {
        let list = parse(text, "").unwrap();
        assert_eq!(
            flows(&list),
            [(1_250_000_000_000, 0, 1, 90_000), (0, 1, 0, 40)]
        );
        assert_eq!(
            (list.form, list.addresses[1].to_string()),
            ("nfdump's CSV", "::2".into())
        );
    }
}

#[test]
fn faults_are_refused_with_their_line() {
    let own = |rows: &str| format!("id,start,source,destination,bytes,after\n{rows}\n");
    let htsim = |rows: &str| format!("Nodes 4\n0->1 id 1 start 0 size 9\n{rows}\n");
    let cases = [
        (
            own("a,0,0,1,-5"),
            "",
            "f, line 2, column 5: `-5` is negative",
        ),
        (own("a,-1,0,1,5"), "", "line 2, column 2: `-1` is no start"),
        (
            own("a,0,-1,1,5"),
            "",
            "line 2, column 3: `-1` is no host's number",
        ),
        (
            own("a,0,0,1,2e18"),
            "",
            "line 2: brings the sizes to the limit",
        ),
        (
            own("a,0,0,1,5\nb,0,0,1,5,z"),
            "",
            "line 3: `after` names `z`, which is no flow's id",
        ),
        (
            own("a,0,0,1,5,b\nb,0,0,1,5,c\nc,0,0,1,5,b"),
            "",
            "line 3: this flow waits for that of line 4",
        ),
        (own("a,0,0,1,5,a"), "", "line 2: this flow waits for itself"),
        (
            own("0,0,0,1,5\n0,0,0,1,5"),
            "",
            "line 3: repeats the id `0` of line 2",
        ),
        (own(""), "", "holds no flow"),
        (
            "0 1 900 0\n".into(),
            "",
            "line 1: is no header that names start",
        ),
        (
            "0 1 900 0\n".into(),
            "source destination bytes",
            "traffic.columns has no `start`",
        ),
        (
            "0 1 900 0 7\n".into(),
            "source destination bytes start",
            "line 1: has 5 cells, but traffic.columns names 4",
        ),
        (
            "0 1 n/a 0\n0 1 5 0\n".into(),
            "source destination bytes start",
            "line 1, column 3",
        ),
        (
            "start,src,dst,size_Kb\n0,0,1,5\n".into(),
            "",
            "gives sizes in `kb`",
        ),
        (
            "3\n0 1 3 100 900 0\n".into(),
            "",
            "announces 3 flows, but holds 1",
        ),
        ("1\n0 1 3 5000 2.0 9.5\n".into(), "", "as DCQCN's lists do"),
        (
            "4 1\n1 0 2 0 1 1:2.0\n".into(),
            "",
            "line 2: does not hold the mappers",
        ),
        (
            htsim("0->4 start 0 size 9"),
            "",
            "line 3, column 1: `4` is out of range: line 1 gives 4 hosts",
        ),
        (
            htsim("0->2 start 0 size 0"),
            "",
            "line 3: has no size above 0",
        ),
        (
            htsim("0->2 id 2 trigger 1 size 9"),
            "",
            "line 3: trigger 1 is never declared",
        ),
        (
            htsim("0->2 id 2 trigger 1 size 9\ntrigger id 1 oneshot"),
            "",
            "line 4: trigger 1 is fired by 0 flows",
        ),
        (htsim(""), "source", "remove traffic.columns"),
    ];
    for (text, columns, expected) in cases {
        let message = parse(&text, columns).expect_err(&text);
        assert!(message.contains(expected), "{text}\n{message}");
    }
}

#[test]
fn messages_that_nobody_receives_and_ranks_with_no_block_get_a_note() {
    let notes = |ranks: u32, receives: usize| {
        let receives = "recv 1b from 0\n".repeat(receives);
        let text = format!(
            "num_ranks {ranks}\nrank 0 {{ send 1b to 1 send 1b to 1 }}\nrank 1 {{\n{receives}}}"
        );
        parse(&text, "").unwrap().notes.concat()
    };
    assert_eq!(notes(2, 2), "");
    assert!(notes(2, 1).contains("nobody receives 1 of the 2 messages"));
    assert!(notes(5, 2).contains("only 2 of the 5 ranks"));
}
