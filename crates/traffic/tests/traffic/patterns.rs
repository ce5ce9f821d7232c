//! Patterns, loads and sizes, and the Bernoulli model.

use std::collections::BTreeMap;

use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::{Inputs, Links, Traffic};
use serde_json::{Value, json};

use crate::sources::{FRAME, assert_count, links, packets};

const SLOT: Time = Time::from_micros(1);

/// The same thousand packets a frame and wavelength, one a slot.
fn slotted(nodes: usize, stars: usize, wavelengths: usize) -> Links {
    let mut links = links(nodes, stars);
    links.capacity *= (stars * wavelengths) as f64;
    (links.wavelengths, links.slot, links.fixed_size) = (wavelengths, SLOT, Some(1_000));
    links
}

fn traffic(settings: &Value, links: Links) -> Result<Traffic, SettingError> {
    let settings = serde_json::from_value(settings.clone()).unwrap();
    let choice = aapn_traffic::Registry::builtin().resolve(&settings)?;
    Traffic::new(&choice, links, Seed::new(1, 0), &Inputs::default())
}

fn file(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

#[track_caller]
fn assert_loads(settings: &Value, links: Links, load: impl Fn(usize, usize) -> f64) {
    let mut counts = vec![0; links.nodes * links.nodes];
    for packet in packets(settings, links, 40, FRAME) {
        counts[packet.source * links.nodes + packet.destination] += 1;
    }
    for (pair, count) in counts.into_iter().enumerate() {
        assert_count(
            count,
            40_000.0 * load(pair / links.nodes, pair % links.nodes),
        );
    }
}

#[test]
fn each_pattern_gives_each_pair_its_share() {
    for (pattern, self_traffic, weights) in [
        (json!({ "destinations": "uniform" }), false, [0, 1, 1, 1, 1]),
        (json!({ "destinations": "uniform" }), true, [1, 1, 1, 1, 1]),
        (json!({}), true, [0, 5, 1, 1, 1]),
        (
            json!({ "destinations": "permutation" }),
            false,
            [0, 1, 0, 0, 0],
        ),
        (json!({ "destinations": "diagonal" }), true, [0, 2, 1, 0, 0]),
        (
            json!({ "destinations": "log-diagonal" }),
            false,
            [0, 8, 4, 2, 1],
        ),
        (json!({ "destinations": "zipf" }), false, [0, 12, 6, 4, 3]),
        (
            json!({ "destinations": "zipf", "exponent": 2 }),
            false,
            [0, 144, 36, 16, 9],
        ),
    ] {
        for (model, load) in [("poisson", 0.5), ("bernoulli", 0.9), ("bernoulli", 0.1)] {
            let (mut settings, mut links) = (pattern.clone(), slotted(5, 1, 1));
            (settings["model"], settings["load"]) = (model.into(), load.into());
            links.self_traffic = self_traffic;
            let unit = load / f64::from(weights.iter().sum::<i32>());
            assert_loads(&settings, links, |from, to| {
                unit * f64::from(weights[(5 + to - from) % 5])
            });
        }
    }
}

#[test]
fn a_matrix_is_scaled_by_the_mean_or_the_busiest_port() {
    let rows = [[4.0, 3.0, 1.0], [0.0, 0.0, 0.0], [0.0, 2.0, 0.0]];
    let saved = file(";A;B;C\r\nA;4;3;1\r\nB;0;0;0\r\nC;0;2;0\r\n");
    for (key, value, self_traffic, unit) in [
        ("load", 0.2, false, 0.1),
        ("busiest_load", 1.0, false, 0.2),
        ("busiest_load", 0.1, false, 0.02),
        ("load", 0.2, true, 0.06),
        ("busiest_load", 1.0, true, 0.125),
    ] {
        for (model, matrix) in [("poisson", json!(saved.path())), ("bernoulli", json!(rows))] {
            let mut links = slotted(3, 1, 1);
            links.self_traffic = self_traffic;
            let settings = json!({ "model": model, "matrix": matrix, key: value });
            assert_loads(&settings, links, |from, to| {
                unit * rows[from][to] * f64::from(from != to || self_traffic)
            });
        }
    }
    let bursts = json!({ "model": "on-off", "matrix": rows, "destination_per": "burst" });
    let all = packets(&bursts, links(3, 1), 40, FRAME);
    assert!(!all.is_empty() && all.iter().all(|it| it.source != 1 && it.destination != 0));
    let settings = serde_json::from_value(bursts).unwrap();
    let choice = aapn_traffic::Registry::builtin()
        .resolve(&settings)
        .unwrap();
    assert_eq!(choice.model.nodes(&Inputs::default()), Ok(Some(3)));
}

#[test]
fn measured_traffic_takes_a_rate_and_self_traffic() {
    let series = file("2 1 1 0\n");
    let capture = file("time,source,destination,length\n0,0,0,500\n0.5,0,1,250\n1,1,0,250\n");
    let mut links = links(2, 1);
    links.self_traffic = true;
    let settings = json!({ "model": "matrices", "file": series.path(), "rate": "400 Mb/s" });
    assert_loads(&settings, links, |from, to| 0.2 * (2 - from - to) as f64);
    // 8,000 bits from two nodes at 4 Mb/s each take 1 ms.
    let settings = json!({ "model": "trace", "file": capture.path(), "rate": "4 Mb/s" });
    let all = packets(&settings, links, 2, FRAME);
    assert_eq!((all.len(), all[0].destination), (3, 0));
    assert!((all[2].time.millis() - 1.0).abs() < 1e-6);
}

#[test]
fn packets_take_their_sizes_and_still_offer_the_rate() {
    let saved = file("1 0.5\n3 1\n");
    let measured = |between| json!({ "packet_size": saved.path(), "size_unit": "2 B", "interpolation": between });
    for (mut settings, parts) in [
        (json!({ "packet_size": "1500 B" }), vec![(1500, 1)]),
        (
            json!({ "packet_size": "IMIX" }),
            vec![(40, 7), (576, 4), (1500, 1)],
        ),
        (measured("step"), vec![(2, 1), (6, 1)]),
        (
            measured("linear"),
            vec![(2, 9), (3, 2), (4, 2), (5, 2), (6, 1)],
        ),
    ] {
        // Each node then sends 10,000 packets a second for each part.
        let bytes: u32 = parts.iter().map(|(size, part)| size * part).sum();
        settings["rate"] = format!("{} kB/s", 10 * bytes).into();
        let mut counts = BTreeMap::new();
        for packet in packets(&settings, links(4, 2), 100, FRAME) {
            *counts.entry(packet.bits).or_default() += 1;
        }
        assert_eq!(counts.len(), parts.len());
        for (size, part) in &parts {
            assert_count(counts[&(8 * size)], 4_000.0 * f64::from(*part));
        }
        let fixed = traffic(&settings, links(4, 2))
            .unwrap()
            .generator()
            .packet_bits();
        assert_eq!(fixed, (parts.len() == 1).then_some(12_000));
    }
}

#[test]
fn bernoulli_packets_are_binomial_at_each_slots_start_whatever_the_steps() {
    for load in [0.01, 0.12, 0.6, 1.0f64] {
        let (settings, links) = (
            json!({ "model": "bernoulli", "load": load }),
            slotted(3, 2, 2),
        );
        let all = packets(&settings, links, 10, FRAME * 10);
        assert!(all == packets(&settings, links, 10, Time::from_picos(654_321)));
        let mut cells = vec![0; 10_000 * 3 * 2];
        for packet in all {
            let slot = packet.time.div_floor(SLOT);
            assert_eq!((packet.time, packet.bits), (SLOT * slot, 1_000));
            cells[(slot as usize * 3 + packet.source) * 2 + packet.star] += 1;
        }
        let idle = 1.0 - load;
        for (count, share) in [idle * idle, 2.0 * load * idle, load * load, 0.0]
            .iter()
            .enumerate()
        {
            assert_count(
                cells.iter().filter(|&&it| it == count).count(),
                60_000.0 * share,
            );
        }
    }
    // A billion slots on 1,024 nodes, which would take an hour if each were tried.
    let sparse = json!({ "model": "bernoulli", "load": 1e-9 });
    let all = packets(&sparse, slotted(1024, 1, 1), 1_000_000, FRAME * 1_000);
    assert_count(all.len(), 1024.0);
}

#[test]
fn bad_input_is_refused_with_its_key_and_a_remedy() {
    let (rows, flows) = (
        json!([[0, 1, 1], [0, 0, 0], [0, 0, 0]]),
        file("1 0\n2000000 1\n"),
    );
    let refuse = |settings: Value, links, key: &str, words: &str| {
        let error = traffic(&settings, links).unwrap_err();
        assert!(
            error.key == format!("traffic.{key}") && error.message.contains(words),
            "{error}"
        );
    };
    for (settings, key, words) in [
        (
            json!({ "matrix": [[0, 1], [1, 0]] }),
            "matrix",
            "has 2 rows, but network.nodes is 3",
        ),
        (
            json!({ "matrix": [[0, 1], [1]] }),
            "matrix",
            "row 2 has 1 values",
        ),
        (
            json!({ "matrix": [[0, -1], [1, 0]] }),
            "matrix",
            "row 1, column 2",
        ),
        (
            json!({ "matrix": [[1, 0, 0], [0, 1, 0], [0, 0, 0]] }),
            "matrix",
            "nothing is switched",
        ),
        (
            json!({ "matrix": rows, "destinations": "zipf" }),
            "matrix",
            "remove one",
        ),
        (
            json!({ "matrix": rows, "exponent": 2 }),
            "exponent",
            "\"zipf\"",
        ),
        (json!({ "load": 1, "rate": "1 Gb/s" }), "rate", "remove one"),
        (json!({ "rate": "0 b/s" }), "rate", "capacity of 1 Gb/s"),
        (
            json!({ "packet_size": "1 kB", "mean_packet_size": "1 kB" }),
            "packet_size",
            "remove one",
        ),
        (
            json!({ "packet_size": "1500" }),
            "packet_size",
            "a size such as",
        ),
        (
            json!({ "packet_size": flows.path() }),
            "packet_size",
            "2000000 B",
        ),
        (
            json!({ "packet_size": "imix", "interpolation": "step" }),
            "interpolation",
            "no effect",
        ),
    ] {
        refuse(settings, links(3, 1), key, words);
    }
    for (settings, key, words) in [
        (
            json!({ "model": "bernoulli", "load": 1.01 }),
            "load",
            "1 or below",
        ),
        (
            json!({ "model": "bernoulli", "matrix": rows }),
            "load",
            "node 0 a load of 1.5",
        ),
        (json!({ "rate": "1 Gb/s" }), "rate", "use traffic.load"),
        (json!({ "packet_size": "imix" }), "packet_size", "no effect"),
    ] {
        refuse(settings, slotted(3, 1, 1), key, words);
    }
    refuse(
        json!({ "destinations": "diagonal" }),
        links(2, 1),
        "destinations",
        "3 nodes",
    );
}

#[test]
fn the_fastest_links_offer_their_load_up_to_a_limit_for_each_pair() {
    let mut links = links(4, 8);
    links.frame = Time::from_picos(1_000_000);
    links.capacity = 400e9 * 64.0 * 8.0;
    let traffic_of = |settings| traffic(&settings, links);
    let (mut source, mut arrivals) = (
        traffic_of(json!({}))
            .unwrap()
            .start(Seed::new(1, 0))
            .unwrap(),
        Default::default(),
    );
    source.advance(links.frame, &mut arrivals).unwrap();
    let count = arrivals.chunks.iter().map(|pair| pair.chunk.len()).sum();
    assert_count(count, 4.0 * 0.5 * 204_800.0);
    let error = traffic_of(json!({ "load": 5, "destinations": "permutation" })).unwrap_err();
    assert!(
        error
            .message
            .contains("7.8125 ps apart on average, and the limit is 10 ps"),
        "{error}"
    );
}

#[test]
fn resolved_settings_resolve_to_themselves_in_the_same_order() {
    let resolve = |settings: &Value| {
        serde_json::to_value(traffic(settings, links(3, 1)).unwrap().settings()).unwrap()
    };
    let once = resolve(&json!({ "destinations": "zipf", "packet_size": "imix", "rate": "1 Mb/s" }));
    assert_eq!(once["exponent"], 1.0);
    assert_eq!(resolve(&once).to_string(), once.to_string());
}
