//! A fixed rotation that ignores demand.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::graph::UNMATCHED;
use crate::{Answer, Entry, Error, Frame, FrameScheduler, Schedule, Setup, limits};

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    /// Slots for which each step of the rotation is held.
    #[schemars(range(min = 1, max = 1_000_000))]
    hold: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { hold: 1 }
    }
}

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "rotor",
        "Ignores demand: each node steps through all the others in turn",
        Options::default(),
    )
    .with_frame(|setup| Rotor {
        hold: setup.typed_options::<Options>().hold,
        setup: setup.clone(),
    })
    .with_check(|setup| limits::frame(setup, setup.capacity()))
}

struct Rotor {
    setup: Setup,
    hold: u64,
}

impl FrameScheduler for Rotor {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let Setup {
            nodes,
            slots,
            wavelengths,
            ..
        } = self.setup;
        let others = (nodes - 1).max(1);
        let period = self.hold * others as u64;
        let first = frame.index % period * slots as u64;
        let end = first + slots as u64;
        let mut schedule = Schedule::default();
        let mut destinations = vec![UNMATCHED; nodes];
        for wavelength in 0..wavelengths {
            // The wavelengths are staggered evenly around the rotation, and so are a pair's slots.
            let stagger = wavelength * others / wavelengths;
            for step in first / self.hold..end.div_ceil(self.hold) {
                let shift = 1 + ((step + stagger as u64) % others as u64) as usize;
                for (slot, destination) in
                    destinations.iter_mut().zip((shift..nodes).chain(0..shift))
                {
                    *slot = if nodes > 1 {
                        destination as u16
                    } else {
                        UNMATCHED
                    };
                }
                let held = end.min((step + 1) * self.hold) - first.max(step * self.hold);
                schedule.push_matching(wavelength, held, &destinations);
            }
        }
        Ok(Answer::Schedule(schedule))
    }
}
