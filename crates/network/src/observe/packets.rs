//! The meter of packets: each pair's counts, the delays, and their drift.

use std::ops::Range;

use aapn_sim_core::{Kernels, Time};

use super::delays::Delays;
use super::{FrameEnd, Observer, Packets};
use crate::network::Network;
use crate::timeline::Timeline;

/// One pair's packets, of those that arrive in the measured time.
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

/// What the measured packets met at relays.
#[derive(Default)]
pub(crate) struct Detours {
    pub(crate) packets: u64,
    /// The flight that the detours added, in picoseconds.
    pub(super) flight: u128,
    /// The most that one node held for others in the measured time.
    pub(crate) peak_bits: u64,
}

pub(super) struct PacketMeter {
    timeline: Timeline,
    measured: Range<Time>,
    /// Whether the frame under way is measured.
    is_measuring: bool,
    pub(super) pairs: Vec<PairTally>,
    pub(super) delays: Delays,
    pub(super) detours: Detours,
    /// The warm-up's packets that are sent in the measured time. Without them, a steady queue would
    /// seem to grow.
    inherited: PairTally,
    /// What had been sent by the end of each half of the measured time, with the sum of its delays.
    halves: Vec<(u64, u128)>,
}

impl PacketMeter {
    pub(super) fn new(network: &Network, timeline: Timeline, kernels: Kernels) -> Self {
        Self {
            timeline,
            measured: network.frame() * timeline.measured..network.frame() * timeline.end,
            is_measuring: timeline.measures(timeline.first),
            pairs: vec![PairTally::default(); network.pairs()],
            delays: Delays::new(kernels),
            detours: Detours::default(),
            inherited: PairTally::default(),
            halves: Vec::new(),
        }
    }

    #[inline(always)]
    fn counted(&self, packets: Packets) -> u64 {
        packets.count() * u64::from(self.measured.contains(&packets.around()))
    }

    #[cold]
    fn inherit(&mut self, packets: Packets, end: Time) {
        let delay = |arrival: Time| u128::from((end - arrival).picos());
        self.inherited.sent += packets.count();
        self.inherited.delay_sum += match packets {
            Packets::Stretch(chunk, from, to) => (from..to).map(|it| delay(chunk.time(it))).sum(),
            Packets::Alike(arrival, count) => delay(arrival) * u128::from(count),
        };
    }

    /// By how much the mean delay of what the second half sent exceeds that of the first.
    pub(super) fn drift_pct(&self) -> Option<f64> {
        let [first, both] = self.halves[..] else {
            return None;
        };
        let mean = |sent: u64, sum: u128| (sent > 0).then(|| sum as f64 / sent as f64);
        Some(100.0 * (mean(both.0 - first.0, both.1 - first.1)? / mean(first.0, first.1)? - 1.0))
    }
}

impl Observer for PacketMeter {
    #[inline]
    fn offered(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].offered += self.counted(packets);
    }

    #[inline(always)]
    fn sent(&mut self, pair: usize, packets: Packets, end: Time) {
        if !self.measured.contains(&packets.around()) {
            if self.is_measuring {
                self.inherit(packets, end);
            }
            return;
        }
        let (first, delay_sum) = match packets {
            Packets::Stretch(chunk, from, to) => (
                chunk.time(from),
                self.delays.record_all(chunk, from..to, end),
            ),
            Packets::Alike(arrival, count) => (arrival, self.delays.record(end - arrival, count)),
        };
        let tally = &mut self.pairs[pair];
        tally.sent += packets.count();
        tally.max_delay = tally.max_delay.max(end - first);
        tally.delay_sum += delay_sum;
    }

    #[inline(always)]
    fn relayed(&mut self, packets: Packets, flight: Time) {
        let count = self.counted(packets);
        self.detours.packets += count;
        self.detours.flight += u128::from(count) * u128::from(flight.picos());
    }

    #[inline(always)]
    fn relay_holds(&mut self, bits: u64) {
        self.detours.peak_bits = self
            .detours
            .peak_bits
            .max(bits * u64::from(self.is_measuring));
    }

    fn closed(&mut self, frame: &FrameEnd) {
        let (next, Timeline { measured, end, .. }) = (frame.frame + 1, self.timeline);
        self.is_measuring = self.timeline.measures(next);
        if next == measured.midpoint(end) || next == end {
            let add = |sum: (u64, u128), it: &PairTally| (sum.0 + it.sent, sum.1 + it.delay_sum);
            (self.halves).push(self.pairs.iter().chain([&self.inherited]).fold((0, 0), add));
        }
    }

    fn dropped(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].dropped += self.counted(packets);
    }

    fn queued(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].queued += self.counted(packets);
    }
}
