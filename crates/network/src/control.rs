//! The control loop between the edges and the core: what is asked, and when the answer holds.
//!
//! The core's answer depends on what the edges sent and on nothing later. So it is asked for as
//! soon as they have sent it, and then waits, under the number of its frame or slot, for as long as
//! the two messages would travel.

mod demand;
mod forecast;
mod frames;
mod slots;

use aapn_scheduler::{ControlLoop, Rotation, Setup};

use crate::config::{Design, Opening};
pub(crate) use demand::{Forecasts, FrameDemand, Measurements};
pub(crate) use forecast::Forecaster;
pub(crate) use frames::FrameLoop;
pub(crate) use slots::{Request, SlotLoop};

/// What sets a star's crossbar.
pub(crate) enum Controller {
    Frames(Box<FrameLoop>),
    Slots(Box<SlotLoop>),
    Rotation(Rotation),
}

impl Controller {
    /// That of the star that `setup` names, if the design has one.
    pub(crate) fn new(design: &Design, setup: Setup, opening: Opening) -> Option<Self> {
        Some(match design.preset.control {
            ControlLoop::Frames => Self::Frames(Box::new(FrameLoop::new(design, setup, opening))),
            ControlLoop::Slots => Self::Slots(Box::new(SlotLoop::new(&design.network))),
            ControlLoop::Rotation => Self::Rotation(Rotation::new(&setup, design.hold())),
            ControlLoop::None => return None,
        })
    }
}
