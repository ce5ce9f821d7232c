//! The crossbar: its size, the schedules that it can play, and their checks.

pub(crate) mod limits;
mod schedule;
mod setup;
mod timetable;
mod via;

pub use limits::{MAX_DEMAND, MAX_SCHEDULE_ENTRIES};
pub use schedule::{Configuration, Schedule};
pub use setup::{MAX_FRAME_SLOTS, MAX_NODES, MAX_WAVELENGTHS, Setup};
pub use timetable::{Stretch, Timetable};
pub use via::Via;
