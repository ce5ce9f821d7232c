//! EXACT on the bare demand (section 3.3.1): the shortest schedule, or as much of it as fits a frame.

use aapn_sim_core::NoOptions;

use crate::steps::decompose::{Window, exact, exact_idling, pad};
use crate::steps::layout::Layout;
use crate::steps::sparse::Sparse;
use crate::{
    Answer, Demand, Entry, Error, Frame, FrameScheduler, Habits, Schedule, Setup,
    VariableLengthScheduler, limits,
};

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "exact",
        "EXACT: the least transmission time; in a frame, cut off at its end",
        NoOptions {},
    )
    .with_frame(|setup| Exact(setup.clone()))
    .with_variable_length(|setup| Exact(setup.clone()))
    .with_habits(|_| Habits::RESTS)
    .with_check(|setup| Layout::Collocated.check(setup))
}

struct Exact(Setup);

impl FrameScheduler for Exact {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let matchings = exact_idling(&frame.sparse_demand(), self.0.capacity());
        Ok(Answer::Schedule(
            matchings.into_schedule(self.0.slots as u64, self.0.wavelengths),
        ))
    }
}

impl VariableLengthScheduler for Exact {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        limits::variable_length(demand, limits::matchings(demand))?;
        let matchings = exact(&mut pad(&Sparse::of(demand)), Window::endless(0.0));
        Ok(matchings
            .drop_served(demand)
            .into_shortest_schedule(self.0.wavelengths))
    }
}
