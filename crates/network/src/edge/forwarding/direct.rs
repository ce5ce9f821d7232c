//! One hop: each pair has a queue, which waits for that pair's slots.

use super::Rule;
use crate::edge::cargo::Cargo;
use crate::edge::queue::{Queue, Room};
use crate::edge::stock::Stock;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::Observers;

pub(crate) struct Direct;

impl Rule for Direct {
    fn queues(&self, network: &Network) -> (usize, usize) {
        (network.pairs(), 0)
    }

    fn carry<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        connections: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        for &Connection { pair, .. } in connections {
            stock.own[pair].prefetch();
            observers.prefetch(pair);
        }
        let mut sent = 0;
        for &Connection { pair, room, .. } in connections {
            let bits = stock.send(pair, &mut Room::new(room), observers);
            if let Some(requests) = &mut stock.requests {
                requests.served(pair, bits);
            }
            sent += bits;
        }
        sent
    }
}
