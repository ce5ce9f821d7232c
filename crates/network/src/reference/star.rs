//! One star of the plain engine, event by event.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use aapn_predictor::Predictor;
use aapn_scheduler::{ControlLoop, Entry, Fabric, Matrix, Schedule};

use super::crossbar::{Crossbar, Grant};
use super::design::{Design, Packet};
use super::edges::{Edges, Move};
use super::frames::{self, FrameCore, Report};
use super::shortest;
use super::slots::SlotCore;

/// Events of one instant happen in the order in which they are declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    FrameEnds,
    ReportArrives,
    /// The next packet of this list arrives at its source.
    Arrival(usize),
    /// The packet in flight with this number lands.
    Landing(usize),
    RequestsLeave,
    RequestsArrive,
    GrantArrives,
    SlotStarts,
}

/// A packet on a link.
struct Flight {
    packet: Packet,
    to: usize,
}

/// A packet at a relay, or on its way to one.
pub(super) struct Relayed {
    pub(super) packet: Packet,
    pub(super) relay: usize,
    landing: Option<u64>,
}

pub(super) struct Engine<'a, List> {
    design: &'a Design,
    events: BinaryHeap<Reverse<(u64, Event)>>,
    pub(super) edges: Edges<'a>,
    crossbar: Crossbar,
    /// At most one of the two is present.
    frame_core: Option<FrameCore>,
    slot_core: Option<SlotCore>,
    /// What has arrived in the frame under way.
    arrived_bits: Matrix<u64>,
    /// The grants that are on their way to the edges.
    grants: VecDeque<Grant>,
    /// The flights from the number `first_flight` on. Those that have landed leave a gap.
    flights: VecDeque<Option<Flight>>,
    first_flight: usize,
    /// The lists of what is to arrive, and the next of each.
    lists: Vec<List>,
    next: Vec<Option<Packet>>,
    /// What other stars have handed over for the next frame, which has not begun to be counted.
    moved_in: Vec<Packet>,
    pub(super) has_news: bool,
}

impl<'a, List: Iterator<Item = Packet>> Engine<'a, List> {
    pub(super) fn new(
        design: &'a Design,
        scheduler: &Entry,
        predictor: Box<dyn Predictor>,
        lists: Vec<List>,
    ) -> Self {
        let mut engine = Self {
            design,
            events: BinaryHeap::new(),
            edges: Edges::new(design),
            crossbar: Crossbar::new(&design.setup),
            frame_core: None,
            slot_core: None,
            arrived_bits: Matrix::filled(design.setup.nodes, 0),
            grants: VecDeque::new(),
            flights: VecDeque::new(),
            first_flight: 0,
            next: vec![None; lists.len()],
            lists,
            moved_in: Vec::new(),
            has_news: false,
        };
        engine.start(scheduler, predictor);
        (0..engine.lists.len()).for_each(|list| engine.await_next(list));
        engine
    }

    fn await_next(&mut self, list: usize) {
        self.next[list] = self.lists[list].next();
        if let Some(packet) = self.next[list] {
            self.schedule(packet.arrival, Event::Arrival(list));
        }
    }

    /// Plays the events before `end`.
    pub(super) fn run_until(&mut self, end: u64, fate: &mut impl FnMut(&Packet, Option<u64>)) {
        while let Some(&Reverse((now, event))) = self.events.peek().filter(|next| next.0.0 < end) {
            self.events.pop();
            match event {
                Event::Landing(number) => self.land(now, number, fate),
                _ if now >= self.design.end => {}
                Event::Arrival(list) => {
                    self.arrive(self.next[list].unwrap());
                    self.await_next(list);
                }
                Event::FrameEnds => self.send_report(now),
                Event::ReportArrives => self.answer_report(now),
                Event::RequestsLeave => self.send_requests(now),
                Event::RequestsArrive => self.answer_requests(now),
                Event::GrantArrives => self.crossbar.receive(self.grants.pop_front().unwrap()),
                Event::SlotStarts => self.carry_slot(now),
            }
            self.follow_moves(now + self.design.slot, fate);
        }
    }

    /// Queues what another star has held. It counts among the arrivals of the frame that `now` lies in.
    pub(super) fn take_over(
        &mut self,
        packet: Packet,
        now: u64,
        fate: &mut impl FnMut(&Packet, Option<u64>),
    ) {
        match now.is_multiple_of(self.design.frame()) {
            true => self.moved_in.push(packet),
            false => self.arrived_bits[(packet.source, packet.destination)] += packet.bits,
        }
        if self.queue(packet, now)
            && let Some(core) = &mut self.slot_core
        {
            core.restart_timeout((packet.source, packet.destination), now);
        }
        self.follow_moves(now, fate);
    }

