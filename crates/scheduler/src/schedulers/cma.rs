//! The Complete Matching Algorithm (section 3.3.1): the least transmission time, through a weight-regular graph.

use aapn_sim_core::NoOptions;

use crate::graph::UNMATCHED;
use crate::steps::decompose::{Matchings, Padded, Window, exact};
use crate::{Demand, Entry, Error, Matrix, Schedule, VariableLengthScheduler, limits};

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "cma",
        "Complete Matching Algorithm: the least transmission time, with fictitious nodes",
        NoOptions {},
    )
    .with_variable_length(|setup| Cma {
        wavelengths: setup.wavelengths,
    })
}

struct Cma {
    wavelengths: usize,
}

impl VariableLengthScheduler for Cma {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        limits::variable_length(
            demand,
            demand.largest_line().min(2 * limits::matchings(demand)),
        )?;
        let nodes = demand.nodes();
        let with_partners = exact(
            &mut Padded::of(&weight_regular(demand)),
            Window::endless(0.0),
        );
        let unless_fictitious = |&column: &u16| match usize::from(column) < nodes {
            true => column,
            false => UNMATCHED,
        };
        let mut real = Matchings::new(nodes);
        for (slots, columns) in with_partners.iter() {
            real.push(slots, columns[..nodes].iter().map(unless_fictitious));
        }
        Ok(real.into_shortest_schedule(self.wavelengths))
    }
}

/// Gives each node a fictitious partner that takes up its idle time. The partners exchange the demand's transpose,
/// which brings their sums to the largest line as well.
fn weight_regular(demand: &Demand) -> Matrix<u64> {
    let nodes = demand.nodes();
    let largest = demand.largest_line();
    let (rows, columns) = demand.line_sums();
    Matrix::from_fn(2 * nodes, |row, column| {
        match (row.checked_sub(nodes), column.checked_sub(nodes)) {
            (None, None) => demand[(row, column)].into(),
            (Some(destination), Some(source)) => demand[(source, destination)].into(),
            (None, Some(source)) if source == row => largest - rows[source],
            (Some(destination), None) if destination == column => largest - columns[destination],
            _ => 0,
        }
    })
}
