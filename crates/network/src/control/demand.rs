//! What each pair asks for: its predicted arrivals, its backlog, or both.

use std::collections::VecDeque;
use std::sync::Arc;

use aapn_scheduler::{Allocation, DemandRule, MAX_DEMAND, Matrix, PairReport, Timetable};

use crate::config::Network;
use crate::failures::DownLinks;
use crate::pairs::PairBacklog;
use crate::workload::StarArrivals;

/// A prediction this close above a whole number is that number, not the next.
const RESIDUE: f64 = 1e-9;

/// A frame's demand by the scenario's rule, and how much of it was refused. All is in slots.
#[derive(Default)]
pub(crate) struct FrameDemand {
    /// The frame's arrivals as they were predicted for its scheduler, if they were.
    pub(crate) predicted: Option<Arc<Matrix<f64>>>,
    /// The pairs with a demand, in order.
    pub(crate) pairs: Vec<PairDemand>,
    pub(crate) demanded: u64,
    pub(crate) rejected: u64,
    /// The largest share of its demand that any pair was refused.
    pub(crate) largest_rejected_share: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct PairDemand {
    pub(crate) pair: u32,
    pub(crate) slots: u32,
}

impl FrameDemand {
    pub(super) fn add(&mut self, pair: usize, slots: u32, granted: u64) {
        self.pairs.push(PairDemand {
            pair: pair as u32,
            slots,
        });
        self.demanded += u64::from(slots);
        let rejected = u64::from(slots).saturating_sub(granted);
        if rejected > 0 {
            self.rejected += rejected;
            let share = rejected as f64 / f64::from(slots);
            self.largest_rejected_share = self.largest_rejected_share.max(share);
        }
    }
}

/// A frame's predicted arrivals, where a demand needs them.
#[derive(Clone, Default)]
pub(crate) struct Forecasts {
    /// For the scheduler's demand.
    pub(crate) own: Option<Arc<Matrix<f64>>>,
    /// For the scenario's.
    pub(crate) usual: Option<Arc<Matrix<f64>>>,
}

/// A rule for the demand, with what it must remember.
pub(super) struct Asking {
    rule: DemandRule,
    /// Only the rule that projects the backlog needs these.
    between: VecDeque<Between>,
}

impl Asking {
    pub(super) fn new(rule: DemandRule) -> Self {
        Self {
            rule,
            between: VecDeque::new(),
        }
    }

    /// The pairs of a report, in order. `granted` has each pair's slots in the frames after the reported one.
    pub(super) fn report(
        &self,
        measurements: &Measurements,
        granted: &[u64],
        predicted: Option<&Matrix<f64>>,
    ) -> Vec<PairReport> {
        let mut report = match (self.rule, predicted) {
            (DemandRule::Predicted, Some(predicted)) => {
                measurements.asking_for_predicted(predicted)
            }
            (DemandRule::Both, Some(predicted)) => {
                measurements.asking_for_both(&self.between, predicted)
            }
            _ => measurements.asking_for_backlog(granted),
        };
        let known_down = measurements.known_down;
        if !known_down.is_empty() {
            report.retain(|entry| {
                !known_down.contains(entry.source) && !known_down.contains(entry.destination)
            });
        }
        report
    }

    /// One more frame has been granted.
    pub(super) fn note_granted(
        &mut self,
        nodes: usize,
        timetable: &Timetable,
        predicted: Option<Arc<Matrix<f64>>>,
    ) {
        if self.rule == DemandRule::Both {
            self.between
                .push_back(Between::new(nodes, timetable, predicted));
        }
    }

    /// The oldest of those frames has been reported.
    pub(super) fn note_reported(&mut self) {
        self.between.pop_front();
    }
}

/// What the edges of a star have to say at the end of a frame.
pub(crate) struct Measurements<'a> {
    pub(crate) network: &'a Network,
    pub(crate) arrivals: &'a StarArrivals,
    /// The pairs with a backlog, in order.
    pub(crate) backlog: &'a [PairBacklog],
    /// The pairs that these cut show nothing.
    pub(crate) known_down: &'a DownLinks,
}

