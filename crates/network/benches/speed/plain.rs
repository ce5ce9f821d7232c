//! The plain engine: one star, one heap event per packet, written to be read.
//!
//! It shares no code with the tuned engine but the schedulers and predictors. The tests hold the two
//! to the same fate for every packet, and the benchmark measures one against the other.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use aapn_predictor::Predictor;
use aapn_scheduler::{
    Entry, Frame, FrameScheduler, Kind, Matrix, Registry, Schedule, Setup, SlotScheduler,
};

/// Times are in picoseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Packet {
    pub(crate) arrival: u64,
    pub(crate) source: usize,
    pub(crate) destination: usize,
    pub(crate) bits: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Star {
    pub(crate) setup: Setup,
    pub(crate) slot: u64,
    pub(crate) slot_bits: u64,
    pub(crate) buffer: usize,
    pub(crate) delay: u64,
    pub(crate) reconfiguration: u64,
    /// Packets before this are reported but not queued.
    pub(crate) start: u64,
    pub(crate) end: u64,
}

/// Events of one instant happen in the order in which they are declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    FrameEnd,
    Report,
    Arrival { source: usize },
    Poll,
    Requests,
    Grant,
    Slot,
}

/// Each source's destination on each wavelength, in one slot.
type Connections = Vec<Vec<Option<usize>>>;

#[derive(Default, Clone)]
struct Queue {
    packets: VecDeque<Packet>,
    bits: u64,
    head_bits_sent: u64,
    outstanding_requests: u64,
}

enum Core {
    Frames(Box<dyn FrameScheduler>),
    Slots(Box<dyn SlotScheduler>),
    Ideal,
}

struct Engine<'a, F> {
    star: &'a Star,
    core: Core,
    predictor: Box<dyn Predictor>,
    events: BinaryHeap<Reverse<(u64, Event)>>,
    queues: Matrix<Queue>,
    arrived_bits: Matrix<u64>,
    /// Messages on the links. Reports and grants name their frame or their first slot.
    reports: VecDeque<(u64, Matrix<f64>, Matrix<f64>)>,
    requests: VecDeque<Vec<(usize, usize)>>,
    grants: VecDeque<(u64, Vec<Connections>)>,
    /// The slots that the edges have been granted, by number.
    granted: VecDeque<(u64, Connections)>,
    connected: Connections,
    ready: Vec<Vec<u64>>,
    fate: F,
}

/// Runs the star over each source's packets, and calls `fate` with the end of the slot that carries
/// a packet, or with `None` when it is dropped.
pub(crate) fn run(
    star: &Star,
    scheduler: &Entry,
    predictor: Box<dyn Predictor>,
    mut sources: Vec<impl Iterator<Item = Packet>>,
    fate: impl FnMut(&Packet, Option<u64>),
) {
    let mut engine = Engine::new(star, scheduler, predictor, fate);
    let mut next: Vec<Option<Packet>> = sources.iter_mut().map(Iterator::next).collect();
    for packet in next.iter().flatten() {
        engine.schedule(
            packet.arrival,
            Event::Arrival {
                source: packet.source,
            },
        );
    }
    while let Some(Reverse((now, event))) = engine.events.pop().filter(|next| next.0.0 < star.end) {
        match event {
            Event::Arrival { source } => {
                engine.arrive(next[source].unwrap());
                next[source] = sources[source].next();
                if let Some(packet) = next[source] {
                    engine.schedule(packet.arrival, event);
                }
            }
            Event::FrameEnd => engine.report(now),
            Event::Report => engine.schedule_frame(now),
            Event::Poll => engine.request(now),
            Event::Requests => engine.schedule_slot(now),
            Event::Grant => {
                let (first, slots) = engine.grants.pop_front().unwrap();
                engine.granted.extend((first..).zip(slots));
            }
            Event::Slot => engine.slot(now),
        }
    }
}

