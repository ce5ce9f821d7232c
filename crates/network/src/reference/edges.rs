//! The edge nodes, under each rule of routing.

use aapn_scheduler::{FlowReport, Matrix, Routing};

use super::crossbar::Connection;
use super::design::{Design, Packet};
use super::failures::Links;
use super::queue::Queue;
use super::sharing::{Spare, Want, max_min};

/// What becomes of a packet at an edge.
pub(super) enum Move {
    Dropped(Packet),
    /// It rides this slot.
    Hop {
        packet: Packet,
        from: usize,
        to: usize,
    },
}

pub(super) struct Edges<'a> {
    design: &'a Design,
    /// A queue for each pair, and one for each source.
    pub(super) voqs: Matrix<Queue>,
    pooled: Vec<Queue>,
    /// What a node holds for a destination, and the bits of each class that are on their way there.
    pub(super) held: Matrix<Queue>,
    pub(super) coming: Vec<Matrix<u64>>,
    /// The destination whose packets each source hands to a relay next.
    turns: Vec<usize>,
    /// The same for each link with routes, among what it relays and among its source's own.
    route_turns: [Matrix<usize>; 2],
    pub(super) links: Links,
    /// What each pair may send through the packet switch, in 2⁻¹⁶ bit.
    credits: Matrix<u64>,
    /// The engine takes these after each event.
    pub(super) moves: Vec<Move>,
}

impl<'a> Edges<'a> {
    pub(super) fn new(design: &'a Design) -> Self {
        let nodes = design.setup.nodes;
        let source_queue = Queue::new(design.flows);
        Self {
            design,
            voqs: Matrix::filled(nodes, source_queue.clone()),
            pooled: vec![source_queue; nodes],
            held: Matrix::filled(nodes, Queue::new(None)),
            coming: vec![Matrix::filled(nodes, 0); design.priorities.len()],
            route_turns: [(); 2].map(|()| Matrix::filled(nodes, 0)),
            links: Links {
                is_down: vec![false; nodes],
                is_known_down: vec![false; nodes],
            },
            turns: vec![0; nodes],
            credits: Matrix::filled(nodes, 0),
            moves: Vec::new(),
        }
    }

    /// The bits of each slot of a hold.
    fn rooms(&self) -> impl Iterator<Item = u64> {
        let design = self.design;
        (0..design.hold).map(|nth| design.room(nth * design.slot, design.reconfiguration))
    }

    fn can_relay(&self, packet: Packet) -> bool {
        self.design.flows.is_some() || self.rooms().any(|room| packet.bits <= room)
    }

    /// The queue that a packet joins at its source, and how many buffers' room that has.
    fn entrance(&mut self, packet: Packet) -> (&mut Queue, usize) {
        let design = self.design;
        let is_pooled = match design.preset.routing {
            Routing::Pooled | Routing::OutputQueued => {
                !self.links.is_cut((packet.source, packet.destination))
            }
            Routing::Vlb => self.can_relay(packet),
            Routing::Direct | Routing::RotorLb => false,
        };
        match is_pooled {
            true => (&mut self.pooled[packet.source], design.destinations()),
            false => (&mut self.voqs[(packet.source, packet.destination)], 1),
        }
    }

    /// Returns false if the packet is dropped.
    pub(super) fn arrive(&mut self, packet: Packet) -> bool {
        let design = self.design;
        let mut moves = std::mem::take(&mut self.moves);
        let (queue, buffers) = self.entrance(packet);
        let fits = admit(design, queue, buffers, packet, &mut moves);
        self.moves = moves;
        fits
    }

    /// Takes what is leaving out of the sources' queues, oldest first.
    pub(super) fn withdraw(&mut self, is_leaving: &dyn Fn(&Packet) -> bool) -> Vec<Packet> {
        let queues = self.pooled.iter_mut().chain(self.voqs.as_mut_slice());
        let mut leaving = Vec::from_iter(queues.flat_map(|queue| queue.withdraw(is_leaving)));
        leaving.sort_by_key(|packet| (packet.arrival, packet.flow));
        self.drop_unused_credit();
        leaving
    }

    /// Under an ideal baseline, what a cut pair has queued waits in that pair's own queue.
    pub(super) fn set_links(&mut self, links: Links) {
        let before = std::mem::replace(&mut self.links, links.clone());
        if matches!(
            self.design.preset.routing,
            Routing::Pooled | Routing::OutputQueued
        ) {
            let has_changed = |packet: &Packet| {
                let pair = (packet.source, packet.destination);
                before.is_cut(pair) != links.is_cut(pair)
            };
            for packet in self.withdraw(&has_changed) {
                self.entrance(packet).0.push(packet);
            }
        }
    }

