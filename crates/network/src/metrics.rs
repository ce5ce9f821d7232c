//! The metrics. Each is declared here, once; tables, summaries and plots follow from the list.

use aapn_scheduler::{Entry, Options};
use aapn_traffic::flow::Flows as FlowTraffic;

use crate::config::{Design, Model};
use crate::observe::{FlowMeter, Measured, PairTally};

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
    /// The packets that arrived, among which the losses are counted.
    Offer,
    /// How much got through, against which a win on delay is checked.
    Delivery,
    /// Whether the run could not carry its load.
    Saturation,
    /// How long flows or jobs took, by itself or over the least possible.
    Completion,
    /// The flows that did not complete, against which a win on a completion time is checked.
    Unfinished,
    /// How much the delay changed during the run.
    Drift,
    /// None of the others.
    #[default]
    Other,
    /// The share of the demand that the schedules did not grant.
    Rejection,
    /// Whether flows waited for ever, so that the run has no times.
    Stall,
    /// How long the backlog took to return to its old level.
    Recovery,
}

/// Where a report shows a metric unasked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Prominence {
    /// Only among all the metrics.
    None,
    /// Among the page's further plots.
    Plotted,
    /// In the page's summary too, if the traffic is packets.
    Tabulated,
    /// In every summary, since the others can mislead without it.
    Essential,
}

/// The runs to which a metric can apply.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Scope {
    All,
    /// All but those of a list of flows.
    Unlisted,
    /// Those of a list of flows alone.
    Listed,
    Flows,
    Jobs,
    Relaying,
    /// Those with a packet switch beside the crossbar.
    Hybrid,
    /// Those with a failure or a surge.
    Disturbed,
}

/// A figure that a run measures.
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
    /// Where a report shows it unasked.
    pub prominence: Prominence,
    /// Present if its label is too long for a table's head.
    pub short_label: Option<&'static str>,
    pub(crate) scope: Scope,
    /// Whether each part of the traffic has it too.
    pub(crate) is_of_parts: bool,
    value: Value,
}

type Value = fn(&Measured) -> Option<f64>;

