//! Keeps what a replication asks to record.

use aapn_scheduler::Timetable;

use super::{FrameEnd, Measured, Observer, PacketGroup};
use crate::config::{Network, Timeline};
use crate::recording::{FramePairRow, FrameRow, PairRow, Record, Recording, ScheduleRow};

pub(super) struct Recorder {
    network: Network,
    timeline: Timeline,
    record: Record,
    dropped_in_frame: u64,
    kept: Recording,
}

impl Recorder {
    pub(super) fn new(network: &Network, timeline: &Timeline, record: Record) -> Self {
        Self {
            network: network.clone(),
            timeline: timeline.clone(),
            record,
            dropped_in_frame: 0,
            kept: Recording::default(),
        }
    }

    fn keep_frame(&mut self, end: &FrameEnd) {
        let network = &self.network;
        self.kept.frames.push(FrameRow {
            frame: end.frame,
            time_s: (network.frame() * end.frame)
                .since(self.timeline.origin)
                .seconds(),
            measured: self.timeline.measured.contains(&end.frame),
            offered_load: end.traffic.bits as f64 / network.frame_capacity(),
            predicted_slots: end.demand.and_then(|demand| demand.predicted),
            demand_slots: end.demand.map(|demand| demand.demanded),
            arrival_slots: network.in_slots(end.traffic.bits),
            granted_slots: end.changes.map(|changes| changes.granted_slots),
            backlog_slots: network.in_slots(end.queued_bits),
            rejection_pct: end.demand.and_then(|demand| demand.rejection_pct()),
            queued_packets: end.queued_packets,
            dropped_packets: std::mem::take(&mut self.dropped_in_frame),
            throughput: Some(end.sent_bits as f64 / network.frame_capacity()),
        });
    }

    fn keep_pairs(&mut self, end: &FrameEnd) {
        let network = &self.network;
        let mut demand = vec![0; network.pairs()];
        let mut granted = vec![0; network.pairs()];
        let mut backlog_bits = vec![0; network.pairs()];
        let mut arrivals = vec![0.0; network.pairs()];
        for (star, arrived) in end.stars.iter().zip(&end.traffic.stars) {
            for asked in star.demand.iter().flat_map(|demand| &demand.pairs) {
                demand[asked.pair as usize] += u64::from(asked.slots);
            }
            if let Some(timetable) = star.timetable {
                timetable.for_each_grant(|pair, slots| granted[pair] += slots);
            }
            for queued in star.backlog {
                backlog_bits[queued.pair] += queued.bits;
            }
            for arrived in &arrived.pairs {
                arrivals[arrived.pair] += network.in_slots(arrived.bits);
            }
        }
        for pair in pairs_with_queues(network) {
            let ends = network.ends(pair);
            self.kept.frame_pairs.push(FramePairRow {
                frame: end.frame,
                source: ends.source,
                destination: ends.destination,
                demand_slots: end.demand.map(|_| demand[pair]),
                arrival_slots: arrivals[pair],
                granted_slots: end.changes.map(|_| granted[pair]),
                backlog_slots: network.in_slots(backlog_bits[pair]),
            });
        }
    }

    fn keep_schedule(&mut self, frame: u64, star: usize, timetable: &Timetable) {
        let word = |destination: &Option<usize>| {
            destination.map_or("x".to_owned(), |node| node.to_string())
        };
        for configuration in timetable.schedule().configurations {
            let words: Vec<_> = configuration.destinations.iter().map(word).collect();
            self.kept.schedules.push(ScheduleRow {
                frame,
                star,
                wavelength: configuration.wavelength,
                slots: configuration.slots,
                destinations: words.join(" "),
            });
        }
    }
}

/// All pairs, but for a node and itself unless there is self-traffic.
fn pairs_with_queues(network: &Network) -> impl Iterator<Item = usize> {
    (0..network.pairs()).filter(|&pair| {
        let ends = network.ends(pair);
        ends.source != ends.destination || network.self_traffic
    })
}

impl Observer for Recorder {
    fn on_dropped(&mut self, packets: PacketGroup) {
        self.dropped_in_frame += packets.count();
    }

    fn on_frame_end(&mut self, end: &FrameEnd) {
        if self.network.frame() * end.frame < self.timeline.origin {
            self.dropped_in_frame = 0;
            return;
        }
        if self.record.frames {
            self.keep_frame(end);
        }
        if self.record.is_detailed() {
            self.keep_pairs(end);
            for (star, timetable) in end
                .stars
                .iter()
                .filter_map(|star| star.timetable)
                .enumerate()
            {
                self.keep_schedule(end.frame, star, timetable);
            }
        }
    }

    fn memory(&self) -> usize {
        let kept = &self.kept;
        let schedules = kept.schedules.len() * (size_of::<ScheduleRow>() + 4 * self.network.nodes);
        size_of_val(&kept.frames[..]) + size_of_val(&kept.frame_pairs[..]) + schedules
    }

    fn record(&mut self, measured: &Measured, recording: &mut Recording) {
        *recording = std::mem::take(&mut self.kept);
        if !self.record.pairs {
            return;
        }
        let row = |pair: usize| {
            let ends = self.network.ends(pair);
            let tally = measured.packets.pairs.get(pair);
            PairRow {
                source: ends.source,
                destination: ends.destination,
                packets_offered: tally.offered,
                packets_sent: tally.delivered(),
                packets_dropped: tally.dropped,
                packets_queued: tally.queued,
                loss_pct: tally.percent(tally.dropped),
                mean_delay_ms: tally.mean_delay_ms(),
                max_delay_ms: tally.max_delay_ms(),
            }
        };
        recording.pairs = pairs_with_queues(&self.network).map(row).collect();
        recording.delays = measured.packets.delays.spans().collect();
    }
}
