//! What describes a run: the settings as typed, the [`Model`] that checks them, and the [`Design`]
//! that one scheduler has in that model.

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
mod packet_switch;
mod settings;
mod stepping;
mod timeline;

pub(crate) use design::{Design, TrackPlan};
pub use effect::Effect;
pub use model::Model;
pub(crate) use network::{Ends, Network};
pub use outline::Outline;
pub(crate) use packet_switch::SwitchLoad;
pub use settings::{
    ControlSettings, Failure, Idle, NetworkSettings, Packing, PropagationDelay, Queueing, Routing,
    RunSettings, Settings, Start, Timeout,
};
pub(crate) use stepping::{Stepping, Storage};
pub(crate) use timeline::{Opening, Timeline};
