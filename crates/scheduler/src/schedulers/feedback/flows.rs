//! The mode for flows: in each slot, the pairs whose flows gain most from it choose their ports first.
//!
//! The rule is the most weight completed per unit of time, on [guessed](super::shadow)
//! flows. A slot costs O(N) and a sort of the pairs that wait.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::shadow::Shadow;
use crate::graph::UNMATCHED;
use crate::schedulers::port::Port;
use crate::{Answer, Error, Frame, FrameScheduler, PairReport, Setup, Timetable};

/// No flow is taken to need fewer slots than this. Where a slot holds many flows, each of them would
/// otherwise claim one, and the large flows would starve.
const LEAST_TIME: u64 = 16;

pub(super) struct Flows {
    setup: Setup,
    /// By pair: its queue as it was last reported, and what it can send in the slots granted since.
    shadows: Vec<Shadow>,
    granted: Vec<f64>,
    /// This is scratch space, which is all false between frames.
    is_draining: Vec<bool>,
    /// The pairs that last reported a backlog.
    busy: Vec<usize>,
    /// The number of each frame granted and not yet reported, and the open part of each of its pairs' slots.
    in_flight: VecDeque<(u64, Vec<(usize, f64)>)>,
    /// By wavelength and source.
    ports: Vec<Vec<Port>>,
    /// The open slots of the pairs that had enough to fill them, and what those carried.
    offered: f64,
    carried: f64,
}

/// A pair with a backlog.
struct Waiting {
    source: usize,
    destination: usize,
    urgency: f64,
    /// The slots that it had been granted, and those that connecting it cost, when that was worked out.
    judged_at: [f64; 2],
    /// One of its flows completes once it has been granted this much.
    until: f64,
}

