//! A scheduler that steers by the reports and by its own grants in flight.
//!
//! It never reads a frame's demand, so no predictor can tell it anything of the future.

mod estimate;
mod hold;
mod jobs;
mod pacer;
mod rates;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::steps::layout::Layout;
use crate::{
    Answer, Entry, Error, Frame, FrameScheduler, Habits, Matrix, PairReport, Setup, limits,
};

const USUAL_MEMORY: u32 = 30;
const USUAL_DRAIN: f64 = 0.02;

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Options {
    /// "rates" suits a stream of packets, and "jobs" reads the flows. Default: "jobs" with flows, unless an option of "rates" is set.
    mode: Option<Mode>,
    /// With mode = "jobs": an idea to leave out, for an ablation.
    without: Option<jobs::Idea>,
    /// With mode = "rates": frames over which a steady rate is averaged. Default: 30.
    #[schemars(range(min = 1, max = 1_000_000))]
    memory: Option<u32>,
    /// With mode = "rates": the share of its projected backlog that a pair asks for in each frame. Default: 0.02.
    #[schemars(range(min = 0, max = 1))]
    drain: Option<f64>,
    /// With mode = "rates": "auto" paces slots across frames, in runs that suit the reconfiguration time. Default: "auto".
    layout: Option<Placing>,
}

impl Options {
    fn mode(&self, setup: &Setup) -> Mode {
        let is_for_rates = self.memory.is_some() || self.drain.is_some() || self.layout.is_some();
        self.mode.unwrap_or(match setup.has_flows && !is_for_rates {
            true => Mode::Jobs,
            false => Mode::Rates,
        })
    }

    fn memory(&self) -> u32 {
        self.memory.unwrap_or(USUAL_MEMORY)
    }

    fn drain(&self) -> f64 {
        self.drain.unwrap_or(USUAL_DRAIN)
    }

    fn layout(&self) -> Placing {
        self.layout.unwrap_or(Placing::Auto)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Placing {
    Auto,
    #[serde(untagged)]
    Fixed(Layout),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Mode {
    Rates,
    Jobs,
}

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "feedback",
        "Steers by projected backlogs: paces each pair's slots evenly, or serves short flows first",
        Options::default(),
    )
    .trying("memory", [3, 10, 100])
    .trying("drain", [0.005, 0.1, 0.5])
    .trying("layout", [Layout::Collocated, Layout::Halves, Layout::Even])
    .with_frame(|setup| {
        let options = setup.typed_options::<Options>();
        Feedback(match options.mode(setup) {
            Mode::Jobs => Box::new(jobs::Jobs::new(setup, options.without)),
            Mode::Rates => Box::new(rates::Rates::new(setup)),
        })
    })
    .with_check(check)
    .with_habits(habits)
}

fn habits(setup: &Setup) -> Habits {
    match setup.typed_options::<Options>().mode(setup) {
        Mode::Jobs => Habits {
            holds_circuits: true,
            serves_backlog: true,
            wants_shortest_first: true,
            in_its_place_for_packets: Some("shortest-backlog"),
            ..Habits::RESTS
        },
        Mode::Rates => Habits::default(),
    }
}

fn check(setup: &Setup) -> Result<(), Error> {
    let given = setup.typed_options::<Options>();
    let mode = given.mode(setup);
    if given.without.is_some() && mode != Mode::Jobs {
        return Err(Error::Option {
            key: "without".into(),
            message:
                "option `without` of `feedback` has no effect unless mode = \"jobs\"; leave it out"
                    .into(),
        });
    }
    if mode == Mode::Rates {
        return match given.layout() {
            Placing::Auto => Layout::Even.check(setup),
            Placing::Fixed(layout) => layout.check(setup),
        };
    }
    let changed = [
        ("memory", given.memory() != USUAL_MEMORY),
        ("drain", given.drain() != USUAL_DRAIN),
        ("layout", given.layout() != Placing::Auto),
    ];
    match changed.into_iter().find(|&(_, is_changed)| is_changed) {
        Some((key, _)) => Err(Error::Option {
            key: key.into(),
            message: format!(
                "option `{key}` of `feedback` has no effect unless mode = \"rates\"; leave it out"
            ),
        }),
        None => limits::frame(setup, setup.capacity()),
    }
}

/// Either mode, behind a check of the reports.
struct Feedback(Box<dyn FrameScheduler>);

fn is_sound(slots: &f64) -> bool {
    (0.0..1e30).contains(slots)
}

fn unsound() -> Error {
    Error::Matrix("the arrivals and the backlog must be numbers of slots, 0 or more".into())
}

impl FrameScheduler for Feedback {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let is_sound_pair = |pair: &PairReport| is_sound(&pair.arrivals) && is_sound(&pair.backlog);
        match frame.pairs.iter().all(is_sound_pair) {
            true => self.0.schedule(frame),
            false => Err(unsound()),
        }
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.0.adjusted()
    }
}
