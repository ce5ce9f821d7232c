//! The yardstick `ideal`: each source drains one queue in every slot, and nothing contends.

use super::{Rule, pooled_buffer};
use crate::edge::cargo::Cargo;
use crate::edge::queue::Room;
use crate::edge::stock::Stock;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::Observers;

pub(crate) struct Pooled;

impl Rule for Pooled {
    fn queues(&self, network: &Network) -> (usize, usize) {
        (network.nodes, 0)
    }

    #[inline(always)]
    fn entrance(&self, network: &Network, pair: usize, _: u64) -> (usize, u64) {
        (network.ends(pair).0, pooled_buffer(network))
    }

    fn carry<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        _: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        let Network {
            nodes,
            wavelengths,
            slot_bits,
            ..
        } = stock.ledger.network;
        let mut sent = 0;
        for source in 0..nodes {
            for _ in 0..wavelengths {
                sent += stock.send(source, &mut Room::new(slot_bits), observers);
            }
        }
        sent
    }
}