    /// What a report shows of each pair in one class, in bits.
    pub(super) fn backlog(&self, class: usize) -> Matrix<u64> {
        let bits_in = |queue: &Queue| match self.design.priorities.len() {
            1 => queue.bits,
            _ => queue.bits_of(class),
        };
        Matrix::from_fn(self.design.setup.nodes, |source, destination| {
            let pair = (source, destination);
            let bits =
                bits_in(&self.voqs[pair]) + bits_in(&self.held[pair]) + self.coming[class][pair];
            if self.links.is_known_cut(pair) {
                0
            } else {
                bits
            }
        })
    }

    pub(super) fn waiting_flows(&self, now: u64) -> Vec<FlowReport> {
        let report = |flow: Packet| {
            let mut report = FlowReport::default();
            report.id = flow.flow;
            report.source = flow.source;
            report.destination = flow.destination;
            report.bytes = flow.size / 8;
            report.left = flow.bits.div_ceil(8);
            report.age = (now - flow.arrival) as f64 / self.design.slot as f64;
            report.job = flow.job;
            report.priority = self.design.priorities[flow.class];
            report
        };
        let queues = self
            .voqs
            .as_slice()
            .iter()
            .filter(|_| self.design.flows.is_some());
        let is_shown = |flow: &Packet| !self.links.is_known_cut((flow.source, flow.destination));
        let mut flows =
            Vec::from_iter(queues.flat_map(Queue::entries).filter(is_shown).map(report));
        flows.sort_by_key(|flow| (flow.source, flow.destination, flow.id));
        flows
    }

    pub(super) fn land(&mut self, packet: Packet, relay: usize) {
        self.coming[packet.class][(relay, packet.destination)] -= packet.bits;
        self.hold(packet, relay);
    }

    /// Queues the packet at a relay, or for its destination's link.
    pub(super) fn hold(&mut self, packet: Packet, node: usize) {
        let buffers = match node == packet.destination {
            true => self.design.destinations(),
            false => 1,
        };
        let queue = &mut self.held[(node, packet.destination)];
        admit(self.design, queue, buffers, packet, &mut self.moves);
    }

    /// A slot of an ideal baseline. The queue for a destination's link stands on the diagonal.
    pub(super) fn load_full_mesh(&mut self) {
        let design = self.design;
        let room = design.slot_bits;
        let links = (0..design.setup.nodes)
            .flat_map(|node| std::iter::repeat_n(node, design.setup.wavelengths));
        for from in links.clone() {
            let mut left = room;
            while let Some(packet) = self.pooled[from].load(&mut left, room) {
                let to = packet.destination;
                if design.preset.routing == Routing::OutputQueued {
                    self.hold(packet, to);
                } else {
                    self.moves.push(Move::Hop { packet, from, to });
                }
            }
        }
        for to in links.filter(|&to| !self.links.is_down[to]) {
            let mut left = room;
            while let Some(packet) = self.held[(to, to)].load(&mut left, room) {
                let from = packet.source;
                self.moves.push(Move::Hop { packet, from, to });
            }
        }
    }

    /// A slot that connects two nodes.
    pub(super) fn load(&mut self, connection: &Connection) {
        let Connection {
            source: from,
            destination: to,
            room,
            ..
        } = *connection;
        let has_table = self.design.preset.routing == Routing::Direct;
        let mut left = room;
        for queue in [&mut self.held[(from, to)], &mut self.voqs[(from, to)]] {
            while let Some(packet) = queue.load(&mut left, room) {
                self.moves.push(Move::Hop { packet, from, to });
            }
            if has_table && !queue.line.is_empty() {
                return;
            }
        }
        if self.links.is_known_down[to] {
            return;
        }
        while let Some(packet) = self.take_for_relay(connection, &mut left) {
            if packet.destination != to {
                self.coming[packet.class][(to, packet.destination)] += packet.bits;
            }
            self.moves.push(Move::Hop { packet, from, to });
        }
    }

    /// The next packet for a destination that the connection lists: a relayed one, or else the source's own.
    fn take_by_route(&mut self, connection: &Connection, left: &mut u64) -> Option<Packet> {
        let via = connection.via.as_ref()?;
        let nodes = self.design.setup.nodes;
        let link = (connection.source, connection.destination);
        let most_hops = self
            .design
            .max_hops
            .map_or(nodes, |hops| nodes.min(hops - 1));
        for (queues, turns) in [&mut self.held, &mut self.voqs]
            .into_iter()
            .zip(&mut self.route_turns)
        {
            let may_go = |to: &usize| {
                let queue = &queues[(connection.source, *to)];
                via.contains(to)
                    && queue.begun.is_none()
                    && queue
                        .next()
                        .is_some_and(|next| next.bits <= connection.room && next.hops < most_hops)
            };
            if let Some(to) = (0..nodes)
                .map(|ahead| (turns[link] + ahead) % nodes)
                .find(may_go)
            {
                let packet = queues[(connection.source, to)].take(left)?;
                turns[link] = to + 1;
                return Some(packet);
            }
        }
        None
    }