impl<'a, F: FnMut(&Packet, Option<u64>)> Engine<'a, F> {
    fn new(star: &'a Star, scheduler: &Entry, predictor: Box<dyn Predictor>, fate: F) -> Self {
        let Setup {
            nodes, wavelengths, ..
        } = star.setup;
        let mut engine = Self {
            star,
            core: Core::Ideal,
            predictor,
            events: BinaryHeap::new(),
            queues: Matrix::filled(nodes, Queue::default()),
            arrived_bits: Matrix::filled(nodes, 0),
            reports: VecDeque::new(),
            requests: VecDeque::new(),
            grants: VecDeque::new(),
            granted: VecDeque::new(),
            connected: vec![vec![None; nodes]; wavelengths],
            ready: vec![vec![0; nodes]; wavelengths],
            fate,
        };
        engine.schedule(star.start, Event::Slot);
        if scheduler.kind() == Kind::Frame {
            engine.core = Core::Frames(scheduler.frame_scheduler(&star.setup).unwrap());
            engine.schedule(engine.frame(), Event::FrameEnd);
            engine.rotate_until_first_grant();
        } else if scheduler.kind() == Kind::Slot {
            engine.core = Core::Slots(scheduler.slot_scheduler(&star.setup).unwrap());
            engine.schedule(star.start, Event::Poll);
        }
        engine
    }

    fn frame(&self) -> u64 {
        self.star.slot * self.star.setup.slots as u64
    }

    fn schedule(&mut self, at: u64, event: Event) {
        self.events.push(Reverse((at, event)));
    }

    fn rotate_until_first_grant(&mut self) {
        let mut setup = self.star.setup.clone();
        setup.options.clear();
        let mut rotor = Registry::builtin()
            .get("rotor")
            .unwrap()
            .frame_scheduler(&setup)
            .unwrap();
        let (demand, nothing) = (
            Matrix::filled(setup.nodes, 0),
            Matrix::filled(setup.nodes, 0.0),
        );
        for frame in self.star.start / self.frame()..=setup.lag_frames {
            let answer = rotor
                .schedule(&Frame::new(frame, &demand, &nothing, &nothing))
                .unwrap();
            let slots = slot_by_slot(&answer.into_schedule(&setup).unwrap(), &setup);
            self.granted
                .extend((frame * setup.slots as u64..).zip(slots));
        }
    }

    fn arrive(&mut self, packet: Packet) {
        self.arrived_bits[(packet.source, packet.destination)] += packet.bits;
        if packet.arrival < self.star.start {
            return;
        }
        // The yardstick keeps each source's one queue on the diagonal.
        let (column, room) = match self.core {
            Core::Ideal => (
                packet.source,
                self.star.buffer * (self.star.setup.nodes - 1),
            ),
            _ => (packet.destination, self.star.buffer),
        };
        let queue = &mut self.queues[(packet.source, column)];
        if queue.packets.len() < room {
            queue.packets.push_back(packet);
            queue.bits += packet.bits;
        } else {
            (self.fate)(&packet, None);
        }
    }

    fn report(&mut self, now: u64) {
        let slots = |bits: u64| bits as f64 / self.star.slot_bits as f64;
        let frame = now / self.frame() + self.star.setup.lag_frames;
        self.reports.push_back((
            frame,
            self.arrived_bits.map(|&bits| slots(bits)),
            self.queues.map(|queue| slots(queue.bits)),
        ));
        self.arrived_bits.as_mut_slice().fill(0);
        self.schedule(now + self.star.delay, Event::Report);
        self.schedule(now + self.frame(), Event::FrameEnd);
    }

