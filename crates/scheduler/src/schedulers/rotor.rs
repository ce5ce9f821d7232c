//! A fixed rotation that ignores demand, and the rules that relay packets over it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Answer, ControlLoop, Entry, Error, Fabric, Frame, FrameScheduler, Habits, Preset, Rotation,
    Routing, Setup, limits,
};

/// By default a step lasts so many times as long as the switching.
const STEP_IN_SWITCHINGS: f64 = 9.0;

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Options {
    /// Slots for which each step of the rotation is held. Default: as many as make 9 times the switching time, and at least 1.
    #[schemars(range(min = 1, max = 1_000_000))]
    hold: Option<u64>,
}

fn hold(setup: &Setup) -> u64 {
    // Float residue must not round a whole number up.
    let slots = (STEP_IN_SWITCHINGS * setup.reconfiguration_slots - 1e-9).ceil();
    let given = setup.typed_options::<Options>().hold;
    given.unwrap_or((slots as u64).clamp(1, 1_000_000))
}

const HOLDS: [u32; 9] = [1, 2, 3, 4, 7, 12, 25, 50, 100];

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "rotor",
        "Ignores demand: each node steps through all the others in turn",
        Options::default(),
    )
    .trying("hold", HOLDS)
    .with_frame(|setup| Rotor {
        rotation: Rotation::new(setup, hold(setup)),
        setup: setup.clone(),
    })
    .with_habits(habits)
    .with_check(|setup| limits::frame(setup, setup.capacity()))
}

pub(super) fn vlb() -> Entry {
    let help = "Valiant load balancing: rotor's schedule, and any slot takes a packet to a relay";
    relaying("vlb", help, Routing::Vlb)
}

pub(super) fn rotorlb() -> Entry {
    let help = "RotorLB: rotor's schedule, and a slot's spare room takes packets to a relay";
    relaying("rotorlb", help, Routing::RotorLb)
}

fn relaying(name: &str, help: &str, routing: Routing) -> Entry {
    let preset = Preset {
        control: ControlLoop::Rotation,
        routing,
        fabric: Fabric::Crossbar,
    };
    Entry::builtin(name, help, Options::default())
        .trying("hold", HOLDS)
        .with_preset(preset)
        .with_habits(habits)
}

/// Every step switches all ports, so frames differ only in where their steps begin.
fn habits(setup: &Setup) -> Habits {
    let hold = hold(setup);
    let mut frames = 1..=hold;
    Habits {
        hold: Some(hold),
        idle_period: frames.find(|frames| (frames * setup.slots as u64).is_multiple_of(hold)),
        ..Habits::default()
    }
}

struct Rotor {
    rotation: Rotation,
    setup: Setup,
}

impl FrameScheduler for Rotor {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let timetable = self.rotation.timetable(frame.index);
        Ok(Answer::Timetable(timetable, &self.setup))
    }
}
