//! The baseline `ideal`: each source drains one queue in every slot, and nothing contends.

use super::Rule;
use super::direct::each_queue_alone;
use crate::accounts::{Books, Room};
use crate::config::Network;
use crate::fabric::Connection;
use crate::node::{Holding, Layout, Loaded, Sources};
use crate::store::Store;

pub(super) struct Pooled;

/// What a pair has queued waits aside while it is cut, so that it holds no other up.
pub(super) fn layout(network: &Network) -> Layout {
    Layout::BySource {
        largest: None,
        sets_cut_aside: !network.failures.is_empty(),
    }
}

impl<S: Store> Rule<S> for Pooled {
    fn layout(&self, network: &Network) -> Layout {
        layout(network)
    }

    fn load(
        &mut self,
        sources: &mut Sources<S>,
        slots: u64,
        _: &[Connection],
        books: &mut Books,
    ) -> Loaded {
        let network = books.network;
        each_queue_alone::<S>(
            slots,
            books,
            #[inline(always)]
            |slots, books| {
                let mut bits = 0;
                for source in 0..network.nodes {
                    for _ in 0..network.wavelengths {
                        bits += sources.send_in(
                            slots,
                            source,
                            &mut Room::new(network.slot_bits),
                            books,
                        );
                    }
                }
                bits
            },
        )
    }

    fn holding(&self) -> Option<&dyn Holding<S::Batch>> {
        None
    }

    fn holding_mut(&mut self) -> Option<&mut dyn Holding<S::Batch>> {
        None
    }
}
