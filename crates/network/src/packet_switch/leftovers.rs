//! A packet switch that takes what the circuits of each slot leave over.
//!
//! A pair's share of a slot is seldom whole packets. So it adds to the pair's *credit*, from which
//! whole packets are sent.

use super::max_min::{Claim, share_fairly};
use crate::accounts::Books;
use crate::config::Network;
use crate::fabric::Connection;
use crate::node::Sources;
use crate::pairs::PairSet;
use crate::store::Store;

/// Credit is in fixed point, so that fractions of a bit add up exactly.
const CREDIT_PER_BIT: u128 = 1 << 16;

pub(crate) struct LeftoverSwitch {
    /// The bits that a port carries in a slot.
    port_bits: f64,
    credits: Vec<u128>,
    /// The pairs that may have any.
    with_credit: PairSet,
    /// The pairs that have a circuit in the slot in hand.
    with_circuit: PairSet,
}

impl LeftoverSwitch {
    pub(crate) fn new(network: &Network) -> Option<Self> {
        let switch = network.switch_for_leftovers()?;
        Some(Self {
            port_bits: switch.rate * network.slot.picos() as f64 / 1e12,
            credits: vec![0; network.pairs()],
            with_credit: PairSet::new(network.pairs()),
            with_circuit: PairSet::new(network.pairs()),
        })
    }

    /// Loads a slot whose circuits have been loaded, and returns the bits that it takes.
    pub(crate) fn load<S: Store>(
        &mut self,
        tracks: &mut [&mut Sources<S>],
        connections: &[Connection],
        books: &mut Books,
    ) -> u64 {
        for connection in connections {
            self.with_circuit
                .insert_if(connection.pair, connection.room > 0);
        }
        let network = books.network;
        let nodes = network.nodes;
        let mut pairs = Vec::from_iter(books.ledger.busy_pairs.iter());
        let mut claims = Vec::new();
        pairs.retain(|&pair| {
            let ends = network.ends(pair);
            if self.with_circuit.contains(pair) || books.links.down.cuts(ends) {
                return false;
            }
            let queued = queued_bits(tracks, pair, books);
            let ports = [ends.source, nodes + ends.destination];
            claims.extend((queued > 0).then(|| Claim::new(ports, 1, queued as f64)));
            queued > 0
        });
        self.with_circuit.drain(drop);
        share_fairly(&mut claims, &mut vec![self.port_bits; 2 * nodes]);

        let mut sent_bits = 0;
        for (pair, claim) in pairs.into_iter().zip(claims) {
            // Float residue must not round an exact share down.
            let share = claim.share() + 1e-13 * self.port_bits;
            let credit = &mut self.credits[pair];
            *credit += (share * CREDIT_PER_BIT as f64) as u128;
            let allowed = (*credit / CREDIT_PER_BIT) as u64;
            let mut unused = allowed;
            for sources in &mut *tracks {
                sources.send_of_pair(pair, &mut unused, books);
            }
            let bits = allowed - unused;
            *credit -= u128::from(bits) * CREDIT_PER_BIT;
            self.with_credit.insert(pair);
            sent_bits += bits;
        }
        self.drop_unused_credit(tracks, books);
        sent_bits
    }

    /// A pair whose queue is empty loses its credit.
    pub(crate) fn drop_unused_credit<S: Store>(
        &mut self,
        tracks: &mut [&mut Sources<S>],
        books: &mut Books,
    ) {
        self.with_credit.retain(|pair| {
            let is_waiting = queued_bits(tracks, pair, books) > 0;
            if !is_waiting {
                self.credits[pair] = 0;
            }
            is_waiting
        });
    }
}

/// What the pair has at its source.
fn queued_bits<S: Store>(tracks: &mut [&mut Sources<S>], pair: usize, books: &mut Books) -> u64 {
    tracks
        .iter_mut()
        .map(|sources| sources.bits_of_pair(pair, books))
        .sum()
}
