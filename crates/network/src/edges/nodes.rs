//! The one kind of edge node, for any store and any routing rules.

use std::ops::Range;
use std::sync::Arc;

use aapn_scheduler::{ControlLoop, Via};
use aapn_sim_core::Time;

use super::interface::{Edges, Slots};
use super::requests::Requests;
use crate::accounts::{Accounts, Books, Ledger};
use crate::config::{Design, Network, TrackPlan};
use crate::control::Request;
use crate::discipline::FlowOrder;
use crate::fabric::Connection;
use crate::failures::LinkStates;
use crate::node::{AddBits, Loaded, Sources};
use crate::observe::Observer;
use crate::packet_switch::LeftoverSwitch;
use crate::pairs::PairBacklog;
use crate::routing::{self, Rule};
use crate::store::{Arrival, Store, WaitingFlow};
use crate::tag::Tagged;
use crate::workload::Step;

/// All the edge nodes of one star.
pub(crate) struct Nodes<S: Store> {
    pub(super) desk: Desk,
    pub(super) tracks: Vec<Track<S>>,
    /// Present under a slot-by-slot scheduler.
    pub(super) requests: Option<Requests>,
    pub(super) leftovers: Option<LeftoverSwitch>,
    inbox: Inbox,
}

/// Some classes of the traffic, with their queues and their routing rule.
pub(super) struct Track<S: Store> {
    pub(super) classes: Range<usize>,
    pub(super) sources: Sources<S>,
    pub(super) rule: Box<dyn Rule<S>>,
}

/// What a star keeps between slots, and lends out as [`Books`] in each.
pub(super) struct Desk {
    pub(super) network: Network,
    pub(super) links: LinkStates,
    order: FlowOrder,
    pub(super) ledger: Ledger,
    spent: Vec<u64>,
}

impl Desk {
    #[inline(always)]
    pub(super) fn books<'a>(&'a mut self, now: Time, accounts: &'a mut Accounts) -> Books<'a> {
        Books {
            now,
            network: &self.network,
            links: &self.links,
            order: &self.order,
            ledger: &mut self.ledger,
            spent: &mut self.spent,
            accounts,
        }
    }
}

/// The traffic of the step under way that has yet to join a queue.
struct Inbox {
    star: usize,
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
    fn at(list: &[impl Arrival], index: usize) -> Self {
        let time = list.get(index).map_or(Time::NEVER, Arrival::time);
        Self { index, time }
    }
}

impl<S: Store> Nodes<S> {
    pub(crate) fn new(design: &Design, star: usize, order: FlowOrder) -> Self {
        let network = &design.network;
        let track = |track: &TrackPlan| {
            let rule = routing::rule(design, track.routing);
            let sources = Sources::new(network, rule.layout(network), design.has_classes());
            Track {
                classes: track.classes.clone(),
                sources,
                rule,
            }
        };
        let has_requests = design.preset.control == ControlLoop::Slots;
        Self {
            desk: Desk {
                network: network.clone(),
                links: LinkStates::default(),
                order,
                ledger: Ledger::new(network.pairs()),
                spent: Vec::new(),
            },
            tracks: design.tracks.iter().map(track).collect(),
            requests: has_requests.then(|| Requests::new(network, S::Item::COMES_AHEAD)),
            leftovers: LeftoverSwitch::new(network),
            inbox: Inbox {
                star,
                step: None,
                cursors: Vec::new(),
                next_arrival: Time::NEVER,
            },
        }
    }

    /// Queues or drops all that arrives by `now`.
    #[inline(always)]
    fn admit(&mut self, now: Time, accounts: &mut Accounts) {
        if self.inbox.next_arrival <= now {
            self.admit_arrivals(now, accounts);
        }
    }

