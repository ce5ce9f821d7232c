use std::sync::mpsc;

use aapn_network::{Outcome, Replication};
use aapn_scheduler::{Answer, ControlLoop, Entry, Matrix, Registry};

use crate::rig::{SMALL, get, model, outcomes, record, run, scheduler};

/// The first frame whose traffic differs, and the first whose schedule does.
fn first_differences(a: &Outcome, b: &Outcome) -> (u64, Option<u64>) {
    let (a, b) = (&a.recording, &b.recording);
    let traffic = a
        .frames
        .iter()
        .zip(&b.frames)
        .find(|(a, b)| a.arrival_slots != b.arrival_slots)
        .unwrap();
    let schedule = a.schedules.iter().zip(&b.schedules).find(|(a, b)| a != b);
    (traffic.0.frame, schedule.map(|rows| rows.0.frame))
}

fn with_and_without_a_surge(rest: &str, label: &str) -> (u64, Option<u64>) {
    let scenario = |surge| {
        format!(
            "{rest}\ntraffic = {{ load = 0.2, {surge} }}\nrun = {{ warmup = '0 s', duration = '50 ms' }}"
        )
    };
    let surge = "surge = [{ node = 2, from = '20 ms', to = '1 s', factor = 40 }]";
    first_differences(
        &record(&scenario(""), label),
        &record(&scenario(surge), label),
    )
}

#[test]
fn a_change_in_traffic_first_moves_the_schedule_eleven_frames_later() {
    let registry = Registry::builtin();
    let takes_packets = |entry: &&Entry| {
        model("")
            .check_scheduler(entry, &Default::default())
            .is_ok()
    };
    for entry in registry
        .iter()
        .filter(|entry| entry.control() == Some(ControlLoop::Frames))
        .filter(takes_packets)
    {
        let (traffic, schedule) =
            with_and_without_a_surge("network.link_rate = '1 Gb/s'", entry.name());
        assert_eq!(traffic, 11 + 20);
        assert_eq!(
            schedule,
            (entry.name() != "rotor").then_some(traffic + 11),
            "{}",
            entry.name()
        );
    }
}

#[test]
fn the_farthest_edge_sets_the_lag() {
    for (delays, lag) in [
        ("'0 s'", 0),
        ("'1 ps'", 1),
        ("'0.5 ms'", 1),
        ("['0 s', '1 ms', '0 s', '1.6 ms']", 4),
    ] {
        let network = format!(
            "network = {{ nodes = 4, link_rate = '1 Gb/s', propagation_delay = {delays} }}"
        );
        let (traffic, schedule) = with_and_without_a_surge(&network, "fma2");
        assert_eq!(schedule, Some(traffic + 1 + lag), "{delays}");
    }
}

#[test]
fn only_the_oracle_sees_the_future() {
    let (traffic, schedule) =
        with_and_without_a_surge(&format!("{SMALL}predictor.model = 'oracle'"), "fma2");
    assert_eq!(schedule, Some(traffic));
    let oracle = run(
        &format!("{SMALL}predictor.model = 'oracle'\ntraffic.model = 'on-off'"),
        "fma2",
    );
    assert_eq!(get(&oracle, "prediction_error_pct"), 0.0);
}

#[test]
fn demand_is_the_mean_of_the_last_ten_reports_rounded_up() {
    let (sender, seen) = mpsc::channel();
    let spy = scheduler(move |frame| {
        sender
            .send((
                frame.index,
                frame.demand[(0, 1)],
                frame.arrivals[(0, 1)],
                frame.backlog[(0, 1)],
            ))
            .unwrap();
        Ok(Answer::Allocation(Matrix::filled(4, 0)))
    });
    let scenario =
        format!("{SMALL}traffic.model = 'on-off'\nrun = {{ warmup = '0 s', duration = '40 ms' }}");
    let outcome = outcomes(&model(&scenario), &Replication::new(1, 0, vec![spy])).remove(0);
    let seen: Vec<_> = seen.try_iter().collect();
    assert_eq!(
        seen.iter().map(|frame| frame.0).collect::<Vec<_>>(),
        (3..43).collect::<Vec<_>>()
    );
    for (count, &(_, demand, _, backlog)) in (1..).zip(&seen) {
        let window = &seen[count.max(10) - 10..count];
        assert_eq!(
            f64::from(demand),
            (window.iter().map(|frame| frame.2).sum::<f64>() / window.len() as f64).ceil()
        );
        // Nothing is granted, and the three frames of the lead-in are not queued.
        let queued: f64 = seen[..count].iter().skip(3).map(|frame| frame.2).sum();
        assert!((backlog - queued).abs() < 1e-9);
    }
    assert_eq!(
        ["rejection_pct", "max_rejection_pct", "unallocated_pct"].map(|name| get(&outcome, name)),
        [100.0; 3]
    );
    assert_eq!(outcome.metric("mean_delay_ms"), None);
}

#[test]
fn a_cold_start_rotates_until_the_first_grant() {
    let outcome = record(
        &format!("{SMALL}run = {{ start = 'cold', warmup = '0 s', duration = '5 ms' }}"),
        "fma1",
    );
    let early = outcome
        .recording
        .schedules
        .iter()
        .take_while(|row| row.frame <= 2);
    let destinations: Vec<_> = early.map(|row| row.configuration().destinations).collect();
    let expected: Vec<Vec<_>> = (0..300)
        .map(|slot| (0..4).map(|node| Some((node + 1 + slot % 3) % 4)).collect())
        .collect();
    assert_eq!(destinations, expected);
    let scheduled: Vec<_> = outcome
        .recording
        .frames
        .iter()
        .map(|frame| frame.demand_slots.is_some())
        .collect();
    assert_eq!(scheduled, [false, false, false, true, true]);
}
