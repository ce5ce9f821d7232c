//! `aapn trace`.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::program::Desk;

const CAPTURE: &str = "time,source,destination,length\n0,0,1,1000\n2,1,1,500\n1,1,0,250\n";

#[test]
fn json_holds_the_totals_and_the_matrix() {
    let desk = Desk::new();
    desk.write("link.csv", CAPTURE);
    let finished = desk.expect(0, &["trace", "link.csv", "--nodes", "2", "--json"]);
    let found: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(found["pair_bytes"], json!([[0, 1000], [250, 500]]));
    assert_eq!(
        (&found["packets_local"], &found["mean_bits_per_s"]),
        (&json!(1), &json!(7000.0))
    );
    assert!(finished.stderr.contains("1 of 3 packets were out of order"));
}

#[test]
fn the_text_gives_rates_and_shares() {
    let desk = Desk::new();
    desk.write("link.csv", CAPTURE);
    let stdout = desk
        .expect(0, &["trace", "link.csv", "--nodes", "2"])
        .stdout;
    let text = stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "3 (2 switched, 1 local, 0 not IP)",
        "mean rate 7.00 kb/s",
        "from 0 s 40.00 kb/s",
        "0 . 57.1 57.1 1 14.3 28.6 42.9",
    ] {
        assert!(text.contains(expected), "{expected} is not in\n{stdout}");
    }
}

#[test]
fn a_file_that_is_no_capture_is_bad_input() {
    let desk = Desk::new();
    desk.write("link.pcap.xz", b"\xfd7zXZ\0");
    assert!(
        desk.expect(2, &["trace", "link.pcap.xz"])
            .stderr
            .contains("link.pcap.xz: is compressed with xz")
    );
    assert!(
        desk.expect(2, &["trace", "absent.pcap"])
            .stderr
            .contains("absent.pcap: cannot be read")
    );
}

#[test_with::path(../shared)]
#[test]
fn public_captures_give_the_counts_that_wireshark_gives() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/captures");
    let mut counts = csv::Reader::from_path(folder.join("counts.csv")).unwrap();
    let (desk, keys) = (Desk::new(), counts.headers().unwrap().clone());
    for row in counts.records().map(Result::unwrap) {
        let stdout = desk
            .expect(
                0,
                &["trace", folder.join(&row[0]).to_str().unwrap(), "--json"],
            )
            .stdout;
        let found: Value = serde_json::from_str(&stdout).unwrap();
        for (key, expected) in keys.iter().zip(&row).skip(1) {
            // The listed durations are rounded to a microsecond.
            let difference = found[key].as_f64().unwrap() - expected.parse::<f64>().unwrap();
            assert!(
                difference.abs() <= 0.5e-6,
                "{}: {key} is {}, not {expected}",
                &row[0],
                found[key]
            );
        }
    }
}

/// Plays a capture in real time over links that suit it, and returns runs.csv.
fn replay(desk: &Desk, capture: &Path, out: &str) -> String {
    let network = r#"{ link_rate = "10 Mb/s", slot = "0.1 ms", slots_per_frame = 30, propagation_delay = "1 ms" }"#;
    desk.write(
        "replay.toml",
        format!("schedulers = [\"fma2\", \"pim\"]\nnetwork = {network}\ntraffic.model = \"trace\""),
    );
    let file = format!("traffic.file={}", capture.display());
    desk.expect(0, &["run", "replay.toml", "--set", &file, "--out", out]);
    desk.read(&format!("{out}/runs.csv"))
}

#[test_with::path(../shared)]
#[test]
fn the_same_packets_in_another_format_give_the_same_runs() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/captures");
    let desk = Desk::new();
    let expected = replay(&desk, &folder.join("hundred.pcap"), "pcap");
    // hundred.erf has finer times than the others, so its packets are not the same.
    for name in ["hundred-ns.pcap", "hundred.pcapng", "hundred-wireshark.csv"] {
        assert_eq!(replay(&desk, &folder.join(name), name), expected, "{name}");
    }
}

#[test]
fn the_split_shown_is_the_split_played() {
    let desk = Desk::new();
    let row = |host: u32| {
        format!(
            "{},10.0.0.{},10.0.1.{},100\n",
            f64::from(host) / 1e5,
            host % 251,
            host % 241
        )
    };
    desk.write("link.csv", (0..3000).map(row).collect::<String>());
    let runs = replay(&desk, &desk.path("link.csv"), "out");
    for run in csv::Reader::from_reader(runs.as_bytes())
        .deserialize()
        .take(3)
    {
        let run: HashMap<String, String> = run.unwrap();
        let stdout = desk
            .expect(
                0,
                &[
                    "trace",
                    "link.csv",
                    "--json",
                    "--replication",
                    &run["replication"],
                ],
            )
            .stdout;
        let shown: Value = serde_json::from_str(&stdout).unwrap();
        assert_eq!(shown["packets_local"].to_string(), run["packets_local"]);
    }
}
