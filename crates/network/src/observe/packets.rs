//! The meter of packets: each pair's counts, the delays, and their drift.

use aapn_sim_core::{Kernels, Time};

use super::delays::{DelayCounts, Delays};
use super::{ArrivalTimes, FrameEnd, Observer, PacketGroup};
use crate::config::{Network, Timeline};
use crate::pairs::PairTable;

/// One pair's packets, of those that arrive in the time that counts.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct PairTally {
    pub(crate) offered: u64,
    /// Those that were sent in slots and have a delay, and those that left as part of a fluid.
    pub(crate) sent: u64,
    flowed: u64,
    pub(crate) dropped: u64,
    /// These are counted in the queues at the end, and not derived from the others.
    pub(crate) queued: u64,
    /// The sum of the sent packets' delays, in picoseconds.
    pub(crate) delay_sum: u128,
    pub(crate) max_delay: Time,
}

impl PairTally {
    fn add(&mut self, other: &Self) {
        self.offered += other.offered;
        self.sent += other.sent;
        self.flowed += other.flowed;
        self.dropped += other.dropped;
        self.queued += other.queued;
        self.delay_sum += other.delay_sum;
        self.max_delay = self.max_delay.max(other.max_delay);
    }

    /// All that have left for their destination.
    pub(crate) fn delivered(&self) -> u64 {
        self.sent + self.flowed
    }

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

/// What the packets that count met at relays.
#[derive(Default)]
pub(crate) struct RelayTally {
    /// How many relays they passed, all together.
    pub(crate) visits: u64,
    /// The flight that this added, in picoseconds.
    added_flight: u128,
    /// The most that one node held for others in the measured frames.
    pub(crate) peak_bits: u64,
}

pub(super) struct PacketMeter {
    timeline: Timeline,
    slot: Time,
    /// Whether the frame under way is measured.
    pub(super) is_measuring: bool,
    pub(super) pairs: PairTable<PairTally>,
    delays: Delays,
    relays: RelayTally,
    /// The warm-up's packets that are sent in the measured time. Without them, a steady queue would
    /// seem to grow.
    inherited: PairTally,
    /// All that had been sent by the end of each half of the measured time.
    halves: Vec<PairTally>,
}

impl PacketMeter {
    pub(super) fn new(network: &Network, timeline: &Timeline, kernels: Kernels) -> Self {
        Self {
            timeline: timeline.clone(),
            slot: network.slot,
            is_measuring: timeline.measured.contains(&timeline.first_frame),
            pairs: PairTable::new(network.pairs()),
            delays: Delays::new(kernels),
            relays: RelayTally::default(),
            inherited: PairTally::default(),
            halves: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn counts(&self, packets: PacketGroup) -> bool {
        self.timeline.counted.contains(&packets.rough_arrival())
    }

    /// How many of the packets count: all of them, or none.
    #[inline(always)]
    fn counted(&self, packets: PacketGroup) -> u64 {
        packets.count() * u64::from(self.counts(packets))
    }

    #[cold]
    fn inherit(&mut self, packets: PacketGroup, waited_until: Time) {
        let delay = |arrival| u128::from(waited_until.since(arrival).picos());
        self.inherited.sent += packets.count();
        self.inherited.delay_sum += match packets.times {
            ArrivalTimes::InChunk { chunk, first, end } => {
                (first..end).map(|index| delay(chunk.time(index))).sum()
            }
            ArrivalTimes::Alike { time, count, .. } => delay(time) * u128::from(count),
        };
    }

    fn all_pairs(&self) -> PairTally {
        let mut all = PairTally::default();
        self.pairs.iter().for_each(|(_, tally)| all.add(tally));
        all
    }

    /// By how much the mean delay of what the second half sent exceeds that of the first, over their
    /// mean. A share of the first alone would be too high on average.
    pub(super) fn drift_pct(&self) -> Option<f64> {
        let [first, both] = self.halves[..] else {
            return None;
        };
        let mean = |sent: u64, delay_sum: u128| (sent > 0).then(|| delay_sum as f64 / sent as f64);
        let in_first = mean(first.sent, first.delay_sum)?;
        let in_second = mean(both.sent - first.sent, both.delay_sum - first.delay_sum)?;
        Some(200.0 * (in_second - in_first) / (in_first + in_second))
    }

    pub(super) fn finish(self) -> PacketCounts {
        PacketCounts {
            all: self.all_pairs(),
            pairs: self.pairs,
            delays: self.delays.finish(),
            relays: self.relays,
        }
    }
}

impl Observer for PacketMeter {
    #[inline(always)]
    fn on_offered(&mut self, packets: PacketGroup) {
        self.pairs.entry(packets.pair()).offered += self.counted(packets);
    }

    #[inline(always)]
    fn on_sent(&mut self, packets: PacketGroup, waited_until: Time) {
        if !self.counts(packets) {
            if self.is_measuring {
                self.inherit(packets, waited_until);
            }
            return;
        }
        let tally = self.pairs.entry(packets.pair());
        let earliest = match packets.times {
            ArrivalTimes::InChunk { chunk, first, end } => {
                tally.delay_sum += self.delays.record_all(chunk, first..end, waited_until);
                chunk.time(first)
            }
            ArrivalTimes::Alike { time, count, .. } => {
                tally.delay_sum += self.delays.record(waited_until.since(time), count);
                time
            }
        };
        tally.sent += packets.count();
        tally.max_delay = tally.max_delay.max(waited_until.since(earliest));
    }

    fn on_sent_steadily(&mut self, packets: PacketGroup, first_slot_end: Time, slots: u64) {
        let shortest = first_slot_end.since(packets.rough_arrival());
        let longest = shortest + self.slot * (slots - 1);
        let sent = packets.count() * slots;
        let steady = PairTally {
            sent,
            delay_sum: u128::from(sent)
                * (u128::from(shortest.picos()) + u128::from(longest.picos()))
                / 2,
            max_delay: longest,
            ..PairTally::default()
        };
        if self.counts(packets) {
            self.pairs.entry(packets.pair()).add(&steady);
            self.delays
                .record_rising(shortest, self.slot, slots, packets.count());
        } else if self.is_measuring {
            self.inherited.add(&steady);
        }
    }

    #[inline(always)]
    fn on_relayed(&mut self, packets: PacketGroup, relays: u64, added_flight: Time) {
        let count = self.counted(packets);
        self.relays.visits += count * relays;
        self.relays.added_flight += u128::from(count) * u128::from(added_flight.picos());
    }

    #[inline(always)]
    fn on_relay_holds(&mut self, bits: u64) {
        if self.is_measuring {
            self.relays.peak_bits = self.relays.peak_bits.max(bits);
        }
    }

    fn on_flowed(&mut self, packets: PacketGroup) {
        self.pairs.entry(packets.pair()).flowed += self.counted(packets);
    }

    fn on_dropped(&mut self, packets: PacketGroup) {
        self.pairs.entry(packets.pair()).dropped += self.counted(packets);
    }

    fn on_queued(&mut self, packets: PacketGroup) {
        self.pairs.entry(packets.pair()).queued += self.counted(packets);
    }

    fn on_frame_end(&mut self, end: &FrameEnd) {
        let ended = end.frame + 1;
        self.is_measuring = self.timeline.measured.contains(&ended);
        if ended == self.timeline.middle() || ended == self.timeline.measured.end {
            let mut so_far = self.all_pairs();
            so_far.add(&self.inherited);
            self.halves.push(so_far);
        }
    }
}

/// The packets of a finished run.
pub(crate) struct PacketCounts {
    pub(crate) pairs: PairTable<PairTally>,
    /// All pairs as one.
    pub(crate) all: PairTally,
    pub(super) delays: DelayCounts,
    pub(crate) relays: RelayTally,
}

impl PacketCounts {
    /// The delay that this share of the packets do not exceed.
    pub(crate) fn percentile_ms(&self, share: f64) -> Option<f64> {
        Some(
            self.delays
                .quantile(share)?
                .min(self.all.max_delay)
                .millis(),
        )
    }

    pub(crate) fn mean_end_to_end_ms(&self, network: &Network) -> Option<f64> {
        let mut with_flight = self.all;
        with_flight.delay_sum += self.relays.added_flight;
        for (pair, tally) in self.pairs.iter().filter(|(_, tally)| tally.sent > 0) {
            let ends = network.ends(pair);
            let flight = network.flight(ends.source, ends.destination);
            with_flight.delay_sum += u128::from(tally.sent) * u128::from(flight.picos());
        }
        with_flight.mean_delay_ms()
    }

    pub(crate) fn mean_hops(&self) -> Option<f64> {
        let delivered = self.all.delivered();
        (delivered > 0).then(|| 1.0 + self.relays.visits as f64 / delivered as f64)
    }

    pub(crate) fn worst_pair_delay_ms(&self) -> Option<f64> {
        self.pairs
            .iter()
            .filter_map(|(_, tally)| tally.mean_delay_ms())
            .reduce(f64::max)
    }

    /// Jain's index, (Σx)² / (n·Σx²), over the pairs for which `value` is defined.
    pub(crate) fn jain(&self, value: impl Fn(&PairTally) -> Option<f64>) -> Option<f64> {
        let mut count = 0.0;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for value in self.pairs.iter().filter_map(|(_, tally)| value(tally)) {
            count += 1.0;
            sum += value;
            squares += value * value;
        }
        (squares > 0.0).then(|| (sum * sum / (count * squares)).min(1.0))
    }
}
