//! Edges that take their traffic an arrival at a time, and send it on by a routing rule.

use std::sync::Arc;

use aapn_scheduler::{ControlLoop, Via};
use aapn_sim_core::Time;

use super::Edges;
use crate::config::{Design, Ends};
use crate::control::{PairBacklog, Request};
use crate::fabric::Connection;
use crate::failures::LinkStates;
use crate::node::{
    Accounts, AddBits, Moved, MovedRelayed, NodeQueues, QueueId, Requests, Slots, Trail, Unit,
};
use crate::observe::{Observer, PacketGroup};
use crate::packet_switch::LeftoverSwitch;
use crate::queue::{Queue, Room, WaitingFlow};
use crate::routing::{Entrance, Loaded, Rule};
use crate::workload::Step;

pub(super) struct RoutedEdges<U: Unit, R: Rule> {
    star: usize,
    unit: U,
    rule: R,
    queues: NodeQueues<U, R::Trail>,
    /// Present under a slot-by-slot scheduler.
    requests: Option<Requests>,
    leftovers: Option<LeftoverSwitch>,
    step: Option<Arc<Step>>,
    /// One for each of the step's lists, and the earliest of their times.
    cursors: Vec<Cursor>,
    next_arrival: Time,
}

/// The next item of a list, and when it arrives.
#[derive(Clone, Copy)]
struct Cursor {
    index: usize,
    time: Time,
}

impl Cursor {
    #[inline(always)]
    fn at<U: Unit>(list: &[U::Item], index: usize) -> Self {
        Self {
            index,
            time: list.get(index).map_or(Time::NEVER, U::arrival),
        }
    }
}

impl<U: Unit, R: Rule> RoutedEdges<U, R> {
    pub(super) fn boxed(design: &Design, star: usize, unit: U, rule: R) -> Box<dyn Edges> {
        let network = &design.network;
        Box::new(Self {
            star,
            queues: NodeQueues::new(network, &unit, rule.queue_counts(network)),
            requests: (design.parts.control == ControlLoop::Slots).then(|| Requests::new(network)),
            leftovers: LeftoverSwitch::new(network),
            unit,
            rule,
            step: None,
            cursors: Vec::new(),
            next_arrival: Time::NEVER,
        })
    }

    /// Gives the relays their queues, unless they have them.
    fn open_relays(&mut self) {
        if self.queues.relay.is_empty() {
            self.queues
                .open_relays(&self.unit, self.queues.network().pairs());
        }
    }

    /// Queues or drops all that arrives by `now`.
    #[inline]
    fn admit(&mut self, now: Time, accounts: &mut Accounts) {
        let Some(step) = self.step.take_if(|_| self.next_arrival <= now) else {
            return;
        };
        self.next_arrival = Time::NEVER;
        for (number, list) in self.unit.lists(&step.stars[self.star]).iter().enumerate() {
            let mut cursor = self.cursors[number];
            while cursor.time <= now {
                let item = &list[cursor.index];
                let entry = self.unit.start(item, accounts);
                let packets = U::packets_of(entry, accounts);
                accounts.observers.on_offered(packets);
                self.enqueue(entry, packets, cursor.time, accounts);
                cursor = Cursor::at::<U>(list, cursor.index + 1);
            }
            self.cursors[number] = cursor;
            self.next_arrival = self.next_arrival.min(cursor.time);
        }
        self.step = Some(step);
    }

    #[inline(always)]
    fn entrance(&self, packets: PacketGroup) -> Entrance {
        let down = &self.queues.links.down;
        self.rule
            .entrance(self.queues.network(), down, packets.pair(), packets.bits())
    }

    /// Queues an entry of these packets, or drops it if its queue is full.
    #[inline(always)]
    fn enqueue(
        &mut self,
        entry: U::Entry,
        packets: PacketGroup,
        now: Time,
        accounts: &mut Accounts,
    ) {
        let Entrance { queue, buffer } = self.entrance(packets);
        match self.queues.source[queue].occupancy(entry) < buffer {
            true => self.push(queue, entry, packets, now),
            false => accounts.observers.on_dropped(packets),
        }
    }