    /// Takes out what is leaving at each relay, and then what flies to one.
    pub(super) fn withdraw_relayed(
        &mut self,
        is_leaving: &dyn Fn(usize, &Packet) -> bool,
    ) -> Vec<Relayed> {
        let mut leaving = Vec::new();
        for (pair, queue) in self.edges.held.as_mut_slice().iter_mut().enumerate() {
            let relay = pair / self.design.setup.nodes;
            let packets = queue.withdraw(&|packet| is_leaving(relay, packet));
            leaving.extend(packets.into_iter().map(|packet| Relayed {
                packet,
                relay,
                landing: None,
            }));
        }
        let mut events = std::mem::take(&mut self.events);
        while let Some(Reverse((at, event))) = events.pop() {
            if let Event::Landing(number) = event
                && let Some(Flight { packet, to }) = self.flights[number - self.first_flight]
                    .take_if(|Flight { packet, to }| {
                        *to != packet.destination && is_leaving(*to, packet)
                    })
            {
                self.edges.coming[packet.class][(to, packet.destination)] -= packet.bits;
                leaving.push(Relayed {
                    packet,
                    relay: to,
                    landing: Some(at),
                });
            } else {
                self.schedule(at, event);
            }
        }
        leaving
    }

    pub(super) fn take_over_relayed(
        &mut self,
        relayed: Relayed,
        now: u64,
        fate: &mut impl FnMut(&Packet, Option<u64>),
    ) {
        let Relayed {
            packet,
            relay,
            landing,
        } = relayed;
        if let Some(landing) = landing {
            self.edges.coming[packet.class][(relay, packet.destination)] += packet.bits;
            return self.await_landing(landing, Flight { packet, to: relay });
        }
        self.edges.hold(packet, relay);
        self.follow_moves(now, fate);
    }

    fn start(&mut self, scheduler: &Entry, predictor: Box<dyn Predictor>) {
        let design = self.design;
        self.schedule(design.start, Event::SlotStarts);
        match design.preset.control {
            ControlLoop::Frames => {
                let before_first_grant = design.setup.lag_frames + 1;
                let stand_ins = self.rotate(u64::from(design.has_stand_in) * before_first_grant);
                let scheduler = scheduler.frame_scheduler(&design.setup).unwrap();
                self.frame_core = Some(FrameCore::new(design, scheduler, predictor, &stand_ins));
                if design.start == 0 && !design.has_stand_in {
                    (0..before_first_grant).for_each(|frame| self.answer_empty_report(frame));
                }
                self.schedule(design.frame(), Event::FrameEnds);
            }
            ControlLoop::Slots => {
                let scheduler = scheduler.slot_scheduler(&design.setup).unwrap();
                self.slot_core = Some(SlotCore::new(design, scheduler));
                self.schedule(design.start, Event::RequestsLeave);
            }
            ControlLoop::Rotation => drop(self.rotate(design.end.div_ceil(design.frame()))),
            ControlLoop::None => {}
        }
    }

    /// Before time 0, the network is empty.
    fn answer_empty_report(&mut self, frame: u64) {
        let report = self.report(frame, 0);
        let core = self.frame_core.as_mut().unwrap();
        core.reports.push_back(report);
        self.crossbar.receive(core.schedule(self.design));
    }

    fn schedule(&mut self, at: u64, event: Event) {
        self.events.push(Reverse((at, event)));
    }

    /// Grants the first frames of the rotation, and returns them.
    fn rotate(&mut self, frames: u64) -> Vec<Schedule> {
        let design = self.design;
        let schedules = frames::rotation(design, frames);
        for (frame, schedule) in (0..).zip(&schedules) {
            if frame * design.frame() >= design.start {
                self.crossbar
                    .receive(frames::grant_of(design, frame, schedule));
            }
        }
        schedules
    }

    fn arrive(&mut self, packet: Packet) {
        self.arrived_bits[(packet.source, packet.destination)] += packet.bits;
        if packet.arrival >= self.design.start {
            self.queue(packet, packet.arrival);
        }
    }

    /// Returns false if the packet is dropped.
    fn queue(&mut self, packet: Packet, now: u64) -> bool {
        let fits = self.edges.arrive(packet);
        if fits && let Some(core) = &mut self.slot_core {
            core.note_queued(self.design, packet, now);
        }
        fits
    }

    /// Sends packets on their way from a slot that ends at `end`.
    fn follow_moves(&mut self, end: u64, fate: &mut impl FnMut(&Packet, Option<u64>)) {
        let mut moves = std::mem::take(&mut self.edges.moves);
        for next in moves.drain(..) {
            match next {
                Move::Dropped(packet) => fate(&packet, None),
                Move::Hop { packet, from, to } => self.fly(packet, from, to, end, fate),
            }
        }
        self.edges.moves = moves;
    }

    fn fly(
        &mut self,
        mut packet: Packet,
        from: usize,
        to: usize,
        now: u64,
        fate: &mut impl FnMut(&Packet, Option<u64>),
    ) {
        let duration = self.design.delays[from] + self.design.delays[to];
        packet.flown += duration;
        packet.hops += 1;
        if to == packet.destination && self.design.flows.is_none() {
            return fate(&packet, Some(now + duration));
        }
        self.await_landing(now + duration, Flight { packet, to });
    }

