//! From the [`Settings`] as typed to the [`Design`] of one run, which is all that the engine reads.
//!
//! A [`Model`] checks the settings and reads their files once, for all schedulers and replications.

mod defaults;
mod design;
mod effect;
mod estimates;
mod failure;
mod link;
mod model;
mod network;
mod offer;
mod outline;
mod own_keys;
mod packet_switch;
mod settings;
mod stepping;
mod timeline;

pub(crate) use design::{Design, SCHEDULERS, TrackPlan};
pub use effect::Effect;
pub use model::Model;
pub(crate) use network::{Ends, Network};
pub use outline::Outline;
pub(crate) use packet_switch::SwitchLoad;
pub use settings::{
    ControlSettings, Failure, Idle, NetworkSettings, Packing, PropagationDelay, Queueing, Routes,
    RunSettings, Settings, Start, Timeout,
};
pub(crate) use stepping::{Stepping, Storage};
pub(crate) use timeline::{Closing, Opening, Timeline};