    #[inline(always)]
    fn push(&mut self, queue: usize, entry: U::Entry, packets: PacketGroup, now: Time) {
        let pair = packets.pair();
        self.queues.source[queue].push(entry);
        self.queues
            .ledger
            .add(pair, packets.count(), packets.bits());
        self.rule.note_queued(pair, packets.bits());
        if let Some(requests) = &mut self.requests {
            requests.note_queued(pair, now, packets.bits());
        }
    }

    #[inline(always)]
    fn load_circuits(
        &mut self,
        mut slots: Slots,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded {
        if let Some(requests) = &mut self.requests {
            return load_requested(&mut self.queues, requests, connections, accounts);
        }
        if self.leftovers.is_some() {
            slots.count = 1;
        } else if slots.count > 1 {
            let until_arrival = self.next_arrival.since(slots.start);
            slots.count = slots
                .count
                .min(until_arrival.div_ceil(self.queues.network().slot));
        }
        let mut loaded = self
            .rule
            .load(&mut self.queues, slots, connections, accounts);
        // Without relay queues, if this slot took nothing, the remaining slots would take nothing either.
        if loaded.bits == 0 && self.queues.relay.is_empty() {
            loaded.slots = slots.count;
        }
        loaded
    }
}

/// Loads a slot whose grants answer requests, and tells the requests what each took.
#[inline(always)]
fn load_requested<U: Unit>(
    queues: &mut NodeQueues<U, impl Trail>,
    requests: &mut Requests,
    connections: &[Connection],
    accounts: &mut Accounts,
) -> Loaded {
    for connection in connections {
        queues.source[connection.pair].prefetch();
        accounts.observers.prefetch(connection.pair);
    }
    let mut all_bits = 0;
    for connection in connections {
        let bits = queues.send(connection.pair, &mut Room::new(connection.room), accounts);
        if connection.is_granted {
            requests.note_served(connection.pair, bits);
        }
        all_bits += bits;
    }
    Loaded::one_slot(all_bits)
}

impl<U: Unit, R: Rule> Edges for RoutedEdges<U, R> {
    fn offer(&mut self, step: &Arc<Step>, _: &mut Accounts) {
        let lists = self.unit.lists(&step.stars[self.star]);

        self.cursors.clear();
        self.cursors
            .extend(lists.iter().map(|list| Cursor::at::<U>(list, 0)));
        let times = self.cursors.iter().map(|cursor| cursor.time);
        self.next_arrival = times.min().unwrap_or(Time::NEVER);
        self.step = Some(Arc::clone(step));
    }

    fn request(&mut self, now: Time, due: &mut Vec<Request>, accounts: &mut Accounts) {
        self.admit(now, accounts);
        if let Some(requests) = &mut self.requests {
            let queues = &self.queues;
            let bits_to_ask_for =
                |pair| match queues.links.known_down.cuts(queues.network().ends(pair)) {
                    true => 0,
                    false => queues.source[pair].level().bits,
                };
            requests.poll(now, bits_to_ask_for, due);
        }
    }

    fn idle_until(&self) -> Time {
        // A grant settles a request even if it finds its queue empty.
        match self.queues.ledger.is_empty() && self.requests.is_none() {
            true => self.next_arrival,
            false => Time::ZERO,
        }
    }

