//! The control loop between the edges and the core: what is asked, and when the answer holds.
//!
//! The core's answer depends on what the edges sent and on nothing later. So it is asked for as
//! soon as they have sent it, and then waits, under the number of its frame or slot, for as long as
//! the two messages would travel.

mod demand;
mod forecast;
mod frames;
mod rotation;
mod slots;

pub(crate) use demand::Asked;
pub(crate) use forecast::Forecaster;
pub(crate) use frames::Frames;
pub(crate) use rotation::Rotation;
pub(crate) use slots::Slots;

/// How a star's crossbar is set.
pub(crate) enum Control {
    Frames(Box<Frames>),
    Slots(Slots),
    Rotation(Rotation),
}
