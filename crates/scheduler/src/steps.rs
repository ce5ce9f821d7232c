//! The steps that several schedulers share.
//!
//! Most frame schedulers [`allocate`] real shares of the frame, [`round`] them to whole slots, and
//! give those their places by a [`layout`], for which they [`decompose`] them into matchings.

pub(crate) mod allocate;
pub(crate) mod decompose;
mod job_order;
pub(crate) mod layout;
mod rotation;
pub(crate) mod round;
pub(crate) mod sparse;

pub use job_order::JobLoads;
pub use rotation::Rotation;
