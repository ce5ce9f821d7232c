//! What a run asks of its edge nodes, whichever store they have.

use std::sync::Arc;

use aapn_scheduler::Via;
use aapn_sim_core::Time;

use crate::accounts::Accounts;
use crate::control::Request;
use crate::fabric::Connection;
use crate::failures::Failures;
use crate::node::{AddBits, Loaded};
use crate::pairs::PairBacklog;
use crate::store::WaitingFlow;
use crate::workload::Step;

/// Some slots in a row.
#[derive(Clone, Copy)]
pub(crate) struct Slots {
    /// When the first starts.
    pub(crate) start: Time,
    pub(crate) count: u64,
}

/// The edge nodes of one star. A step is offered to them, its slots are loaded, and then it is settled.
pub(crate) trait Edges: Send {
    /// Takes the traffic of the step that is about to start.
    fn offer(&mut self, step: &Arc<Step>);

    /// Adds the requests that are due at the start of a slot.
    fn request(&mut self, now: Time, due: &mut Vec<Request>, accounts: &mut Accounts);

    /// A time before which the step leaves the edges nothing to do, whatever is connected.
    fn idle_until(&self) -> Time;

    /// Loads the first of the `slots`, and perhaps more. They all have these connections.
    fn load(&mut self, slots: Slots, connections: &[Connection], accounts: &mut Accounts)
    -> Loaded;

    /// Ends the step at `end`, by when all that was offered has arrived.
    fn settle(&mut self, end: Time, accounts: &mut Accounts);

    /// Between steps, this lists the pairs that have something queued, in order.
    fn list_backlog(&mut self, list: &mut Vec<PairBacklog>);

    /// Between steps, this tells `add` of each pair's backlog in each class. Each pair must have a queue.
    fn backlog_by_class(&self, add: &mut AddBits);

    /// The flows that wait at their sources, a pair after another. Each pair must have a queue.
    fn waiting_flows(&self) -> Vec<WaitingFlow>;

    /// From now on, each queue serves the flows of these jobs first.
    fn set_order(&mut self, jobs: &[u64], now: Time, accounts: &mut Accounts);

    /// From now on, each wavelength has these routes.
    fn set_routes(&mut self, routes: &[Option<Arc<Via>>]);

    /// About how many bytes of memory the queues hold.
    fn memory(&self) -> usize;

    /// At the run's end, this shows the observers every packet that has not taken its last hop.
    fn tell_queued(&self, accounts: &mut Accounts);
}

/// The edge nodes of all stars.
pub(crate) trait Stars: Send {
    fn star(&self, number: usize) -> &dyn Edges;

    fn star_mut(&mut self, number: usize) -> &mut dyn Edges;

    /// Between steps, this brings the links to their new states, and moves what waits for a link that is
    /// known to be down to other stars. `note_moved` is told of each star, pair and bits that a source moves.
    fn change_links(
        &mut self,
        failures: &Failures,
        now: Time,
        accounts: &mut Accounts,
        note_moved: &mut dyn FnMut(usize, usize, u64),
    );
}
