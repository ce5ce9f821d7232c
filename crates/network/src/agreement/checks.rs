//! What must follow from the fates of the packets, whichever engine gave them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::plain::Plain;
use crate::{Model, Outcome};

/// A listed flow starts before `end` if all that it waits for has completed in time, and then on the dot.
pub(super) fn assert_starts_follow_completions(
    model: &Model,
    started: &[Flow],
    completions: &BTreeMap<u64, Time>,
    end: Time,
) {
    let listing = model
        .flows
        .as_ref()
        .and_then(|flows| flows.listing.as_deref());
    let Some(listing) = listing else {
        return;
    };
    let list = &listing.list;
    let mut ends = vec![Time::NEVER; listing.places()];
    let mut starts = BTreeSet::new();
    for place in list.in_order() {
        let awaited = list.after.iter().filter(|&&(_, waiting)| waiting == place);
        let ready = awaited
            .map(|&(awaited, _)| ends[awaited as usize])
            .max()
            .unwrap_or_default();
        let id = u64::from(place);
        let flow = list.flows[place as usize];
        let start = ready + Time::from_picos(flow.start);
        let is_switched =
            flow.bytes > 0 && (flow.source != flow.destination || model.network.self_traffic);
        ends[place as usize] = match is_switched {
            true => *completions.get(&id).unwrap_or(&Time::NEVER),
            false => start,
        };
        if is_switched && start < end {
            starts.insert((id, start));
        }
    }
    assert_eq!(
        starts,
        started.iter().map(|flow| (flow.id, flow.start)).collect()
    );
}

/// Works out the metrics of delay and loss again, for the packets that arrive in the `counted` time.
pub(super) fn assert_metrics_follow_from_fates(
    outcome: &Outcome,
    plain: &Plain,
    counted: Range<Time>,
) {
    let fates = Vec::from_iter(
        plain
            .story
            .fates
            .iter()
            .filter(|fate| counted.contains(&fate.arrival)),
    );
    let delays = fates
        .iter()
        .filter_map(|fate| Some(fate.waited_until?.since(fate.arrival).picos()));
    let mut delays = Vec::from_iter(delays);
    delays.sort_unstable();
    let offered = plain
        .arrivals
        .iter()
        .filter(|time| counted.contains(time))
        .count();
    let count = |name| outcome.metric(name).unwrap() as usize;
    for name in [
        "packets_offered",
        "packets_sent",
        "packets_dropped",
        "packets_queued",
    ] {
        let of_parts = outcome
            .metrics
            .iter()
            .filter(|(column, _)| column.ends_with(&format!(".{name}")));
        let sum = of_parts
            .filter_map(|&(_, count)| count)
            .reduce(|sum, count| sum + count);
        assert!(sum.is_none_or(|sum| sum as usize == count(name)), "{name}");
    }
    assert_eq!(count("packets_dropped"), fates.len() - delays.len());
    assert_eq!(
        count("packets_offered"),
        count("packets_sent") + count("packets_dropped") + count("packets_queued")
    );
    // The packets of a fluid count too, but have no fate.
    if plain.fluids.is_empty() {
        assert_eq!(count("packets_offered"), offered);
        assert_eq!(count("packets_sent"), delays.len());
    }
    let mean =
        (!delays.is_empty()).then(|| delays.iter().sum::<u64>() as f64 / delays.len() as f64 / 1e9);
    assert_eq!(outcome.metric("mean_delay_ms"), mean);
    assert_eq!(
        outcome.metric("max_delay_ms"),
        delays.last().map(|&delay| delay as f64 / 1e9)
    );
    for (name, share) in [
        ("p50_delay_ms", 0.5),
        ("p99_delay_ms", 0.99),
        ("p999_delay_ms", 0.999),
    ] {
        let rank = (share * delays.len() as f64).ceil() as usize;
        let exact = delays.get(rank.saturating_sub(1));
        assert_eq!(outcome.metric(name).is_some(), exact.is_some());
        if let (Some(read), Some(&exact)) = (outcome.metric(name), exact) {
            let error = read * 1e9 / exact as f64 - 1.0;
            assert!(error.abs() < 0.005, "{name}: {read} ms, not {exact} ps");
        }
    }
}
