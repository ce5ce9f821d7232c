//! What a run keeps on request, as rows of tables. Stars are summed, except in the schedules.

use std::collections::BTreeMap;
use std::str::FromStr;

use aapn_scheduler::Configuration;
use serde::{Deserialize, Serialize};

/// What to record. With frames and pairs, each frame is also kept pair by pair, with its schedule.
/// It parses from a list such as `frames,pairs`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Record {
    /// A row for each frame.
    pub frames: bool,
    /// A row for each pair, and the distribution of the delays.
    pub pairs: bool,
    /// A row for each flow that counts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub flows: bool,
    /// A row for each job that counts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub jobs: bool,
}

impl Record {
    /// Records frames, pairs, both or neither.
    pub const fn new(frames: bool, pairs: bool) -> Self {
        Self {
            frames,
            pairs,
            flows: false,
            jobs: false,
        }
    }

    /// What either records.
    pub fn with(self, other: Self) -> Self {
        Self {
            frames: self.frames || other.frames,
            pairs: self.pairs || other.pairs,
            flows: self.flows || other.flows,
            jobs: self.jobs || other.jobs,
        }
    }

    /// Whether anything is recorded.
    pub fn is_on(self) -> bool {
        self != Self::default()
    }

    /// Whether it records all that `other` does.
    pub fn covers(self, other: Self) -> bool {
        self.with(other) == self
    }

    pub(crate) fn is_detailed(self) -> bool {
        self.frames && self.pairs
    }
}

impl FromStr for Record {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut record = Self::default();
        for word in text.split(',') {
            match word.trim().to_lowercase().as_str() {
                "frames" => record.frames = true,
                "pairs" => record.pairs = true,
                "flows" => record.flows = true,
                "jobs" => record.jobs = true,
                word => {
                    let advice = aapn_sim_core::advice(word, &["frames", "pairs", "flows", "jobs"]);
                    return Err(format!("cannot record `{word}`; {advice}"));
                }
            }
        }
        Ok(record)
    }
}

/// A run's recording. What was not asked for is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recording {
    /// With `frames`: each frame from the start of the warm-up.
    pub frames: Vec<FrameRow>,
    /// With `pairs`: each pair over the measured time.
    pub pairs: Vec<PairRow>,
    /// With `pairs`: the delays over the measured time.
    pub delays: Vec<DelayRow>,
    /// With both: each pair in each frame.
    pub frame_pairs: Vec<FramePairRow>,
    /// With both: each frame's configurations.
    pub schedules: Vec<ScheduleRow>,
    /// With `flows`: each flow that counts, in the order of its list or of its start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flows: Vec<FlowRow>,
    /// With `jobs`: each job that counts, in the order of its list.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub jobs: Vec<JobRow>,
    /// With `frames`: each failure that began before the run's end.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outages: Vec<OutageRow>,
}

/// A time in which some link was down, on the scenario's clock.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutageRow {
    /// Its start.
    pub from_s: f64,
    /// Its end, or else the run's.
    pub to_s: f64,
}

/// One job.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobRow {
    /// Its name in its list, or else its number from 0.
    pub job: String,
    /// Its part of the traffic, if that has parts.
    pub part: Option<String>,
    /// When it started, if it did.
    pub start_ms: Option<f64>,
    /// Its time, or else the time that it has had, and at least its bound.
    pub time_ms: f64,
    /// The least time that any crossbar could take.
    pub bound_ms: f64,
    /// The first over the second.
    pub slowdown: f64,
    /// 1 if it ended, else 0.
    pub finished: u8,
}

/// One flow.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowRow {
    /// Its id in its list, or else its number from 0.
    pub id: String,
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// Its size.
    pub bytes: u64,
    /// When it started, if it did.
    pub start_ms: Option<f64>,
    /// Its completion time, or else the time that it has had, and at least its ideal time.
    pub fct_ms: f64,
    /// That over its ideal time.
    pub slowdown: f64,
    /// 1 if it completed, else 0.
    pub finished: u8,
    /// The name of its job, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    /// Its part of the traffic, if that has parts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<String>,
}

