//! The paper's water-filling schedulers: allocate, round, lay out.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::allocate::{equal_share, fair, minimum_rejection};
use crate::layout::Layout;
use crate::round::Rounding;
use crate::{Answer, Demand, Entry, Error, Frame, FrameScheduler, Matrix, Setup};

type Allocate = fn(&Demand, &Setup) -> Matrix<f64>;

pub(super) fn fma1() -> Entry {
    entry(
        "fma1",
        "Fair Matching Algorithm: shares in proportion to demand, each matching's slots side by side",
        fairly,
        Layout::Collocated,
    )
}

pub(super) fn fma2() -> Entry {
    entry(
        "fma2",
        "Fair Matching Algorithm, each matching's slots split between the halves of the frame",
        fairly,
        Layout::Halves,
    )
}

pub(super) fn esa() -> Entry {
    let allocate: Allocate =
        |demand, setup| equal_share(demand, setup.capacity() as f64, setup.diagonal);
    entry(
        "esa",
        "Equal Share Algorithm: the same number of slots added to, or taken from, each connection",
        allocate,
        Layout::Halves,
    )
}

pub(super) fn mra() -> Entry {
    let allocate: Allocate = |demand, setup| minimum_rejection(demand, setup.capacity());
    entry(
        "mra",
        "Minimum Rejection Algorithm: rejects the least demand in total",
        allocate,
        Layout::Halves,
    )
}

pub(super) fn fairly(demand: &Demand, setup: &Setup) -> Matrix<f64> {
    fair(
        &demand.map(|&cell| f64::from(cell)),
        setup.capacity() as f64,
    )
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

fn entry(name: &str, help: &str, allocate: Allocate, layout: Layout) -> Entry {
    Entry::builtin(
        name,
        help,
        Options {
            layout,
            ..Options::default()
        },
    )
    .with_frame(move |setup| Allocating {
        allocate,
        options: setup.typed_options(),
        setup: setup.clone(),
        shares: None,
    })
    .with_check(|setup| setup.typed_options::<Options>().layout.check(setup))
}

struct Allocating {
    allocate: Allocate,
    options: Options,
    setup: Setup,
    shares: Option<Matrix<f64>>,
}

impl FrameScheduler for Allocating {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let shares = self
            .shares
            .insert((self.allocate)(frame.demand, &self.setup));
        let allocation = self
            .options
            .rounding
            .round(shares, self.setup.capacity(), frame.index);
        Ok(Answer::Schedule(
            self.options.layout.lay_out(&allocation, &self.setup),
        ))
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.shares.as_ref()
    }
}
