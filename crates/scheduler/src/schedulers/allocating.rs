//! The paper's water-filling schedulers: allocate, round, lay out.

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
        "collocated",
    )
}

pub(super) fn fma2() -> Entry {
    entry(
        "fma2",
        "Fair Matching Algorithm, each matching's slots split between the halves of the frame",
        fairly,
        "halves",
    )
}

pub(super) fn esa() -> Entry {
    let allocate: Allocate =
        |demand, setup| equal_share(demand, setup.capacity() as f64, setup.diagonal);
    entry(
        "esa",
        "Equal Share Algorithm: the same number of slots added to, or taken from, each connection",
        allocate,
        "halves",
    )
}

pub(super) fn mra() -> Entry {
    let allocate: Allocate = |demand, setup| minimum_rejection(demand, setup.capacity());
    entry(
        "mra",
        "Minimum Rejection Algorithm: rejects the least demand in total",
        allocate,
        "halves",
    )
}

pub(super) fn fairly(demand: &Demand, setup: &Setup) -> Matrix<f64> {
    fair(
        &demand.map(|&cell| f64::from(cell)),
        setup.capacity() as f64,
    )
}

fn entry(name: &str, help: &str, allocate: Allocate, layout: &str) -> Entry {
    Entry::builtin(name, help, [Rounding::option(), Layout::option(layout)])
        .with_frame(move |setup| Allocating {
            allocate,
            rounding: Rounding::of(setup),
            layout: Layout::of(setup),
            setup: setup.clone(),
            shares: None,
        })
        .with_check(|setup| Layout::of(setup).check(setup))
}

struct Allocating {
    allocate: Allocate,
    rounding: Rounding,
    layout: Layout,
    setup: Setup,
    shares: Option<Matrix<f64>>,
}

impl FrameScheduler for Allocating {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let shares = self
            .shares
            .insert((self.allocate)(frame.demand, &self.setup));
        let allocation = self
            .rounding
            .round(shares, self.setup.capacity(), frame.index);
        Ok(Answer::Schedule(
            self.layout.lay_out(&allocation, &self.setup),
        ))
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        self.shares.as_ref()
    }
}
