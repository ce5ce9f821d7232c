//! `aapn trace`.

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

#[test]
fn public_captures_give_the_counts_that_wireshark_gives() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/captures");
    let Ok(mut counts) = csv::Reader::from_path(folder.join("counts.csv")) else {
        return eprintln!("skipped: {} is missing", folder.display());
    };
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
