//! Whether any one pair falls behind, which the sum over a large network would hide.
//!
//! A pair's *arrears* are its bits offered, less those sent and those excused. M is what it is set to
//! offer in the measured time. It falls behind if all of these hold:
//!
//! 1. In every fifth of the measured time it is offered something, and sends under 99% of its share of M.
//! 2. At the end of each, its arrears are larger than when the measured time began.
//! 3. At the last they have grown by over 2% of M, and by more than chance would explain.

use crate::pairs::PairTable;

const LEAST_SENT: f64 = 0.99;
const LEAST_GROWTH: f64 = 0.02;
/// Of P packets, chance explains up to so many times √P.
const DEVIATIONS: f64 = 2.0;

pub(super) struct ArrearsMeter {
    /// Each pair's M, in bits.
    mean_bits: Vec<f64>,
    counts: PairTable<Counts>,
    /// How the pairs stood when the measured time began.
    at_start: PairTable<Standing>,
    /// The pairs that have met the first two conditions so far, once a fifth has ended.
    suspects: Option<Vec<Suspect>>,
}

/// Since the start of the run.
#[derive(Clone, Copy, Default)]
struct Counts {
    offered_packets: u64,
    offered_bits: u64,
    sent_bits: u64,
}

/// What a pair's counts do not show at the end of a fifth, in bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    /// What its unfinished fluids have sent.
    pub(super) flowed: f64,
    pub(super) excused: f64,
}

#[derive(Clone, Copy, Default)]
struct Standing {
    offered_packets: f64,
    offered_bits: f64,
    sent_bits: f64,
    arrears: f64,
}

struct Suspect {
    pair: usize,
    latest: Standing,
}

impl Standing {
    fn new(counts: Counts, allowance: Allowance) -> Self {
        let offered_bits = counts.offered_bits as f64;
        let sent_bits = counts.sent_bits as f64 + allowance.flowed;
        Self {
            offered_packets: counts.offered_packets as f64,
            offered_bits,
            sent_bits,
            arrears: offered_bits - sent_bits - allowance.excused,
        }
    }
}

impl ArrearsMeter {
    pub(super) fn new(mean_bits: Vec<f64>) -> Self {
        Self {
            counts: PairTable::new(mean_bits.len()),
            at_start: PairTable::new(mean_bits.len()),
            suspects: None,
            mean_bits,
        }
    }

    /// Whether any pair may still fall behind. After the first fifth, that is seldom so.
    pub(super) fn is_watching(&self) -> bool {
        self.suspects
            .as_ref()
            .is_none_or(|suspects| !suspects.is_empty())
    }

    #[inline(always)]
    pub(super) fn note_offered(&mut self, pair: usize, packets: u64, bits: u64) {
        let counts = self.counts.entry(pair);
        counts.offered_packets += packets;
        counts.offered_bits = counts.offered_bits.saturating_add(bits);
    }

    #[inline(always)]
    pub(super) fn note_sent(&mut self, pair: usize, bits: u64) {
        let counts = self.counts.entry(pair);
        counts.sent_bits = counts.sent_bits.saturating_add(bits);
    }

    /// The measured time begins.
    pub(super) fn begin(&mut self, allowances: &PairTable<Allowance>) {
        for (pair, &counts) in self.counts.iter() {
            *self.at_start.entry(pair) = Standing::new(counts, allowances.get(pair));
        }
    }

    /// A fifth has ended, whose exact share of the measured time is given.
    pub(super) fn end_fifth(&mut self, share: f64, allowances: &PairTable<Allowance>) {
        let suspects = self.suspects.get_or_insert_with(|| {
            let offered = self
                .counts
                .iter()
                .filter(|(_, counts)| counts.offered_packets > 0);
            let suspect = |(pair, _)| Suspect {
                pair,
                latest: self.at_start.get(pair),
            };
            offered.map(suspect).collect()
        });
        suspects.retain_mut(|Suspect { pair, latest }| {
            let now = Standing::new(self.counts.get(*pair), allowances.get(*pair));
            let before = std::mem::replace(latest, now);
            now.offered_packets > before.offered_packets
                && now.sent_bits - before.sent_bits < LEAST_SENT * share * self.mean_bits[*pair]
                && now.arrears > self.at_start.get(*pair).arrears
        });
    }

    /// Call it after the last fifth.
    pub(super) fn has_pair_fallen_behind(&self) -> bool {
        self.suspects
            .iter()
            .flatten()
            .any(|&Suspect { pair, latest }| {
                let start = self.at_start.get(pair);
                let packets = latest.offered_packets - start.offered_packets;
                let mean_packet = (latest.offered_bits - start.offered_bits) / packets;
                let growth = latest.arrears - start.arrears;
                growth > LEAST_GROWTH * self.mean_bits[pair]
                    && growth > DEVIATIONS * packets.sqrt() * mean_packet
            })
    }
}