    fn load(
        &mut self,
        slots: Slots,
        connections: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded {
        self.admit(slots.start, accounts);
        self.queues.land(slots.start, accounts);
        self.queues.begin_slot(slots.start);
        let mut loaded = self.load_circuits(slots, connections, accounts);
        if let Some(switch) = &mut self.leftovers {
            loaded.leftover_bits =
                switch.load(&mut self.rule, &mut self.queues, connections, accounts);
            loaded.bits += loaded.leftover_bits;
        }
        loaded
    }

    fn settle(&mut self, end: Time, accounts: &mut Accounts) {
        let last_instant = end.since(Time::from_picos(1));
        self.admit(last_instant, accounts);
        self.queues.land(last_instant, accounts);
        self.step = None;
    }

    fn list_backlog(&mut self, list: &mut Vec<PairBacklog>) {
        self.queues.list_backlog(list);
    }

    fn waiting_flows(&self) -> Vec<WaitingFlow> {
        let pairs = self.queues.ledger.busy_pairs.iter();
        pairs
            .flat_map(|pair| self.queues.source[pair].flows())
            .collect()
    }

    fn set_order(&mut self, jobs: &[u64], now: Time, accounts: &mut Accounts) {
        self.admit(now, accounts);
        self.unit.set_order(jobs);
        for pair in self.queues.ledger.busy_pairs.iter() {
            self.queues.source[pair].rerank(&|flow| self.unit.rank(flow, accounts));
        }
    }

    fn backlog_by_class(&self, add: &mut AddBits) {
        self.queues.backlog_by_class(add);
    }

    fn set_routes(&mut self, routes: Vec<Option<Arc<Via>>>) {
        self.open_relays();
        self.rule.set_routes(routes);
    }

    fn set_links(&mut self, links: &LinkStates, now: Time, accounts: &mut Accounts) {
        let before = std::mem::replace(&mut self.queues.links, links.clone());
        if let Some(requests) = &mut self.requests {
            self.queues
                .ledger
                .busy_pairs
                .iter()
                .for_each(|pair| requests.reconsider(pair));
        }
        if !R::SETS_CUT_PAIRS_ASIDE {
            return;
        }
        let network = self.queues.network().clone();
        let has_changed =
            |pair| before.down.cuts(network.ends(pair)) != links.down.cuts(network.ends(pair));
        // These stay at their source, so none is dropped.
        for moved in self.withdraw(&has_changed, accounts) {
            let entry = self.unit.move_in(moved, accounts);
            let packets = U::packets_of(entry, accounts);
            self.push(self.entrance(packets).queue, entry, packets, now);
        }
    }

    fn withdraw(
        &mut self,
        is_leaving: &dyn Fn(usize) -> bool,
        accounts: &mut Accounts,
    ) -> Vec<Moved> {
        let mut entries = Vec::new();
        for queue in &mut self.queues.source {
            let begun = queue.level().begun;
            queue.withdraw(is_leaving, &mut entries);
            if R::SENDS_PIECES_TO_DESTINATION {
                accounts.wasted_bits += begun - queue.level().begun;
            }
        }
        for &entry in &entries {
            let packets = U::packets_of(entry, accounts);
            self.queues
                .ledger
                .remove(packets.pair(), packets.count(), packets.bits());
            self.rule.note_withdrawn(packets.pair(), packets.bits());
        }
        if let Some(switch) = &mut self.leftovers {
            switch.drop_unused_credit(&self.rule, &self.queues);
        }
        let mut moved = Vec::from_iter(entries.into_iter().map(U::move_out));
        moved.sort_by_key(|moved| moved.order(accounts));
        moved
    }

    fn withdraw_relayed(
        &mut self,
        is_leaving: &dyn Fn(Ends) -> bool,
        accounts: &mut Accounts,
    ) -> Vec<MovedRelayed> {
        self.queues.withdraw_relayed(is_leaving, accounts)
    }

    fn take_over_relayed(&mut self, moved: MovedRelayed, accounts: &mut Accounts) {
        self.open_relays();
        self.queues.take_over_relayed(moved, accounts);
    }

    fn take_over(&mut self, moved: Moved, now: Time, accounts: &mut Accounts) {
        let entry = self.unit.move_in(moved, accounts);
        let packets = U::packets_of(entry, accounts);
        let queue = self.entrance(packets).queue;
        let queued_before = self.queues.source[queue].level().bits;
        self.enqueue(entry, packets, now, accounts);
        // What joins a queue in this way restarts the timeout of all that is in it.
        if let Some(requests) = &mut self.requests
            && self.queues.source[queue].level().bits > queued_before
        {
            requests.note_queued(packets.pair(), now, queued_before);
        }
        if let Moved::Packet {
            sent_bits: sent_bits @ 1..,
            ..
        } = moved
        {
            self.queues.source[queue].send_piece(sent_bits);
            self.queues.note_pieces(QueueId::Source(queue));
        }
    }

    fn memory(&self) -> usize {
        self.queues.memory()
    }

    fn tell_queued(&mut self, accounts: &mut Accounts) {
        self.queues.tell_queued(accounts);
    }
}
