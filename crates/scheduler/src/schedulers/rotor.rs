//! A fixed rotation that ignores demand, and the rules that relay packets over it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::graph::UNMATCHED;
use crate::{Answer, Entry, Error, Forwarding, Frame, FrameScheduler, Schedule, Setup, limits};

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

pub(super) fn vlb() -> Entry {
    let help = "Valiant load balancing: rotor's schedule, and any slot takes a packet to a relay";
    Entry::builtin("vlb", help, Options::default()).with_forwarding(Forwarding::Vlb)
}

pub(super) fn rotorlb() -> Entry {
    let help = "RotorLB: rotor's schedule, and a slot's spare room takes packets to a relay";
    Entry::builtin("rotorlb", help, Options::default()).with_forwarding(Forwarding::RotorLb)
}

struct Rotor {
    setup: Setup,
    hold: u64,
}

impl FrameScheduler for Rotor {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let (nodes, mut schedule) = (self.setup.nodes, Schedule::default());
        let node = |place| {
            if nodes > 1 {
                (place % nodes) as u16
            } else {
                UNMATCHED
            }
        };
        let twice: Vec<_> = (0..2 * nodes).map(node).collect();
        for (wavelength, slots, shift) in self.setup.rotation(frame.index, self.hold) {
            schedule.push_matching(wavelength, slots.len() as u64, &twice[shift..][..nodes]);
        }
        Ok(Answer::Schedule(schedule))
    }
}
