//! The three kinds of scheduler, and what they are told.

use serde::{Deserialize, Serialize};

use crate::layout::Layout;
use crate::{Allocation, Demand, Error, Log, Matrix, Schedule, Setup};

/// What a frame scheduler is told about each frame.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The number of the frame to be scheduled.
    #[serde(rename = "frame")]
    pub index: u64,
    /// The slots that it is expected to need, rounded up: its predicted arrivals, the backlog or both.
    pub demand: &'a Demand,
    /// The arrivals of the newest frame reported, `index - lag_frames - 1`, in slots.
    pub arrivals: &'a Matrix<f64>,
    /// What was queued at the end of that frame, in slots.
    pub backlog: &'a Matrix<f64>,
}

impl<'a> Frame<'a> {
    /// A frame from its fields.
    pub fn new(
        index: u64,
        demand: &'a Demand,
        arrivals: &'a Matrix<f64>,
        backlog: &'a Matrix<f64>,
    ) -> Self {
        Self {
            index,
            demand,
            arrivals,
            backlog,
        }
    }
}

/// A frame scheduler's answer. In JSON it is `{"allocation": [[…]]}` or `{"configurations": […]}`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    /// How many slots each pair gets. They are laid out as `fma2` does.
    Allocation(Allocation),
    /// Which slots each pair gets.
    #[serde(rename = "configurations", with = "configurations")]
    Schedule(Schedule),
}

mod configurations {
    use super::{Deserialize, Schedule, Serialize};

    pub(super) fn serialize<S: serde::Serializer>(
        schedule: &Schedule,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        schedule.configurations.serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Schedule, D::Error> {
        Ok(Schedule {
            configurations: Vec::deserialize(deserializer)?,
        })
    }
}

impl Answer {
    /// Checks a frame's answer against the crossbar, and lays it out if it is an allocation.
    /// Nothing is repaired: an overfull line, a conflict or a node that sends to itself is an error.
    pub fn into_schedule(self, setup: &Setup) -> Result<Schedule, Error> {
        match self {
            Self::Allocation(allocation) => {
                setup.check()?;
                check_allocation(&allocation, setup)?;
                Layout::Halves.check(setup)?;
                Ok(Layout::Halves.lay_out(&allocation, setup, Log::OFF))
            }
            Self::Schedule(schedule) => {
                schedule.check(setup.nodes, setup.slots, setup.wavelengths)?;
                if !setup.diagonal {
                    check_no_loop(&schedule)?;
                }
                Ok(schedule)
            }
        }
    }
}

fn check_allocation(allocation: &Allocation, setup: &Setup) -> Result<(), Error> {
    let (size, nodes, capacity) = (allocation.nodes(), setup.nodes, setup.capacity());
    if size != nodes {
        return Err(Error::Matrix(format!(
            "the allocation is {size} by {size}, but there are {nodes} nodes"
        )));
    }
    let (rows, columns) = allocation.line_sums();
    for (end, sums) in [("source", rows), ("destination", columns)] {
        if let Some((node, sum)) = sums.iter().enumerate().find(|&(_, &sum)| sum > capacity) {
            return Err(Error::Matrix(format!(
                "the allocation gives {end} {node} a total of {sum} slots, but a frame has {capacity}"
            )));
        }
    }
    match (0..nodes).find(|&node| !setup.diagonal && allocation[(node, node)] > 0) {
        Some(node) => Err(Error::Matrix(format!(
            "the allocation gives node {node} slots to itself, but a node sends nothing to itself; set the diagonal to 0"
        ))),
        None => Ok(()),
    }
}

fn check_no_loop(schedule: &Schedule) -> Result<(), Error> {
    for (index, configuration) in schedule.configurations.iter().enumerate() {
        if let Some((node, _)) = configuration
            .connections()
            .find(|(source, destination)| source == destination)
        {
            return Err(Error::Schedule(format!(
                "configuration {index} connects node {node} to itself, but a node sends nothing to itself; leave it idle"
            )));
        }
    }
    Ok(())
}

/// Schedules a frame of fixed length at a time. One instance serves one run and star, and sees its frames in order.
pub trait FrameScheduler: Send {
    /// The allocation or the schedule of that frame.
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error>;

    /// The same, while it reports its steps, if it can.
    #[doc(hidden)]
    fn explain(&mut self, frame: &Frame, _log: Log) -> Result<Answer, Error> {
        self.schedule(frame)
    }

    /// Called after the last frame. An error fails the run.
    #[doc(hidden)]
    fn finish(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// The last frame's allocation before it was rounded, the paper's D′, if the scheduler has one.
    fn adjusted(&self) -> Option<&Matrix<f64>> {
        None
    }
}

/// Matches pending requests, a slot at a time.
pub trait SlotScheduler: Send {
    /// Adds `count` requests, of a slot each, to those pending for the pair.
    fn request(&mut self, source: usize, destination: usize, count: u32);

    /// Sets every entry of `destinations`, one per source, and consumes the requests that it grants.
    /// Called once per slot and wavelength.
    fn configure(&mut self, wavelength: usize, destinations: &mut [Option<usize>]);
}

/// Serves a whole demand, in as long as that takes.
pub trait VariableLengthScheduler: Send {
    /// A schedule that rejects none of the demand.
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error>;
}

/// A built-in scheduler behind a check that each demand fits its setup.
pub(crate) struct Checked<S> {
    pub(crate) setup: Setup,
    pub(crate) scheduler: S,
}

impl<S: FrameScheduler> FrameScheduler for Checked<S> {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        self.setup.check_demand(frame.demand)?;
        self.scheduler.schedule(frame)
    }

    fn explain(&mut self, frame: &Frame, log: Log) -> Result<Answer, Error> {
        self.setup.check_demand(frame.demand)?;
        self.scheduler.explain(frame, log)
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.scheduler.adjusted()
    }
}

impl<S: VariableLengthScheduler> VariableLengthScheduler for Checked<S> {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        self.setup.check_demand(demand)?;
        self.scheduler.schedule(demand)
    }
}
