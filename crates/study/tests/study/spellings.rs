//! A scenario typed or saved in any ordinary way gives the clean file's rows.

use std::fs;

use aapn_study::{Options, Plan, Scenario};
use serde_json::json;

use crate::lab::{Lab, assert_refused};

const CLEAN: &str = r#"schedulers = ["fma2", { name = "mcs", lambda = 1.0 }]
[network]
nodes = 4
link_rate = "1 Gb/s"
propagation_delay = "0.2 ms"
[traffic]
model = "on-off"
hot_spot = 2.0
[run]
duration = "3 ms"
warmup = "1 ms"
replications = 2
[sweep]
"traffic.load" = [0.5, 1.0]
"network.slot" = ["10 us"]
"#;

fn runs(lab: &Lab, bytes: impl AsRef<[u8]>) -> String {
    fs::write(lab.path("study.toml"), bytes).unwrap();
    lab.runs_of_file("study.toml")
}

#[test]
fn other_spellings_give_the_same_bytes() {
    let lab = Lab::new();
    let clean = runs(&lab, CLEAN);
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("schedulers =", "\u{feff}schedulers ="),
        ("fma2", "FMA2"),
        ("1 Gb/s", "1 Gbps"),
        ("1 Gb/s", "1000Mbit/s"),
        ("10 us", "10µs"),
        ("10 us", "0.01 ms"),
        ("1.0", "1"),
        ("2.0", "2"),
        ("nodes = 4", "nodes = 4.0"),
        ("replications = 2", "replications = 2.0"),
        ("on-off", "On/Off"),
        ("\"traffic.load\"", "traffic.load"),
        ("\"", "'"),
    ] {
        assert_eq!(runs(&lab, CLEAN.replace(from, to)), clean, "{to:?}");
    }
}

#[test]
fn other_encodings_give_the_same_bytes() {
    let lab = Lab::new();
    let clean = runs(&lab, CLEAN);
    let text = CLEAN.replace("10 us", "10 µs");
    for mark in ["", "\u{feff}"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = format!("{mark}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect();
            assert_eq!(runs(&lab, bytes), clean);
        }
    }
    assert_eq!(
        runs(
            &lab,
            text.chars().map(|letter| letter as u8).collect::<Vec<_>>()
        ),
        clean
    );
}

#[test]
fn a_json_value_gives_the_same_bytes() {
    let lab = Lab::new();
    let value = json!({
        "title": null,
        "schedulers": ["fma2", { "name": "mcs", "lambda": 1 }],
        "network": { "nodes": 4, "link_rate": "1 Gb/s", "propagation_delay": "0.2 ms" },
        "traffic.model": "on-off",
        "run": { "duration": "3 ms", "warmup": "1 ms", "replications": 2 },
        "sweep": { "traffic.load": [0.5, 1], "network.slot": ["10 us"] },
    });
    let mut scenario = Scenario::from_value(value, "dict").unwrap();
    scenario.set_value("traffic.hot_spot", json!(2));
    lab.execute(
        &Plan::new(&scenario, &lab.registries).unwrap(),
        "out",
        &Options::default(),
    )
    .unwrap();
    assert_eq!(lab.read("out/runs.csv"), runs(&lab, CLEAN));
}

#[test]
fn a_file_that_is_missing_or_binary_is_named() {
    let lab = Lab::new();
    assert_refused(
        Scenario::read(lab.path("none.toml")),
        &["none.toml", "aapn init"],
    );
    fs::write(lab.path("link.pcap"), [0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0]).unwrap();
    assert_refused(
        Scenario::read(lab.path("link.pcap")),
        &["link.pcap is not text", "traffic.file"],
    );
}
