//! The crossbar: the slots that it has been granted, and the connections that it has made.

use std::collections::{BTreeMap, VecDeque};

use aapn_scheduler::{Configuration, Schedule, Setup};

use super::design::Design;

/// Each source's destination on each wavelength, in one slot.
pub(super) type Matchings = Vec<Vec<Option<usize>>>;

pub(super) fn unconnected(setup: &Setup) -> Matchings {
    vec![vec![None; setup.nodes]; setup.wavelengths]
}

pub(super) fn slot_by_slot(schedule: &Schedule, setup: &Setup) -> Vec<Matchings> {
    let mut slots = vec![unconnected(setup); setup.slots];
    let mut filled = vec![0; setup.wavelengths];
    for configuration in &schedule.configurations {
        let wavelength = configuration.wavelength;
        for _ in 0..configuration.slots {
            slots[filled[wavelength]][wavelength] = configuration.destinations.clone();
            filled[wavelength] += 1;
        }
    }
    slots
}

/// Each source's listed destinations on each wavelength that has routes, in one slot.
pub(super) type Routes = BTreeMap<usize, Vec<Vec<usize>>>;

/// The routes of each of a frame's slots, from those of each configuration.
pub(super) fn routes_by_slot(
    schedule: &Schedule,
    via: &BTreeMap<usize, Vec<Vec<usize>>>,
    setup: &Setup,
) -> Vec<Routes> {
    let mut slots = vec![Routes::new(); setup.slots];
    for (&number, lists) in via {
        let Configuration {
            wavelength,
            slots: length,
            ..
        } = schedule.configurations[number];
        let earlier = schedule.configurations[..number]
            .iter()
            .filter(|earlier| earlier.wavelength == wavelength);
        let start: u64 = earlier.map(|earlier| earlier.slots).sum();
        for slot in start..start + length {
            slots[slot as usize].insert(wavelength, lists.clone());
        }
    }
    slots
}

/// The matchings of some slots in a row, from the slot with the number `first` on.
pub(super) struct Grant {
    pub(super) first: u64,
    pub(super) slots: Vec<Matchings>,
    /// It may be empty.
    pub(super) routes: Vec<Routes>,
    /// A new order of jobs, from the first of them on.
    pub(super) order: Option<Vec<u64>>,
}

pub(super) struct Connection {
    pub(super) source: usize,
    pub(super) destination: usize,
    pub(super) room: u64,
    pub(super) is_granted: bool,
    /// The other destinations whose packets it may take, if its schedule says.
    pub(super) via: Option<Vec<usize>>,
}

pub(super) struct Crossbar {
    /// The slots that have been granted, each with its number, and the orders of jobs that come with some.
    granted: VecDeque<(u64, Matchings)>,
    pub(super) orders: BTreeMap<u64, Vec<u64>>,
    routes: BTreeMap<u64, Routes>,
    connected: Matchings,
    /// From when on each port of each wavelength carries.
    ready: Vec<Vec<u64>>,
}

impl Crossbar {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            granted: VecDeque::new(),
            orders: BTreeMap::new(),
            routes: BTreeMap::new(),
            connected: unconnected(setup),
            ready: vec![vec![0; setup.nodes]; setup.wavelengths],
        }
    }

    pub(super) fn receive(&mut self, grant: Grant) {
        self.orders
            .extend(grant.order.map(|jobs| (grant.first, jobs)));
        self.routes.extend((grant.first..).zip(grant.routes));
        self.granted.extend((grant.first..).zip(grant.slots));
    }

    pub(super) fn end_connections(&mut self, setup: &Setup) {
        self.connected = unconnected(setup);
    }

    /// Makes the connections of the slot that starts `now`.
    pub(super) fn switch(&mut self, design: &Design, now: u64) -> Vec<Connection> {
        let granted = self
            .granted
            .pop_front_if(|(number, _)| *number == now / design.slot);
        let granted =
            granted.map_or_else(|| unconnected(&design.setup), |(_, matchings)| matchings);
        let routes = self.routes.remove(&(now / design.slot)).unwrap_or_default();
        let mut connections = Vec::new();
        for (wavelength, matching) in granted.iter().enumerate() {
            for (source, &grant) in matching.iter().enumerate() {
                let before = self.connected[wavelength][source];
                let may_keep = design.keeps_idle_ports && !matching.contains(&before);
                let destination = grant.or(before.filter(|_| may_keep));
                if destination != before {
                    self.connected[wavelength][source] = destination;
                    self.ready[wavelength][source] = now + design.reconfiguration;
                }
                connections.extend(destination.map(|destination| {
                    Connection {
                        source,
                        destination,
                        room: design.room(now, self.ready[wavelength][source]),
                        is_granted: grant.is_some(),
                        via: grant
                            .and(routes.get(&wavelength))
                            .map(|lists| lists[source].clone()),
                    }
                }));
            }
        }
        connections
    }
}
