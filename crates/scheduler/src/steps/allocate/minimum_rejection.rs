//! The Minimum Rejection Algorithm's allocation (section 5.4).

use super::fair;
use crate::graph::MaxFlow;
use crate::steps::sparse::Sparse;
use crate::{Demand, Log, Matrix, Step};

/// Steps of depth-first search before shortest paths take over. Small crossbars never get that far.
const DEPTH_FIRST_STEPS: u64 = 1 << 20;

/// Rejects as much as possible where an overflowing row crosses an overflowing column, since such a slot relieves
/// both, and allocates the rest fairly. The total rejection is the least possible (Theorem 4).
pub(crate) fn minimum_rejection(demand: &Demand, capacity: u64, log: Log) -> Sparse<f64> {
    let (mut rows, mut columns) = demand.line_sums();
    rows.iter_mut()
        .chain(&mut columns)
        .for_each(|sum| *sum = sum.saturating_sub(capacity));
    log.note(|| Step::Excess([&rows[..], &columns].concat()));
    let mut weights = demand.map(|&cell| f64::from(cell));
    if rows.iter().any(|&excess| excess > 0) && columns.iter().any(|&excess| excess > 0) {
        let is_critical = |row: usize, column: usize| rows[row] > 0 && columns[column] > 0;
        let critical = Matrix::from_fn(demand.nodes(), |row, column| {
            demand[(row, column)] * u32::from(is_critical(row, column))
        });
        let rejected = MaxFlow::new(&critical, &rows, &columns, log)
            .depth_first(DEPTH_FIRST_STEPS)
            .maximum();
        for (weight, &slots) in weights.as_mut_slice().iter_mut().zip(rejected.as_slice()) {
            *weight -= f64::from(slots);
        }
    }
    log.note(|| Step::Left(weights.clone()));
    fair(&Sparse::of(&weights), capacity as f64, log)
}
