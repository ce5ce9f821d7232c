//! Forwarding rules: which queue a packet joins, and what a slot takes. A new rule is a file here,
//! a variant of `Forwarding`, and a line in `edge.rs`.

mod direct;
mod output_queued;
mod pooled;
mod rotorlb;
mod vlb;

use super::cargo::Cargo;
use super::stock::Stock;
use crate::fabric::Connection;
use crate::network::Network;
use crate::observe::Observers;
pub(super) use direct::Direct;
pub(super) use output_queued::OutputQueued;
pub(super) use pooled::Pooled;
pub(super) use rotorlb::RotorLb;
pub(super) use vlb::Vlb;

pub(super) trait Rule: Send + 'static {
    /// How many queues it needs at the sources, and on the way.
    fn queues(&self, network: &Network) -> (usize, usize);

    /// The queue that an arrival of so many bits joins, and the packets at which that is full.
    #[inline(always)]
    fn entrance(&self, network: &Network, pair: usize, _bits: u64) -> (usize, u64) {
        (pair, network.buffer)
    }

    /// Loads a slot, and returns the bits that it takes to their destination.
    fn carry<C: Cargo>(
        &mut self,
        stock: &mut Stock<C>,
        connections: &[Connection],
        observers: &mut Observers,
    ) -> u64;
}

/// The room of a queue that stands for all of a node's virtual output queues.
#[inline(always)]
fn pooled_buffer(network: &Network) -> u64 {
    network.buffer * network.destinations() as u64
}
