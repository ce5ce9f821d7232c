//! What `solstice`, `eclipse` and `bvn` share: each is a decomposition that can stop when its time is up.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::steps::allocate::max_min;
use crate::steps::decompose::{Matchings, Window};
use crate::steps::round::Rounding;
use crate::steps::sparse::Sparse;
use crate::{
    Answer, Demand, Entry, Error, Frame, FrameScheduler, Habits, Log, Schedule, Setup,
    VariableLengthScheduler,
};

/// Perfect matchings that serve a demand, or as much of it as fits the window.
pub(super) type Decompose = fn(&Demand, Window) -> Matchings;

/// Refuses a demand that is too large to decompose in full.
type Limit = fn(&Demand) -> Result<(), Error>;

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Options {
    /// In a frame that cannot hold the demand, "cut" rejects what is left at its end, and "fair" first cuts the demand down max-min fairly, and shortens all configurations to make room for switching. Default: "fair", and "cut" for `eclipse`.
    overload: Option<Overload>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Overload {
    Cut,
    Fair,
}

/// A scheduler of frames of both kinds. In a fixed frame, matchings are taken until they and their switching times fill
/// it, and the rest of the demand is rejected; if the demand ends first, they are stretched to fill it.
pub(super) fn entry(
    name: &str,
    help: &str,
    decompose: Decompose,
    limit: Limit,
    default_overload: Overload,
) -> Entry {
    let new = move |setup: &Setup| Windowed {
        decompose,
        limit,
        overload: setup.typed_options::<Options>().overload,
        default_overload,
        setup: setup.clone(),
    };
    Entry::builtin(name, help, Options::default())
        .trying("overload", [Overload::Cut, Overload::Fair])
        .with_frame(new)
        .with_habits(|_| Habits {
            wants_backlog: true,
            ..Habits::RESTS
        })
        .with_variable_length(new)
}

struct Windowed {
    decompose: Decompose,
    limit: Limit,
    /// The rule for overload, if the options give one.
    overload: Option<Overload>,
    default_overload: Overload,
    setup: Setup,
}

impl FrameScheduler for Windowed {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let capacity = self.setup.capacity();
        let is_fair = self.overload.unwrap_or(self.default_overload) == Overload::Fair;
        let window = Window {
            length: capacity as f64,
            switch_time: self.setup.reconfiguration_slots,
            may_overrun: is_fair,
            packet_switch_slots: match self.setup.packet_switch_takes_leftovers {
                true => self.setup.packet_switch_share * self.setup.slots as f64,
                false => 0.0,
            },
        };
        let demand = match is_fair && frame.demand.largest_line() > capacity {
            true => {
                let shares = Sparse::of(&max_min(frame.demand, window.length));
                &Rounding::Balanced
                    .round(&shares, capacity, frame.index, Log::OFF)
                    .to_matrix()
            }
            false => frame.demand.matrix(),
        };
        let matchings = (self.decompose)(demand, window).fit(window, demand);
        Ok(Answer::Schedule(matchings.into_schedule(
            self.setup.slots as u64,
            self.setup.wavelengths,
        )))
    }
}

impl VariableLengthScheduler for Windowed {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        if self.overload.is_some() {
            return Err(Error::Option {
                key: "overload".into(),
                message: "option `overload` has no effect on a variable-length schedule, which serves everything; leave it out, or give a number of slots".into(),
            });
        }
        (self.limit)(demand)?;
        let matchings = (self.decompose)(demand, Window::endless(self.setup.reconfiguration_slots));
        Ok(matchings
            .drop_served(demand)
            .into_shortest_schedule(self.setup.wavelengths))
    }
}
