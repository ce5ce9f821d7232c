//! What the nodes ask of a routing rule.

use std::sync::Arc;

use aapn_scheduler::Via;

use crate::accounts::Books;
use crate::config::Network;
use crate::fabric::Connection;
use crate::node::{Holding, Layout, Loaded, Sources};
use crate::store::Store;

pub(crate) trait Rule<S: Store>: Send {
    /// Which queue a packet joins at its source.
    fn layout(&self, network: &Network) -> Layout;

    /// Loads the slot that starts now, and as many more as it likes, up to `slots` in all. They have these
    /// connections, and nothing arrives at a source in them. It first lands what has reached its relays.
    fn load(
        &mut self,
        sources: &mut Sources<S>,
        slots: u64,
        connections: &[Connection],
        books: &mut Books,
    ) -> Loaded;

    /// The packets that it holds on their way, if it can hold any.
    fn holding(&self) -> Option<&dyn Holding<S::Batch>>;

    fn holding_mut(&mut self) -> Option<&mut dyn Holding<S::Batch>>;

    /// Takes the routes that the schedule gives each wavelength from now on.
    fn set_routes(&mut self, _routes: &[Option<Arc<Via>>], _: &Network) {}

    /// Whether the pieces that leave a source's queue count as sent.
    fn sends_pieces_to_destination(&self) -> bool {
        true
    }
}
