//! What a run counts as it goes, over all its stars.

mod delays;

use std::ops::Range;

use aapn_scheduler::Matrix;
use aapn_sim_core::{Kernels, Time};
use aapn_traffic::Chunk;

use crate::crossbar::Crossbar;
use crate::feed::Forecast;
use crate::recording::Detail;
pub(crate) use delays::{DelayCounts, Delays};

/// One pair's packets, of those that arrive after the warm-up.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct PairTally {
    pub(crate) offered: u64,
    pub(crate) sent: u64,
    pub(crate) dropped: u64,
    /// Counted in the queues at the end, not derived from the other three.
    pub(crate) queued: u64,
    /// In picoseconds.
    pub(crate) delay_sum: u128,
    pub(crate) max_delay: Time,
}

impl PairTally {
    pub(crate) fn mean_delay_ms(&self) -> Option<f64> {
        (self.sent > 0).then(|| self.delay_sum as f64 / self.sent as f64 / 1e9)
    }

    pub(crate) fn max_delay_ms(&self) -> Option<f64> {
        (self.sent > 0).then(|| self.max_delay.millis())
    }

    /// `packets` as a percentage of those offered.
    pub(crate) fn percent(&self, packets: u64) -> Option<f64> {
        (self.offered > 0).then(|| 100.0 * packets as f64 / self.offered as f64)
    }
}

/// What happened in a frame, or in the sum of many.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FrameTally {
    pub(crate) sent_bits: u64,
    pub(crate) dropped: u64,
    /// At the frame's end.
    pub(crate) queued_packets: u64,
    pub(crate) queued_bits: u64,
    pub(crate) granted: u64,
    pub(crate) reconfigurations: u64,
    pub(crate) port_switches: u64,
    pub(crate) grants_changed: u64,
    /// Present if the frame was scheduled from a prediction.
    pub(crate) demand: Option<DemandTally>,
}

/// A frame's demand against its grants and its true arrivals, in slots.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DemandTally {
    pub(crate) demanded: u64,
    pub(crate) rejected: u64,
    pub(crate) largest_rejected_share: f64,
    pub(crate) predicted: f64,
    pub(crate) arrived: f64,
    pub(crate) mispredicted: f64,
}

impl DemandTally {
    pub(crate) fn rejection_pct(&self) -> Option<f64> {
        (self.demanded > 0).then(|| 100.0 * self.rejected as f64 / self.demanded as f64)
    }
}

/// A packet's pair, its arrival, and the end of its slot unless it was dropped.
#[cfg(test)]
pub(crate) type Fate = (usize, Time, Option<Time>);

pub(crate) struct Meter {
    pub(crate) kernels: Kernels,
    /// A step's start, so a chunk lies wholly before it or wholly after.
    pub(crate) measured_from: Time,
    pub(crate) pairs: Vec<PairTally>,
    pub(crate) delays: Delays,
    pub(crate) frame: FrameTally,
    pub(crate) detail: Option<Detail>,
    #[cfg(test)]
    pub(crate) fates: Vec<Fate>,
}

impl Meter {
    pub(crate) fn new(
        pairs: usize,
        measured_from: Time,
        detail: Option<Detail>,
        kernels: Kernels,
    ) -> Self {
        Self {
            kernels,
            measured_from,
            pairs: vec![PairTally::default(); pairs],
            delays: Delays::new(kernels),
            frame: FrameTally::default(),
            detail,
            #[cfg(test)]
            fates: Vec::new(),
        }
    }

    #[inline]
    fn counts(&self, chunk: &Chunk) -> bool {
        chunk.start() >= self.measured_from
    }

    pub(crate) fn offered(&mut self, pair: usize, chunk: &Chunk) {
        if self.counts(chunk) {
            self.pairs[pair].offered += chunk.len() as u64;
        }
    }

    /// These packets, at least one, ride the slot that ends at `end`.
    #[inline]
    pub(crate) fn sent(&mut self, pair: usize, chunk: &Chunk, packets: Range<usize>, end: Time) {
        #[cfg(test)]
        self.fates.extend(
            packets
                .clone()
                .map(|index| (pair, chunk.time(index), Some(end))),
        );
        if self.counts(chunk) {
            let tally = &mut self.pairs[pair];
            tally.sent += packets.len() as u64;
            tally.max_delay = tally.max_delay.max(end - chunk.time(packets.start));
            tally.delay_sum += self.delays.record_all(chunk, packets, end);
        }
    }

    #[inline]
    pub(crate) fn sent_one(&mut self, pair: usize, arrival: Time, end: Time) {
        #[cfg(test)]
        self.fates.push((pair, arrival, Some(end)));
        if arrival >= self.measured_from {
            let (tally, delay) = (&mut self.pairs[pair], end - arrival);
            tally.sent += 1;
            tally.max_delay = tally.max_delay.max(delay);
            tally.delay_sum += u128::from(delay.picos());
            self.delays.record(delay);
        }
    }

    pub(crate) fn dropped(&mut self, pair: usize, chunk: &Chunk, packets: Range<usize>) {
        #[cfg(test)]
        self.fates
            .extend(packets.clone().map(|index| (pair, chunk.time(index), None)));
        self.frame.dropped += packets.len() as u64;
        if self.counts(chunk) {
            self.pairs[pair].dropped += packets.len() as u64;
        }
    }

    pub(crate) fn dropped_one(&mut self, pair: usize, arrival: Time) {
        #[cfg(test)]
        self.fates.push((pair, arrival, None));
        self.frame.dropped += 1;
        self.pairs[pair].dropped += u64::from(arrival >= self.measured_from);
    }

    /// A pair's queue on one star at the frame's end.
    #[inline]
    pub(crate) fn backlog(&mut self, pair: usize, packets: u64, bits: u64) {
        self.frame.queued_packets += packets;
        self.frame.queued_bits += bits;
        if let Some(detail) = &mut self.detail {
            detail.cells[pair].backlog_bits += bits;
        }
    }

    /// One star's grants in the frame that has ended.
    pub(crate) fn granted(&mut self, frame: u64, star: usize, crossbar: &Crossbar) {
        self.frame.granted += crossbar
            .granted
            .iter()
            .map(|&slots| u64::from(slots))
            .sum::<u64>();
        if let Some(detail) = &mut self.detail {
            detail.granted(frame, star, crossbar);
        }
    }

    /// What one star's frame was scheduled from, against what arrived and what was granted.
    pub(crate) fn demanded(
        &mut self,
        forecast: &Forecast,
        arrivals: &Matrix<f64>,
        granted: &[u32],
    ) {
        let tally = self.frame.demand.get_or_insert_default();
        for (&demand, &granted) in forecast.demand.as_slice().iter().zip(granted) {
            tally.demanded += u64::from(demand);
            if demand > granted {
                tally.rejected += u64::from(demand - granted);
                tally.largest_rejected_share = tally
                    .largest_rejected_share
                    .max(f64::from(demand - granted) / f64::from(demand));
            }
        }
        for (predicted, arrived) in forecast
            .predicted
            .as_slice()
            .iter()
            .zip(arrivals.as_slice())
        {
            tally.predicted += predicted;
            tally.arrived += arrived;
            tally.mispredicted += (predicted - arrived).abs();
        }
        if let Some(detail) = &mut self.detail {
            detail.demanded(forecast);
        }
    }
}
