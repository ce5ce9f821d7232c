//! The first step of a frame scheduler: from a demand D to real shares D′ that fit the frame.
//!
//! Lines are numbered with the rows first: row i is line i, and column j is line N + j.

mod equal_share;
mod fair;
mod max_min;
mod minimum_rejection;

pub(crate) use equal_share::equal_share;
pub(crate) use fair::{fair, fair_within};
pub(crate) use max_min::max_min;
pub(crate) use minimum_rejection::minimum_rejection;

/// The cells of a line, each as its index in the matrix and the line that crosses there.
#[inline]
pub(crate) fn cells_of(line: usize, nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    let (first, stride, crossing) = if line < nodes {
        (line * nodes, 1, nodes)
    } else {
        (line - nodes, nodes, 0)
    };
    (0..nodes).map(move |index| (first + index * stride, crossing + index))
}

/// The line that fills first as the water rises. Closed and empty lines have an infinite level.
fn lowest(levels: &[f64]) -> Option<usize> {
    let lower = |best: (f64, Option<usize>), (line, &level): (usize, &f64)| {
        if level < best.0 {
            (level, Some(line))
        } else {
            best
        }
    };
    levels
        .iter()
        .enumerate()
        .fold((f64::INFINITY, None), lower)
        .1
}
