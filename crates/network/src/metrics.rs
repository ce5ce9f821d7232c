//! The metrics. Each is declared here, once; tables, summaries and plots follow from the list.

use crate::observe::{Measured, PairTally};

/// Which way a metric improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// Less is better.
    Lower,
    /// More is better.
    Higher,
    /// It describes the traffic, not the scheduler.
    Neither,
}

/// What a metric says of a run, which decides how it is compared, plotted and put into words.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A wait of the packets that were sent. Withholding the awkward ones lowers it.
    Delay,
    /// The share of the packets that were dropped.
    Loss,
    /// The share of the packets that were still queued at the end.
    Backlog,
    /// How much got through, against which a win on delay is checked.
    Delivery,
    /// Whether the run could not carry its load.
    Saturation,
    /// None of these.
    #[default]
    Other,
}

/// A figure that every run measures.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Metric {
    /// The name of its column.
    pub name: &'static str,
    /// Its name on an axis, without the unit.
    pub label: &'static str,
    /// Its unit; empty for a count or a ratio.
    pub unit: &'static str,
    /// Which way it improves.
    pub better: Better,
    /// What it says of a run.
    pub role: Role,
    value: Value,
}

type Value = fn(&Measured) -> Option<f64>;

impl Metric {
    const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub(crate) fn value(&self, run: &Measured) -> Option<f64> {
        (self.value)(run)
    }
}

const fn metric(
    name: &'static str,
    label: &'static str,
    unit: &'static str,
    better: Better,
    value: Value,
) -> Metric {
    Metric {
        name,
        label,
        unit,
        better,
        role: Role::Other,
        value,
    }
}

use Better::{Higher, Lower, Neither};
use Role::{Backlog, Delay, Delivery, Loss, Saturation};

/// The metrics, in the order of their columns. New ones are added at the end.
#[rustfmt::skip]
pub const METRICS: &[Metric] = &[
    metric("mean_delay_ms", "Mean queueing delay", "ms", Lower, |run| run.all.mean_delay_ms()).role(Delay),
    metric("p50_delay_ms", "Median queueing delay", "ms", Lower, |run| run.percentile_ms(0.5)).role(Delay),
    metric("p99_delay_ms", "99th percentile of delay", "ms", Lower, |run| run.percentile_ms(0.99)).role(Delay),
    metric("p999_delay_ms", "99.9th percentile of delay", "ms", Lower, |run| run.percentile_ms(0.999)).role(Delay),
    metric("max_delay_ms", "Largest queueing delay", "ms", Lower, |run| run.all.max_delay_ms()).role(Delay),
    metric("mean_end_to_end_ms", "Mean end-to-end delay", "ms", Lower, |run| run.mean_end_to_end_ms()).role(Delay),
    metric("packets_offered", "Packets offered", "", Neither, |run| Some(run.all.offered as f64)),
    metric("packets_sent", "Packets sent", "", Higher, |run| Some(run.all.sent as f64)).role(Delivery),
    metric("packets_dropped", "Packets dropped", "", Lower, |run| Some(run.all.dropped as f64)),
    metric("packets_queued", "Packets still queued", "", Lower, |run| Some(run.all.queued as f64)),
    metric("packets_local", "Packets local to a node", "", Neither, |run| Some(run.totals.local as f64)),
    metric("packets_not_ip", "Packets that are not IP", "", Neither, |run| Some(run.totals.not_ip as f64)),
    metric("loss_pct", "Packet loss", "%", Lower, |run| run.all.percent(run.all.dropped)).role(Loss),
    metric("queued_pct", "Still queued", "%", Lower, |run| run.all.percent(run.all.queued)).role(Backlog),
    metric("offered_load", "Measured load", "", Neither, |run| run.load(run.totals.offered_bits)),
    metric("throughput", "Throughput", "", Higher, |run| run.load(run.totals.sent_bits)),
    metric("rejection_pct", "Rejected demand", "%", Lower, |run| run.totals.demand.rejection_pct()),
    metric("max_rejection_pct", "Largest rejection of a demand", "%", Lower, max_rejection_pct),
    metric("unallocated_pct", "Unallocated slots", "%", Lower, |run| run.unallocated_pct()),
    metric("reconfigurations_per_frame", "Reconfigurations per frame", "", Lower, reconfigurations_per_frame),
    metric("port_switches_per_frame", "Port switches per frame", "", Lower, |run| run.per_frame(run.totals.changes.port_switches)),
    metric("grants_changed_per_frame", "Grants changed per frame", "", Lower, |run| run.per_frame(run.totals.changes.grants)),
    metric("prediction_error_pct", "Prediction error", "%", Lower, prediction_error_pct),
    metric("jain_fairness", "Fairness of delivery", "", Higher, |run| run.jain(|pair| pair.percent(pair.sent))),
    metric("jain_delay_fairness", "Fairness of delay", "", Higher, |run| run.jain(PairTally::mean_delay_ms)),
    metric("worst_pair_delay_ms", "Worst pair's mean delay", "ms", Lower, worst_pair_delay_ms).role(Delay),
    metric("saturated", "Saturated", "", Lower, |run| Some(u8::from(run.totals.is_saturated()).into())).role(Saturation),
];

fn max_rejection_pct(run: &Measured) -> Option<f64> {
    let (demand, frames) = (run.totals.demand, run.totals.predicted_frames);
    (demand.demanded > 0).then(|| 100.0 * demand.largest_rejected_share / frames as f64)
}

/// The mean over the stars, since each core switches by itself.
fn reconfigurations_per_frame(run: &Measured) -> Option<f64> {
    Some(run.per_frame(run.totals.changes.reconfigurations)? / run.network.stars as f64)
}

fn prediction_error_pct(run: &Measured) -> Option<f64> {
    let demand = run.totals.demand;
    (demand.arrived > 0.0).then(|| 100.0 * demand.mispredicted / demand.arrived)
}

fn worst_pair_delay_ms(run: &Measured) -> Option<f64> {
    run.pairs
        .iter()
        .filter_map(PairTally::mean_delay_ms)
        .reduce(f64::max)
}
