//! The control loop of slot-by-slot schedulers: requests at each slot's start, and a matching that
//! holds a round trip later.

use aapn_scheduler::{Error, SlotScheduler};

use crate::fabric::{Crossbar, check_slot};
use crate::network::Network;

pub(crate) struct Slots {
    network: Network,
    /// The slots between a request and the first that it can be granted.
    pub(crate) lag: u64,
    /// The requests of the slot that is about to start, as pairs with counts.
    pub(crate) requests: Vec<(u32, u32)>,
    /// Whether the core has matched since they were sent.
    pub(crate) is_matched: bool,
    /// A ring with each port's destination in the slots to come, and where in it the oldest starts.
    grants: Vec<u16>,
    oldest: usize,
    /// Scratch, an entry per node.
    destinations: Vec<Option<usize>>,
    heard: Vec<u16>,
}

impl Slots {
    pub(crate) fn new(network: &Network) -> Self {
        Self {
            network: network.clone(),
            lag: 2 * network.farthest.div_ceil(network.slot)
                + network.compute.div_ceil(network.slot),
            requests: Vec::new(),
            is_matched: false,
            grants: Vec::new(),
            oldest: 0,
            destinations: vec![None; network.nodes],
            heard: vec![0; network.nodes],
        }
    }

    /// Hands the requests to the core, and sends its matchings on their way.
    pub(crate) fn answer(&mut self, scheduler: &mut dyn SlotScheduler) -> Result<(), Error> {
        let Network {
            nodes,
            wavelengths,
            self_traffic,
            ..
        } = self.network;
        for (pair, count) in self.requests.drain(..) {
            let (source, destination) = self.network.ends(pair as usize);
            scheduler.request(source, destination, count);
        }
        let end = self.oldest + nodes * wavelengths;
        self.grants.resize(self.grants.len().max(end), 0);
        for (wavelength, row) in self.grants[self.oldest..end]
            .chunks_exact_mut(nodes)
            .enumerate()
        {
            self.destinations.fill(None);
            scheduler.configure(wavelength, &mut self.destinations);
            check_slot(&self.destinations, self_traffic, &mut self.heard, row)?;
        }
        let is_round = end as u64 > self.lag * (nodes * wavelengths) as u64;
        (self.is_matched, self.oldest) = (true, if is_round { 0 } else { end });
        Ok(())
    }

    /// Sets the frame's slot number `slot`, which starts now, if its grant has arrived.
    pub(crate) fn start(&mut self, slot: usize, crossbar: &mut Crossbar) {
        self.is_matched = false;
        let rows = self.grants[self.oldest..].chunks_exact(self.network.nodes);
        for (wavelength, row) in (0..self.network.wavelengths).zip(rows) {
            crossbar.set(slot..slot + 1, wavelength, row);
        }
    }
}
