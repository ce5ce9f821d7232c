//! Solstice (Liu et al., 2015) and the Birkhoff-von Neumann decomposition by bottleneck matchings.

use super::windowed::{self, Decompose, Overload};
use crate::steps::decompose::{Matchings, Threshold, Window, pad_nonzero_first, slice};
use crate::steps::layout::Layout;
use crate::steps::sparse::Sparse;
use crate::{Demand, Entry, Error, limits};

pub(super) fn solstice() -> Entry {
    let help = "Solstice: perfect matchings of the cells above a power of two, long ones first";
    entry("solstice", help, |demand, window| {
        decompose(demand, Threshold::Halving, window)
    })
}

pub(super) fn bvn() -> Entry {
    let help = "Birkhoff-von Neumann decomposition by bottleneck matchings: few configurations";
    entry("bvn", help, |demand, window| {
        decompose(demand, Threshold::Bottleneck, window)
    })
}

fn entry(name: &str, help: &str, decompose: Decompose) -> Entry {
    windowed::entry(name, help, decompose, limit, Overload::Fair)
        .with_check(|setup| Layout::Collocated.check(setup))
}

fn decompose(demand: &Demand, threshold: Threshold, window: Window) -> Matchings {
    slice(pad_nonzero_first(&Sparse::of(demand)), threshold, window)
}

fn limit(demand: &Demand) -> Result<(), Error> {
    limits::variable_length(demand, limits::matchings(demand))
}
