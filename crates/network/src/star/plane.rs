//! The packets' way through a star, whoever schedules it: queues, then the crossbar.

use aapn_sim_core::Time;

use crate::crossbar::Crossbar;
use crate::feed::Step;
use crate::meter::Meter;
use crate::network::Network;
use crate::scan::prefetch;
use crate::voq::{Opening, Voq};

/// By how many connections the fetching of a queue, and of its packets, runs ahead of the loading.
const QUEUES_AHEAD: usize = 4;
const PACKETS_AHEAD: usize = 2;

pub(super) struct Plane<'a> {
    pub(super) network: &'a Network,
    pub(super) star: usize,
    /// By source, then destination.
    pub(super) voqs: Vec<Voq>,
    pub(super) crossbar: Crossbar<'a>,
    /// The pairs of the slot that was carried last, each with its room in bits.
    pub(super) connections: Vec<(usize, u64)>,
}

impl<'a> Plane<'a> {
    pub(super) fn new(network: &'a Network, star: usize) -> Self {
        let voqs = std::iter::repeat_with(Voq::default)
            .take(network.pairs())
            .collect();
        Self {
            network,
            star,
            voqs,
            crossbar: Crossbar::new(network),
            connections: Vec::new(),
        }
    }

    pub(super) fn offer(&mut self, step: &Step, meter: &mut Meter) {
        for arrival in step.chunks(self.star) {
            let pair = arrival.source * self.network.nodes + arrival.destination;
            meter.offered(pair, &arrival.chunk);
            self.voqs[pair].offer(&arrival.chunk, self.network.buffer);
        }
    }

    /// Switches to the frame's slot number `slot`, which starts `now`, and loads it.
    pub(super) fn carry(&mut self, slot: usize, now: Time, meter: &mut Meter) {
        self.crossbar.switch(slot, now, &mut meter.frame);
        self.crossbar.connections(now, &mut self.connections);
        let end = now + self.network.slot;
        // A large network's queues and packets have left the cache since they were last touched.
        for turn in 0..self.connections.len() + QUEUES_AHEAD {
            if let Some(&(pair, _)) = self.connections.get(turn) {
                prefetch(&self.voqs[pair]);
                prefetch((&raw const self.voqs[pair]).wrapping_byte_add(64));
                prefetch(&meter.pairs[pair]);
            }
            if let Some(&(pair, _)) = self
                .connections
                .get(turn.wrapping_sub(QUEUES_AHEAD - PACKETS_AHEAD))
            {
                self.voqs[pair].prefetch();
            }
            if let Some(&(pair, room @ 1..)) = self.connections.get(turn.wrapping_sub(QUEUES_AHEAD))
            {
                let voq = &mut self.voqs[pair];
                voq.admit(now, self.network.buffer, pair, meter);
                voq.load(
                    Opening {
                        start: now,
                        end,
                        room,
                    },
                    pair,
                    meter,
                );
            }
        }
    }

    pub(super) fn settle(&mut self, meter: &mut Meter) {
        for (pair, voq) in self.voqs.iter_mut().enumerate() {
            voq.settle(self.network.buffer, pair, meter);
        }
    }

    /// Gives the meter the frame's grants and its backlog, and starts to count grants anew.
    pub(super) fn close_frame(&mut self, frame: u64, meter: &mut Meter) {
        for (pair, voq) in self.voqs.iter().enumerate() {
            meter.backlog(pair, voq.packets, voq.bits);
        }
        meter.granted(frame, self.star, &self.crossbar);
        self.crossbar.granted.fill(0);
    }

    pub(super) fn count_queued(&self, meter: &mut Meter) {
        for (pair, voq) in self.voqs.iter().enumerate() {
            meter.pairs[pair].queued += voq.queued_since(meter.measured_from);
        }
    }
}
