//! What the meters hold at the end of a run, from which the metrics are read.

use super::delays::DelayCounts;
use super::flows::FlowMeter;
use super::frames::{FrameMeter, Totals};
use super::packets::{Detours, PacketMeter, PairTally};
use crate::network::Network;

/// A finished run.
pub(crate) struct Measured {
    pub(crate) network: Network,
    pub(crate) totals: Totals,
    pub(crate) pairs: Vec<PairTally>,
    /// All pairs as one.
    pub(crate) all: PairTally,
    pub(super) delays: DelayCounts,
    pub(crate) detours: Detours,
    /// Neither applies to a list of flows, which has no steady state.
    pub(crate) is_saturated: Option<bool>,
    pub(crate) drift_pct: Option<f64>,
    pub(crate) flows: Option<Box<FlowMeter>>,
}

impl Measured {
    pub(super) fn new(
        network: Network,
        packets: PacketMeter,
        frames: FrameMeter,
        is_saturated: bool,
        flows: Option<Box<FlowMeter>>,
    ) -> Self {
        let is_endless = flows.as_ref().is_none_or(|it| it.listing().is_none());
        let all = packets
            .pairs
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
            totals: frames.totals,
            is_saturated: is_endless.then_some(is_saturated),
            drift_pct: packets.drift_pct().filter(|_| is_endless),
            flows,
            detours: packets.detours,
            pairs: packets.pairs,
            all,
            delays: packets.delays.finish(),
        }
    }

    pub(crate) fn percentile_ms(&self, share: f64) -> Option<f64> {
        Some(
            self.delays
                .quantile(share)?
                .min(self.all.max_delay)
                .millis(),
        )
    }

    pub(crate) fn mean_end_to_end_ms(&self) -> Option<f64> {
        let Network { nodes, delays, .. } = &self.network;
        let flights = self.pairs.iter().enumerate().map(|(pair, tally)| {
            u128::from(tally.sent)
                * u128::from((delays[pair / nodes] + delays[pair % nodes]).picos())
        });
        PairTally {
            delay_sum: self.all.delay_sum + self.detours.flight + flights.sum::<u128>(),
            ..self.all
        }
        .mean_delay_ms()
    }

    pub(crate) fn load(&self, bits: u128) -> Option<f64> {
        let frames = self.totals.frames as f64;
        (frames > 0.0).then(|| bits as f64 / (self.network.frame_capacity() * frames))
    }

    /// A count of the crossbar's, per frame.
    pub(crate) fn per_frame(&self, count: u64) -> Option<f64> {
        self.totals
            .granted
            .map(|_| count as f64 / self.totals.frames as f64)
    }

    pub(crate) fn unallocated_pct(&self) -> Option<f64> {
        let Network {
            nodes,
            slots,
            wavelengths,
            stars,
            ..
        } = self.network;
        let all = (nodes * slots * wavelengths) as f64 * stars as f64 * self.totals.frames as f64;
        Some(100.0 * (all - self.totals.granted? as f64) / all)
    }

    /// Jain's index, (Σx)² / (n·Σx²), over the pairs for which `value` is defined.
    pub(crate) fn jain(&self, value: impl Fn(&PairTally) -> Option<f64>) -> Option<f64> {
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
