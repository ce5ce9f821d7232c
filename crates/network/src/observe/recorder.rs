//! Keeps what a job asks to record.

use super::{FrameEnd, Measured, Observer, Packets, PairTally, StarFrame};
use crate::fabric::{Crossbar, IDLE};
use crate::network::Network;
use crate::recording::{DelayRow, FramePairRow, FrameRow, PairRow, Record, Recording, ScheduleRow};
use crate::timeline::Timeline;

pub(super) struct Recorder {
    network: Network,
    timeline: Timeline,
    record: Record,
    /// In the frame under way.
    dropped: u64,
    kept: Recording,
}

impl Recorder {
    pub(super) fn new(network: &Network, timeline: Timeline, record: Record) -> Self {
        Self {
            network: network.clone(),
            timeline,
            record,
            dropped: 0,
            kept: Recording::default(),
        }
    }

    fn keep_frame(&mut self, end: &FrameEnd) {
        let network = &self.network;
        self.kept.frames.push(FrameRow {
            frame: end.frame,
            time_s: (network.frame() * (end.frame - self.timeline.first)).seconds(),
            measured: self.timeline.measures(end.frame),
            offered_load: end.traffic.bits as f64 / network.frame_capacity(),
            predicted_slots: end.demand.and_then(|demand| demand.predicted),
            demand_slots: end.demand.map(|demand| demand.demanded),
            arrival_slots: network.in_slots(end.traffic.bits),
            granted_slots: end.granted,
            backlog_slots: network.in_slots(end.queued.bits),
            rejection_pct: end.demand.and_then(|demand| demand.rejection_pct()),
            queued_packets: end.queued.packets,
            dropped_packets: std::mem::take(&mut self.dropped),
        });
    }

    fn keep_pairs(&mut self, end: &FrameEnd) {
        for (pair, source, destination) in pairs(&self.network) {
            let sum = |slots: &dyn Fn(&StarFrame) -> Option<u32>| {
                (end.stars.iter().map(|star| slots(star).map(u64::from))).sum()
            };
            let backlog = end.stars.iter().map(|star| star.backlog[pair].bits).sum();
            self.kept.frame_pairs.push(FramePairRow {
                frame: end.frame,
                source,
                destination,
                demand_slots: sum(&|star| Some(star.asked?.demand.as_slice()[pair])),
                arrival_slots: (end.traffic.arrivals.iter().map(|it| it.as_slice()[pair])).sum(),
                granted_slots: sum(&|star| Some(star.crossbar?.granted[pair])),
                backlog_slots: self.network.in_slots(backlog),
            });
        }
    }

    fn keep_schedule(&mut self, frame: u64, star: usize, crossbar: &Crossbar) {
        let (network, nodes) = (&self.network, self.network.nodes);
        let word = |&node: &u16| match node {
            IDLE => "x".to_owned(),
            node => node.to_string(),
        };
        for wavelength in 0..network.wavelengths {
            let row = |slot| &crossbar.slot(slot)[wavelength * nodes..][..nodes];
            let rows: Vec<_> = (0..network.slots).map(row).collect();
            for equal in rows.chunk_by(|a, b| a == b) {
                self.kept.schedules.push(ScheduleRow {
                    frame,
                    star,
                    wavelength,
                    slots: equal.len() as u64,
                    destinations: equal[0].iter().map(word).collect::<Vec<_>>().join(" "),
                });
            }
        }
    }
}

/// The pairs that can have traffic, each with its source and its destination.
fn pairs(network: &Network) -> impl Iterator<Item = (usize, usize, usize)> {
    let ends = (0..network.pairs()).map(|pair| (pair, pair / network.nodes, pair % network.nodes));
    ends.filter(|(_, source, destination)| source != destination || network.self_traffic)
}

impl Observer for Recorder {
    fn dropped(&mut self, _: usize, packets: Packets) {
        self.dropped += packets.count();
    }

    fn closed(&mut self, end: &FrameEnd) {
        if self.record.frames {
            self.keep_frame(end);
        }
        if self.record.is_detailed() {
            self.keep_pairs(end);
            for (star, crossbar) in end.stars.iter().filter_map(|it| it.crossbar).enumerate() {
                self.keep_schedule(end.frame, star, crossbar);
            }
        }
    }

    fn bytes(&self) -> usize {
        let it = &self.kept;
        let schedules = it.schedules.len() * (size_of::<ScheduleRow>() + 4 * self.network.nodes);
        size_of_val(&it.frames[..]) + size_of_val(&it.frame_pairs[..]) + schedules
    }

    fn record(&mut self, measured: &Measured, recording: &mut Recording) {
        *recording = std::mem::take(&mut self.kept);
        if !self.record.pairs {
            return;
        }
        let row = |(pair, source, destination): (usize, _, _)| {
            let tally: &PairTally = &measured.pairs[pair];
            PairRow {
                source,
                destination,
                packets_offered: tally.offered,
                packets_sent: tally.sent,
                packets_dropped: tally.dropped,
                packets_queued: tally.queued,
                loss_pct: tally.percent(tally.dropped),
                mean_delay_ms: tally.mean_delay_ms(),
                max_delay_ms: tally.max_delay_ms(),
            }
        };
        let span = |(from, to, packets): (f64, f64, _)| DelayRow {
            from_ms: from / 1e9,
            to_ms: to / 1e9,
            packets,
        };
        recording.pairs = pairs(&self.network).map(row).collect();
        recording.delays = measured.delays.spans().map(span).collect();
    }
}
