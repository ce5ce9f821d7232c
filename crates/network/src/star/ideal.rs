//! The yardstick: each source drains one queue in every slot, and nothing contends at the core.
//!
//! Sources are independent and need no messages, so each runs through a step by itself.

use std::collections::VecDeque;
use std::time::Duration;

use aapn_sim_core::Time;
use aapn_traffic::PairChunk;

use super::Star;
use crate::RunError;
use crate::feed::Step;
use crate::meter::Meter;
use crate::network::Network;
use crate::timeline::Timeline;

#[derive(Debug, Clone, Copy, Default)]
struct Packet {
    arrival: Time,
    /// The bits that have not left.
    bits: u32,
    pair: u32,
}

pub(super) struct Ideal<'a> {
    network: &'a Network,
    star: usize,
    /// The start of the next slot.
    now: Time,
    queues: Vec<VecDeque<Packet>>,
    /// Each pair's packets and bits that have been offered and have neither left nor been dropped.
    backlog: Vec<(u64, u64)>,
    /// Scratch for merging a source's arrivals.
    merged: Vec<Packet>,
    places: Vec<u32>,
}

impl<'a> Ideal<'a> {
    pub(super) fn new(network: &'a Network, timeline: Timeline, star: usize) -> Self {
        Self {
            network,
            star,
            now: network.frame() * timeline.first,
            queues: vec![VecDeque::new(); network.nodes],
            backlog: vec![(0, 0); network.pairs()],
            merged: Vec::new(),
            places: Vec::new(),
        }
    }

    /// Puts one source's packets in time order, equal times by destination. They are dealt into
    /// a few spans of time for each packet, which leaves next to nothing to sort.
    fn merge(&mut self, chunks: &[&PairChunk], end: Time) {
        let count: usize = chunks.iter().map(|pair| pair.chunk.len()).sum();
        let shift = ((end - self.now).picos() / (2 * count.max(1)) as u64)
            .max(1)
            .ilog2();
        let start = self.now.picos();
        let span = |time: Time| (time.picos().wrapping_sub(start) >> shift) as usize;
        self.places.clear();
        self.places
            .resize(if count == 0 { 0 } else { span(end) + 2 }, 0);
        chunks
            .iter()
            .flat_map(|pair| pair.chunk.packets())
            .for_each(|(time, _)| self.places[span(time) + 1] += 1);
        let (mut total, mut crowded) = (0, 0);
        for place in &mut self.places {
            crowded = crowded.max(*place);
            total += *place;
            *place = total;
        }
        self.merged.resize(count, Packet::default());
        for chunk in chunks {
            let pair = (chunk.source * self.network.nodes + chunk.destination) as u32;
            for (arrival, bits) in chunk.chunk.packets() {
                let place = &mut self.places[span(arrival)];
                self.merged[*place as usize] = Packet {
                    arrival,
                    bits,
                    pair,
                };
                *place += 1;
            }
        }
        match crowded {
            ..64 => insertion_sort(&mut self.merged),
            _ => self.merged.sort_by_key(|packet| packet.arrival),
        }
    }

    fn serve(&mut self, source: usize, end: Time, meter: &mut Meter) {
        let Network {
            slot,
            slot_bits,
            wavelengths,
            nodes,
            buffer,
            ..
        } = *self.network;
        let (queue, buffer) = (&mut self.queues[source], buffer * (nodes as u64 - 1));
        let (mut arrivals, mut now) = (self.merged.iter().peekable(), self.now);
        loop {
            while let Some(&packet) = arrivals.next_if(|packet| packet.arrival <= now) {
                if (queue.len() as u64) < buffer {
                    queue.push_back(packet);
                } else {
                    let backlog = &mut self.backlog[packet.pair as usize];
                    *backlog = (backlog.0 - 1, backlog.1 - u64::from(packet.bits));
                    meter.dropped_one(packet.pair as usize, packet.arrival);
                }
            }
            if now == end {
                return;
            }
            now = now + slot;
            (0..wavelengths).for_each(|_| load(queue, slot_bits, now, &mut self.backlog, meter));
        }
    }
}

/// Fills a slot that ends at `end`, by the rules of a virtual output queue.
fn load(
    queue: &mut VecDeque<Packet>,
    room: u64,
    end: Time,
    backlog: &mut [(u64, u64)],
    meter: &mut Meter,
) {
    let mut left = room;
    while let Some(packet) = queue.pop_front_if(|packet| u64::from(packet.bits) <= left) {
        left -= u64::from(packet.bits);
        let backlog = &mut backlog[packet.pair as usize];
        *backlog = (backlog.0 - 1, backlog.1 - u64::from(packet.bits));
        meter.sent_one(packet.pair as usize, packet.arrival, end);
    }
    if let Some(oversized) = queue.front_mut().filter(|_| left == room) {
        oversized.bits -= room as u32;
        backlog[oversized.pair as usize].1 -= room;
        left = 0;
    }
    meter.frame.sent_bits += room - left;
}

fn insertion_sort(packets: &mut [Packet]) {
    for next in 1..packets.len() {
        let mut place = next;
        while place > 0 && packets[place - 1].arrival > packets[place].arrival {
            packets.swap(place - 1, place);
            place -= 1;
        }
    }
}

impl Star for Ideal<'_> {
    fn advance(&mut self, step: &Step, meter: &mut Meter) -> Result<(), RunError> {
        if step.end <= self.now {
            return Ok(());
        }
        let nodes = self.network.nodes;
        let mut chunks = step.chunks(self.star).peekable();
        for source in 0..nodes {
            let own: Vec<_> =
                std::iter::from_fn(|| chunks.next_if(|pair| pair.source == source)).collect();
            for PairChunk {
                destination, chunk, ..
            } in &own
            {
                let pair = source * nodes + destination;
                meter.offered(pair, chunk);
                let backlog = &mut self.backlog[pair];
                *backlog = (backlog.0 + chunk.len() as u64, backlog.1 + chunk.bits());
            }
            self.merge(&own, step.end);
            self.serve(source, step.end, meter);
        }
        self.now = step.end;
        if step.summary.is_some() {
            self.backlog
                .iter()
                .enumerate()
                .for_each(|(pair, &(packets, bits))| meter.backlog(pair, packets, bits));
        }
        Ok(())
    }

    fn count_queued(&self, meter: &mut Meter) {
        for packet in self
            .queues
            .iter()
            .flatten()
            .filter(|packet| packet.arrival >= meter.measured_from)
        {
            meter.pairs[packet.pair as usize].queued += 1;
        }
    }

    fn scheduling(&self) -> (Duration, u64) {
        (Duration::ZERO, 0)
    }
}
