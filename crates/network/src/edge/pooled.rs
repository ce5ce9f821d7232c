//! The yardstick's edges: each source drains one queue in every slot, and nothing contends at the core.

use aapn_sim_core::Time;
use aapn_traffic::PairChunk;

use super::Edges;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::{Backlog, Observer, Observers, Packets};
use crate::workload::Step;

#[derive(Debug, Clone, Copy, Default)]
struct Packet {
    arrival: Time,
    /// The bits that have not left.
    bits: u32,
    pair: u32,
}

/// One source's packets in time order: the queue is `head..tail`, and those from `next` on are to come.
#[derive(Clone, Default)]
struct Pool {
    packets: Vec<Packet>,
    head: usize,
    tail: usize,
    next: usize,
}

pub(super) struct Pooled {
    network: Network,
    star: usize,
    pools: Vec<Pool>,
    /// Each pair's packets that have been offered and have neither left nor been dropped.
    backlog: Vec<Backlog>,
    /// Scratch for merging a source's arrivals.
    places: Vec<u32>,
}

impl Pooled {
    pub(super) fn new(network: &Network, star: usize) -> Self {
        Self {
            network: network.clone(),
            star,
            pools: vec![Pool::default(); network.nodes],
            backlog: vec![Backlog::default(); network.pairs()],
            places: Vec::new(),
        }
    }

    /// Appends one source's packets in time order, equal times by destination. They are dealt into
    /// a few spans of time for each packet, which leaves next to nothing to sort.
    fn merge(&mut self, chunks: &[&PairChunk], end: Time) {
        let count: usize = chunks.iter().map(|pair| pair.chunk.len()).sum();
        let first = chunks.iter().map(|pair| pair.chunk.start()).min();
        let start = first.unwrap_or(end).picos();
        let shift = ((end.picos() - start) / (2 * count) as u64).max(1).ilog2();
        let span = |time: Time| (time.picos().wrapping_sub(start) >> shift) as usize;
        self.places.clear();
        self.places.resize(span(end) + 2, 0);
        (chunks.iter().flat_map(|pair| pair.chunk.packets()))
            .for_each(|(time, _)| self.places[span(time) + 1] += 1);
        let (mut total, mut crowded) = (0, 0);
        for place in &mut self.places {
            crowded = crowded.max(*place);
            total += *place;
            *place = total;
        }
        let pool = &mut self.pools[chunks[0].source];
        pool.packets.resize(pool.next + count, Packet::default());
        let merged = &mut pool.packets[pool.next..];
        for chunk in chunks {
            let pair = (chunk.source * self.network.nodes + chunk.destination) as u32;
            for (arrival, bits) in chunk.chunk.packets() {
                let place = &mut self.places[span(arrival)];
                merged[*place as usize] = Packet {
                    arrival,
                    bits,
                    pair,
                };
                *place += 1;
            }
        }
        match crowded {
            ..64 => insertion_sort(merged),
            _ => merged.sort_by_key(|packet| packet.arrival),
        }
    }

    /// Queues or drops the packets that arrive by `now`.
    fn admit(&mut self, source: usize, now: Time, observers: &mut Observers) {
        let room = self.network.buffer * (self.network.nodes as u64 - 1);
        let pool = &mut self.pools[source];
        while let Some(&packet) = pool.packets.get(pool.next).filter(|it| it.arrival <= now) {
            pool.next += 1;
            if ((pool.tail - pool.head) as u64) < room {
                pool.packets[pool.tail] = packet;
                pool.tail += 1;
            } else {
                self.backlog[packet.pair as usize].take(1, packet.bits.into());
                observers.dropped(packet.pair as usize, Packets::Alike(packet.arrival, 1));
            }
        }
    }

    /// Fills a slot that ends at `end`, by the rules of a virtual output queue.
    fn load(&mut self, source: usize, end: Time, observers: &mut Observers) -> u64 {
        let (pool, room) = (&mut self.pools[source], self.network.slot_bits);
        let mut left = room;
        for packet in &mut pool.packets[pool.head..pool.tail] {
            let (pair, bits) = (packet.pair as usize, u64::from(packet.bits));
            if bits > left {
                if left == room {
                    packet.bits -= room as u32;
                    self.backlog[pair].take(0, room);
                    left = 0;
                }
                break;
            }
            left -= bits;
            pool.head += 1;
            self.backlog[pair].take(1, bits);
            observers.sent(pair, Packets::Alike(packet.arrival, 1), end);
        }
        room - left
    }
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

impl Edges for Pooled {
    fn offer(&mut self, step: &Step, observers: &mut Observers) {
        let chunks: Vec<_> = step.chunks(self.star).collect();
        for it in &chunks {
            let pair = it.source * self.network.nodes + it.destination;
            observers.offered(pair, Packets::all(&it.chunk));
            self.backlog[pair].packets += it.chunk.len() as u64;
            self.backlog[pair].bits += it.chunk.bits();
        }
        for own in chunks.chunk_by(|a, b| a.source == b.source) {
            self.merge(own, step.end);
        }
    }

    fn carry(&mut self, now: Time, _: &[Connection], observers: &mut Observers) -> u64 {
        let (end, mut sent) = (now + self.network.slot, 0);
        for source in 0..self.network.nodes {
            self.admit(source, now, observers);
            for _ in 0..self.network.wavelengths {
                sent += self.load(source, end, observers);
            }
        }
        sent
    }

    fn settle(&mut self, observers: &mut Observers) {
        for source in 0..self.network.nodes {
            self.admit(source, Time::NEVER, observers);
            let pool = &mut self.pools[source];
            pool.packets.truncate(pool.tail);
            if 2 * pool.head > pool.tail {
                pool.packets.drain(..std::mem::take(&mut pool.head));
            }
            (pool.tail, pool.next) = (pool.packets.len(), pool.packets.len());
        }
    }

    fn backlog(&self, pairs: &mut [Backlog]) {
        pairs.copy_from_slice(&self.backlog);
    }

    fn census(&self, observers: &mut Observers) {
        for packet in self.pools.iter().flat_map(|it| &it.packets[it.head..]) {
            observers.queued(packet.pair as usize, Packets::Alike(packet.arrival, 1));
        }
    }
}