impl Metric {
    const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    const fn of(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    const fn of_whole_run(self) -> Self {
        Self {
            is_of_parts: false,
            ..self
        }
    }

    const fn shown(self, prominence: Prominence) -> Self {
        Self { prominence, ..self }
    }

    const fn short(self, label: &'static str) -> Self {
        Self {
            short_label: Some(label),
            ..self
        }
    }

    /// Its column for the part of the traffic with this name.
    pub fn column_of(&self, part: &str) -> String {
        format!("{part}.{}", self.name)
    }

    pub(crate) fn value(&self, run: &Measured) -> Option<f64> {
        let is_a_time = matches!(self.role, Delay | Completion);
        (self.value)(run).filter(|_| !(is_a_time && run.has_stalled == Some(true)))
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
        prominence: Prominence::None,
        short_label: None,
        scope: Scope::All,
        is_of_parts: true,
        value,
    }
}

use Better::{Higher, Lower, Neither};
use Prominence::{Essential, Plotted, Tabulated};
use Role::{
    Backlog, Completion, Delay, Delivery, Drift, Loss, Offer, Recovery, Rejection, Saturation,
    Stall, Unfinished,
};
use Scope::{Disturbed, Flows, Hybrid, Jobs, Listed, Relaying, Unlisted};

/// Counts the changes that have moved a row or added a column. Stored rows of another revision are done again.
pub const REVISION: u32 = 4;

/// The metrics, in the order of their columns. New ones are added at the end.
#[rustfmt::skip]
pub const METRICS: &[Metric] = &[
    metric("mean_delay_ms", "Mean queueing delay", "ms", Lower, |run| run.packets.all.mean_delay_ms()).role(Delay).shown(Essential).short("Mean delay"),
    metric("p50_delay_ms", "Median queueing delay", "ms", Lower, |run| run.packets.percentile_ms(0.5)).role(Delay),
    metric("p99_delay_ms", "99th percentile of delay", "ms", Lower, |run| run.packets.percentile_ms(0.99)).role(Delay).shown(Tabulated).short("P99 delay"),
    metric("p999_delay_ms", "99.9th percentile of delay", "ms", Lower, |run| run.packets.percentile_ms(0.999)).role(Delay),
    metric("max_delay_ms", "Largest queueing delay", "ms", Lower, |run| run.packets.all.max_delay_ms()).role(Delay),
    metric("mean_end_to_end_ms", "Mean end-to-end delay", "ms", Lower, |run| run.packets.mean_end_to_end_ms(&run.network)).role(Delay),
    metric("packets_offered", "Packets offered", "", Neither, |run| Some(run.packets.all.offered as f64)).role(Offer),
    metric("packets_sent", "Packets sent", "", Higher, |run| Some(run.packets.all.delivered() as f64)).role(Delivery),
    metric("packets_dropped", "Packets dropped", "", Lower, |run| Some(run.packets.all.dropped as f64)),
    metric("packets_queued", "Packets still queued", "", Lower, |run| Some(run.packets.all.queued as f64)),
    metric("packets_local", "Packets local to a node", "", Neither, |run| Some(run.totals.local as f64)).of_whole_run(),
    metric("packets_not_ip", "Packets that are not IP", "", Neither, |run| Some(run.totals.not_ip as f64)).of_whole_run(),
    metric("loss_pct", "Packet loss", "%", Lower, |run| run.packets.all.percent(run.packets.all.dropped)).role(Loss).shown(Essential).short("Loss"),
    metric("queued_pct", "Still queued", "%", Lower, |run| run.packets.all.percent(run.packets.all.queued)).role(Backlog).shown(Essential),
    metric("offered_load", "Measured load", "", Neither, |run| run.load(run.totals.offered_bits, run.totals.counted_time)),
    metric("throughput", "Throughput", "", Higher, |run| run.load(run.totals.sent_bits, run.totals.measured_time)).shown(Plotted),
    metric("rejection_pct", "Rejected demand", "%", Lower, |run| run.totals.demand.rejection_pct()).role(Rejection).shown(Tabulated).of_whole_run(),
    metric("max_rejection_pct", "Largest rejection of a demand", "%", Lower, max_rejection_pct).shown(Plotted).of_whole_run(),
    metric("unallocated_pct", "Unallocated slots", "%", Lower, |run| run.unallocated_pct()).shown(Plotted).of_whole_run(),
    metric("reconfigurations_per_frame", "Reconfigurations per frame", "", Lower, reconfigurations_per_frame).of_whole_run(),
    metric("port_switches_per_frame", "Port switches per frame", "", Lower, |run| run.per_frame(|changes| changes.port_switches)).shown(Plotted).of_whole_run(),
    metric("grants_changed_per_frame", "Grants changed per frame", "", Lower, |run| run.per_frame(|changes| changes.changed_grants)).shown(Plotted).of_whole_run(),
    metric("prediction_error_pct", "Prediction error", "%", Lower, prediction_error_pct).of_whole_run(),
    metric("jain_fairness", "Fairness of delivery", "", Higher, |run| run.packets.jain(|pair| pair.percent(pair.delivered()))).shown(Tabulated),
    metric("jain_delay_fairness", "Fairness of delay", "", Higher, |run| run.packets.jain(PairTally::mean_delay_ms)),
    metric("worst_pair_delay_ms", "Worst pair's mean delay", "ms", Lower, |run| run.packets.worst_pair_delay_ms()).role(Delay).shown(Plotted),
    metric("saturated", "Saturated", "", Lower, |run| Some(u8::from(run.is_saturated?).into())).role(Saturation).of_whole_run(),
    metric("drift_pct", "Drift of the delay", "%", Neither, |run| run.drift_pct).role(Drift).of(Unlisted),
    metric("flows_started", "Flows started", "", Neither, |run| Some(flows(run)?.started as f64)).of(Flows),
    metric("flows_unfinished", "Flows unfinished", "", Lower, |run| Some(flows(run)?.unfinished as f64)).role(Unfinished).of(Flows).shown(Essential),
    metric("flows_local", "Flows local to a node", "", Neither, |run| Some(flows(run)?.traffic.listings().map(|listing| listing.local).sum::<u64>() as f64)).of(Flows),
    metric("mean_fct_ms", "Mean completion time", "ms", Lower, |run| flows(run)?.times.mean()).role(Completion).of(Flows).shown(Essential).short("Mean FCT"),
    metric("p99_fct_ms", "99th percentile of completion time", "ms", Lower, |run| flows(run)?.times.percentile(99.0)).role(Completion).of(Flows).shown(Plotted),
    metric("p99_short_fct_ms", "99th percentile of short flows' completion time", "ms", Lower, |run| flows(run)?.short_times.percentile(99.0)).role(Completion).of(Flows).shown(Essential).short("Short flows' p99 FCT"),
    metric("mean_slowdown", "Mean slowdown", "", Lower, |run| flows(run)?.slowdowns.mean()).role(Completion).of(Flows).shown(Essential),
    metric("p99_slowdown", "99th percentile of slowdown", "", Lower, |run| flows(run)?.slowdowns.percentile(99.0)).role(Completion).of(Flows).shown(Plotted),
    metric("mean_job_ms", "Mean job time", "ms", Lower, |run| run.mean_over_jobs(|job| job.time_ms)).role(Completion).of(Jobs),
    metric("mean_job_slowdown", "Mean job time over its bound", "", Lower, |run| run.mean_over_jobs(|job| job.slowdown())).role(Completion).of(Jobs).shown(Plotted),
    metric("mean_hops", "Mean hops", "", Lower, |run| run.packets.mean_hops()).of(Relaying).shown(Plotted),
    metric("peak_relay_bytes", "Peak relay memory", "B", Lower, |run| Some(run.network.in_bytes(run.packets.relays.peak_bits))).of(Relaying).shown(Plotted).of_whole_run(),
    metric("packet_switch_pct", "Share of the packet switch", "%", Neither, packet_switch_pct).of(Hybrid).shown(Plotted).of_whole_run(),
    metric("stalled", "Stalled", "", Lower, |run| Some(u8::from(run.has_stalled?).into())).role(Stall).of(Listed).of_whole_run(),
    metric("recovery_ms", "Recovery time", "ms", Lower, |run| Some(run.recovery?.time.millis())).role(Recovery).of(Disturbed).shown(Tabulated).of_whole_run(),
];

fn flows(run: &Measured) -> Option<&FlowMeter> {
    run.flows.as_deref()
}

fn max_rejection_pct(run: &Measured) -> Option<f64> {
    let demand = run.totals.demand;
    let frames = run.totals.scheduled_frames;
    (demand.demanded > 0).then(|| 100.0 * demand.largest_rejected_share / frames as f64)
}

/// The mean over the stars, since each core switches by itself.
fn reconfigurations_per_frame(run: &Measured) -> Option<f64> {
    Some(run.per_frame(|changes| changes.reconfigurations)? / run.network.stars as f64)
}

fn packet_switch_pct(run: &Measured) -> Option<f64> {
    let totals = &run.totals;
    (totals.sent_bits > 0)
        .then(|| 100.0 * totals.packet_switch_bits as f64 / totals.sent_bits as f64)
}

fn prediction_error_pct(run: &Measured) -> Option<f64> {
    let demand = run.totals.demand;
    (demand.arrived > 0.0).then(|| 100.0 * demand.mispredicted / demand.arrived)
}

impl Model {
    /// Whether the metric can be defined under this scheduler, for the whole run or for the part of
    /// the traffic with this number. For the metrics that version 0.1.0 had, that of a run always can.
    pub fn applies(
        &self,
        metric: &Metric,
        part: Option<usize>,
        entry: &Entry,
        options: &Options,
    ) -> bool {
        if part.is_some() && !metric.is_of_parts {
            return false;
        }
        let design = || Design::first(self, entry, options);
        let flows = self
            .flows
            .as_ref()
            .map(|flows| part.map_or(flows, |part| &flows.parts[part]));
        let mut listings = flows.into_iter().flat_map(FlowTraffic::listings);
        match metric.scope {
            Scope::All => true,
            Scope::Unlisted => !flows.is_some_and(FlowTraffic::are_all_listed),
            Scope::Listed => self.is_listed(),
            Scope::Disturbed => {
                !self.network.failures.is_empty() || !self.traffic.generator().surges().is_empty()
            }
            Scope::Flows => flows.is_some(),
            Scope::Jobs => listings.any(|listing| listing.list.jobs > 0),
            Scope::Relaying => design().is_ok_and(|design| design.relays()),
            Scope::Hybrid => design().is_ok_and(|design| {
                design.has_crossbar() && design.network.packet_switch.is_some()
            }),
        }
    }

    /// Whether it would be defined if this is a user's scheduler that answers with routes.
    pub fn applies_if_routed(
        &self,
        metric: &Metric,
        part: Option<usize>,
        entry: &Entry,
        options: &Options,
    ) -> bool {
        matches!(metric.scope, Scope::Relaying)
            && (part.is_none() || metric.is_of_parts)
            && !entry.is_builtin()
            && Design::first(self, entry, options).is_ok_and(|design| design.takes_routes())
    }
}
