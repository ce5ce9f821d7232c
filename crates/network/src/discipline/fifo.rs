//! The oldest flow goes first.

use super::{Discipline, Progress};

pub(super) struct Fifo;

impl Discipline for Fifo {
    fn key(&self, _: Progress) -> u64 {
        0
    }
}
