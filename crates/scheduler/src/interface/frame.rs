//! What a frame scheduler is told.
//!
//! A network lists only the pairs that have something, so that a frame's cost follows the traffic
//! and not N². The matrices and the details are worked out for a scheduler that reads them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;

use crate::steps::sparse::Sparse;
use crate::{Details, FlowReport, KnownDetails, Log, Matrix};

/// What a frame scheduler is told about each frame. What it does not read costs nothing.
///
/// To change a matrix, make another frame with [`Frame::new`], which lists its pairs anew.
pub struct Frame<'a> {
    /// The number of the frame to be scheduled.
    pub index: u64,
    /// The slots that it is expected to need, rounded up: its predicted arrivals, the backlog or both.
    pub demand: &'a dyn FrameMatrix<u32>,
    /// The arrivals of the newest frame reported, `index - lag_frames - 1`, in slots.
    pub arrivals: &'a dyn FrameMatrix<f64>,
    /// What was queued at the end of that frame, in slots.
    pub backlog: &'a dyn FrameMatrix<f64>,
    /// The same three as a list of the pairs that have any of them, by source and then by destination.
    pub pairs: Cow<'a, [PairReport]>,
    details: Option<&'a dyn Details>,
    pub(crate) log: Log<'a>,
}

/// One pair's figures in a [`Frame`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PairReport {
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// The slots that it is expected to need.
    pub demand: u32,
    /// What arrived in the reported frame, in slots.
    pub arrivals: f64,
    /// What was queued at that frame's end, in slots.
    pub backlog: f64,
}

impl PairReport {
    /// That of a pair which has nothing.
    pub fn new(source: usize, destination: usize) -> Self {
        Self {
            source,
            destination,
            ..Self::default()
        }
    }
}

impl<'a> Frame<'a> {
    /// A frame from three matrices, each a [`Matrix`] or that of another frame.
    ///
    /// With a matrix of another frame it also has that frame's flows, grants, priorities and failures.
    /// So a wrapper may change the demand, and the scheduler inside it still sees all the rest.
    pub fn new(
        index: u64,
        demand: &'a dyn FrameMatrix<u32>,
        arrivals: &'a dyn FrameMatrix<f64>,
        backlog: &'a dyn FrameMatrix<f64>,
    ) -> Self {
        Self {
            index,
            demand,
            arrivals,
            backlog,
            pairs: list_pairs(demand.matrix(), arrivals.matrix(), backlog.matrix()).into(),
            details: (backlog.details().or(arrivals.details())).or(demand.details()),
            log: Log::OFF,
        }
    }

    /// Lends `read` the frame of these `pairs`, which are in the order of [`Frame::pairs`].
    pub fn lend<T>(
        index: u64,
        nodes: usize,
        pairs: &[PairReport],
        details: &dyn Details,
        read: impl FnOnce(&Frame) -> T,
    ) -> T {
        let listing = Listing {
            nodes,
            pairs,
            details,
        };
        read(&Frame {
            index,
            demand: &listing.matrix_of(|pair| pair.demand),
            arrivals: &listing.matrix_of(|pair| pair.arrivals),
            backlog: &listing.matrix_of(|pair| pair.backlog),
            pairs: pairs.into(),
            details: Some(details),
            log: Log::OFF,
        })
    }

    /// The number of sources, and of destinations.
    pub fn nodes(&self) -> usize {
        self.demand.nodes()
    }

    /// The flows that waited at their sources at the end of the reported frame, by source, then
    /// destination, then id. Like the next three, it is worked out anew in each call.
    pub fn flows(&self) -> Vec<FlowReport> {
        self.details.map(Details::flows).unwrap_or_default()
    }

    /// Each pair's slots in the frames after the reported one, which have been granted already.
    pub fn granted(&self) -> Matrix<u64> {
        let granted = self.details.and_then(Details::granted);
        granted.unwrap_or_else(|| Matrix::filled(self.nodes(), 0))
    }

    /// The backlog of each priority that the traffic has, in slots.
    pub fn backlog_by_priority(&self) -> BTreeMap<i64, Matrix<f64>> {
        match self.details.map(Details::backlog_by_priority) {
            Some(backlogs) if !backlogs.is_empty() => backlogs,
            _ => BTreeMap::from([(0, self.backlog.clone())]),
        }
    }

    /// For each node, whether its link to this star is known to be down.
    pub fn down(&self) -> Vec<bool> {
        let mut down = self.details.map(Details::down).unwrap_or_default();
        down.resize(self.nodes(), false);
        down
    }

    /// All of the last four, to keep once the network has moved on.
    pub fn known_details(&self) -> KnownDetails {
        KnownDetails {
            flows: self.flows(),
            granted: Some(self.granted()),
            backlog_by_priority: self.backlog_by_priority(),
            down: self.down(),
        }
    }

