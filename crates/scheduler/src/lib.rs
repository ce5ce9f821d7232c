//! Crossbar scheduling: a demand matrix in, a schedule out.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! The schedulers are those of Saberi and Coates, "Fair Matching Algorithm: An Optimal Scheduling
//! Algorithm for the AAPN network" (2005), whose sections and equations these pages cite, and their
//! later rivals. The crate knows nothing of packets, clocks or files.
//!
//! [`solve`] schedules one matrix, checks the result and says how good it is:
//!
//! ```
//! use aapn_scheduler::{Matrix, Registry, Request, solve};
//!
//! let registry = Registry::builtin();
//! let matrix = Matrix::from_rows([[1.0, 1.0], [1.0, 4.0]])?;
//! let mut request = Request::default();
//! request.slots = Some(10);
//!
//! let solution = solve(registry.get("fma1")?, &matrix, &request)?;
//! assert_eq!(solution.allocation.as_slice(), [8, 2, 2, 8]);
//! assert_eq!(solution.rejected, solution.bounds.rejected);
//! # Ok::<(), aapn_scheduler::Error>(())
//! ```
//!
//! For a sequence of frames, an [`Entry`] makes a [`FrameScheduler`] or a [`SlotScheduler`] from a
//! [`Setup`]. One of your own implements the same trait and joins the [`Registry`]:
//!
//! ```
//! use aapn_scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Matrix, Registry, Setup};
//!
//! /// Grants every pair the same.
//! struct Flat(u32);
//!
//! impl FrameScheduler for Flat {
//!     fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
//!         let share = |source, destination| if source == destination { 0 } else { self.0 };
//!         Ok(Answer::Allocation(Matrix::from_fn(frame.demand.nodes(), share)))
//!     }
//! }
//!
//! let mut registry = Registry::builtin();
//! registry.register(Entry::frame("flat", "The same for every pair", |setup| {
//!     Ok(Box::new(Flat((setup.slots / (setup.nodes - 1)) as u32)))
//! }))?;
//!
//! let setup = Setup::new(4, 30);
//! let (demand, report) = (Matrix::filled(4, 0), Matrix::filled(4, 0.0));
//! let mut flat = registry.get("flat")?.frame_scheduler(&setup)?;
//! let answer = flat.schedule(&Frame::new(0, &demand, &report, &report))?;
//! assert_eq!(answer.into_schedule(&setup)?.allocation(4)[(0, 1)], 10);
//! # Ok::<(), Error>(())
//! ```

mod crossbar;
mod error;
mod graph;
mod interface;
mod interrupt;
mod log;
mod matrix;
mod registry;
mod schedulers;
mod solve;
mod steps;

// These are for those who write a scheduler, or call one.
pub use aapn_sim_core::Options;
pub use crossbar::{Configuration, Schedule, Setup};
pub use error::Error;
pub use interface::{
    Answer, Entry, FlowReport, Frame, FrameMatrix, FrameScheduler, PairReport, SlotScheduler,
    VariableLengthScheduler,
};
pub use matrix::{Allocation, Demand, Matrix};
pub use registry::Registry;
pub use solve::{Bounds, Request, Solution, solve};

// These are for the simulator and its front ends.
pub use crossbar::{
    MAX_DEMAND, MAX_FRAME_SLOTS, MAX_NODES, MAX_SCHEDULE_ENTRIES, MAX_WAVELENGTHS, Stretch,
    Timetable, Via,
};
pub use interface::{
    ControlLoop, DemandRule, Details, Fabric, Habits, KnownDetails, Overrides, Preset, Routing,
    Sharing, own_keys,
};
pub use interrupt::interruptibly;
pub use log::Step;
pub use solve::explain;
pub use steps::{JobLoads, Rotation};

use crossbar::limits;
use log::Log;
