//! Drawn and replayed traffic, as the network receives it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use aapn_sim_core::{Kernels, Seed, Time};
use aapn_traffic::{Arrivals, Inputs, Links, Traffic};
use serde_json::{Value, json};

pub(crate) const FRAME: Time = Time::from_micros(1_000);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packet {
    pub(crate) time: Time,
    pub(crate) source: usize,
    pub(crate) star: usize,
    pub(crate) destination: usize,
    pub(crate) bits: u32,
}

/// At a load of 1, a node sends a thousand packets a frame.
pub(crate) fn links(nodes: usize, stars: usize) -> Links {
    let mut links = Links::new(nodes, 1e9, FRAME);
    links.stars = stars;
    links
}

pub(crate) fn packets(settings: &Value, links: Links, frames: u64, step: Time) -> Vec<Packet> {
    let (settings, seed) = (
        serde_json::from_value(settings.clone()).unwrap(),
        Seed::new(5, 0),
    );
    let choice = aapn_traffic::Registry::builtin()
        .resolve(&settings)
        .unwrap();
    let traffic = Traffic::new(&choice, links, seed, &Inputs::default()).unwrap();
    let (mut source, mut arrivals) = (traffic.start(seed).unwrap(), Arrivals::default());
    for count in 1..=(FRAME * frames).div_ceil(step) {
        source
            .advance((step * count).min(FRAME * frames), &mut arrivals)
            .unwrap();
    }
    assert!(arrivals.packets.is_sorted_by_key(|it| (it.time, it.source)));
    let single = arrivals.packets.iter().map(|it| Packet {
        time: it.time,
        source: it.source.into(),
        star: it.star.into(),
        destination: it.destination.into(),
        bits: it.bits,
    });
    let mut packets: Vec<_> = single.collect();
    for pair in &arrivals.chunks {
        let (source, star, destination) = (pair.source, pair.star, pair.destination);
        packets.extend(pair.chunk.packets().map(|(time, bits)| Packet {
            time,
            source,
            star,
            destination,
            bits,
        }));
    }
    packets.sort_by_key(|packet| (packet.time, packet.source, packet.star, packet.destination));
    packets
}

/// Within four deviations of a Poisson count.
#[track_caller]
pub(crate) fn assert_count(count: usize, expected: f64) {
    assert!(
        (count as f64 - expected).abs() <= 4.0 * expected.sqrt(),
        "{count}, not {expected}"
    );
}

#[test]
fn neither_the_steps_nor_the_kernels_change_a_packet() {
    let surge = json!([{ "node": 1, "from": "3.3 ms", "to": "7 ms", "factor": 2 }]);
    for settings in [
        json!({}),
        json!({ "packet_size": "imix", "load": 1, "hot_spot": 2 }),
        json!({ "model": "on-off", "hot_spot": 2, "surge": surge }),
    ] {
        let mut portable = links(4, 2);
        portable.kernels = Kernels::PORTABLE;
        let whole = packets(&settings, portable, 20, FRAME * 20);
        assert!(whole.len() > 10_000);
        for step in [FRAME, Time::from_picos(7_654_321)] {
            assert!(packets(&settings, links(4, 2), 20, step) == whole);
        }
    }
}

#[test]
fn the_favourite_gets_five_nineteenths_and_stars_get_equal_shares() {
    let mut counts = BTreeMap::new();
    for packet in packets(&json!({ "load": 1 }), links(16, 2), 40, FRAME) {
        *counts
            .entry((packet.source, packet.destination, packet.star))
            .or_default() += 1;
    }
    assert_eq!(counts.len(), 16 * 15 * 2);
    for ((source, destination, _), count) in counts {
        assert_count(
            count,
            if destination == (source + 1) % 16 {
                5.0
            } else {
                1.0
            } * 20_000.0
                / 19.0,
        );
    }
}