    pub(crate) fn sparse_demand(&self) -> Sparse<u32> {
        let entry = |pair: &PairReport| (pair.source, pair.destination, pair.demand);
        Sparse::new(self.nodes(), self.pairs.iter().map(entry))
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Frame")
            .field("index", &self.index)
            .field("pairs", &self.pairs)
            .finish_non_exhaustive()
    }
}

/// Matrices of different sizes list nothing, and a built-in scheduler refuses their frame.
fn list_pairs(
    demand: &Matrix<u32>,
    arrivals: &Matrix<f64>,
    backlog: &Matrix<f64>,
) -> Vec<PairReport> {
    let nodes = demand.nodes();
    if arrivals.nodes() != nodes || backlog.nodes() != nodes {
        return Vec::new();
    }
    let figures_of = |ends @ (source, destination)| PairReport {
        source,
        destination,
        demand: demand[ends],
        arrivals: arrivals[ends],
        backlog: backlog[ends],
    };
    let all_ends = (0..nodes).flat_map(|source| (0..nodes).map(move |other| (source, other)));
    all_ends
        .map(figures_of)
        .filter(|pair| pair.demand > 0 || pair.arrivals != 0.0 || pair.backlog != 0.0)
        .collect()
}

/// A matrix of a [`Frame`]. It dereferences to a [`Matrix`], which is filled when it is first read.
pub trait FrameMatrix<T> {
    /// The number of rows, and of columns. Asking for it fills nothing.
    fn nodes(&self) -> usize;

    /// The matrix itself.
    fn matrix(&self) -> &Matrix<T>;

    /// The details of the frame that it comes from, which [`Frame::new`] passes on.
    fn details(&self) -> Option<&dyn Details>;
}

impl<T: Clone> dyn FrameMatrix<T> + '_ {
    /// A copy of the matrix, for you to change.
    #[expect(
        clippy::should_implement_trait,
        reason = "`Clone` would copy the reference"
    )]
    pub fn clone(&self) -> Matrix<T> {
        self.matrix().clone()
    }
}

impl<T> Deref for dyn FrameMatrix<T> + '_ {
    type Target = Matrix<T>;

    fn deref(&self) -> &Matrix<T> {
        self.matrix()
    }
}

impl<T: fmt::Debug> fmt::Debug for dyn FrameMatrix<T> + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.matrix().fmt(formatter)
    }
}

impl<T> FrameMatrix<T> for Matrix<T> {
    fn nodes(&self) -> usize {
        Matrix::nodes(self)
    }

    fn matrix(&self) -> &Matrix<T> {
        self
    }

    fn details(&self) -> Option<&dyn Details> {
        None
    }
}

/// What a frame's matrices are filled from.
#[derive(Clone, Copy)]
struct Listing<'a> {
    nodes: usize,
    pairs: &'a [PairReport],
    details: &'a dyn Details,
}

impl<'a> Listing<'a> {
    fn matrix_of<T>(self, figure: fn(&PairReport) -> T) -> LazyMatrix<'a, T> {
        LazyMatrix {
            listing: self,
            figure,
            matrix: OnceCell::new(),
        }
    }
}

/// One figure of each listed pair.
struct LazyMatrix<'a, T> {
    listing: Listing<'a>,
    figure: fn(&PairReport) -> T,
    matrix: OnceCell<Matrix<T>>,
}

impl<T: Clone + Default> FrameMatrix<T> for LazyMatrix<'_, T> {
    fn nodes(&self) -> usize {
        self.listing.nodes
    }

    fn matrix(&self) -> &Matrix<T> {
        self.matrix.get_or_init(|| {
            let mut matrix = Matrix::filled(self.listing.nodes, T::default());
            for pair in self.listing.pairs {
                matrix[(pair.source, pair.destination)] = (self.figure)(pair);
            }
            matrix
        })
    }

    fn details(&self) -> Option<&dyn Details> {
        Some(self.listing.details)
    }
}

#[cfg(test)]
mod tests {
    use super::{Frame, PairReport};
    use crate::{KnownDetails, Registry, Setup};

    /// A pair outside the crossbar would make any filling of a matrix panic.
    #[test]
    fn schedulers_that_read_lists_fill_no_matrix() {
        let pairs = [PairReport::new(9, 0)];
        for name in ["fma2", "mcs", "rotor", "srpt", "sunflow"] {
            let registry = Registry::builtin();
            let entry = registry.get(name).unwrap();
            let mut scheduler = entry.frame_scheduler(&Setup::new(4, 10)).unwrap();
            let schedule = |frame: &Frame| scheduler.schedule(frame);
            let answer = Frame::lend(0, 4, &pairs, &KnownDetails::default(), schedule);
            assert!(answer.is_ok(), "{name}");
        }
    }
}