    fn admit_arrivals(&mut self, now: Time, accounts: &mut Accounts) {
        let Inbox {
            star,
            step,
            cursors,
            next_arrival,
        } = &mut self.inbox;
        let Some(step) = step else { return };
        let books = &mut self.desk.books(now, accounts);
        *next_arrival = Time::NEVER;
        for (list, cursor) in S::Item::lists(&step.stars[*star], books.network.nodes)
            .iter()
            .zip(cursors)
        {
            while cursor.time <= now {
                let class = list[cursor.index].packets(books).tag.class();
                let Track {
                    classes, sources, ..
                } = track_of(&mut self.tracks, class);
                *cursor = admit_while(
                    classes.clone(),
                    list,
                    *cursor,
                    sources,
                    &mut self.requests,
                    books,
                );
            }
            *next_arrival = cursor.time.min(*next_arrival);
        }
    }

    /// How many of the slots a rule may load in one go. Nothing may arrive in them, and nothing else load.
    #[inline(always)]
    fn undisturbed(&self, slots: Slots) -> u64 {
        let is_shared =
            self.tracks.len() > 1 || self.requests.is_some() || self.leftovers.is_some();
        if slots.count == 1 || is_shared || S::Item::COMES_AHEAD {
            return 1;
        }
        let until_arrival = self.inbox.next_arrival.since(slots.start);
        slots
            .count
            .min(until_arrival.div_ceil(self.desk.network.slot))
    }
}

#[inline(always)]
pub(super) fn track_of<S: Store>(tracks: &mut [Track<S>], class: usize) -> &mut Track<S> {
    let track = tracks.iter_mut().find(|track| class < track.classes.end);
    track.expect("each class has a track")
}

/// Queues or drops the list's items from the cursor on, while they have arrived and are of these classes.
/// It is a function of its own so that the compiler keeps what it reads of `sources` in registers.
#[inline(never)]
fn admit_while<S: Store>(
    classes: Range<usize>,
    list: &[S::Item],
    mut cursor: Cursor,
    sources: &mut Sources<S>,
    requests: &mut Option<Requests>,
    books: &mut Books,
) -> Cursor {
    while cursor.time <= books.now {
        let item = &list[cursor.index];
        let packets = item.packets(books);
        if !classes.contains(&packets.tag.class()) {
            break;
        }
        books.accounts.observers.on_offered(packets);
        if sources.join(item, packets, books)
            && let Some(requests) = requests
        {
            requests.note_queued(packets.pair(), cursor.time, packets.bits());
        }
        cursor = Cursor::at(list, cursor.index + 1);
    }
    cursor
}

impl<S: Store> Edges for Nodes<S> {
    fn offer(&mut self, step: &Arc<Step>) {
        let inbox = &mut self.inbox;
        let lists = S::Item::lists(&step.stars[inbox.star], self.desk.network.nodes);
        inbox.cursors.clear();
        inbox
            .cursors
            .extend(lists.iter().map(|list| Cursor::at(list, 0)));
        let times = inbox.cursors.iter().map(|cursor| cursor.time);
        inbox.next_arrival = times.min().unwrap_or(Time::NEVER);
        inbox.step = Some(Arc::clone(step));
    }

    fn request(&mut self, now: Time, due: &mut Vec<Request>, accounts: &mut Accounts) {
        self.admit(now, accounts);
        if let Some(requests) = &mut self.requests {
            requests.poll(
                &mut self.tracks[0].sources,
                &mut self.desk.books(now, accounts),
                due,
            );
        }
    }

