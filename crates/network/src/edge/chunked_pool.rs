//! A faster way to `ideal`, for one wavelength and several packets a pair and slot.
//!
//! The order of the packets that share a slot does not matter. So a slot takes each chunk's
//! arrivals as they are, and only the last few, which do not fit, are put in order and queued.

use std::ops::Range;
use std::sync::Arc;

use aapn_sim_core::Time;
use aapn_traffic::PairChunk;

use super::Edges;
use super::queue::{Fifo, Parcel, Portion, Queue, Room, take_pieces};
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::{Backlog, Observer, Observers, Packets};
use crate::scan::first_left_behind;
use crate::workload::{Packet, Step};

pub(super) struct ChunkedPool {
    network: Network,
    star: usize,
    step: Option<Arc<Step>>,
    /// Each source's chunks among the step's.
    chunks: Vec<Range<usize>>,
    /// Of each chunk, the packets that have arrived, and those of them that ride the slot in hand as they are.
    arrived: Vec<usize>,
    fresh: Vec<Range<usize>>,
    queues: Vec<Fifo<Packet>>,
    /// Each pair's whole packets in those queues.
    backlog: Vec<Backlog>,
    /// Scratch: a picosecond past each chunk's last fresh packet, and the packets taken off their ends.
    lasts: Vec<u64>,
    late: Vec<Packet>,
}

impl ChunkedPool {
    pub(super) fn new(network: &Network, star: usize) -> Self {
        Self {
            network: network.clone(),
            star,
            step: None,
            chunks: Vec::new(),
            arrived: Vec::new(),
            fresh: Vec::new(),
            queues: (0..network.nodes).map(|_| Fifo::default()).collect(),
            backlog: vec![Backlog::default(); network.pairs()],
            lasts: Vec::new(),
            late: Vec::new(),
        }
    }

    /// Serves one source with a slot of `size` bits that starts `now`, and returns the bits loaded.
    #[inline(always)]
    fn serve(
        &mut self,
        all: &[PairChunk],
        source: usize,
        now: Time,
        size: u64,
        observers: &mut Observers,
    ) -> u64 {
        let (own, nodes, end) = (
            self.chunks[source].clone(),
            self.network.nodes,
            now + self.network.slot,
        );
        let (chunks, fresh, queue) = (
            &all[own.clone()],
            &mut self.fresh[own.clone()],
            &mut self.queues[source],
        );
        let (mut packets, mut bits) = (queue.packets, 0);
        for ((PairChunk { chunk, .. }, fresh), arrived) in
            chunks.iter().zip(&mut *fresh).zip(&mut self.arrived[own])
        {
            *fresh = *arrived..first_left_behind(chunk, *arrived, now, u64::MAX, observers.kernels);
            *arrived = fresh.end;
            packets += fresh.len() as u64;
            bits += chunk.bits_of(fresh.clone());
        }
        let buffer = self.network.buffer * self.network.destinations() as u64;
        let spare = if packets > buffer {
            0
        } else {
            size.saturating_sub(queue.level().bits)
        };
        if bits > spare {
            let last = |it: &PairChunk, fresh: &Range<usize>| {
                fresh
                    .clone()
                    .last()
                    .map_or(0, |last| it.chunk.time(last).picos() + 1)
            };
            self.lasts.clear();
            self.lasts.extend(
                chunks
                    .iter()
                    .zip(&*fresh)
                    .map(|(it, fresh)| last(it, fresh)),
            );
            while bits > spare {
                let (latest, &time) = self
                    .lasts
                    .iter()
                    .enumerate()
                    .max_by_key(|it| *it.1)
                    .expect("bits have a chunk");
                let (it, fresh) = (&chunks[latest], &mut fresh[latest]);
                fresh.end -= 1;
                let (size, pair) = (
                    it.chunk.bits_of(fresh.end..fresh.end + 1),
                    source * nodes + it.destination,
                );
                (self.late).push(Packet {
                    arrival: Time::from_picos(time - 1),
                    bits: size as u32,
                    pair: pair as u32,
                });
                (self.lasts[latest], bits) = (last(it, fresh), bits - size);
            }
        }
        for (it, fresh) in chunks.iter().zip(&*fresh).filter(|it| !it.1.is_empty()) {
            let packets = Packets::Stretch(&it.chunk, fresh.start, fresh.end);
            observers.sent(source * nodes + it.destination, packets, end);
        }
        for packet in self.late.drain(..).rev() {
            if queue.packets < buffer {
                queue.push(packet);
                self.backlog[packet.pair()].add(1, packet.bits());
            } else {
                observers.dropped(packet.pair(), Packets::Alike(packet.arrival, 1));
            }
        }
        let mut room = Room::new(size);
        room.left -= bits;
        bits + queue.load(&mut room, Portion::Bulk, |packet| {
            self.backlog[packet.pair()].take(1, packet.bits());
            observers.sent(packet.pair(), Packets::Alike(packet.arrival, 1), end);
        })
    }

    fn serve_all(&mut self, now: Time, size: u64, observers: &mut Observers) -> u64 {
        let step = self.step.clone().expect("a step is under way");
        let (all, sources) = (&step.stars[self.star].chunks, 0..self.network.nodes);
        observers.kernels.run(
            #[inline(always)]
            || {
                let mut sent = 0;
                for source in sources {
                    sent += self.serve(all, source, now, size, observers);
                }
                sent
            },
        )
    }
}

impl Edges for ChunkedPool {
    fn offer(&mut self, step: &Arc<Step>, observers: &mut Observers) {
        let (all, nodes) = (&step.stars[self.star].chunks, self.network.nodes);
        for it in all {
            observers.offered(it.source * nodes + it.destination, Packets::all(&it.chunk));
        }
        let first = |source| all.partition_point(|it| it.source < source);
        self.chunks = (0..nodes)
            .map(|source| first(source)..first(source + 1))
            .collect();
        (self.arrived, self.fresh) = (vec![0; all.len()], vec![0..0; all.len()]);
        self.step = Some(Arc::clone(step));
    }

    fn carry(&mut self, now: Time, _: &[Connection], observers: &mut Observers) -> u64 {
        self.serve_all(now, self.network.slot_bits, observers)
    }

    fn settle(&mut self, end: Time, observers: &mut Observers) {
        self.serve_all(end, 0, observers);
        self.step = None;
    }

    fn backlog(&self, pairs: &mut [Backlog]) {
        pairs.copy_from_slice(&self.backlog);
        take_pieces(&self.queues, pairs);
    }

    fn bytes(&self) -> usize {
        self.queues.iter().map(Fifo::bytes).sum()
    }

    fn census(&mut self, observers: &mut Observers) {
        for packet in self.queues.iter().flat_map(Queue::parcels) {
            observers.queued(packet.pair(), Packets::Alike(packet.arrival, 1));
        }
    }
}
