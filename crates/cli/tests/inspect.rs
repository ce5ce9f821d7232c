//! `aapn inspect`.

use serde_json::{Value, json};

use crate::program::Desk;

/// Asserts the fields of `expected`, or if that is text, a refusal that holds it.
#[track_caller]
pub(crate) fn check(desk: &Desk, file: &str, settings: &[&str], expected: &Value) {
    let mut arguments = vec!["inspect", file, "--json"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    if let Some(words) = expected.as_str() {
        let stderr = desk.expect(2, &arguments).stderr;
        return assert!(stderr.contains(words), "{stderr}");
    }
    let found: Value = serde_json::from_str(&desk.expect(0, &arguments).stdout).unwrap();
    for (key, value) in expected.as_object().unwrap() {
        let is_near = value
            .as_f64()
            .zip(found[key].as_f64())
            .is_some_and(|(one, other)| (one - other).abs() < 1e-6);
        assert!(is_near || found[key] == *value, "{file}: {key} in {found}");
    }
}

#[test]
fn each_kind_is_told_from_the_others() {
    let bare = "0 1 900 10\n7 3 100 20\n";
    let columns = r#"traffic.columns=["source", "destination", "bytes", "start_ns"]"#;
    let timed = "time,source,destination,bytes\n0,0,1,900\n";
    let cases: [(&str, &[&str], Value); 21] = [
        (
            "2024-01-31,A,B,5\n2024-02-01,B,A,3\n",
            &[],
            json!({"matrices": 2}),
        ),
        (
            "_ws.col.Time,_ws.col.Source,_ws.col.Destination,_ws.col.Length,_ws.col.Info\n0,::1,::2,60,a, b\n",
            &[],
            json!({"kind": "capture", "wire_bytes": 60}),
        ),
        (
            "time,len,src,dst,port\n0,60,10.0.0.1,10.0.0.2,80\n1,40,10.0.0.1,10.0",
            &[],
            json!({"packets": 1, "notes": ["the file is cut off after 1 whole packets, and plays up to there"]}),
        ),
        (
            "time,ip.src,ip.dst,ip.len\n0,::1,::2,60\n1,,,\n",
            &[],
            json!("export frame.len"),
        ),
        (
            "time,src,dst\n0,0,1\n",
            &[],
            json!("no column for how much"),
        ),
        ("dst,rate\nA,1\nB,2\nC,3\n", &[], json!("no source column")),
        ("size,cdf\n", &[], json!("no row of numbers")),
        ("", &[], json!("no row of numbers")),
        (
            "time,src,dst,len\n0,0,1,60\n2,1,0,40\n",
            &[],
            json!({"kind": "capture", "packets": 2, "wire_bytes": 100}),
        ),
        (
            "0 5\n3 0\n",
            &[],
            json!({"kind": "matrices", "nodes": 2, "matrices": 1, "total": 8}),
        ),
        ("0 0\n0 0\n", &[], json!({"kind": "matrices", "total": 0})),
        (
            "start,src,dst,bytes\n0,0,1,900\n",
            &[],
            json!({"kind": "flows", "flows": 1, "bytes": 900, "nodes": 2}),
        ),
        (
            "2 0.5\n10 1\n",
            &[],
            json!({"kind": "sizes", "mean_bytes": 4}),
        ),
        (
            "2 0.5\n10 1\n",
            &["traffic.size_unit=1460 B", "traffic.interpolation=step"],
            json!({"mean_bytes": 8760}),
        ),
        (
            "2 0.5\n10 0.4\n20 0.8\n",
            &[],
            json!("line 2: the share falls"),
        ),
        (bare, &[], json!("or a list with no header")),
        (
            bare,
            &[columns, "traffic.hosts_per_node=3"],
            json!({"kind": "flows", "bytes": 1000, "nodes": 3}),
        ),
        (
            bare,
            &["traffic.columns=src,dst,rate,time"],
            json!({"kind": "matrices", "matrices": 2, "nodes": 8}),
        ),
        (timed, &[], json!("set traffic.model")),
        (timed, &["traffic.model=flows"], json!({"kind": "flows"})),
        ("0 5\n3 0\n", &["traffic.load=1"], json!("has no effect")),
    ];
    let desk = Desk::new();
    for (text, settings, expected) in cases {
        desk.write("file", text);
        check(&desk, "file", settings, &expected);
    }
    desk.write("file", "2 0.5\n10 1\n");
    assert!(
        desk.expect(0, &["inspect", "file"])
            .stdout
            .contains("\nmean_bytes        4\n")
    );
}

/// A pcap file of raw IP with two packets of 1,500 B, 1 ms apart, as each program writes it.
#[test]
fn a_capture_is_read_in_every_compression() {
    let desk = Desk::new();
    for hex in [
        "fd377a585a000004e6d6b4460200210116000000742fe5a3e0005f002f5d006a30d1c87d8bf8099bad944b8b\
         19c6f94786fd0c99ee537e6cc9236b2e8c1e3733bde505d2b0b05bb015e5895600000000b17ef613ef585f0f\
         00014b60bd42b97e1fb6f37d010000000004595a",
        "28b52ffd0458fd01004403d4c3b2a102000400ffff000065000000010014000000dc050000450005dc000000\
         00400600000a0000010a00000201000000e80303003a4a3c801101b83e42d27f",
        "425a6839314159265359cb20d50100002a651fff10040042000200200010000800040400400000a00054329a\
         032341a094ca8d347a0469e8e9c1741272e411278c936e02d81c10d1946d1911e090d06407be867152e9f177\
         245385090cb20d5010",
    ] {
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        desk.write("file", Vec::from_iter((0..hex.len()).step_by(2).map(byte)));
        let expected = json!({"packets": 2, "wire_bytes": 3000, "duration_s": 0.001});
        check(&desk, "file", &[], &expected);
    }
}

#[test_with::path(../shared)]
#[test]
fn files_as_people_have_them() {
    let matrices = |count, nodes| json!({"kind": "matrices", "matrices": count, "nodes": nodes});
    let capture =
        |packets, bytes| json!({"kind": "capture", "packets": packets, "wire_bytes": bytes});
    let flows = |count, bytes| json!({"kind": "flows", "flows": count, "bytes": bytes});
    let cases = [
        (
            "general.mtx to-from-list.txt sndlib-form.txt sndlib-form.xml totem-form.xml repetita-form.demands matrix.npy",
            json!({"nodes": 4, "total": 57}),
        ),
        ("grid-of-16.csv", matrices(1, 16)),
        ("stacked-grids.txt", matrices(2, 4)),
        ("two-spellings.csv", matrices(2, 2)),
        ("abilene-x01-form.txt", matrices(2, 12)),
        (
            "erf-inside.pcapng zero-padded.pcap.gz",
            capture(100, 30_960),
        ),
        (
            "two-packets.pcap.xz two-packets.pcap.zst two-packets.pcap.bz2",
            capture(2, 94_000),
        ),
        ("tshark-icmp-ip-len.tsv", capture(2, 152)),
        ("wireshark-footer.csv", capture(2, 300)),
        ("nfdump-175.csv nfdump-175-renamed.csv", flows(2, 1_050_000)),
        ("hpcc-form.txt htsim-form.cm", flows(3, 5_021_000)),
        (
            "coflow-form.txt",
            json!({"jobs": 2, "nodes": 4, "bytes": 12 << 20}),
        ),
        ("sizes-percent.txt", json!({"mean_bytes": 7750})),
        (
            "sizes-mean-first.txt",
            json!({"mean_bytes": 14_200, "linear_mean_bytes": 8000}),
        ),
        (
            "flows-src-dst-bytes-ns.htsim wireshark-de.csv",
            json!("traffic.columns"),
        ),
        ("sizes-first-row-dropped.txt", json!("line 1")),
        ("sizes-units-row.csv", json!({"mean_bytes": 254_350})),
        ("ns2-cdf-form.cdf", json!({"mean_bytes": 4_005})),
        ("unit.sndlib", json!({"total": 330})),
        ("nine-by-nine.npy", matrices(9, 3)),
        (
            "folder-with-others folder-with-others/*.hist",
            json!({"matrices": 2, "nodes": 3, "total": 54}),
        ),
        (
            "conweave-form.txt",
            json!({"flows": 3, "bytes": 64_010, "last_start_s": 2.000_002_2}),
        ),
        ("multishot.cm", json!({"flows": 2, "waits": 1})),
        ("coflow-no-first-line.txt", json!("not recognised")),
        ("parsimon-form.json", json!("JSON")),
        ("wireshark-delta.csv", json!("gaps")),
        ("matrix.npz", json!(".npz archive")),
        ("matrix.mat", json!("MATLAB")),
        ("matrix.xlsx", json!("Excel")),
        ("tcpdump-form.txt", json!("tcpdump -w")),
        ("bellcore-form.TL", json!("no addresses")),
    ];
    for (names, expected) in cases {
        for name in names.split(' ') {
            let file = format!(
                "{}/../shared/cases/files/{name}",
                env!("CARGO_MANIFEST_DIR")
            );
            check(&Desk::new(), &file, &[], &expected);
        }
    }
}
