//! Solstice (Liu et al., 2015) and the Birkhoff-von Neumann decomposition by bottleneck matchings.

use super::windowed::{self, Overload};
use crate::steps::decompose::{Threshold, Window, pad_nonzero_first, slice};
use crate::steps::layout::Layout;
use crate::steps::sparse::Sparse;
use crate::{Demand, Entry, Error, limits};

pub(super) fn solstice() -> Entry {
    let help = "Solstice: perfect matchings of the cells above a power of two, long ones first";
    let decompose = |demand: &Demand, window: Window| {
        slice(
            pad_nonzero_first(&Sparse::of(demand)),
            Threshold::Halving,
            window,
        )
    };
    windowed::entry("solstice", help, decompose, limit, Overload::Fair)
        .with_check(|setup| Layout::Collocated.check(setup))
}

pub(super) fn bvn() -> Entry {
    let help = "Birkhoff-von Neumann decomposition by bottleneck matchings: few configurations";
    let decompose = |demand: &Demand, window: Window| {
        slice(
            pad_nonzero_first(&Sparse::of(demand)),
            Threshold::Bottleneck,
            window,
        )
    };
    windowed::entry("bvn", help, decompose, limit, Overload::Fair)
        .with_check(|setup| Layout::Collocated.check(setup))
}

fn limit(demand: &Demand) -> Result<(), Error> {
    limits::variable_length(demand, limits::matchings(demand))
}
