//! What `solstice`, `eclipse` and `bvn` share: each is a decomposition that can stop when its time is up.

use aapn_sim_core::NoOptions;

use crate::decompose::{Matchings, Window};
use crate::{
    Answer, Demand, Entry, Error, Frame, FrameScheduler, Schedule, Setup, VariableLengthScheduler,
};

/// Perfect matchings that serve a demand, or as much of it as fits the window.
type Decompose = fn(&Demand, Window) -> Matchings;

/// Refuses a demand that is too large to decompose in full.
type Limit = fn(&Demand) -> Result<(), Error>;

/// A scheduler of frames of both kinds. In a fixed frame, matchings are taken until they and their switching times fill
/// it, and the rest of the demand is rejected; if the demand ends first, they are stretched to fill it.
pub(super) fn entry(name: &str, help: &str, decompose: Decompose, limit: Limit) -> Entry {
    let new = move |setup: &Setup| Windowed {
        decompose,
        limit,
        setup: setup.clone(),
    };
    Entry::builtin(name, help, NoOptions {})
        .with_frame(new)
        .with_variable_length(new)
}

struct Windowed {
    decompose: Decompose,
    limit: Limit,
    setup: Setup,
}

impl FrameScheduler for Windowed {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let window = Window {
            length: self.setup.capacity() as f64,
            switch_time: self.setup.reconfiguration_slots,
        };
        let matchings = (self.decompose)(frame.demand, window).stretch(window, frame.demand);
        Ok(Answer::Schedule(matchings.into_schedule(
            self.setup.slots as u64,
            self.setup.wavelengths,
        )))
    }
}

impl VariableLengthScheduler for Windowed {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        (self.limit)(demand)?;
        let matchings = (self.decompose)(demand, Window::endless(self.setup.reconfiguration_slots));
        Ok(matchings
            .drop_served(demand)
            .into_shortest_schedule(self.setup.wavelengths))
    }
}
