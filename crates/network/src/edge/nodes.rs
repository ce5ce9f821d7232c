//! Edges that take their traffic an arrival at a time, and forward it by a rule.

use std::sync::Arc;

use aapn_sim_core::Time;

use super::cargo::Cargo;
use super::forwarding::Rule;
use super::queue::{Fifo, Parcel, Queue, take_pieces};
use super::requests::Requests;
use super::stock::{Ledger, Relays, Stock};
use super::{Edges, Lull};
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::{Backlog, Observer, Observers, Packets};
use crate::workload::Step;

pub(super) struct Nodes<C: Cargo, R> {
    star: usize,
    rule: R,
    stock: Stock<C>,
    step: Option<Arc<Step>>,
    /// For each of the step's lists: when its next arrival comes, and which that is.
    next: Vec<(Time, usize)>,
    /// The earliest of those times.
    quiet_until: Time,
}

impl<C: Cargo, R: Rule> Nodes<C, R> {
    pub(super) fn new(network: &Network, star: usize, cargo: C, rule: R, requests: bool) -> Self {
        let (own, onward) = rule.queues(network);
        let requests = requests
            .then(|| Requests::new(network.pairs(), network.slot_bits, network.request_timeout));
        let stock = Stock {
            own: (0..own).map(|_| cargo.queue()).collect(),
            onward: (0..onward).map(|_| Fifo::default()).collect(),
            relays: Relays::new(network.nodes, onward),
            requests,
            ledger: Ledger {
                network: network.clone(),
                cargo,
                backlog: vec![Backlog::default(); network.pairs()],
                packets: 0,
                end: Time::ZERO,
            },
        };
        Self {
            star,
            rule,
            stock,
            step: None,
            next: Vec::new(),
            quiet_until: Time::NEVER,
        }
    }

    /// Queues or drops all that arrives by `now`.
    #[inline]
    fn admit(&mut self, now: Time, observers: &mut Observers) {
        let Some(step) = self.step.as_ref().filter(|_| self.quiet_until <= now) else {
            return;
        };
        let Stock {
            own,
            requests,
            ledger,
            ..
        } = &mut self.stock;
        self.quiet_until = Time::NEVER;
        for ((time, next), list) in self
            .next
            .iter_mut()
            .zip(ledger.cargo.arrivals(&step.stars[self.star]))
        {
            while *time <= now {
                let Some(arrival) = list.get(*next) else {
                    *time = Time::NEVER;
                    break;
                };
                let (pair, packets, bits);
                (*time, pair, packets, bits) = ledger.cargo.describe(arrival);
                if *time > now {
                    break;
                }
                *next += 1;
                observers.offered(pair, Packets::Alike(*time, packets));
                let (queue, buffer) = self.rule.entrance(&ledger.network, pair, bits);
                if ledger
                    .cargo
                    .enqueue(arrival, &mut own[queue], buffer, observers)
                {
                    ledger.packets += packets;
                    ledger.backlog[pair].add(packets, bits);
                    if let Some(requests) = requests {
                        requests.queued(pair, *time, bits);
                    }
                } else {
                    observers.dropped(pair, Packets::Alike(*time, packets));
                }
            }
            self.quiet_until = self.quiet_until.min(*time);
        }
    }
}

impl<C: Cargo, R: Rule> Edges for Nodes<C, R> {
    fn offer(&mut self, step: &Arc<Step>, _: &mut Observers) {
        self.next.clear();
        let lists = self.stock.ledger.cargo.arrivals(&step.stars[self.star]);
        self.next.resize(lists.len(), (Time::ZERO, 0));
        (self.step, self.quiet_until) = (Some(Arc::clone(step)), Time::ZERO);
    }

    fn request(&mut self, now: Time, due: &mut Vec<(u32, u32)>, observers: &mut Observers) {
        self.admit(now, observers);
        if let Stock {
            own,
            requests: Some(requests),
            ..
        } = &mut self.stock
        {
            requests.poll(now, |pair| own[pair].level().bits, due);
        }
    }

    fn carry(&mut self, now: Time, connections: &[Connection], observers: &mut Observers) -> u64 {
        self.admit(now, observers);
        self.stock.land(now, observers);
        self.stock.ledger.end = now + self.stock.ledger.network.slot;
        self.rule.carry(&mut self.stock, connections, observers)
    }

    fn lull(&self) -> Lull {
        let is_empty = self.stock.ledger.packets == 0;
        // A packet may have moved from one queue to another, and a request may be owed a slot.
        let is_still = (is_empty || self.stock.onward.is_empty()) && self.stock.requests.is_none();
        Lull {
            until: if is_still {
                self.quiet_until
            } else {
                Time::ZERO
            },
            is_empty,
        }
    }

    fn settle(&mut self, end: Time, observers: &mut Observers) {
        let last = end - Time::from_picos(1);
        self.admit(last, observers);
        self.stock.land(last, observers);
        self.step = None;
    }

    fn backlog(&self, pairs: &mut [Backlog]) {
        pairs.copy_from_slice(&self.stock.ledger.backlog);
        take_pieces(&self.stock.own, pairs);
        take_pieces(&self.stock.onward, pairs);
    }

    fn bytes(&self) -> usize {
        let Stock {
            own,
            onward,
            relays,
            ledger,
            ..
        } = &self.stock;
        ledger.cargo.bytes(own)
            + onward.iter().map(Fifo::bytes).sum::<usize>()
            + relays.flying.bytes()
    }

    fn census(&mut self, observers: &mut Observers) {
        let Stock {
            own,
            onward,
            relays,
            ledger,
            ..
        } = &mut self.stock;
        let flying = std::iter::from_fn(|| relays.flying.pop().map(|it| it.1.1));
        let onward = onward.iter().flat_map(Queue::parcels);
        for parcel in own
            .iter()
            .flat_map(Queue::parcels)
            .chain(onward)
            .chain(flying)
        {
            observers.queued(parcel.pair(), ledger.cargo.packets(parcel));
        }
        ledger.cargo.census(observers);
    }
}
