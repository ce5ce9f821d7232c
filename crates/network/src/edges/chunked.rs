//! Edges whose virtual output queues hold chunks of packets, which cross the core once.

use std::sync::Arc;

use aapn_scheduler::ControlLoop;
use aapn_sim_core::Time;
use aapn_traffic::{Label, Part};

use super::Edges;
use crate::config::{Design, Network};
use crate::control::{PairBacklog, Request};
use crate::fabric::Connection;
use crate::node::{Accounts, AddBits, Moved, Slots};
use crate::observe::{Observer, Observers, PacketGroup};
use crate::processor::prefetch;
use crate::queue::{ChunkQueue, Opening};
use crate::routing::Loaded;
use crate::tag::Tag;
use crate::workload::Step;

/// By how many connections the fetching of a queue, and of its packets, runs ahead of the loading.
const QUEUES_AHEAD: usize = 4;
const PACKETS_AHEAD: usize = 2;

pub(super) struct ChunkedEdges {
    network: Network,
    star: usize,
    /// There is one for each class of each pair, and each class is one part of the traffic.
    classes: usize,
    queues: Vec<ChunkQueue>,
    /// Under a slot-by-slot scheduler these have each pair's requests whose slot has not started,
    /// and a time before which no more are due. Otherwise they are empty.
    outstanding: Vec<u64>,
    next_request: Vec<Time>,
}

impl ChunkedEdges {
    pub(super) fn new(design: &Design, parts: &[Part], star: usize) -> Self {
        let network = &design.network;
        let label = |(class, priority): (usize, &i64)| Label {
            part: parts
                .iter()
                .position(|part| part.priority == *priority)
                .unwrap_or(0) as u8,
            class: class as u8,
        };
        let labels = Vec::from_iter(design.priorities.iter().enumerate().map(label));
        let tags = (0..network.pairs())
            .flat_map(|pair| labels.iter().map(move |&label| Tag::new(pair, label)));
        let requesting_pairs = match design.parts.control {
            ControlLoop::Slots => network.pairs(),
            _ => 0,
        };
        Self {
            network: network.clone(),
            star,
            classes: labels.len(),
            queues: tags.map(ChunkQueue::new).collect(),
            outstanding: vec![0; requesting_pairs],
            next_request: vec![Time::NEVER; requesting_pairs],
        }
    }

    /// A large network's queues and packets have left the cache since they were last touched. So
    /// each turn fetches one connection's queue and an earlier one's packets, and loads a still earlier one.
    #[inline(always)]
    fn load_slot(
        &mut self,
        start: Time,
        connections: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        let end = start + self.network.slot;
        let mut bits = 0;
        for turn in 0..connections.len() + QUEUES_AHEAD {
            let behind = |turns| connections.get(turn.wrapping_sub(turns));
            if let Some(&Connection { pair, .. }) = behind(0) {
                let queue = &raw const self.queues[pair];
                prefetch(queue);
                prefetch(queue.wrapping_byte_add(64));
                observers.prefetch(pair);
            }
            if let Some(connection) = behind(QUEUES_AHEAD - PACKETS_AHEAD) {
                self.queues[connection.pair].prefetch();
            }
            if let Some(&Connection { pair, room, .. }) = behind(QUEUES_AHEAD)
                && room > 0
            {
                let queue = &mut self.queues[pair];
                queue.admit(start, self.network.buffer, observers);
                bits += queue.load(Opening { start, end, room }, room, observers);
            }
        }
        bits
    }

    /// The same for traffic of several classes.
    #[inline(always)]
    fn load_slot_by_class(
        &mut self,
        start: Time,
        connections: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        let end = start + self.network.slot;
        let mut bits = 0;
        for &Connection { pair, room, .. } in
            connections.iter().filter(|connection| connection.room > 0)
        {
            let opening = Opening { start, end, room };
            let queues = &mut self.queues[pair * self.classes..][..self.classes];
            let mut left = room;
            for queue in &mut *queues {
                queue.admit(start, self.network.buffer, observers);
                // A packet that has begun to leave in pieces is finished first.
                if let Some(rest) = queue.rest_of_begun() {
                    left -= queue.load(opening, rest.min(room), observers);
                }
            }
            for queue in queues {
                left -= queue.load(opening, left, observers);
                if queue.is_blocked(start) {
                    break;
                }
            }
            bits += room - left;
        }
        bits
    }
}