    fn schedule_frame(&mut self, now: u64) {
        let Core::Frames(scheduler) = &mut self.core else {
            unreachable!()
        };
        let (frame, arrivals, backlog) = self.reports.pop_front().unwrap();
        let mut predicted = arrivals.clone();
        self.predictor.observe(arrivals.as_slice());
        self.predictor.predict(predicted.as_mut_slice());
        let demand = predicted.map(|slots| (slots - 1e-9).ceil() as u32);
        let answer = scheduler
            .schedule(&Frame::new(frame, &demand, &arrivals, &backlog))
            .unwrap();
        let setup = &self.star.setup;
        let slots = slot_by_slot(&answer.into_schedule(setup).unwrap(), setup);
        self.grants.push_back((frame * setup.slots as u64, slots));
        self.schedule(now + self.star.delay, Event::Grant);
    }

    fn request(&mut self, now: u64) {
        let (nodes, mut requests) = (self.star.setup.nodes, Vec::new());
        for (pair, queue) in self.queues.as_mut_slice().iter_mut().enumerate() {
            while queue.bits >= (queue.outstanding_requests + 1) * self.star.slot_bits {
                queue.outstanding_requests += 1;
                requests.push((pair / nodes, pair % nodes));
            }
        }
        self.requests.push_back(requests);
        self.schedule(
            now + self.star.delay.next_multiple_of(self.star.slot),
            Event::Requests,
        );
        self.schedule(now + self.star.slot, Event::Poll);
    }

    fn schedule_slot(&mut self, now: u64) {
        let Core::Slots(scheduler) = &mut self.core else {
            unreachable!()
        };
        for (source, destination) in self.requests.pop_front().unwrap() {
            scheduler.request(source, destination, 1);
        }
        let mut connections = vec![vec![None; self.star.setup.nodes]; self.star.setup.wavelengths];
        for (wavelength, destinations) in connections.iter_mut().enumerate() {
            scheduler.configure(wavelength, destinations);
        }
        let arrival = now + self.star.delay.next_multiple_of(self.star.slot);
        self.grants
            .push_back((arrival / self.star.slot, vec![connections]));
        self.schedule(arrival, Event::Grant);
    }

    fn slot(&mut self, now: u64) {
        let Star {
            slot,
            slot_bits,
            reconfiguration,
            ref setup,
            ..
        } = *self.star;
        let granted = self.granted.pop_front_if(|grant| grant.0 == now / slot);
        for wavelength in 0..setup.wavelengths {
            for source in 0..setup.nodes {
                if let Core::Ideal = self.core {
                    self.load(source, source, slot_bits, now + slot);
                    continue;
                }
                let destination = granted
                    .as_ref()
                    .and_then(|grant| grant.1[wavelength][source]);
                if destination != self.connected[wavelength][source] {
                    self.connected[wavelength][source] = destination;
                    self.ready[wavelength][source] = now + reconfiguration;
                }
                if let Some(destination) = destination {
                    let open = (now + slot).saturating_sub(self.ready[wavelength][source].max(now));
                    self.load(source, destination, slot_bits * open / slot, now + slot);
                }
            }
        }
        self.schedule(now + slot, Event::Slot);
    }

    fn load(&mut self, source: usize, column: usize, room: u64, end: u64) {
        let queue = &mut self.queues[(source, column)];
        queue.outstanding_requests = queue.outstanding_requests.saturating_sub(1);
        let mut used = 0;
        while let Some(packet) = queue.packets.front() {
            let remaining = packet.bits - queue.head_bits_sent;
            if used + remaining > room {
                if used == 0 {
                    used = room;
                    queue.head_bits_sent += room;
                }
                break;
            }
            used += remaining;
            (self.fate)(packet, Some(end));
            queue.packets.pop_front();
            queue.head_bits_sent = 0;
        }
        queue.bits -= used;
    }
}

fn slot_by_slot(schedule: &Schedule, setup: &Setup) -> Vec<Connections> {
    let mut slots = vec![vec![Vec::new(); setup.wavelengths]; setup.slots];
    let mut next = vec![0; setup.wavelengths];
    for configuration in &schedule.configurations {
        for _ in 0..configuration.slots {
            slots[next[configuration.wavelength]][configuration.wavelength] =
                configuration.destinations.clone();
            next[configuration.wavelength] += 1;
        }
    }
    slots
}
