//! RotorLB (Mellette et al., 2017). A slot takes what its source relays for the other end, then the
//! source's own packets for that end, and then its own for other destinations, in rotation, while
//! the other end has room for them.
//!
//! The source knows that room at once, as in the authors' fluid model, which flatters the rule.

use super::Rule;
use crate::edge::cargo::Cargo;
use crate::edge::queue::{Parcel, Portion, Queue, Room};
use crate::edge::stock::Stock;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::Observers;

pub(crate) struct RotorLb {
    /// The bits of the largest packet that can take a detour.
    largest: u64,
    /// What a pair's slots carry in a rotation, in bits, and how long that lasts, in picoseconds.
    visit: u64,
    rotation: u128,
    /// Per source, the destination whose turn it is.
    turns: Vec<usize>,
    /// Scratch: the destinations that still take turns in this slot.
    open: Vec<usize>,
}

impl RotorLb {
    pub(crate) fn new(network: &Network, hold: u64) -> Self {
        let visit = (0..hold).fold(0, |bits: u64, held| {
            bits.saturating_add(network.room(network.slot * held))
        });
        Self {
            largest: network.best_room(hold),
            visit: visit.saturating_mul(network.wavelengths as u64),
            rotation: u128::from(network.slot.picos())
                * u128::from(hold * network.destinations() as u64),
            turns: vec![0; network.nodes],
            open: Vec::new(),
        }
    }

    /// Fills what is left of a slot from `source` to `relay`, a packet a turn.
    fn offload<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        source: usize,
        relay: usize,
        left: &mut u64,
    ) {
        let Network {
            nodes, ref delays, ..
        } = stock.ledger.network;
        let flight = u128::from((delays[source] + delays[relay]).picos());
        let most = self
            .visit
            .saturating_mul(1 + flight.div_ceil(self.rotation) as u64);
        let (first, own) = (self.turns[source], &stock.own[source * nodes..][..nodes]);
        self.open.clear();
        self.open.extend(
            (first..nodes)
                .chain(0..first)
                .filter(|&it| it != relay && own[it].level().bits > 0),
        );
        let mut is_full = false;
        while !is_full && !self.open.is_empty() {
            self.open.retain(|&destination| {
                let (there, here) = (relay * nodes + destination, source * nodes + destination);
                let Stock {
                    own,
                    onward,
                    relays,
                    ledger,
                    ..
                } = &mut *stock;
                let promised =
                    own[there].level().bits + onward[there].level().bits + relays.coming[there];
                let may_go =
                    !is_full && *left > 0 && promised < most && own[here].level().begun == 0;
                let Some(next) = own[here]
                    .head()
                    .filter(|it| may_go && it.bits() <= self.largest)
                else {
                    return false;
                };
                is_full = next.bits() > *left;
                self.turns[source] = (destination + usize::from(!is_full)) % nodes;
                own[here].pour(left, Portion::One, |it| {
                    relays.detour(it, source, relay, ledger)
                });
                true
            });
        }
    }
}

impl Rule for RotorLb {
    fn queues(&self, network: &Network) -> (usize, usize) {
        (network.pairs(), network.pairs())
    }

    fn carry<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        connections: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        let (nodes, mut sent) = (stock.ledger.network.nodes, 0);
        for &Connection { pair, source, room } in connections {
            let mut room = Room::new(room);
            sent += stock.forward(source, pair, &mut room, observers);
            sent += stock.send(pair, &mut room, observers);
            if room.left > 0 {
                self.offload(stock, source, pair - source * nodes, &mut room.left);
            }
        }
        sent
    }
}
