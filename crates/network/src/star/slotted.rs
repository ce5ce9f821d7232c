//! The control loop of slot-by-slot schedulers: a request for each slot's worth of bits, and a
//! matching every slot.

use std::time::{Duration, Instant};

use aapn_scheduler::SlotScheduler;
use aapn_sim_core::{EventQueue, Time};

use super::Star;
use super::plane::Plane;
use crate::RunError;
use crate::crossbar::check_slot;
use crate::error::guarded;
use crate::feed::Step;
use crate::meter::Meter;
use crate::network::Network;
use crate::timeline::Timeline;

/// At one instant the edges request first and load last, so that with no propagation delay a
/// request is granted in its own slot.
enum Event {
    /// The edges look at their queues.
    Poll,
    /// Their requests, as pairs with counts, reach the core, which then matches.
    Requests(Vec<(u32, u32)>),
    /// Each port's destination for the slot that starts now reaches the edges.
    Grant(Vec<u16>),
    /// The slot is loaded.
    Slot,
    /// The traffic that has been drawn ends, and perhaps a frame.
    StepEnd,
}

pub(super) struct Slotted<'a> {
    plane: Plane<'a>,
    events: EventQueue<Event>,
    /// The propagation delay, rounded up to whole slots.
    delay: Time,
    scheduler: Box<dyn SlotScheduler>,
    /// Per pair: requests whose slot has not started, and a time before which no more are due.
    outstanding: Vec<u64>,
    due: Vec<Time>,
    /// Scratch, an entry per node.
    destinations: Vec<Option<usize>>,
    heard: Vec<u16>,
    scheduling: Duration,
    matchings: u64,
}

impl<'a> Slotted<'a> {
    pub(super) fn new(
        network: &'a Network,
        timeline: Timeline,
        scheduler: Box<dyn SlotScheduler>,
        star: usize,
    ) -> Self {
        let mut events = EventQueue::default();
        events.schedule(network.frame() * timeline.first, Event::Poll);
        Self {
            plane: Plane::new(network, star),
            events,
            delay: network.slot * network.farthest.div_ceil(network.slot),
            scheduler,
            outstanding: vec![0; network.pairs()],
            due: vec![Time::NEVER; network.pairs()],
            destinations: vec![None; network.nodes],
            heard: vec![0; network.nodes],
            scheduling: Duration::ZERO,
            matchings: 0,
        }
    }

    fn poll(&mut self, now: Time, meter: &mut Meter) {
        let Network {
            buffer,
            slot_bits,
            nodes,
            ..
        } = *self.plane.network;
        let mut requests = Vec::with_capacity(2 * nodes);
        for (pair, due) in self
            .due
            .iter_mut()
            .enumerate()
            .filter(|(_, due)| **due <= now)
        {
            let (voq, outstanding) = (&mut self.plane.voqs[pair], &mut self.outstanding[pair]);
            voq.admit(now, buffer, pair, meter);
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
        self.events
            .schedule(now + self.delay, Event::Requests(requests));
        self.events.schedule(now, Event::Slot);
    }

    fn grant(&mut self, requests: &[(u32, u32)], now: Time) -> Result<(), RunError> {
        let (network, started) = (self.plane.network, Instant::now());
        let mut grant = Vec::with_capacity(network.nodes * network.wavelengths);
        guarded(|| {
            let nodes = network.nodes as u32;
            for &(pair, count) in requests {
                self.scheduler
                    .request((pair / nodes) as usize, (pair % nodes) as usize, count);
            }
            (0..network.wavelengths).try_for_each(|wavelength| {
                self.destinations.fill(None);
                self.scheduler.configure(wavelength, &mut self.destinations);
                check_slot(&self.destinations, &mut self.heard, &mut grant)
            })
        })
        .map_err(|error| RunError::Scheduler {
            frame: (now + self.delay).div_floor(network.frame()),
            error,
        })?;
        self.scheduling += started.elapsed();
        self.matchings += 1;
        self.events.schedule(now + self.delay, Event::Grant(grant));
        Ok(())
    }

    fn slot_in_frame(&self, now: Time) -> usize {
        (now.div_floor(self.plane.network.slot) % self.plane.network.slots as u64) as usize
    }

    fn load(&mut self, now: Time, meter: &mut Meter) {
        self.plane.carry(self.slot_in_frame(now), now, meter);
        for &(pair, _) in &self.plane.connections {
            self.outstanding[pair] = self.outstanding[pair].saturating_sub(1);
            self.due[pair] = now;
        }
        self.events
            .schedule(now + self.plane.network.slot, Event::Poll);
    }
}

impl Star for Slotted<'_> {
    fn advance(&mut self, step: &Step, meter: &mut Meter) -> Result<(), RunError> {
        let nodes = self.plane.network.nodes;
        self.plane.offer(step, meter);
        for arrival in step.chunks(self.plane.star) {
            let due = &mut self.due[arrival.source * nodes + arrival.destination];
            *due = arrival.chunk.start().min(*due);
        }
        self.events.schedule(step.end, Event::StepEnd);
        while let Some((now, event)) = self.events.pop() {
            match event {
                Event::StepEnd => break,
                // What happens at the step's end belongs to the next step.
                _ if now == step.end => self.events.schedule(now, event),
                Event::Poll => self.poll(now, meter),
                Event::Requests(requests) => self.grant(&requests, now)?,
                Event::Grant(grant) => {
                    let slot = self.slot_in_frame(now);
                    for (wavelength, row) in grant.chunks_exact(nodes).enumerate() {
                        self.plane
                            .crossbar
                            .set(slot..slot + 1, wavelength, row, &mut meter.frame);
                    }
                }
                Event::Slot if self.events.next_time() == Some(now) => {
                    self.events.schedule(now, event)
                }
                Event::Slot => self.load(now, meter),
            }
        }
        self.plane.settle(meter);
        if step.summary.is_some() {
            self.plane.close_frame(step.frame, meter);
        }
        Ok(())
    }

    fn count_queued(&self, meter: &mut Meter) {
        self.plane.count_queued(meter);
    }

    fn scheduling(&self) -> (Duration, u64) {
        (
            self.scheduling,
            self.matchings.div_ceil(self.plane.network.slots as u64),
        )
    }
}
