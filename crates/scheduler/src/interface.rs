//! What a scheduler is told, what it answers, and how it is described to those who make one.

mod answer;
mod details;
mod entry;
mod frame;
mod habits;
mod overrides;
mod preset;
mod traits;
mod written;

pub use answer::Answer;
pub use details::{Details, FlowReport, KnownDetails};
pub use entry::Entry;
pub use frame::{Frame, FrameMatrix, PairReport};
pub use habits::Habits;
pub use overrides::{DemandRule, Overrides, own_keys};
pub use preset::{ControlLoop, Fabric, Preset, Routing, Sharing};
pub use traits::{FrameScheduler, SlotScheduler, VariableLengthScheduler};
