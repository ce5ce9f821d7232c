//! Edges whose virtual output queues hold chunks of packets, which cross the core once.

use std::sync::Arc;

use aapn_sim_core::Time;

use super::Edges;
use super::voq::{Opening, Voq};
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::{Backlog, Observer, Observers, Packets};
use crate::scan::prefetch;
use crate::workload::Step;

/// By how many connections the fetching of a queue, and of its packets, runs ahead of the loading.
const QUEUES_AHEAD: usize = 4;
const PACKETS_AHEAD: usize = 2;

pub(super) struct Chunked {
    network: Network,
    star: usize,
    /// By source, then destination.
    voqs: Vec<Voq>,
    /// Per pair, if the edges request: the requests whose slot has not started, and a time before
    /// which no more are due.
    outstanding: Vec<u64>,
    due: Vec<Time>,
}

impl Chunked {
    pub(super) fn new(network: &Network, star: usize, requests: bool) -> Self {
        let requesting = if requests { network.pairs() } else { 0 };
        Self {
            network: network.clone(),
            star,
            voqs: (0..network.pairs()).map(|_| Voq::default()).collect(),
            outstanding: vec![0; requesting],
            due: vec![Time::NEVER; requesting],
        }
    }

    #[inline(always)]
    fn load(&mut self, now: Time, connections: &[Connection], observers: &mut Observers) -> u64 {
        let (start, end, mut sent) = (now, now + self.network.slot, 0);
        // A large network's queues and packets have left the cache since they were last touched.
        for turn in 0..connections.len() + QUEUES_AHEAD {
            if let Some(&Connection { pair, .. }) = connections.get(turn) {
                prefetch(&self.voqs[pair]);
                prefetch((&raw const self.voqs[pair]).wrapping_byte_add(64));
                observers.prefetch(pair);
            }
            let behind = |turns| connections.get(turn.wrapping_sub(turns));
            if let Some(&Connection { pair, .. }) = behind(QUEUES_AHEAD - PACKETS_AHEAD) {
                self.voqs[pair].prefetch();
            }
            if let Some(&Connection {
                pair,
                room: room @ 1..,
                ..
            }) = behind(QUEUES_AHEAD)
            {
                let voq = &mut self.voqs[pair];
                voq.admit(now, self.network.buffer, pair, observers);
                sent += voq.load(Opening { start, end, room }, pair, observers);
            }
        }
        sent
    }
}

impl Edges for Chunked {
    fn offer(&mut self, step: &Arc<Step>, observers: &mut Observers) {
        for arrival in &step.stars[self.star].chunks {
            let pair = arrival.source * self.network.nodes + arrival.destination;
            observers.offered(pair, Packets::all(&arrival.chunk));
            self.voqs[pair].offer(&arrival.chunk, self.network.buffer);
            if let Some(due) = self.due.get_mut(pair) {
                *due = arrival.chunk.start().min(*due);
            }
        }
    }

    fn request(&mut self, now: Time, requests: &mut Vec<(u32, u32)>, observers: &mut Observers) {
        let slot_bits = self.network.slot_bits;
        for (pair, due) in (self.due.iter_mut().enumerate()).filter(|(_, due)| **due <= now) {
            let (voq, outstanding) = (&mut self.voqs[pair], &mut self.outstanding[pair]);
            voq.admit(now, self.network.buffer, pair, observers);
            let before = *outstanding;
            loop {
                *due = voq.earliest_holding((*outstanding + 1).saturating_mul(slot_bits));
                if *due > now {
                    break;
                }
                *outstanding += 1;
            }
            if *outstanding > before {
                requests.push((pair as u32, (*outstanding - before) as u32));
            }
        }
    }

    fn carry(&mut self, now: Time, connections: &[Connection], observers: &mut Observers) -> u64 {
        let sent = observers.kernels.run(
            #[inline(always)]
            || self.load(now, connections, observers),
        );
        if !self.due.is_empty() {
            for &Connection { pair, .. } in connections {
                self.outstanding[pair] = self.outstanding[pair].saturating_sub(1);
                self.due[pair] = now;
            }
        }
        sent
    }

    fn settle(&mut self, _: Time, observers: &mut Observers) {
        for (pair, voq) in self.voqs.iter_mut().enumerate() {
            voq.settle(self.network.buffer, pair, observers);
        }
    }

    fn backlog(&self, pairs: &mut [Backlog]) {
        for (backlog, voq) in pairs.iter_mut().zip(&self.voqs) {
            (backlog.packets, backlog.bits) = (voq.packets, voq.bits);
        }
    }

    fn bytes(&self) -> usize {
        self.voqs.iter().map(Voq::bytes).sum()
    }

    fn census(&mut self, observers: &mut Observers) {
        for (pair, voq) in self.voqs.iter().enumerate() {
            voq.queued().for_each(|it| observers.queued(pair, it));
        }
    }
}
