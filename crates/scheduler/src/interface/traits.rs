//! The three kinds of scheduler.

use crate::{Answer, Demand, Error, Frame, Matrix, Schedule, Setup};

/// Schedules a frame of fixed length at a time. One instance serves one run and star, and sees its frames in order.
pub trait FrameScheduler: Send {
    /// The allocation or the schedule of that frame.
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error>;

    /// Called after the last frame. An error fails the run.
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

/// A built-in scheduler behind a check that each demand fits its setup, since a user may call it with any.
pub(crate) struct Checked<S> {
    pub(crate) setup: Setup,
    pub(crate) scheduler: S,
}

impl<S: FrameScheduler> FrameScheduler for Checked<S> {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let setup = &self.setup;
        setup.check_size("demand", frame.demand.nodes())?;
        setup.check_size("arrivals", frame.arrivals.nodes())?;
        setup.check_size("backlog", frame.backlog.nodes())?;
        let mut pairs = frame.pairs.iter();
        let to_itself = pairs.find(|pair| pair.source == pair.destination && pair.demand > 0);
        setup.check_diagonal(to_itself.map(|pair| pair.source))?;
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
