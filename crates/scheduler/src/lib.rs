//! Crossbar scheduling: a demand matrix in, a schedule out.

mod error;
mod interface;
mod layout;
mod matrix;
mod options;
mod registry;
mod schedule;
mod schedulers;

pub use error::Error;
pub use interface::{Answer, Frame, FrameScheduler, Setup, SlotScheduler, VariableLengthScheduler};
pub use matrix::{Allocation, Demand, Matrix};
pub use options::{OptionSpec, Options};
pub use registry::{Entry, Kind, Registry};
pub use schedule::{Configuration, Schedule};

/// The most nodes.
pub const MAX_NODES: usize = 1024;

/// The most wavelengths.
pub const MAX_WAVELENGTHS: usize = 1024;

/// The largest demand of one pair, in slots.
pub const MAX_DEMAND: u32 = 1_000_000_000;

/// The most slots in a frame, over all its wavelengths.
pub const MAX_FRAME_SLOTS: u64 = 1_000_000_000;

/// The most entries in a schedule: its configurations times its nodes. An entry takes 16 bytes.
pub const MAX_SCHEDULE_ENTRIES: u64 = 1 << 25;
