//! One replication of the parts, each moved to its nodes and its start.

use aapn_sim_core::{SettingError, Time};

use super::in_part;
use crate::flow::{Completion, Flow, JobTime, Remainder, RunEnd};
use crate::{Arrivals, Chunk, Label, Packet, PairChunk, Source};

pub(super) struct MixedSource(pub(super) Vec<PartSource>);

pub(super) struct PartSource {
    pub(super) name: String,
    pub(super) source: Box<dyn Source>,
    pub(super) place: Place,
}

/// Where a part lies in the whole traffic.
pub(super) struct Place {
    pub(super) label: Label,
    /// How many parts there are.
    pub(super) parts: u64,
    pub(super) nodes: Vec<usize>,
    pub(super) delay: Time,
}

impl Place {
    /// The parts take turns in the numbers of flows and of jobs. [`Flows::part_of`](crate::flow::Flows::part_of) undoes that.
    fn number(&self, own: u64) -> u64 {
        own * self.parts + u64::from(self.label.part)
    }

    fn flow(&self, own: &Flow) -> Flow {
        Flow {
            id: self.number(own.id),
            job: self.number(own.job),
            start: own.start + self.delay,
            source: self.nodes[own.source],
            destination: self.nodes[own.destination],
            label: self.label,
            ..*own
        }
    }

    fn packet(&self, own: &Packet) -> Packet {
        Packet {
            time: own.time + self.delay,
            source: self.nodes[usize::from(own.source)] as u16,
            destination: self.nodes[usize::from(own.destination)] as u16,
            label: self.label,
            ..*own
        }
    }

    fn add_chunk(&self, own: PairChunk, chunks: &mut Vec<PairChunk>) {
        let mut add = |chunk| {
            chunks.push(PairChunk {
                source: self.nodes[own.source],
                destination: self.nodes[own.destination],
                star: own.star,
                label: self.label,
                chunk,
            });
        };
        if self.delay == Time::ZERO {
            return add(own.chunk);
        }
        // The delay need not be a whole number of the chunk's ticks.
        let packets = own.chunk.packets();
        Chunk::pack(packets.map(|(time, bits)| (time + self.delay, bits)), add);
    }

    fn add(&self, own: Arrivals, arrivals: &mut Arrivals) {
        for chunk in own.chunks {
            self.add_chunk(chunk, &mut arrivals.chunks);
        }
        arrivals
            .packets
            .extend(own.packets.iter().map(|packet| self.packet(packet)));
        arrivals
            .flows
            .extend(own.flows.iter().map(|flow| self.flow(flow)));
        arrivals.local += own.local;
        arrivals.not_ip += own.not_ip;
    }
}

impl Source for MixedSource {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        for part in self.0.iter_mut().filter(|part| until > part.place.delay) {
            let mut own = Arrivals::default();
            let advanced = part.source.advance(until.since(part.place.delay), &mut own);
            advanced.map_err(|error| in_part(&part.name, error))?;
            part.place.add(own, arrivals);
        }
        arrivals
            .chunks
            .sort_by_key(|chunk| (chunk.source, chunk.star, chunk.destination));
        arrivals
            .packets
            .sort_by_key(|packet| (packet.time, packet.source));
        arrivals.flows.sort_by_key(|flow| (flow.start, flow.id));
        Ok(())
    }

    /// A part knows its flow by the id alone.
    fn completed(&mut self, completion: &Completion) {
        let PartSource { source, place, .. } = &mut self.0[usize::from(completion.flow.label.part)];
        let mut own = *completion;
        own.flow.id /= place.parts;
        own.at = own.at.since(place.delay);
        source.completed(&own);
    }

    fn has_job(&self, job: u64) -> bool {
        let parts = self.0.len() as u64;
        self.0[(job % parts) as usize].source.has_job(job / parts)
    }

    fn next_arrival(&self) -> Time {
        let times = self
            .0
            .iter()
            .map(|part| part.source.next_arrival() + part.place.delay);
        times.min().unwrap_or(Time::NEVER)
    }

    fn flows_left(&self) -> u64 {
        self.0.iter().map(|part| part.source.flows_left()).sum()
    }

    fn finish(&mut self, end: &RunEnd, held_back: &mut dyn FnMut(Flow)) -> Remainder {
        let mut all = Remainder::default();
        for PartSource { source, place, .. } in &mut self.0 {
            let own_end = RunEnd {
                time: end.time.excess_over(place.delay),
                ideal_ms: &|own| (end.ideal_ms)(&place.flow(own)),
            };
            let remainder = source.finish(&own_end, &mut |own| held_back(place.flow(&own)));
            all.not_due += remainder.not_due;
            all.jobs
                .extend(remainder.jobs.into_iter().map(|job| JobTime {
                    part: place.label.part.into(),
                    start: job.start.map(|start| start + place.delay),
                    ..job
                }));
        }
        all
    }
}
