//! The paper's water-filling schedulers: allocate, round, lay out.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::graph::UNMATCHED;
use crate::steps::allocate::{equal_share, fair, minimum_rejection};
use crate::steps::layout::Layout;
use crate::steps::round::Rounding;
use crate::steps::sparse::{KeptShares, Sparse};
use crate::{Answer, Entry, Error, Frame, FrameScheduler, Habits, Log, Matrix, Setup, Timetable};

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Fair,
    EqualShare,
    MinimumRejection,
}

pub(super) fn fma1() -> Entry {
    entry(
        "fma1",
        "Fair Matching Algorithm: shares in proportion to demand, each matching's slots side by side",
        Rule::Fair,
        Layout::Collocated,
    )
}

pub(super) fn fma2() -> Entry {
    entry(
        "fma2",
        "Fair Matching Algorithm, each matching's slots split between the halves of the frame",
        Rule::Fair,
        Layout::Halves,
    )
}

pub(super) fn esa() -> Entry {
    entry(
        "esa",
        "Equal Share Algorithm: the same number of slots added to, or taken from, each connection",
        Rule::EqualShare,
        Layout::Halves,
    )
}

pub(super) fn mra() -> Entry {
    entry(
        "mra",
        "Minimum Rejection Algorithm: rejects the least demand in total",
        Rule::MinimumRejection,
        Layout::Halves,
    )
}

pub(super) fn fairly(demand: &Sparse<u32>, setup: &Setup, log: Log) -> Sparse<f64> {
    fair(&demand.map(f64::from), setup.capacity() as f64, log)
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    rounding: Rounding,
    layout: Layout,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rounding: Rounding::Balanced,
            layout: Layout::Halves,
        }
    }
}

fn entry(name: &str, help: &str, rule: Rule, layout: Layout) -> Entry {
    Entry::builtin(
        name,
        help,
        Options {
            layout,
            ..Options::default()
        },
    )
    .trying("layout", [Layout::Collocated, Layout::Halves, Layout::Even])
    .trying("rounding", [Rounding::Balanced, Rounding::Floor])
    .with_frame(move |setup| Allocating {
        rule,
        options: setup.typed_options(),
        setup: setup.clone(),
        shares: None,
    })
    .with_habits(match rule {
        // Equal shares of an idle frame are rounded anew in each.
        Rule::EqualShare => |_| Habits::default(),
        _ => |_| Habits::RESTS,
    })
    .with_check(|setup| setup.typed_options::<Options>().layout.check(setup))
}

struct Allocating {
    rule: Rule,
    options: Options,
    setup: Setup,
    shares: Option<KeptShares>,
}

impl Allocating {
    fn shares(&self, demand: &Sparse<u32>, log: Log) -> Sparse<f64> {
        let setup = &self.setup;
        match self.rule {
            Rule::Fair => fairly(demand, setup, log),
            Rule::EqualShare => Sparse::of(&equal_share(
                &demand.to_matrix(),
                setup.capacity() as f64,
                setup.diagonal,
                log,
            )),
            Rule::MinimumRejection => minimum_rejection(&demand.to_matrix(), setup.capacity(), log),
        }
    }

    fn take_all_steps(&mut self, demand: &Sparse<u32>, frame: u64, log: Log) -> Timetable {
        let shares = self.shares(demand, log);
        let allocation = self
            .options
            .rounding
            .round(&shares, self.setup.capacity(), frame, log);
        self.shares = Some(KeptShares::new(shares));
        self.options.layout.lay_out(&allocation, &self.setup, log)
    }

    /// In a nearly idle network most demands are alone on their lines, and the steps would give each the whole frame.
    fn give_whole_frames(&mut self, demand: &Sparse<u32>) -> Timetable {
        let setup = &self.setup;
        self.shares = Some(KeptShares::new(demand.map(|_| setup.capacity() as f64)));
        let mut matching = vec![UNMATCHED; setup.nodes];
        for ((source, destination), _) in demand.entries() {
            matching[source] = destination as u16;
        }
        Timetable::steady(matching, setup.wavelengths, setup.slots as u64)
    }
}

impl FrameScheduler for Allocating {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let demand = frame.sparse_demand();
        let has_nothing_to_share = self.rule != Rule::EqualShare && demand.shape.is_matching();
        let timetable = match has_nothing_to_share && !frame.log.is_on() {
            true => self.give_whole_frames(&demand),
            false => self.take_all_steps(&demand, frame.index, frame.log),
        };
        Ok(Answer::Timetable(timetable, &self.setup))
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.shares.as_ref().map(KeptShares::matrix)
    }
}
