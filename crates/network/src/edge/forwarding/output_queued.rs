//! The yardstick `output-queued`: sources send as under `ideal`, lowest first, into a queue at the
//! destination, whose link takes a slot's worth in that same slot.

use super::{Pooled, Rule, pooled_buffer};
use crate::edge::cargo::Cargo;
use crate::edge::queue::{Parcel, Portion, Queue, Room};
use crate::edge::stock::Stock;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::Observers;

pub(crate) struct OutputQueued;

impl Rule for OutputQueued {
    fn queues(&self, network: &Network) -> (usize, usize) {
        (network.nodes, network.nodes)
    }

    #[inline(always)]
    fn entrance(&self, network: &Network, pair: usize, bits: u64) -> (usize, u64) {
        Pooled.entrance(network, pair, bits)
    }

    fn carry<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        _: &[Connection],
        observers: &mut Observers,
    ) -> u64 {
        let Stock {
            own,
            onward,
            ledger,
            ..
        } = stock;
        let Network {
            nodes,
            wavelengths,
            slot_bits,
            ..
        } = ledger.network;
        let (buffer, mut sent) = (pooled_buffer(&ledger.network), 0);
        for (source, queue) in own.iter_mut().enumerate() {
            for _ in 0..wavelengths {
                queue.load(&mut Room::new(slot_bits), Portion::InOrder, |parcel| {
                    let output = &mut onward[parcel.pair() - source * nodes];
                    ledger.pass(parcel, output, buffer, observers);
                });
            }
        }
        for output in onward {
            for _ in 0..wavelengths {
                let deliver = |parcel| ledger.deliver(parcel, None, observers);
                sent += output.load(&mut Room::new(slot_bits), Portion::Bulk, deliver);
            }
        }
        sent
    }
}