impl Edges for ChunkedEdges {
    fn offer(&mut self, step: &Arc<Step>, accounts: &mut Accounts) {
        for arrival in &step.stars[self.star].chunks {
            let pair = self.network.pair(arrival.source, arrival.destination);
            let chunk = &arrival.chunk;
            accounts.observers.on_offered(PacketGroup::in_chunk(
                Tag::new(pair, arrival.label),
                chunk,
                0..chunk.len(),
            ));
            self.queues[pair * self.classes + usize::from(arrival.label.class)]
                .offer(chunk, self.network.buffer);
            if let Some(next_request) = self.next_request.get_mut(pair) {
                *next_request = chunk.start().min(*next_request);
            }
        }
    }

    fn request(&mut self, now: Time, due: &mut Vec<Request>, accounts: &mut Accounts) {
        let pairs = self.next_request.iter_mut().enumerate();
        for (pair, next_request) in pairs.filter(|(_, next_request)| **next_request <= now) {
            let queue = &mut self.queues[pair];
            queue.admit(now, self.network.buffer, &mut accounts.observers);
            let outstanding = &mut self.outstanding[pair];
            let before = *outstanding;
            loop {
                let worth_another = (*outstanding + 1).saturating_mul(self.network.slot_bits);
                *next_request = queue.earliest_holding(worth_another);
                if let Some(timeout) = self.network.request_timeout.filter(|_| *next_request > now)
                {
                    let oldest_unasked = queue.arrival_past(worth_another - self.network.slot_bits);
                    *next_request =
                        (oldest_unasked.unwrap_or(Time::NEVER) + timeout).min(*next_request);
                }
                if *next_request > now {
                    break;
                }
                *outstanding += 1;
            }
            if *outstanding > before {
                due.push(Request {
                    pair: pair as u32,
                    slots: (*outstanding - before) as u32,
                });
            }
        }
    }

    fn load(
        &mut self,
        slots: Slots,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded {
        let observers = &mut accounts.observers;
        let bits = observers.kernels.run(
            #[inline(always)]
            || match self.classes {
                1 => self.load_slot(slots.start, connections, observers),
                _ => self.load_slot_by_class(slots.start, connections, observers),
            },
        );
        if !self.outstanding.is_empty() {
            for &Connection {
                pair, is_granted, ..
            } in connections
            {
                self.outstanding[pair] = self.outstanding[pair].saturating_sub(is_granted.into());
                self.next_request[pair] = slots.start;
            }
        }
        Loaded::one_slot(bits)
    }

    fn settle(&mut self, _: Time, accounts: &mut Accounts) {
        for queue in &mut self.queues {
            queue.settle(self.network.buffer, &mut accounts.observers);
        }
    }

    fn list_backlog(&mut self, list: &mut Vec<PairBacklog>) {
        for (pair, queues) in self.queues.chunks_exact(self.classes).enumerate() {
            let packets = queues.iter().map(|queue| queue.packets).sum();
            let bits = queues.iter().map(|queue| queue.bits).sum();
            if packets > 0 {
                list.push(PairBacklog {
                    pair,
                    packets,
                    bits,
                });
            }
        }
    }

    fn backlog_by_class(&self, add: &mut AddBits) {
        for (number, queue) in self.queues.iter().enumerate() {
            add(number / self.classes, number % self.classes, queue.bits);
        }
    }

    /// A packet that has begun to leave comes before all others of its pair.
    fn unpacked(&self) -> Option<Vec<Moved>> {
        let (begun, others): (Vec<_>, Vec<_>) = self
            .queues
            .iter()
            .partition(|queue| queue.rest_of_begun().is_some());
        let packets = begun
            .into_iter()
            .chain(others)
            .flat_map(ChunkQueue::unpacked);
        Some(
            packets
                .map(|(packet, sent_bits)| Moved::Packet { packet, sent_bits })
                .collect(),
        )
    }

    fn memory(&self) -> usize {
        self.queues.iter().map(ChunkQueue::memory).sum()
    }

    fn tell_queued(&mut self, accounts: &mut Accounts) {
        for packets in self.queues.iter().flat_map(ChunkQueue::queued) {
            accounts.observers.on_queued(packets);
        }
    }
}
