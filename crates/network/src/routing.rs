//! Routing rules: which queue a packet joins, and what a slot takes.
//!
//! A new rule is a file here, a variant of `aapn_scheduler::Routing`, and a line in [`rule`].

mod direct;
mod interface;
mod output_queued;
mod pooled;
mod rotorlb;
mod shortest;
mod table;
mod vlb;

use aapn_scheduler::Routing;

use crate::config::Design;
use crate::store::Store;
pub(crate) use interface::Rule;

pub(crate) fn rule<S: Store>(design: &Design, routing: Routing) -> Box<dyn Rule<S>> {
    match routing {
        Routing::Direct => Box::new(table::RouteTable::new(design)),
        Routing::Pooled => Box::new(pooled::Pooled),
        Routing::OutputQueued => Box::new(output_queued::OutputQueued::new(design)),
        Routing::Vlb => Box::new(vlb::Vlb::new(design)),
        Routing::RotorLb => Box::new(rotorlb::RotorLb::new(design)),
    }
}
