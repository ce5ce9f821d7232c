//! Disciplines: which flow's packet leaves a queue next.
//!
//! A queue first serves the lower priority, then the job that its scheduler has put first, and only
//! then asks its discipline. A new one is a file here, a variant of `Queueing` and a line in [`of`].

mod fair;
mod fifo;
mod interface;
mod shortest;

use crate::config::Queueing;
pub(crate) use interface::{Discipline, FlowOrder, Progress};

pub(crate) fn of(queueing: Queueing) -> Box<dyn Discipline> {
    match queueing {
        Queueing::Fair => Box::new(fair::Fair),
        Queueing::Fifo => Box::new(fifo::Fifo),
        Queueing::Shortest => Box::new(shortest::Shortest),
    }
}
