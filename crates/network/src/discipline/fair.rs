//! The flows take turns, a packet each.

use super::{Discipline, Progress};

pub(super) struct Fair;

impl Discipline for Fair {
    fn key(&self, _: Progress) -> u64 {
        0
    }

    fn takes_turns(&self) -> bool {
        true
    }
}