impl Flows {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            setup: setup.clone(),
            shadows: vec![Shadow::default(); setup.nodes.pow(2)],
            granted: vec![0.0; setup.nodes.pow(2)],
            is_draining: vec![false; setup.nodes.pow(2)],
            busy: Vec::new(),
            in_flight: VecDeque::new(),
            ports: vec![vec![Port::default(); setup.nodes]; setup.wavelengths],
            offered: 4.0,
            carried: 3.9,
        }
    }

    /// The share of a slot that whole packets are counted on to fill. The waste seen so far gets a margin,
    /// since a last packet that is left behind costs a round trip, and a slot too many far less.
    fn packing(&self) -> f64 {
        (1.0 - 1.25 * (1.0 - self.carried / self.offered)).clamp(0.5, 1.0)
    }

    /// Takes the report, and lists the pairs with a backlog. They are listed a diagonal at a
    /// time, so that equals fall into perfect matchings.
    fn observe(&mut self, frame: &Frame) -> Vec<Waiting> {
        let Setup {
            nodes, diagonal, ..
        } = self.setup;
        let mut queued = Vec::from_iter(frame.pairs.iter().filter(|line| line.backlog > 0.0));
        let number = |line: &PairReport| line.source * nodes + line.destination;
        for pair in self.busy.drain(..) {
            if queued
                .binary_search_by_key(&pair, |line| number(line))
                .is_err()
            {
                self.shadows[pair].clear();
            }
        }
        let draining = Vec::from_iter(
            queued
                .iter()
                .filter(|line| line.arrivals == 0.0)
                .map(|line| number(line)),
        );

        queued.retain(|line| diagonal || line.source != line.destination);
        queued.sort_by_key(|line| (line.destination + nodes - 1 - line.source) % nodes);
        let mut carried = 0.0;
        for line in &queued {
            let sent = self.shadows[number(line)].report(frame.index, line.arrivals, line.backlog);
            if line.arrivals == 0.0 {
                carried += sent;
            }
            self.busy.push(number(line));
        }
        self.settle_grants(frame.index, &draining, carried);
        let waiting = |line: &PairReport| Waiting {
            source: line.source,
            destination: line.destination,
            urgency: 0.0,
            judged_at: [f64::NAN; 2],
            until: 0.0,
        };
        queued.into_iter().map(waiting).collect()
    }

    /// Forgets the grants of the frame that has been reported. The pairs that were `draining`, with
    /// a backlog and no arrivals, have `carried` so much in them.
    fn settle_grants(&mut self, frame: u64, draining: &[usize], carried: f64) {
        for &(pair, _) in self.in_flight.iter().flat_map(|(_, grants)| grants) {
            self.granted[pair] = 0.0;
        }
        let is_reported = |(granted_frame, _): &mut (u64, _)| {
            frame.wrapping_sub(*granted_frame) > self.setup.lag_frames
        };
        let reported = std::iter::from_fn(|| self.in_flight.pop_front_if(is_reported)).last();
        if let Some((_, grants)) = reported {
            draining
                .iter()
                .for_each(|&pair| self.is_draining[pair] = true);
            let filled = grants.iter().filter(|&&(pair, _)| self.is_draining[pair]);
            self.offered += filled.map(|&(_, open)| open).sum::<f64>();
            self.carried += carried;
            draining
                .iter()
                .for_each(|&pair| self.is_draining[pair] = false);
        }
        let packing = self.packing();
        for &(pair, open) in self.in_flight.iter().flat_map(|(_, grants)| grants) {
            self.granted[pair] += packing * open;
        }
    }

    /// Sorts the pairs by their urgency on this wavelength, and drops those that have been emptied.
    fn rank(&self, waiting: &mut Vec<Waiting>, frame: u64, wavelength: usize) {
        let Setup {
            nodes,
            reconfiguration_slots,
            ..
        } = self.setup;
        let has_changed = |entry: &mut Waiting| {
            let dark = self.ports[wavelength][entry.source]
                .darkness(Some(entry.destination), reconfiguration_slots);
            let now = [self.granted[entry.source * nodes + entry.destination], dark];
            std::mem::replace(&mut entry.judged_at, now) != now
        };
        let mut changed: Vec<_> = waiting.extract_if(.., has_changed).collect();
        changed
            .iter_mut()
            .for_each(|entry| self.judge(entry, frame));
        // The others are still in order, and the sort only merges these in.
        waiting.extend(changed.into_iter().filter(|entry| entry.urgency > 0.0));
        waiting.sort_by_key(|entry| Reverse(entry.urgency.to_bits()));
    }

    /// A pair's urgency is the most weight that it can complete per slot. A flow's weight is at first
    /// one over its least time, which gives the least mean slowdown, and then grows as it waits.
    fn judge(&self, entry: &mut Waiting, frame: u64) {
        let Setup {
            nodes,
            slots,
            lag_frames,
            ..
        } = self.setup;
        let overhead = (lag_frames * slots as u64).max(LEAST_TIME) as f64;
        let [granted, dark] = entry.judged_at;
        let stretch = 1.0 / self.packing();
        let mut weight = 0.0;
        entry.urgency = 0.0;
        entry.until = f64::INFINITY;
        let flows = self.shadows[entry.source * nodes + entry.destination].completions();
        for (flow, work) in flows.filter(|&(_, work)| work > granted) {
            let age = frame.wrapping_sub(flow.frame) as f64 * slots as f64;
            let first_weight = 1.0 / (flow.size + overhead);
            let growth = 1.0 + 0.5 * age * first_weight;
            weight += first_weight * growth * growth;
            let time = (((work - granted) * stretch + dark) as i64) as f64 + 1.0;
            entry.urgency = entry.urgency.max(weight / time);
            entry.until = entry.until.min(work);
        }
    }

    /// Gives each pair in turn its ports, if both are free. Ports that nobody wants stay as they
    /// are, since a pair that has just sent is the likeliest to send again.
    fn connect(&self, waiting: &[Waiting], wavelength: usize, columns: &mut [u16]) {
        let wanted = waiting
            .iter()
            .map(|entry| (entry.source, entry.destination));
        let ports = self.ports[wavelength].iter().enumerate();
        let kept = ports.filter_map(|(source, port)| Some((source, port.destination?)));
        let mut is_taken = vec![false; columns.len()];
        columns.fill(UNMATCHED);
        for (source, destination) in wanted.chain(kept) {
            if columns[source] == UNMATCHED && !is_taken[destination] {
                columns[source] = destination as u16;
                is_taken[destination] = true;
            }
        }
    }
}

impl FrameScheduler for Flows {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let mut waiting = self.observe(frame);
        let Setup {
            nodes,
            slots,
            wavelengths,
            reconfiguration_slots,
            ..
        } = self.setup;
        let packing = self.packing();
        let mut timetable = Timetable::new(nodes, wavelengths);
        let mut columns = vec![UNMATCHED; nodes];
        let mut grants = Vec::new();
        let mut is_stale = true;
        for wavelength in (0..slots).flat_map(|_| 0..wavelengths) {
            if is_stale || wavelengths > 1 {
                self.rank(&mut waiting, frame.index, wavelength);
                self.connect(&waiting, wavelength, &mut columns);
            }
            timetable.push(wavelength, 1, &columns);
            let ends = self.ports[wavelength]
                .iter_mut()
                .zip(crate::graph::destinations(&columns));
            for (source, (port, destination)) in ends.enumerate() {
                let open = port.hold(destination, 1.0, reconfiguration_slots);
                if let Some(pair) = destination.map(|destination| source * nodes + destination) {
                    self.granted[pair] += packing * open;
                    grants.push((pair, open));
                }
            }
            is_stale = waiting
                .iter()
                .any(|entry| self.granted[entry.source * nodes + entry.destination] >= entry.until);
        }
        self.in_flight.push_back((frame.index, grants));
        Ok(Answer::Timetable(timetable, &self.setup))
    }
}
