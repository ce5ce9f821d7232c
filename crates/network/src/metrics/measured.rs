//! The sums over a run's measured time, from which the metrics are read.

use crate::feed::FrameTraffic;
use crate::meter::{DelayCounts, DemandTally, FrameTally, PairTally};
use crate::network::Network;
use crate::timeline::Timeline;

/// The sum of the measured frames.
#[derive(Debug, Default)]
pub(crate) struct Totals {
    pub(super) offered_bits: u128,
    pub(super) sent_bits: u128,
    pub(super) local: u64,
    pub(super) not_ip: u64,
    pub(super) granted: u64,
    pub(super) reconfigurations: u64,
    pub(super) port_switches: u64,
    pub(super) grants_changed: u64,
    /// Over the frames that were scheduled from a prediction. The largest shares are summed.
    pub(super) demand: DemandTally,
    pub(super) predicted_frames: u64,
    second_half: SecondHalf,
}

#[derive(Debug, Default)]
struct SecondHalf {
    offered_bits: u128,
    dropped: u64,
    bits_at_start: u64,
    bits_at_end: u64,
}

impl Totals {
    /// Takes each frame in turn, from the first that is queued.
    pub(crate) fn add(
        &mut self,
        frame: u64,
        timeline: Timeline,
        traffic: &FrameTraffic,
        tally: &FrameTally,
    ) {
        let half = &mut self.second_half;
        if frame < timeline.half() {
            half.bits_at_start = tally.queued_bits;
        } else {
            half.offered_bits += u128::from(traffic.bits);
            half.dropped += tally.dropped;
            half.bits_at_end = tally.queued_bits;
        }
        if frame < timeline.measured {
            return;
        }
        self.offered_bits += u128::from(traffic.bits);
        self.sent_bits += u128::from(tally.sent_bits);
        self.local += traffic.local;
        self.not_ip += traffic.not_ip;
        self.granted += tally.granted;
        self.reconfigurations += tally.reconfigurations;
        self.port_switches += tally.port_switches;
        self.grants_changed += tally.grants_changed;
        if let Some(demand) = tally.demand {
            self.predicted_frames += 1;
            self.demand.demanded += demand.demanded;
            self.demand.rejected += demand.rejected;
            self.demand.largest_rejected_share += demand.largest_rejected_share;
            self.demand.arrived += demand.arrived;
            self.demand.mispredicted += demand.mispredicted;
        }
    }

    pub(super) fn is_saturated(&self) -> bool {
        let half = &self.second_half;
        half.dropped > 0
            || 100 * u128::from(half.bits_at_end.saturating_sub(half.bits_at_start))
                > half.offered_bits
    }
}

/// A finished run.
pub(crate) struct Measured<'a> {
    pub(super) network: &'a Network,
    pub(super) frames: f64,
    has_crossbar: bool,
    pub(super) totals: &'a Totals,
    pub(super) pairs: &'a [PairTally],
    /// All pairs as one.
    pub(super) all: PairTally,
    delays: &'a DelayCounts,
}

impl<'a> Measured<'a> {
    pub(crate) fn new(
        network: &'a Network,
        timeline: Timeline,
        has_crossbar: bool,
        totals: &'a Totals,
        pairs: &'a [PairTally],
        delays: &'a DelayCounts,
    ) -> Self {
        let all = pairs
            .iter()
            .fold(PairTally::default(), |all, pair| PairTally {
                offered: all.offered + pair.offered,
                sent: all.sent + pair.sent,
                dropped: all.dropped + pair.dropped,
                queued: all.queued + pair.queued,
                delay_sum: all.delay_sum + pair.delay_sum,
                max_delay: all.max_delay.max(pair.max_delay),
            });
        Self {
            network,
            frames: timeline.measured_frames() as f64,
            has_crossbar,
            totals,
            pairs,
            all,
            delays,
        }
    }

    pub(super) fn percentile_ms(&self, share: f64) -> Option<f64> {
        Some(
            self.delays
                .quantile(share)?
                .min(self.all.max_delay)
                .millis(),
        )
    }

    pub(super) fn mean_end_to_end_ms(&self) -> Option<f64> {
        let Network { nodes, delays, .. } = self.network;
        let flights = self.pairs.iter().enumerate().map(|(pair, tally)| {
            u128::from(tally.sent)
                * u128::from((delays[pair / nodes] + delays[pair % nodes]).picos())
        });
        PairTally {
            delay_sum: self.all.delay_sum + flights.sum::<u128>(),
            ..self.all
        }
        .mean_delay_ms()
    }

    pub(super) fn load(&self, bits: u128) -> Option<f64> {
        Some(bits as f64 / (self.network.frame_capacity() * self.frames))
    }

    /// A count of the crossbar's, per frame.
    pub(super) fn per_frame(&self, count: u64) -> Option<f64> {
        self.has_crossbar.then(|| count as f64 / self.frames)
    }

    pub(super) fn unallocated_pct(&self) -> Option<f64> {
        let Network {
            nodes,
            slots,
            wavelengths,
            stars,
            ..
        } = self.network;
        let all = (nodes * slots * wavelengths) as f64 * *stars as f64 * self.frames;
        self.has_crossbar
            .then(|| 100.0 * (all - self.totals.granted as f64) / all)
    }

    /// Jain's index, (Σx)² / (n·Σx²), over the pairs for which `value` is defined.
    pub(super) fn jain(&self, value: impl Fn(&PairTally) -> Option<f64>) -> Option<f64> {
        let moments =
            |(n, sum, squares): (f64, f64, f64), x: f64| (n + 1.0, sum + x, squares + x * x);
        let (n, sum, squares) = self
            .pairs
            .iter()
            .filter_map(value)
            .fold((0.0, 0.0, 0.0), moments);
        (squares > 0.0).then(|| (sum * sum / (n * squares)).min(1.0))
    }
}
