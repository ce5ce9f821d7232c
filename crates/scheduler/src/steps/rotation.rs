//! The fixed schedule of `rotor`, in which every source sends the same number of nodes ahead.

use std::sync::Arc;

use crate::{Setup, Timetable};

/// The schedule of a rotation, for any frame.
#[derive(Clone, Debug)]
pub struct Rotation {
    nodes: usize,
    slots: u64,
    wavelengths: usize,
    /// For how many slots each step lasts, and how many steps make a whole turn.
    hold: u64,
    steps: u64,
    /// The nodes twice over, so that each step's matching is a slice of it.
    nodes_twice: Arc<Vec<u16>>,
}

impl Rotation {
    /// Each step of it lasts `hold` slots.
    pub fn new(setup: &Setup, hold: u64) -> Self {
        let nodes = setup.nodes;
        let node = |place: usize| match nodes {
            1 => Timetable::IDLE,
            _ => (place % nodes) as u16,
        };
        Self {
            nodes,
            slots: setup.slots as u64,
            wavelengths: setup.wavelengths,
            hold,
            steps: (nodes - usize::from(!setup.self_traffic)).max(1) as u64,
            nodes_twice: Arc::new((0..2 * nodes).map(node).collect()),
        }
    }

    /// Sources send from 1 to N − 1 nodes ahead, or to N with self-traffic.
    pub fn timetable(&self, frame: u64) -> Timetable {
        let Self { hold, steps, .. } = *self;
        let first = frame % (hold * steps) * self.slots;
        let end = first + self.slots;
        let start_of = |step: u64| (step * hold).clamp(first, end);
        let pool = Arc::clone(&self.nodes_twice);
        let mut timetable = Timetable::over(self.nodes, self.wavelengths, pool);
        for wavelength in 0..self.wavelengths {
            // The wavelengths are staggered evenly around the rotation, and so are a pair's slots.
            let stagger = wavelength as u64 * steps / self.wavelengths as u64;
            for step in first / hold..end.div_ceil(hold) {
                let ahead = 1 + (step + stagger) % steps;
                let slots = start_of(step + 1) - start_of(step);
                timetable.push_pooled(wavelength, slots, ahead as usize);
            }
        }
        timetable
    }
}
