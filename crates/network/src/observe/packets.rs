//! The meter of packets: each pair's counts, and the delays.

use aapn_sim_core::{Kernels, Time};

use super::delays::Delays;
use super::{Observer, Packets};
use crate::network::Network;
use crate::timeline::Timeline;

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

pub(super) struct PacketMeter {
    measured_from: Time,
    pub(super) pairs: Vec<PairTally>,
    pub(super) delays: Delays,
}

impl PacketMeter {
    pub(super) fn new(network: &Network, timeline: Timeline, kernels: Kernels) -> Self {
        Self {
            measured_from: network.frame() * timeline.measured,
            pairs: vec![PairTally::default(); network.pairs()],
            delays: Delays::new(kernels),
        }
    }

    #[inline(always)]
    fn counted(&self, packets: Packets) -> u64 {
        packets.count() * u64::from(packets.arrived_since(self.measured_from))
    }
}

impl Observer for PacketMeter {
    #[inline]
    fn offered(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].offered += self.counted(packets);
    }

    #[inline(always)]
    fn sent(&mut self, pair: usize, packets: Packets, end: Time) {
        if !packets.arrived_since(self.measured_from) {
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

    fn dropped(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].dropped += self.counted(packets);
    }

    fn queued(&mut self, pair: usize, packets: Packets) {
        self.pairs[pair].queued += self.counted(packets);
    }
}
