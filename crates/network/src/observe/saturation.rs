//! Whether a run can carry its load.
//!
//! It cannot if a port is set to be offered more than it carries, if one pair falls behind, or if the whole
//! network does in every fifth of the measured time, by over 1% of what that fifth offers.
//! What is dropped counts as much as what piles up. A queue that merely swings, however
//! widely, seldom rises five times running.
//!
//! Two kinds of waiting say nothing of capacity, and are excused: up to a slot for each pair, which
//! may wait for a slot to fill, and the bits of a flow that even an idle link would not yet have sent.

use aapn_sim_core::Time;
use aapn_traffic::MeanLoads;
use aapn_traffic::flow::Flow;

use super::arrears::{Allowance, ArrearsMeter};
use super::{FrameEnd, Observer, PacketGroup};
use crate::config::{Design, Network, Timeline};
use crate::pairs::PairTable;

const SHORTFALL: f64 = 0.01;

pub(super) struct SaturationMeter {
    network: Network,
    timeline: Timeline,
    has_overloaded_port: bool,
    /// The start of the measured time and the end of each fifth, and how many of them have passed.
    borders: Vec<Border>,
    passed: usize,
    /// The bits since the start of the run.
    offered: u128,
    sent: u128,
    /// Present while a pair may be found to fall behind.
    arrears: Option<ArrearsMeter>,
}

struct Border {
    at: Time,
    offered: f64,
    /// What was offered, and neither sent nor excused.
    behind: f64,
    allowances: PairTable<Allowance>,
}

impl Border {
    fn excuse(&mut self, pair: usize, bits: f64) {
        self.behind -= bits;
        self.allowances.entry(pair).excused += bits;
    }
}

impl SaturationMeter {
    /// `loads` are those of the measured time, if the traffic knows them.
    pub(super) fn new(design: &Design, timeline: &Timeline, loads: Option<MeanLoads>) -> Self {
        let network = &design.network;
        let mut times = Vec::from_iter(
            timeline
                .fifth_borders()
                .map(|frames| timeline.end_of(frames)),
        );
        times.dedup();
        let full_bits = network.capacity() * times[times.len() - 1].since(times[0]).seconds();
        let border = |at| Border {
            at,
            offered: 0.0,
            behind: 0.0,
            allowances: PairTable::new(network.pairs()),
        };
        let in_bits = |loads: MeanLoads| {
            loads
                .pairs
                .into_iter()
                .map(|load| load * full_bits)
                .collect()
        };
        Self {
            network: network.clone(),
            timeline: timeline.clone(),
            has_overloaded_port: loads
                .as_ref()
                .is_some_and(|loads| design.is_overloaded_by(loads)),
            // A run with no warm-up starts on the first border, with nothing behind.
            passed: usize::from(timeline.measured.start == timeline.first_frame),
            borders: times.into_iter().map(border).collect(),
            offered: 0,
            sent: 0,
            arrears: loads.map(in_bits).map(ArrearsMeter::new),
        }
    }

    pub(super) fn is_saturated(&self) -> bool {
        let has_network_fallen_behind = self.borders.array_windows().all(|[from, to]| {
            let offered = to.offered - from.offered;
            offered > 0.0 && to.behind - from.behind > SHORTFALL * offered
        });
        let has_ended = self.passed == self.borders.len();
        let arrears = self.arrears.as_ref().filter(|_| has_ended);
        self.has_overloaded_port
            || has_network_fallen_behind
            || arrears.is_some_and(ArrearsMeter::has_pair_fallen_behind)
    }

    #[inline(always)]
    fn note_sent(&mut self, packets: PacketGroup, times: u64) {
        if let Some(arrears) = &mut self.arrears {
            arrears.note_sent(packets.pair(), packets.bits() * times);
        }
    }

    /// Shows the pairs' meter the border that has just passed.
    fn judge_pairs(&mut self) {
        let Some(arrears) = &mut self.arrears else {
            return;
        };
        let whole = self.borders[self.borders.len() - 1]
            .at
            .since(self.borders[0].at);
        match &self.borders[..self.passed] {
            [.., from, to] => {
                let share = to.at.since(from.at).seconds() / whole.seconds();
                arrears.end_fifth(share, &to.allowances);
            }
            first => arrears.begin(&first[0].allowances),
        }
        self.arrears.take_if(|arrears| !arrears.is_watching());
    }
}

impl Observer for SaturationMeter {
    #[inline(always)]
    fn on_offered(&mut self, packets: PacketGroup) {
        if let Some(arrears) = &mut self.arrears {
            arrears.note_offered(packets.pair(), packets.count(), packets.bits());
        }
    }

    #[inline(always)]
    fn on_sent(&mut self, packets: PacketGroup, _: Time) {
        self.note_sent(packets, 1);
    }

    fn on_sent_steadily(&mut self, packets: PacketGroup, _: Time, slots: u64) {
        self.note_sent(packets, slots);
    }

    fn on_flowed(&mut self, packets: PacketGroup) {
        self.note_sent(packets, 1);
    }

    fn on_partly_flowed(&mut self, pair: usize, bits: f64) {
        if let Some(border) = self.borders.get_mut(self.passed) {
            border.allowances.entry(pair).flowed += bits;
        }
    }

    fn on_started(&mut self, flow: &Flow) {
        let pair = self.network.pair(flow.source, flow.destination);
        for border in self
            .borders
            .iter_mut()
            .filter(|border| border.at > flow.start)
        {
            let sendable = self.network.flow_rate() * border.at.since(flow.start).seconds();
            let unsendable = 8.0 * flow.bytes as f64 - sendable;
            if unsendable > 0.0 {
                border.excuse(pair, unsendable);
            }
        }
    }

    fn on_frame_end(&mut self, end: &FrameEnd) {
        self.offered += u128::from(end.traffic.bits);
        self.sent += u128::from(end.sent_bits);
        let now = self.timeline.end_of(end.frame + 1);
        let Some(border) = self
            .borders
            .get_mut(self.passed)
            .filter(|border| border.at == now)
        else {
            return;
        };
        for queued in end.stars.iter().flat_map(|star| star.backlog) {
            border.excuse(queued.pair, queued.bits.min(self.network.slot_bits) as f64);
        }
        border.offered = self.offered as f64;
        border.behind += self.offered as f64 - self.sent as f64;
        self.passed += 1;
        self.judge_pairs();
    }
}