    fn own_bits(&self, from: usize, to: usize) -> u64 {
        let pooled = self.pooled[from]
            .line
            .iter()
            .filter(|entry| entry.destination == to);
        self.voqs[(from, to)].bits + pooled.map(|entry| entry.bits).sum::<u64>()
    }

    /// The packet switch's part of a slot.
    pub(super) fn load_leftovers(&mut self, port_bits: f64, circuits: &[Connection]) {
        let nodes = self.design.setup.nodes;
        let pairs = (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to)));
        let has_circuit = |pair| {
            let mut carrying = circuits.iter().filter(|circuit| circuit.room > 0);
            carrying.any(|circuit| (circuit.source, circuit.destination) == pair)
        };
        let want = |(source, destination)| Want {
            source,
            destination,
            most: self.own_bits(source, destination) as f64,
        };
        let wants = Vec::from_iter(
            pairs
                .filter(|&pair| !has_circuit(pair) && !self.links.is_cut(pair))
                .map(want),
        );
        let mut spare = Spare {
            sources: vec![port_bits; nodes],
            destinations: vec![port_bits; nodes],
        };
        for (want, share) in wants.iter().zip(max_min(&wants, &mut spare)) {
            let from = want.source;
            let to = want.destination;
            let credit = &mut self.credits[(from, to)];
            *credit += (share * 65_536.0 + 1e-4) as u64;
            let mut left = *credit >> 16;
            let own = &mut self.voqs[(from, to)];
            while let Some(packet) = match own.line.is_empty() {
                false => own.take(&mut left),
                true => self.pooled[from].take_of(to, &mut left),
            } {
                self.moves.push(Move::Hop { packet, from, to });
            }
            *credit = (left << 16) + *credit % 65_536;
        }
        self.drop_unused_credit();
    }

    fn drop_unused_credit(&mut self) {
        let nodes = self.design.setup.nodes;
        for (from, to) in (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to))) {
            if self.own_bits(from, to) == 0 {
                self.credits[(from, to)] = 0;
            }
        }
    }

    fn take_for_relay(&mut self, connection: &Connection, left: &mut u64) -> Option<Packet> {
        let Connection {
            source: from,
            destination: relay,
            ..
        } = *connection;
        match self.design.preset.routing {
            Routing::Direct => self.take_by_route(connection, left),
            Routing::Vlb => self.pooled[from].take_for(relay, left),
            Routing::RotorLb if *left > 0 => self.offload(from, relay, left),
            _ => None,
        }
    }

    /// The next packet in rotation for which the relay has room.
    fn offload(&mut self, from: usize, relay: usize, left: &mut u64) -> Option<Packet> {
        let design = self.design;
        let nodes = design.setup.nodes;
        let visit_bits = self.rooms().sum::<u64>() * design.setup.wavelengths as u64;
        let rotation = design.hold * design.destinations() as u64 * design.slot;
        let visits = 1 + (design.delays[from] + design.delays[relay]).div_ceil(rotation);
        let may_go = |&to: &usize| {
            let queue = &self.voqs[(from, to)];
            let onward = (relay, to);
            let promised = self.voqs[onward].bits
                + self.held[onward].bits
                + self.coming.iter().map(|class| class[onward]).sum::<u64>();
            let is_whole =
                queue.begun.is_none() && queue.next().is_some_and(|next| self.can_relay(next));
            to != relay && is_whole && promised < visits * visit_bits
        };
        let to = (0..nodes)
            .map(|ahead| (self.turns[from] + ahead) % nodes)
            .find(may_go)?;
        let packet = self.voqs[(from, to)].take(left);
        self.turns[from] = (to + usize::from(packet.is_some())) % nodes;
        packet
    }
}

/// Queues the packet, unless the queue, which has the room of so many buffers, is full.
fn admit(
    design: &Design,
    queue: &mut Queue,
    buffers: usize,
    packet: Packet,
    moves: &mut Vec<Move>,
) -> bool {
    let fits = design.flows.is_some() || queue.count_of(packet.class) < design.buffer * buffers;
    if fits {
        queue.push(packet);
    } else {
        moves.push(Move::Dropped(packet));
    }
    fits
}
