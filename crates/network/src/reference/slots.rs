//! The control loop that matches requests, a slot at a time.

use std::collections::VecDeque;

use aapn_scheduler::{Matrix, SlotScheduler};

use super::crossbar::{Matchings, unconnected};
use super::design::{Design, Packet};
use super::edges::Edges;

type Pair = (usize, usize);

pub(super) struct SlotCore {
    scheduler: Box<dyn SlotScheduler>,
    /// Each pair's requests whose slot has not started.
    outstanding: Matrix<u64>,
    /// If requests have a timeout, this is all that each pair has ever queued.
    history: Matrix<Vec<Packet>>,
    /// The requests that are on their way here, by the slot in which they were made.
    requests: VecDeque<Vec<Pair>>,
}

impl SlotCore {
    pub(super) fn new(design: &Design, scheduler: Box<dyn SlotScheduler>) -> Self {
        Self {
            scheduler,
            outstanding: Matrix::filled(design.setup.nodes, 0),
            history: Matrix::filled(design.setup.nodes, Vec::new()),
            requests: VecDeque::new(),
        }
    }

    pub(super) fn note_queued(&mut self, design: &Design, packet: Packet, now: u64) {
        if design.request_timeout.is_some() {
            self.history[(packet.source, packet.destination)].push(Packet {
                arrival: now,
                ..packet
            });
        }
    }

    /// All that the pair has queued counts as having come `now`.
    pub(super) fn restart_timeout(&mut self, pair: Pair, now: u64) {
        for packet in &mut self.history[pair] {
            packet.arrival = now;
        }
    }

    pub(super) fn note_granted(&mut self, pair: Pair) {
        self.outstanding[pair] = self.outstanding[pair].saturating_sub(1);
    }

    /// The edges send their requests.
    pub(super) fn request(&mut self, design: &Design, edges: &Edges, now: u64) {
        let nodes = design.setup.nodes;
        let mut requests = Vec::new();
        for pair in
            (0..nodes).flat_map(|source| (0..nodes).map(move |destination| (source, destination)))
        {
            while !edges.links.is_known_cut(pair)
                && self.wants_a_slot(design, pair, edges.voqs[pair].bits, now)
            {
                self.outstanding[pair] += 1;
                requests.push(pair);
            }
        }
        self.requests.push_back(requests);
    }

    /// A pair asks for a slot when it can fill one, or has waited too long for that.
    fn wants_a_slot(&self, design: &Design, pair: Pair, queued_bits: u64, now: u64) -> bool {
        let unasked = queued_bits.saturating_sub(self.outstanding[pair] * design.slot_bits);
        if unasked >= design.slot_bits {
            return true;
        }
        let Some(timeout) = design.request_timeout.filter(|_| unasked > 0) else {
            return false;
        };
        let mut counted = 0;
        let oldest_unasked = self.history[pair].iter().rev().find(|packet| {
            counted += packet.bits;
            counted >= unasked
        });
        oldest_unasked.unwrap().arrival + timeout <= now
    }

    /// Answers the requests that have just arrived.
    pub(super) fn schedule(&mut self, design: &Design) -> Matchings {
        for (source, destination) in self.requests.pop_front().unwrap() {
            self.scheduler.request(source, destination, 1);
        }
        let mut matchings = unconnected(&design.setup);
        for (wavelength, matching) in matchings.iter_mut().enumerate() {
            self.scheduler.configure(wavelength, matching);
        }
        matchings
    }
}
