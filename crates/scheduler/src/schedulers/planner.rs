//! The greedy rule: in each slot, the waiting pairs go in some order, and a pair takes its two ports if both are free.
//!
//! The matching stays the same until a pair has been granted all of a flow or a job, since pairs
//! that are served only move up in the order. So a frame costs a sort for each such event, and O(N) a slot.

mod grants;

use super::port::Port;
use crate::graph::{UNMATCHED, destinations};
use crate::{FlowReport, Frame, Setup, Timetable};
pub(super) use grants::Grants;

/// So little of a slot is float residue.
pub(super) const RESIDUE: f64 = 1e-6;

/// A pair that waits. An *item* is one of its flows, or what it has queued beside them.
pub(super) struct Pair {
    pub source: usize,
    pub destination: usize,
    /// The places of its items that have not been granted, in the order in which its queue serves them.
    pub items: std::ops::Range<usize>,
}

/// How far ahead of its source a destination lies, less one. Pairs that are otherwise equal go in this
/// order, and so fall into perfect matchings.
pub(super) fn nodes_between(source: usize, destination: usize, nodes: usize) -> usize {
    (destination + nodes - 1 - source) % nodes
}

/// What one pair has queued.
pub(super) struct Queued {
    pub source: usize,
    pub destination: usize,
    /// The places of its flows among those of the frame.
    pub flows: std::ops::Range<usize>,
    /// The slots of what is no flow at its source, such as the packets that it relays.
    pub rest: Option<f64>,
}

/// The queues that hold something. `flows` are in the order of the frame's pairs.
pub(super) fn queues(
    frame: &Frame,
    flows: &[FlowReport],
    setup: &Setup,
) -> impl Iterator<Item = Queued> {
    let mut next_flow = 0;
    frame.pairs.iter().filter_map(move |pair| {
        let ends = (pair.source, pair.destination);
        // A wrapper may have left out a pair that has flows.
        let ends_of = |flow: &FlowReport| (flow.source, flow.destination);
        let skipped = flows[next_flow..]
            .iter()
            .take_while(|flow| ends_of(flow) < ends);
        let first = next_flow + skipped.count();
        let own = flows[first..]
            .iter()
            .take_while(|flow| ends_of(flow) == ends);
        next_flow = first + own.count();
        let own_bytes: u64 = flows[first..next_flow].iter().map(|flow| flow.left).sum();
        let rest = pair.backlog - own_bytes as f64 / setup.slot_bytes;
        let is_switched = pair.source != pair.destination || setup.diagonal;
        (pair.backlog > 0.0 && is_switched).then(|| Queued {
            source: pair.source,
            destination: pair.destination,
            flows: first..next_flow,
            rest: (rest > RESIDUE * pair.backlog).then_some(rest),
        })
    })
}

/// Drops the items that the grants cover, and the pairs that are left with none. It says whether there was any.
/// `slots_up_to` gives the slots that an item needs together with its pair's earlier items.
pub(super) fn drop_covered(
    pairs: &mut Vec<Pair>,
    nodes: usize,
    grants: &Grants,
    slots_up_to: impl Fn(usize) -> f64,
) -> bool {
    let mut has_dropped = false;
    pairs.retain_mut(|pair| {
        let granted = grants.slots_of(pair.source * nodes + pair.destination);
        while !pair.items.is_empty() && slots_up_to(pair.items.start) <= granted * (1.0 + RESIDUE) {
            pair.items.start += 1;
            has_dropped = true;
        }
        !pair.items.is_empty()
    });
    has_dropped
}

/// The pairs that wait.
pub(super) trait Contenders {
    /// Drops what the grants cover, and says whether there was any.
    fn drop_granted(&mut self, grants: &Grants) -> bool;

    /// The sources and destinations, in the order in which they choose among these ports.
    fn in_order(
        &self,
        grants: &Grants,
        ports: &[Port],
        setup: &Setup,
    ) -> impl Iterator<Item = (usize, usize)>;
}

pub(super) struct Planner {
    setup: Setup,
    /// By wavelength and source, as they will be at the start of the next frame to be scheduled.
    ports: Vec<Vec<Port>>,
    grants: Grants,
}

impl Planner {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            setup: setup.clone(),
            ports: vec![vec![Port::default(); setup.nodes]; setup.wavelengths],
            grants: Grants::new(setup),
        }
    }

    /// Schedules the frame with this number.
    pub(super) fn plan(&mut self, frame: u64, mut waiting: impl Contenders) -> Timetable {
        let Setup {
            nodes,
            slots,
            wavelengths,
            ..
        } = self.setup;
        self.grants.begin_frame(frame);
        let mut timetable = Timetable::new(nodes, wavelengths);
        let mut matching = Vec::new();
        let mut is_taken = vec![false; nodes];
        for wavelength in (0..slots).flat_map(|_| 0..wavelengths) {
            let has_changed = waiting.drop_granted(&self.grants);
            if has_changed || matching.is_empty() || wavelengths > 1 {
                matching = self.matching(&waiting, wavelength);
            }
            timetable.push(wavelength, 1, &matching);
            self.play_slot(wavelength, &matching, &mut is_taken);
        }
        timetable
    }

    /// Gives each pair in turn its ports on this wavelength, if both are free.
    fn matching(&self, waiting: &impl Contenders, wavelength: usize) -> Vec<u16> {
        let ports = &self.ports[wavelength];
        let mut matching = vec![UNMATCHED; self.setup.nodes];
        let mut is_taken = vec![false; self.setup.nodes];
        for (source, destination) in waiting.in_order(&self.grants, ports, &self.setup) {
            if matching[source] == UNMATCHED && !is_taken[destination] {
                matching[source] = destination as u16;
                is_taken[destination] = true;
            }
        }
        matching
    }

    /// Plays one slot of a wavelength as the crossbar will, and notes what each connection carries.
    fn play_slot(&mut self, wavelength: usize, matching: &[u16], is_taken: &mut [bool]) {
        let setup = &self.setup;
        is_taken.fill(!setup.keeps_idle_ports);
        for destination in destinations(matching).flatten() {
            is_taken[destination] = true;
        }
        let ports = self.ports[wavelength]
            .iter_mut()
            .zip(destinations(matching));
        for (source, (port, granted)) in ports.enumerate() {
            let kept = port
                .destination
                .filter(|&destination| !is_taken[destination]);
            let open = port.hold(granted.or(kept), 1.0, setup.reconfiguration_slots);
            if let Some(destination) = port.destination {
                self.grants.add(source * setup.nodes + destination, open);
            }
        }
    }
}
