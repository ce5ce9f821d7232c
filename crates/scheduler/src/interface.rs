//! The three kinds of scheduler, and what they are told.

use serde::{Deserialize, Serialize};

use crate::layout::Layout;
use crate::{
    Allocation, Demand, Error, MAX_FRAME_SLOTS, MAX_NODES, MAX_WAVELENGTHS, Matrix, Options,
    Schedule,
};

/// What a scheduler is told once, before its first frame.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Setup {
    /// The number of sources, and of destinations.
    pub nodes: usize,
    /// Slots in a frame, on each wavelength.
    pub slots: usize,
    /// Wavelengths on each link.
    pub wavelengths: usize,
    /// Frames that pass between the one reported and the one scheduled.
    pub lag_frames: u64,
    /// Which of the network's stars this instance schedules.
    pub star: usize,
    /// For how long a changed connection carries nothing, in slots.
    pub reconfiguration_slots: f64,
    /// The seed of any random choices.
    pub seed: u64,
    /// The scheduler's options.
    pub options: Options,
    /// Whether source i may send to destination i. In a network of nodes it may not.
    #[serde(skip)]
    pub diagonal: bool,
}

impl Setup {
    /// One wavelength, no lag, free switching, default options and no diagonal. Set the fields to change those.
    pub fn new(nodes: usize, slots: usize) -> Self {
        Self {
            nodes,
            slots,
            wavelengths: 1,
            lag_frames: 0,
            star: 0,
            reconfiguration_slots: 0.0,
            seed: 0,
            options: Options::new(),
            diagonal: false,
        }
    }

    /// The most that a row or a column can be granted in a frame: slots × wavelengths, the paper's L.
    pub fn capacity(&self) -> u64 {
        (self.slots as u64).saturating_mul(self.wavelengths as u64)
    }

    /// An option that the registry has checked to be a whole number.
    pub(crate) fn whole(&self, option: &str) -> u64 {
        self.options[option]
            .as_u64()
            .expect("the option is declared as a whole number")
    }

    /// An option that the registry has checked to be a number.
    pub(crate) fn real(&self, option: &str) -> f64 {
        self.options[option]
            .as_f64()
            .expect("the option is declared as a number")
    }

    fn check_demand(&self, demand: &Demand) -> Result<(), Error> {
        let (size, nodes) = (demand.nodes(), self.nodes);
        if size != nodes {
            return Err(Error::Matrix(format!(
                "the demand is {size} by {size}, but the setup has {nodes} nodes"
            )));
        }
        match (0..nodes).find(|&node| !self.diagonal && demand[(node, node)] > 0) {
            Some(node) => Err(Error::Matrix(format!(
                "node {node} has a demand to itself; set the diagonal to 0, or `diagonal` in the setup"
            ))),
            None => Ok(()),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(0.0..f64::INFINITY).contains(&self.reconfiguration_slots) {
            let message = format!(
                "the switching time must be 0 slots or more, not {}",
                self.reconfiguration_slots
            );
            return Err(Error::Setting {
                key: "reconfiguration_slots",
                message,
            });
        }
        let within = |key, name: &str, value: u64, most: u64| {
            if (1..=most).contains(&value) {
                return Ok(());
            }
            Err(Error::Setting {
                key,
                message: format!("{name} must be from 1 to {most}, not {value}"),
            })
        };
        within(
            "nodes",
            "the number of nodes",
            self.nodes as u64,
            MAX_NODES as u64,
        )?;
        within(
            "wavelengths",
            "the number of wavelengths",
            self.wavelengths as u64,
            MAX_WAVELENGTHS as u64,
        )?;
        within(
            "slots",
            "a frame's slots times its wavelengths",
            self.capacity(),
            MAX_FRAME_SLOTS,
        )
    }
}

/// What a frame scheduler is told about each frame.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The number of the frame to be scheduled.
    #[serde(rename = "frame")]
    pub index: u64,
    /// Its predicted arrivals, in slots, rounded up.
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
                Layout::HALVES.check(setup)?;
                Ok(Layout::HALVES.lay_out(&allocation, setup))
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
