//! Matchings and maximum flows between sources and destinations.

mod assignment;
mod matching;
mod max_flow;
mod node_set;

pub(crate) use assignment::Assignment;
pub(crate) use matching::{Matching, UNMATCHED, destinations};
pub(crate) use max_flow::MaxFlow;
pub(crate) use node_set::{NodeSet, with_words};