impl Measurements<'_> {
    /// The report in which each pair asks for its backlog, less what it has been `granted` since.
    fn asking_for_backlog(&self, granted: &[u64]) -> Vec<PairReport> {
        let network = self.network;
        let capacity = network.slots_per_node() as u32;
        let mut report = Vec::with_capacity(self.backlog.len() + self.arrivals.pairs.len());
        let mut arrivals = self.arrivals.pairs.iter().peekable();
        let mut backlog = self.backlog.iter().peekable();
        loop {
            let next_arrived = arrivals.peek().map_or(usize::MAX, |arrived| arrived.pair);
            let next_queued = backlog.peek().map_or(usize::MAX, |queued| queued.pair);
            let pair = next_arrived.min(next_queued);
            if pair == usize::MAX {
                return report;
            }
            let ends = network.ends(pair);
            let mut entry = PairReport::new(ends.source, ends.destination);
            if let Some(arrived) = arrivals.next_if(|_| next_arrived == pair) {
                entry.arrivals = network.in_slots(arrived.bits);
            }
            if let Some(queued) = backlog.next_if(|_| next_queued == pair) {
                entry.backlog = network.in_slots(queued.bits);
                // A backlog is exact, so `RESIDUE` is not subtracted, and even one bit gets a slot.
                entry.demand = rounded_up(entry.backlog - granted[pair] as f64, capacity);
            }
            report.push(entry);
        }
    }

    /// The report in which each pair asks for its predicted arrivals.
    fn asking_for_predicted(&self, predicted: &Matrix<f64>) -> Vec<PairReport> {
        self.asking_for(predicted.as_slice(), MAX_DEMAND)
    }

    /// The report in which each pair asks for what will be left of its backlog after the frames
    /// `between`, and for what is predicted on top.
    fn asking_for_both(
        &self,
        between: &VecDeque<Between>,
        predicted: &Matrix<f64>,
    ) -> Vec<PairReport> {
        let mut left = vec![0.0; self.network.pairs()];
        for queued in self.backlog {
            left[queued.pair] = self.network.in_slots(queued.bits);
        }
        let add = |left: &mut [f64], arrivals: &Matrix<f64>| {
            for (left, more) in left.iter_mut().zip(arrivals.as_slice()) {
                *left += more;
            }
        };
        for frame in between {
            if let Some(predicted) = &frame.predicted {
                add(&mut left, predicted);
            }
            for (left, &granted) in left.iter_mut().zip(frame.granted.as_slice()) {
                *left = (*left - f64::from(granted)).max(0.0);
            }
        }
        add(&mut left, predicted);
        self.asking_for(&left, self.network.slots_per_node() as u32)
    }

    /// Each pair asks for what is `wanted`, rounded up, but for at most `most`.
    fn asking_for(&self, wanted: &[f64], most: u32) -> Vec<PairReport> {
        let network = self.network;
        let arrivals = self.arrivals.matrix(network).as_slice();
        let mut backlog = self.backlog.iter().peekable();
        let mut report = Vec::with_capacity(self.backlog.len().max(self.arrivals.pairs.len()));
        for (pair, (&wanted, &arrivals)) in wanted.iter().zip(arrivals).enumerate() {
            let demand = rounded_up(wanted - RESIDUE, most);
            let queued = backlog.next_if(|queued| queued.pair == pair);
            if demand > 0 || arrivals > 0.0 || queued.is_some() {
                let ends = network.ends(pair);
                let mut entry = PairReport::new(ends.source, ends.destination);
                entry.demand = demand;
                entry.arrivals = arrivals;
                entry.backlog = queued.map_or(0.0, |queued| network.in_slots(queued.bits));
                report.push(entry);
            }
        }
        report
    }
}

/// A frame that lies between the one reported and the one to be scheduled.
struct Between {
    granted: Allocation,
    /// The frames before the first grant have no prediction.
    predicted: Option<Arc<Matrix<f64>>>,
}

impl Between {
    fn new(nodes: usize, timetable: &Timetable, predicted: Option<Arc<Matrix<f64>>>) -> Self {
        let mut granted = Allocation::filled(nodes, 0);
        timetable.for_each_grant(|pair, slots| granted.as_mut_slice()[pair] += slots as u32);
        Self { granted, predicted }
    }
}

/// The result lies from 0 to `most`. `f64::ceil` would be a call for each pair on many processors.
fn rounded_up(slots: f64, most: u32) -> u32 {
    if slots <= 0.0 {
        return 0;
    }
    let floor = slots as u32;
    let has_fraction = f64::from(floor) < slots;
    floor.saturating_add(has_fraction.into()).min(most)
}
