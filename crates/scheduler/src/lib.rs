//! Crossbar scheduling: a demand matrix in, a schedule out.

mod allocate;
mod bounds;
mod decompose;
mod error;
mod graph;
mod interface;
mod layout;
mod limits;
mod matrix;
mod options;
mod registry;
mod round;
mod schedule;
mod schedulers;
mod solve;

pub use bounds::Bounds;
pub use error::Error;
pub use interface::{Answer, Frame, FrameScheduler, Setup, SlotScheduler, VariableLengthScheduler};
pub use matrix::{Allocation, Demand, Matrix};
pub use options::{OptionSpec, Options};
pub use registry::{Entry, Kind, Registry};
pub use schedule::{Configuration, Schedule};
pub use solve::{Request, Solution, solve};

pub use limits::{MAX_DEMAND, MAX_FRAME_SLOTS, MAX_NODES, MAX_SCHEDULE_ENTRIES, MAX_WAVELENGTHS};
