//! Each flow's completion time, against the simulators of Shale and Opera and a second implementation.

use aapn_network::Replication;
use aapn_scheduler::{Entry, Options};

use crate::rig::{assert_near, model, outcomes, rows, shared, shared_case};

/// One scheduler's completion times in picoseconds, flow by flow.
struct Times {
    ours: Vec<u64>,
    theirs: Vec<u64>,
}

/// Plays a case under each of its schedulers. The other simulator's times are in the column with
/// the scheduler's name, or in the only one.
fn play(case: &str) -> Vec<Times> {
    let (scenario, schedulers) = shared_case(case);
    let expected = rows(shared(&format!("cases/{case}-fct-ns.csv")));
    let under = |scheduler: &(Entry, Options)| {
        let name = scheduler.0.name();
        let mut replication = Replication::new(1, 0, vec![scheduler.clone()]);
        replication.record.flows = true;
        let outcome = outcomes(&model(&scenario.to_string()), &replication).remove(0);
        let flows = outcome.recording.flows;
        assert!(
            flows
                .iter()
                .map(|flow| &flow.id)
                .eq(expected.iter().map(|row| &row["id"]))
        );
        let nanos = expected
            .iter()
            .map(|row| row.get(name).unwrap_or_else(|| &row["opera"]));
        Times {
            ours: flows
                .iter()
                .map(|flow| (flow.fct_ms * 1e9).round() as u64)
                .collect(),
            theirs: nanos
                .map(|nanos| 1_000 * nanos.parse::<u64>().unwrap())
                .collect(),
        }
    };
    schedulers.iter().map(under).collect()
}

#[test_with::path(../shared)]
#[test]
fn every_completion_time_is_that_of_shale_and_the_second_implementation() {
    for case in [
        "fair",
        "fifo",
        "shortest",
        "dependent",
        "fair-vlb",
        "shale-8",
        "shale-16",
        "shale-18",
        "shale-64",
    ] {
        for Times { ours, theirs } in play(&format!("flows/{case}")) {
            assert!(!ours.is_empty() && ours == theirs, "{case}");
        }
    }
}

#[test_with::path(../shared)]
#[test]
fn rotorlb_takes_operas_times_until_relays_refuse_room() {
    let times = |case| play(&format!("opera/{case}")).remove(0);
    for case in ["single", "permutation", "all-to-all"] {
        let Times { ours, theirs } = times(case);
        for (ours, theirs) in ours.into_iter().zip(theirs) {
            assert!(
                ours.abs_diff(theirs) <= 20_000,
                "{case}: {ours} against {theirs}"
            );
        }
    }
    let sum = |times: Vec<u64>| times.into_iter().sum::<u64>() as f64;
    let incast = times("incast");
    assert_near(sum(incast.ours), sum(incast.theirs), 0.03);
    // Opera's sender does not offer again the room that a relay refused.
    for case in ["web-30", "web-70"] {
        let Times { ours, theirs } = times(case);
        let percent_lower = 100.0 * (1.0 - sum(ours) / sum(theirs));
        assert!(
            (8.0..=10.0).contains(&percent_lower.round()),
            "{case}: {percent_lower}"
        );
    }
}
