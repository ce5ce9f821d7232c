use std::collections::{BTreeMap, BTreeSet};

use aapn_network::{Outcome, Record};

use crate::rig::{assert_near, get, model, record, run};

const SCENARIO: &str = "network = { nodes = 4, link_rate = '1 Gb/s', slots_per_frame = 10, wavelengths = 2, stars = 2, \
                        propagation_delay = '0.1 ms', buffer_packets = 300 }\n\
                        traffic = { model = 'on-off', load = 0.8 }\nrun.duration = '20 ms'";
const FRAMES: f64 = 200.0;

#[test]
fn recording_changes_no_metric_and_adds_up_to_them() {
    for label in ["fma2", "mcs-bare", "pim", "ideal"] {
        let outcome = record(SCENARIO, label);
        assert_eq!(outcome.metrics, run(SCENARIO, label).metrics);
        let recording = &outcome.recording;
        let sum = |count: fn(&aapn_network::PairRow) -> u64| {
            recording.pairs.iter().map(count).sum::<u64>() as f64
        };
        assert_eq!(
            sum(|pair| pair.packets_offered),
            get(&outcome, "packets_offered")
        );
        assert_eq!(sum(|pair| pair.packets_sent), get(&outcome, "packets_sent"));
        assert_eq!(
            sum(|pair| pair.packets_dropped),
            get(&outcome, "packets_dropped")
        );
        assert_eq!(
            sum(|pair| pair.packets_queued),
            get(&outcome, "packets_queued")
        );
        assert_eq!(
            recording
                .delays
                .iter()
                .map(|span| span.packets)
                .sum::<u64>() as f64,
            get(&outcome, "packets_sent")
        );
        let measured = recording.frames.iter().filter(|frame| frame.measured);
        assert_eq!(
            measured.map(|frame| frame.dropped_packets).sum::<u64>() as f64,
            get(&outcome, "packets_dropped")
        );
        for (frame, pairs) in recording
            .frames
            .iter()
            .zip(recording.frame_pairs.chunks(12))
        {
            assert!(pairs.iter().all(|pair| pair.frame == frame.frame));
            assert!(
                (pairs.iter().map(|pair| pair.arrival_slots).sum::<f64>() - frame.arrival_slots)
                    .abs()
                    < 1e-9
            );
            assert!(
                (pairs.iter().map(|pair| pair.backlog_slots).sum::<f64>() - frame.backlog_slots)
                    .abs()
                    < 1e-9
            );
            assert_eq!(
                pairs
                    .iter()
                    .map(|pair| pair.granted_slots)
                    .sum::<Option<u64>>(),
                frame.granted_slots
            );
            assert_eq!(
                pairs
                    .iter()
                    .map(|pair| pair.demand_slots)
                    .sum::<Option<u64>>(),
                frame.demand_slots
            );
        }
    }
    assert_eq!(model(SCENARIO).recording_bytes(Record::default()), 0);
}

/// Each source's destination in every slot of the run, by star and wavelength.
fn slots(outcome: &Outcome) -> BTreeMap<(usize, usize), Vec<Vec<Option<usize>>>> {
    let mut planes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for row in &outcome.recording.schedules {
        let slots = std::iter::repeat_n(row.configuration().destinations, row.slots as usize);
        planes
            .entry((row.star, row.wavelength))
            .or_default()
            .extend(slots);
    }
    planes
}

#[test]
fn no_port_is_used_twice_and_the_switching_metrics_follow_from_the_schedules() {
    for label in [
        "fma1", "fma2", "esa", "mra", "mcs", "mcs-bare", "pim", "islip", "mwm", "rotor",
    ] {
        let outcome = record(SCENARIO, label);
        let (mut idle, mut switches, mut changed, mut borders) = (0.0, 0.0, 0.0, BTreeSet::new());
        for ((star, _), slots) in slots(&outcome) {
            assert_eq!(slots.len(), 2_200);
            for slot in 200..slots.len() {
                let heard: Vec<_> = slots[slot].iter().flatten().collect();
                assert_eq!(
                    heard.iter().collect::<BTreeSet<_>>().len(),
                    heard.len(),
                    "{label}"
                );
                let differing = |back: usize| {
                    slots[slot]
                        .iter()
                        .zip(&slots[slot - back])
                        .filter(|(a, b)| a != b)
                        .count() as f64
                };
                idle += 4.0 - heard.len() as f64;
                switches += differing(1);
                changed += differing(10);
                borders.extend((differing(1) > 0.0).then_some((star, slot)));
            }
        }
        assert_eq!(
            get(&outcome, "port_switches_per_frame"),
            switches / FRAMES,
            "{label}"
        );
        assert_eq!(
            get(&outcome, "grants_changed_per_frame"),
            changed / FRAMES,
            "{label}"
        );
        assert_eq!(
            get(&outcome, "reconfigurations_per_frame"),
            borders.len() as f64 / FRAMES / 2.0,
            "{label}"
        );
        assert_eq!(
            get(&outcome, "unallocated_pct"),
            100.0 * idle / (FRAMES * 160.0),
            "{label}"
        );
    }
}

#[test]
fn rejection_follows_from_each_frames_demand_and_grants() {
    let outcome = record(&SCENARIO.replace("stars = 2", "stars = 1"), "mra");
    let (mut demanded, mut rejected, mut largest) = (0.0, 0.0, 0.0);
    for pairs in outcome.recording.frame_pairs.chunks(12).skip(20) {
        let cells = pairs.iter().map(|pair| {
            (
                pair.demand_slots.unwrap() as f64,
                pair.granted_slots.unwrap() as f64,
            )
        });
        demanded += cells.clone().map(|(demand, _)| demand).sum::<f64>();
        rejected += cells
            .clone()
            .map(|(demand, granted)| (demand - granted).max(0.0))
            .sum::<f64>();
        largest += cells
            .map(|(demand, granted)| 1.0 - granted / demand)
            .fold(0.0, f64::max);
    }
    assert_near(
        get(&outcome, "rejection_pct"),
        100.0 * rejected / demanded,
        1e-12,
    );
    assert_near(
        get(&outcome, "max_rejection_pct"),
        100.0 * largest / FRAMES,
        1e-12,
    );
}
