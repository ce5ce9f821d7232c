//! `rotor`'s schedule, which edges follow by themselves: under a two-hop rule, and until the first grant.

use aapn_scheduler::{Allocation, Setup};

use crate::fabric::Crossbar;

pub(crate) struct Rotation {
    setup: Setup,
    hold: u64,
}

impl Rotation {
    pub(crate) fn new(setup: Setup, hold: u64) -> Self {
        Self { setup, hold }
    }

    pub(crate) fn set_frame(&self, frame: u64, crossbar: &mut Crossbar) {
        let nodes = self.setup.nodes;
        let twice: Vec<u16> = (0..2 * nodes).map(|node| (node % nodes) as u16).collect();
        for (wavelength, slots, shift) in self.setup.rotation(frame, self.hold) {
            crossbar.set(slots, wavelength, &twice[shift..][..nodes]);
        }
    }

    pub(super) fn allocation(&self, frame: u64) -> Allocation {
        let nodes = self.setup.nodes;
        let mut granted = vec![0; nodes];
        for (_, slots, shift) in self.setup.rotation(frame, self.hold) {
            granted[shift % nodes] += slots.len() as u32;
        }
        Allocation::from_fn(nodes, |from, to| granted[(to + nodes - from) % nodes])
    }
}