/// How the flows of a run fared, in few enough numbers to be kept with every run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowProfile {
    /// The classes of size that hold flows. They start at 1, 2 and 5 times each power of ten.
    pub sizes: Vec<SizeRow>,
    /// The flows in up to ten classes of size that hold about as many each, numbered from 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tenths: Vec<(u8, SizeRow)>,
    /// Percentages of the flows, each with the completion time that they do not exceed.
    pub fct_ms: Vec<(f64, f64)>,
    /// The jobs that had begun and not ended when the run did.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub jobs_unfinished: u64,
    /// The same for each part of the traffic that is listed, by its name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub listed_parts: BTreeMap<String, u64>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The flows of one class of size.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeRow {
    /// The least size of the class.
    pub from_bytes: u64,
    /// How many there are.
    pub flows: u64,
    /// Their mean size.
    pub mean_bytes: f64,
    /// Their mean slowdown.
    pub mean_slowdown: f64,
    /// Its 99th percentile, within 1%.
    pub p99_slowdown: f64,
}

/// One frame, summed over all pairs.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrameRow {
    /// The frame's number as the scheduler sees it, which counts the lead-in.
    pub frame: u64,
    /// Its start on the scenario's clock.
    pub time_s: f64,
    /// Whether it lies in the measured time.
    pub measured: bool,
    /// The bits that arrived, over capacity.
    pub offered_load: f64,
    /// The arrivals that were predicted for it, if it was scheduled from a prediction.
    pub predicted_slots: Option<f64>,
    /// The demand from which it was scheduled, if any.
    pub demand_slots: Option<u64>,
    /// What truly arrived.
    pub arrival_slots: f64,
    /// What was granted, if there is a crossbar.
    pub granted_slots: Option<u64>,
    /// What was queued at its end.
    pub backlog_slots: f64,
    /// The share of its demand that was not granted: the paper's overflow.
    pub rejection_pct: Option<f64>,
    /// The packets queued at its end.
    pub queued_packets: u64,
    /// The packets that it dropped.
    pub dropped_packets: u64,
    /// The bits that it sent to their destinations, over capacity. Versions before 0.1.2 did not record it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub throughput: Option<f64>,
}

/// One pair's packets, of those that arrive after the warm-up.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PairRow {
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// The packets that arrived.
    pub packets_offered: u64,
    /// Those that were sent.
    pub packets_sent: u64,
    /// Those that found the queue full.
    pub packets_dropped: u64,
    /// Those that were still queued at the end.
    pub packets_queued: u64,
    /// Dropped over offered.
    pub loss_pct: Option<f64>,
    /// The mean queueing delay of those that were sent.
    pub mean_delay_ms: Option<f64>,
    /// Their largest.
    pub max_delay_ms: Option<f64>,
}

/// A span of delays that holds packets. There are 16 spans to a doubling.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DelayRow {
    /// The least delay of the span.
    pub from_ms: f64,
    /// The least delay of the next.
    pub to_ms: f64,
    /// The packets in it.
    pub packets: u64,
}

/// One pair in one frame.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FramePairRow {
    /// The frame's number.
    pub frame: u64,
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// The demand from which the frame was scheduled, if any.
    pub demand_slots: Option<u64>,
    /// What truly arrived.
    pub arrival_slots: f64,
    /// What was granted, if there is a crossbar.
    pub granted_slots: Option<u64>,
    /// What was queued at the frame's end.
    pub backlog_slots: f64,
}

/// One configuration of one frame. Each wavelength's rows are in time order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScheduleRow {
    /// The frame's number.
    pub frame: u64,
    /// The star.
    pub star: usize,
    /// The wavelength.
    pub wavelength: usize,
    /// For how many slots it holds.
    pub slots: u64,
    /// Each source's destination, or `x` if it is idle, separated by spaces.
    pub destinations: String,
}

impl ScheduleRow {
    /// The row as a scheduler would have written it.
    pub fn configuration(&self) -> Configuration {
        let destinations = self
            .destinations
            .split_whitespace()
            .map(|word| word.parse().ok())
            .collect();
        Configuration {
            wavelength: self.wavelength,
            slots: self.slots,
            destinations,
        }
    }
}
