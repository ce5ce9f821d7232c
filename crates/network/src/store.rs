//! Storage: how one class of one queue holds what waits in it.
//!
//! | store | holds |
//! |---|---|
//! | [`Fifo`] | single packets, or at a relay batches of any kind |
//! | [`Chunks`] | one pair's dense packets, in the arrays in which they were drawn |
//! | [`Pool`] | the same for all of a source's pairs |
//! | [`Turns`], [`Ranked`] | flows, which are cut into packets as they leave |
//!
//! The choice among the first three changes no result.

mod arrival;
mod bank;
mod chunks;
mod fifo;
mod interface;
mod pool;
pub(crate) mod priority;
mod ranked;
mod search;
mod turns;
mod waiting;

pub(crate) use arrival::{Arrival, Parcel};
pub(crate) use bank::Bank;
pub(crate) use chunks::Chunks;
pub(crate) use fifo::Fifo;
pub(crate) use interface::{Queue, Store};
pub(crate) use pool::Pool;
pub(crate) use ranked::Ranked;
pub(crate) use turns::Turns;
pub(crate) use waiting::WaitingFlow;
