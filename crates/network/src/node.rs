//! The queues of a star's nodes as a routing rule sees them: those at the sources, and those at relays.

mod loaded;
mod relays;
mod sources;
mod trail;

pub(crate) use loaded::Loaded;
pub(crate) use relays::{AddBits, Held, Holding, Relays};
pub(crate) use sources::{Layout, Sources};
pub(crate) use trail::{OneRelay, Path};