#[test]
fn each_frame_has_one_hot_source_and_one_hot_destination() {
    let all = packets(
        &json!({ "load": 1, "destinations": "uniform", "hot_spot": 3 }),
        links(4, 1),
        150,
        FRAME,
    );
    let mut spots = BTreeSet::new();
    for frame in all.chunk_by(|a, b| a.time.div_floor(FRAME) == b.time.div_floor(FRAME)) {
        let mut counts = [[0; 4]; 4];
        frame
            .iter()
            .for_each(|packet| counts[packet.source][packet.destination] += 1);
        let explains = |&(hot_source, hot_destination): &(usize, usize)| {
            (0..4)
                .flat_map(|i| (0..4).map(move |j| (i, j)))
                .filter(|(i, j)| i != j)
                .all(|(i, j)| {
                    let weights = if i == hot_destination { 3.0 } else { 5.0 };
                    let share: f64 = if j == hot_destination { 3.0 } else { 1.0 } / weights;
                    let expected = share * if i == hot_source { 3_000.0 } else { 1_000.0 };
                    (f64::from(counts[i][j]) - expected).abs() < 5.0 * expected.sqrt()
                })
        };
        let fitting: Vec<_> = (0..16)
            .map(|spot| (spot / 4, spot % 4))
            .filter(explains)
            .collect();
        assert_eq!(fitting.len(), 1, "{counts:?}");
        spots.extend(fitting);
    }
    assert_eq!(spots.len(), 16);
}

#[test]
fn a_burst_keeps_its_star_and_if_asked_its_destination() {
    let settings =
        json!({ "model": "on-off", "load": 0.1, "sources": 1, "destination_per": "burst" });
    let mut all = packets(&settings, links(4, 3), 6_000, FRAME);
    all.retain(|packet| packet.source == 0);
    // No off period is shorter than its Pareto scale, 2.37 ms, and gaps in a burst are microseconds.
    let bursts: Vec<_> = all.chunk_by(|a, b| b.time.since(a.time) < FRAME).collect();
    let ways: BTreeSet<_> = bursts
        .iter()
        .map(|burst| (burst[0].star, burst[0].destination))
        .collect();
    assert_eq!(ways.len(), 9);
    assert!(bursts.iter().all(|burst| {
        burst
            .iter()
            .all(|p| (p.star, p.destination) == (burst[0].star, burst[0].destination))
    }));

    // The median of a Pareto law is its scale, mean·(α − 1)/α, times 2^(1/α).
    let mut lengths: Vec<_> = bursts
        .iter()
        .map(|burst| burst[burst.len() - 1].time.since(burst[0].time))
        .collect();
    lengths.sort_unstable();
    let median = lengths[lengths.len() / 2].millis();
    assert!(
        (median / (0.9 / 1.9 * 2f64.powf(1.0 / 1.9)) - 1.0).abs() < 0.07,
        "{median} ms"
    );
}

#[test]
fn a_captured_flow_stays_on_one_star_and_in_order() {
    // A packet's length names its flow and its turn in it, and ten packets share each instant.
    let mut text = "time,source,destination,length\n".to_owned();
    for (turn, flow) in (0..30).flat_map(|turn| (0..200).map(move |flow| (turn, flow))) {
        writeln!(
            text,
            "0.{:03},10.0.0.{flow},10.0.1.{},{}",
            turn / 10,
            flow % 7,
            100 * (flow + 1) + turn
        )
        .unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let mut flows: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for packet in packets(
        &json!({ "model": "trace", "file": file.path() }),
        links(8, 3),
        3,
        FRAME,
    ) {
        flows
            .entry(packet.bits / 800)
            .or_default()
            .push((packet.star, packet.bits / 8 % 100));
    }
    for packets in flows.values() {
        assert_eq!(
            *packets,
            (0..30).map(|turn| (packets[0].0, turn)).collect::<Vec<_>>()
        );
    }
    for star in 0..3 {
        assert_count(
            flows
                .values()
                .filter(|packets| packets[0].0 == star)
                .count(),
            flows.len() as f64 / 3.0,
        );
    }
}
