//! The control loop of slot-by-slot schedulers: requests at each slot's start, and a matching that
//! holds a round trip later.

use std::collections::VecDeque;

use aapn_scheduler::{Error, SlotScheduler};

use crate::fabric::{Crossbar, check_slot};
use crate::network::Network;

pub(crate) struct Slots {
    wavelengths: usize,
    /// The slots between a request and the first that it can be granted.
    pub(crate) lag: u64,
    /// The requests of the slot that is about to start, as pairs with counts.
    pub(crate) requests: Vec<(u32, u32)>,
    /// Whether the core has matched since they were sent.
    pub(crate) is_matched: bool,
    /// Each port's destination in the slots to come, and how many slots that is.
    grants: VecDeque<u16>,
    granted: u64,
    /// Scratch, an entry per node.
    destinations: Vec<Option<usize>>,
    row: Vec<u16>,
}

impl Slots {
    pub(crate) fn new(network: &Network) -> Self {
        Self {
            wavelengths: network.wavelengths,
            lag: 2 * network.farthest.div_ceil(network.slot),
            requests: Vec::new(),
            is_matched: false,
            grants: VecDeque::new(),
            granted: 0,
            destinations: vec![None; network.nodes],
            row: vec![0; network.nodes],
        }
    }

    /// Hands the requests to the core, and sends its matchings on their way.
    pub(crate) fn answer(&mut self, scheduler: &mut dyn SlotScheduler) -> Result<(), Error> {
        let nodes = self.row.len() as u32;
        for (pair, count) in self.requests.drain(..) {
            scheduler.request((pair / nodes) as usize, (pair % nodes) as usize, count);
        }
        for wavelength in 0..self.wavelengths {
            self.destinations.fill(None);
            scheduler.configure(wavelength, &mut self.destinations);
            check_slot(&self.destinations, &mut self.row, &mut self.grants)?;
        }
        (self.is_matched, self.granted) = (true, self.granted + 1);
        Ok(())
    }

    /// Sets the frame's slot number `slot`, which starts now, if its grant has arrived.
    pub(crate) fn start(&mut self, slot: usize, crossbar: &mut Crossbar) {
        self.is_matched = false;
        if self.granted > self.lag {
            self.granted -= 1;
            for wavelength in 0..self.wavelengths {
                let granted = self.grants.drain(..self.row.len());
                (self.row.iter_mut().zip(granted)).for_each(|(to, from)| *to = from);
                crossbar.set(slot..slot + 1, wavelength, &self.row);
            }
        }
    }
}
