//! Matchings and flows between sources and destinations.

mod assignment;
mod flow;
mod matching;
mod node_set;

pub(crate) use assignment::Assignment;
pub(crate) use flow::Flow;
pub(crate) use matching::{Matching, UNMATCHED, destinations};
pub(crate) use node_set::{NodeSet, with_words};