    fn await_landing(&mut self, at: u64, flight: Flight) {
        let number = self.first_flight + self.flights.len();
        self.schedule(at, Event::Landing(number));
        self.flights.push_back(Some(flight));
    }

    fn land(&mut self, now: u64, number: usize, fate: &mut impl FnMut(&Packet, Option<u64>)) {
        let Flight { packet, to } = self.flights[number - self.first_flight].take().unwrap();
        while self
            .flights
            .pop_front_if(|flight| flight.is_none())
            .is_some()
        {
            self.first_flight += 1;
        }
        if to == packet.destination {
            fate(&packet, Some(now));
        } else if now < self.design.end {
            self.edges.land(packet, to);
        }
    }

    /// The report of `now`, from which this frame is to be scheduled.
    fn report(&mut self, frame: u64, now: u64) -> Report {
        let design = self.design;
        let in_slots = |bits: u64| bits as f64 / design.slot_bits as f64;
        let classes =
            Vec::from_iter((0..design.priorities.len()).map(|class| self.edges.backlog(class)));
        let backlog = |source, destination| {
            in_slots(
                classes
                    .iter()
                    .map(|class| class[(source, destination)])
                    .sum(),
            )
        };
        let by_class = classes
            .iter()
            .map(|class| class.map(|&bits| in_slots(bits)));
        Report {
            frame,
            arrivals: self.arrived_bits.map(|&bits| in_slots(bits)),
            backlog: Matrix::from_fn(design.setup.nodes, backlog),
            backlog_by_priority: design.priorities.iter().copied().zip(by_class).collect(),
            links: self.edges.links.clone(),
            has_news: std::mem::take(&mut self.has_news),
            flows: self.edges.waiting_flows(now),
        }
    }

    fn send_report(&mut self, now: u64) {
        let design = self.design;
        let report = self.report(now / design.frame() + design.setup.lag_frames, now);
        self.frame_core.as_mut().unwrap().reports.push_back(report);
        self.arrived_bits.as_mut_slice().fill(0);
        for packet in self.moved_in.drain(..) {
            self.arrived_bits[(packet.source, packet.destination)] += packet.bits;
        }
        self.schedule(now + design.control_delay(), Event::ReportArrives);
        self.schedule(now + design.frame(), Event::FrameEnds);
    }

    fn answer_report(&mut self, now: u64) {
        let design = self.design;
        self.grants
            .push_back(self.frame_core.as_mut().unwrap().schedule(design));
        self.schedule(
            now + design.compute_time + design.control_delay(),
            Event::GrantArrives,
        );
    }

    fn send_requests(&mut self, now: u64) {
        let design = self.design;
        self.slot_core
            .as_mut()
            .unwrap()
            .request(design, &self.edges, now);
        let flight = design.control_delay().next_multiple_of(design.slot);
        self.schedule(now + flight, Event::RequestsArrive);
        self.schedule(now + design.slot, Event::RequestsLeave);
    }

    fn answer_requests(&mut self, now: u64) {
        let design = self.design;
        let in_whole_slots = |time: u64| time.next_multiple_of(design.slot);
        let arrival =
            now + in_whole_slots(design.compute_time) + in_whole_slots(design.control_delay());
        self.grants.push_back(Grant {
            first: arrival / design.slot,
            slots: vec![self.slot_core.as_mut().unwrap().schedule(design)],
            routes: Vec::new(),
            order: None,
        });
        self.schedule(arrival, Event::GrantArrives);
    }

    fn carry_slot(&mut self, now: u64) {
        self.schedule(now + self.design.slot, Event::SlotStarts);
        if self.design.preset.fabric == Fabric::FullMesh {
            return self.edges.load_full_mesh();
        }
        if let Some(jobs) = self.crossbar.orders.remove(&(now / self.design.slot)) {
            for queue in self.edges.voqs.as_mut_slice() {
                queue.set_order(&jobs);
            }
        }
        let first_grant = self.design.frame() * (self.design.setup.lag_frames + 1);
        let has_stood_in = self.frame_core.is_some() && self.design.has_stand_in;
        if now == first_grant && has_stood_in && !self.design.is_rotation {
            self.crossbar.end_connections(&self.design.setup);
        }
        let mut connections = self.crossbar.switch(self.design, now);
        for connection in &mut connections {
            if self
                .edges
                .links
                .is_cut((connection.source, connection.destination))
            {
                connection.room = 0;
            }
        }
        if let Some(max_hops) = self.design.max_hops {
            shortest::fill_in(&mut connections, self.design.setup.nodes, max_hops);
        }
        for connection in &connections {
            if connection.is_granted
                && let Some(core) = &mut self.slot_core
            {
                core.note_granted((connection.source, connection.destination));
            }
            self.edges.load(connection);
        }
        if let Some(port_bits) = self.design.leftover_bits {
            self.edges.load_leftovers(port_bits, &connections);
        }
    }
}
