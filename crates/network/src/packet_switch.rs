//! The electrical packet switch, in its two uses: for whole flows, and for what the circuits leave over.

mod counting;
mod fluids;
mod lane;
mod leftovers;
mod max_min;
mod ranking;

pub(crate) use fluids::FluidSwitch;
pub(crate) use lane::Fluid;
pub(crate) use leftovers::LeftoverSwitch;
