//! The baseline `output-queued`: sources send as under `ideal`, lowest first, into a queue at the
//! destination, whose link takes a slot's worth in that same slot.

use super::{Entrance, Loaded, Pooled, Rule};
use crate::config::Network;
use crate::fabric::Connection;
use crate::failures::DownLinks;
use crate::node::{Accounts, NodeQueues, OneRelay, QueueCounts, QueueId, Relayed, Slots, Unit};
use crate::queue::{DequeueMode, Queue, Room};
use crate::tag::Tagged;

pub(crate) struct OutputQueued;

impl Rule for OutputQueued {
    type Trail = OneRelay;
    const SETS_CUT_PAIRS_ASIDE: bool = true;
    const SENDS_PIECES_TO_DESTINATION: bool = false;

    fn queue_counts(&self, network: &Network) -> QueueCounts {
        QueueCounts {
            relay: network.nodes,
            ..Pooled.queue_counts(network)
        }
    }

    #[inline(always)]
    fn entrance(&self, network: &Network, down: &DownLinks, pair: usize, bits: u64) -> Entrance {
        Pooled.entrance(network, down, pair, bits)
    }

    fn load<U: Unit>(
        &mut self,
        queues: &mut NodeQueues<U, OneRelay>,
        _: Slots,
        _: &[Connection],
        accounts: &mut Accounts,
    ) -> Loaded {
        let Network {
            nodes,
            wavelengths,
            slot_bits,
            ..
        } = *queues.network();
        let buffer = queues.network().pooled_buffer();
        for source in 0..nodes {
            for _ in 0..wavelengths {
                queues.source[source].load(
                    &mut Room::new(slot_bits),
                    DequeueMode::InOrder,
                    |batch| {
                        let destination = batch.pair() - source * nodes;
                        let outputs = &mut queues.relay;
                        queues.ledger.pass_on::<U, _>(
                            Relayed::new(batch),
                            destination,
                            outputs,
                            buffer,
                            accounts,
                        );
                    },
                );
            }
            queues.note_pieces(QueueId::Source(source));
        }
        let mut bits = 0;
        for destination in 0..nodes {
            if queues.links.down.contains(destination) {
                continue;
            }
            for _ in 0..wavelengths {
                let deliver =
                    |relayed: Relayed<_, _>| queues.ledger.deliver::<U>(relayed.batch, accounts);
                bits += queues.relay[destination].load(
                    &mut Room::new(slot_bits),
                    DequeueMode::AnyOrder,
                    deliver,
                );
            }
            queues.note_pieces(QueueId::Relay(destination));
        }
        Loaded::one_slot(bits)
    }
}
