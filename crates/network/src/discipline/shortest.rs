//! The flow with the fewest bits left goes first.

use super::{Discipline, Progress};

pub(super) struct Shortest;

impl Discipline for Shortest {
    fn key(&self, flow: Progress) -> u64 {
        flow.left
    }
}