    fn idle_until(&self) -> Time {
        // A grant settles a request even if it finds its queue empty.
        match self.desk.ledger.is_empty() && self.requests.is_none() {
            true => self.inbox.next_arrival,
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
        let count = self.undisturbed(slots);
        if self.tracks.len() > 1 || self.requests.is_some() {
            self.desk.spent.clear();
            self.desk.spent.resize(connections.len(), 0);
        }
        let books = &mut self.desk.books(slots.start, accounts);
        let mut loaded = Loaded::default();
        for Track { sources, rule, .. } in &mut self.tracks {
            let of_track = rule.load(sources, count, connections, books);
            loaded = Loaded::new(of_track.slots, loaded.bits + of_track.bits);
        }
        if let Some(requests) = &mut self.requests {
            for (connection, &bits) in connections.iter().zip(&*books.spent) {
                if connection.is_granted {
                    requests.note_served(connection.pair, bits);
                }
            }
        }
        if let Some(switch) = &mut self.leftovers {
            let sources =
                &mut Vec::from_iter(self.tracks.iter_mut().map(|track| &mut track.sources));
            loaded.leftover_bits = switch.load(sources, connections, books);
            loaded.bits += loaded.leftover_bits;
        }
        loaded
    }

    fn settle(&mut self, end: Time, accounts: &mut Accounts) {
        let last_instant = end.since(Time::from_picos(1));
        self.admit(last_instant, accounts);
        self.inbox.step = None;
        let books = &mut self.desk.books(last_instant, accounts);
        for Track { sources, rule, .. } in &mut self.tracks {
            if let Some(holding) = rule.holding_mut() {
                holding.land(books);
            }
            if S::Item::COMES_AHEAD {
                sources.bank.for_each(|store| {
                    store
                        .ahead()
                        .into_iter()
                        .for_each(|ahead| ahead.settle(books))
                });
            }
        }
    }

    fn list_backlog(&mut self, list: &mut Vec<PairBacklog>) {
        let mut pieces = Vec::new();
        for Track { sources, rule, .. } in &mut self.tracks {
            sources.list_pieces(&mut pieces);
            if let Some(holding) = rule.holding_mut() {
                holding.list_pieces(&mut pieces);
            }
        }
        self.desk.ledger.list(&pieces, list);
    }

    fn backlog_by_class(&self, add: &mut AddBits) {
        for Track { sources, rule, .. } in &self.tracks {
            for pair in self.desk.ledger.busy_pairs.iter() {
                for (class, store) in sources.bank.classes(pair).iter().enumerate() {
                    add(pair, class, store.level().bits);
                }
            }
            if let Some(holding) = rule.holding() {
                holding.backlog_by_class(add);
            }
        }
    }

    fn waiting_flows(&self) -> Vec<WaitingFlow> {
        let mut flows = Vec::new();
        for pair in self.desk.ledger.busy_pairs.iter() {
            for track in &self.tracks {
                let lines = track.sources.bank.classes(pair).iter().filter_map(S::flows);
                lines.for_each(|line| line.list(&mut flows));
            }
        }
        flows
    }

    fn set_order(&mut self, jobs: &[u64], now: Time, accounts: &mut Accounts) {
        self.admit(now, accounts);
        self.desk.order.put_first(jobs);
        let books = &self.desk.books(now, accounts);
        for pair in books.ledger.busy_pairs.iter() {
            for track in &mut self.tracks {
                let stores = track.sources.bank.classes_mut(pair).iter_mut();
                stores
                    .filter_map(S::flows_mut)
                    .for_each(|line| line.reorder(books));
            }
        }
    }

    fn set_routes(&mut self, routes: &[Option<Arc<Via>>]) {
        for track in &mut self.tracks {
            track.rule.set_routes(routes, &self.desk.network);
        }
    }

    fn memory(&self) -> usize {
        let of_track = |Track { sources, rule, .. }: &Track<S>| {
            sources.bank.memory() + rule.holding().map_or(0, |holding| holding.memory())
        };
        self.tracks.iter().map(of_track).sum()
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        if self.desk.ledger.is_empty() {
            return;
        }
        for Track { sources, rule, .. } in &self.tracks {
            sources
                .bank
                .all()
                .for_each(|store| store.tell_queued(accounts));
            if let Some(holding) = rule.holding() {
                holding.tell_queued(accounts);
            }
        }
    }
}
