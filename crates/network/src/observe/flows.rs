//! The meter of flows: completion times and slowdowns, in all and by size.

use std::ops::Range;

use aapn_sim_core::Time;
use aapn_traffic::Part;
use aapn_traffic::flow::{Flow, Flows, JobTime, Remainder};

use super::Observer;
use super::by_size::{BySize, SLOWDOWN_UNIT};
use super::sample::Sample;
use crate::config::{Network, Timeline};
use crate::recording::{FlowProfile, FlowRow, JobRow};

/// The shares of the flows, in percent, at which the distribution of the completion times is kept.
const SHARES: [f64; 19] = [
    0.0, 1.0, 5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 85.0, 90.0, 95.0, 98.0, 99.0,
    99.5, 99.9, 100.0,
];
/// Times are told apart to a picosecond.
const TIME_UNIT_MS: f64 = 1e-9;

pub(crate) struct FlowMeter {
    network: Network,
    pub(crate) traffic: Flows,
    parts: Vec<Part>,
    /// Drawn flows that start in this time count.
    counted: Range<Time>,
    /// When the scenario's clock starts.
    origin: Time,
    pub(crate) started: u64,
    pub(crate) unfinished: u64,
    /// The completion times in milliseconds, of all flows and of the short ones.
    pub(crate) times: Sample,
    pub(crate) short_times: Sample,
    pub(crate) slowdowns: Sample,
    by_size: BySize,
    /// If flows are recorded, this has each one's part, its number there and its row.
    rows: Option<Vec<((u8, u64), FlowRow)>>,
}

impl FlowMeter {
    pub(super) fn new(
        network: &Network,
        timeline: &Timeline,
        traffic: Flows,
        parts: &[Part],
        records: bool,
    ) -> Self {
        Self {
            network: network.clone(),
            traffic,
            parts: parts.to_vec(),
            counted: timeline.counted.clone(),
            origin: timeline.origin,
            started: 0,
            unfinished: 0,
            times: Sample::new(TIME_UNIT_MS, 3),
            short_times: Sample::new(TIME_UNIT_MS, 3),
            slowdowns: Sample::new(SLOWDOWN_UNIT, 3),
            by_size: BySize::default(),
            rows: records.then(Vec::new),
        }
    }

    fn counts(&self, flow: &Flow) -> bool {
        self.traffic.counts(flow, &self.counted)
    }

    fn add(&mut self, flow: &Flow, fct_ms: f64, is_finished: bool) {
        let slowdown = fct_ms / self.network.ideal_ms(flow);
        self.times.add(fct_ms);
        self.slowdowns.add(slowdown);
        let (of_part, id) = self.traffic.part_of(flow);
        if flow.bytes < of_part.short_bytes {
            self.short_times.add(fct_ms);
        }
        self.by_size.add(flow.bytes, slowdown);
        let Some(rows) = &mut self.rows else { return };
        let listing = of_part.listing.as_deref();
        let listed_id = listing.and_then(|listing| listing.id(id as usize));
        let job = listing.and_then(|listing| Some(listing.job_name(listing.job(id as usize)?)));
        let row = FlowRow {
            id: listed_id.map_or_else(|| id.to_string(), str::to_owned),
            source: flow.source,
            destination: flow.destination,
            bytes: flow.bytes,
            start_ms: (flow.start != Time::NEVER).then(|| flow.start.since(self.origin).millis()),
            fct_ms,
            slowdown,
            finished: is_finished.into(),
            job,
            part: self
                .parts
                .get(usize::from(flow.label.part))
                .map(|part| part.name.clone()),
        };
        rows.push(((flow.label.part, id), row));
    }

    /// The rows that were kept, in the order of their flows.
    pub(super) fn take_rows(&mut self) -> Vec<FlowRow> {
        let mut rows = self.rows.take().unwrap_or_default();
        rows.sort_unstable_by_key(|&(number, _)| number);
        rows.into_iter().map(|(_, row)| row).collect()
    }

    pub(super) fn job_rows(&self, remainder: &Remainder) -> Vec<JobRow> {
        let row = |job: &JobTime| JobRow {
            job: self.traffic.each_part()[job.part]
                .listing
                .as_ref()
                .map_or_else(String::new, |listing| listing.job_name(job.job)),
            part: self.parts.get(job.part).map(|part| part.name.clone()),
            start_ms: job.start.map(|start| start.since(self.origin).millis()),
            time_ms: job.time_ms,
            bound_ms: job.bound_ms,
            slowdown: job.slowdown(),
            finished: job.is_finished.into(),
        };
        remainder.jobs.iter().map(row).collect()
    }

    /// A run that has stalled has no times.
    pub(crate) fn profile(&self, remainder: &Remainder, has_stalled: bool) -> FlowProfile {
        let time_at = |&percent: &f64| Some((percent, self.times.percentile(percent)?));
        let jobs_unfinished = |(number, (part, flows)): (usize, (&Part, &Flows))| {
            let jobs = remainder
                .jobs
                .iter()
                .filter(|job| job.part == number && !job.is_finished);
            flows
                .listing
                .as_ref()
                .map(|_| (part.name.clone(), jobs.count() as u64))
        };
        let profile = FlowProfile {
            sizes: self.by_size.round_classes(),
            tenths: self.by_size.tenths(),
            fct_ms: SHARES.iter().filter_map(time_at).collect(),
            jobs_unfinished: remainder.jobs.iter().filter(|job| !job.is_finished).count() as u64,
            listed_parts: self
                .parts
                .iter()
                .zip(&self.traffic.parts)
                .enumerate()
                .filter_map(jobs_unfinished)
                .collect(),
        };
        match has_stalled {
            true => FlowProfile {
                sizes: Vec::new(),
                tenths: Vec::new(),
                fct_ms: Vec::new(),
                ..profile
            },
            false => profile,
        }
    }
}

impl Observer for FlowMeter {
    fn on_started(&mut self, flow: &Flow) {
        self.started += u64::from(self.counts(flow));
    }

    fn on_completed(&mut self, flow: &Flow, at: Time) {
        if self.counts(flow) {
            self.add(flow, at.since(flow.start).millis(), true);
        }
    }

    /// Such a flow has the time that it has had, and no less than its ideal time.
    fn on_unfinished(&mut self, flow: &Flow, at: Time) {
        if self.counts(flow) {
            // A flow that an unfinished one held back counts like those that started.
            self.started += u64::from(flow.start == Time::NEVER);
            self.unfinished += 1;
            let had = at.since(flow.start.min(at));
            self.add(flow, had.millis().max(self.network.ideal_ms(flow)), false);
        }
    }

    fn memory(&self) -> usize {
        self.rows
            .as_ref()
            .map_or(0, |rows| 2 * size_of_val(&rows[..]))
    }
}
