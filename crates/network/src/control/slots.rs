//! The control loop of slot-by-slot schedulers: requests at each slot's start, and a matching that
//! holds a round trip later.

use aapn_scheduler::{Error, SlotScheduler, Timetable};

use crate::config::Network;

/// A pair asks for so many more slots.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) pair: usize,
    pub(crate) slots: u32,
}

pub(crate) struct SlotLoop {
    network: Network,
    /// The slots between a request and the first that it can be granted.
    pub(crate) lag: u64,
    /// The requests of the slot that is about to start.
    pub(crate) requests: Vec<Request>,
    /// Whether the core has matched since they were sent.
    pub(crate) is_matched: bool,
    /// This ring has each port's destination in the slots to come, a slot after another.
    grants: Vec<u16>,
    /// Where in the ring the oldest slot starts. While the ring is still filling, this is
    /// `grants.len()`, and no grant has arrived.
    oldest: usize,
    idle_matchings: Vec<u16>,
    // These two are scratch space for `answer`, kept to avoid allocating in every slot.
    destinations: Vec<Option<usize>>,
    senders: Vec<u16>,
}

impl SlotLoop {
    pub(super) fn new(network: &Network) -> Self {
        let in_slots = |time: aapn_sim_core::Time| time.div_ceil(network.slot);
        Self {
            network: network.clone(),
            lag: 2 * in_slots(network.farthest) + in_slots(network.compute_time),
            requests: Vec::new(),
            is_matched: false,
            grants: Vec::new(),
            oldest: 0,
            idle_matchings: vec![Timetable::IDLE; network.nodes * network.wavelengths],
            destinations: vec![None; network.nodes],
            senders: vec![0; network.nodes],
        }
    }

    /// Hands the requests to the core, and sends its matchings on their way.
    pub(crate) fn answer(&mut self, scheduler: &mut dyn SlotScheduler) -> Result<(), Error> {
        let network = &self.network;
        for request in self.requests.drain(..) {
            let ends = network.ends(request.pair);
            scheduler.request(ends.source, ends.destination, request.slots);
        }
        // The new grants take the place of the oldest, which have been played.
        let ports = self.idle_matchings.len();
        let end = self.oldest + ports;
        self.grants.resize(self.grants.len().max(end), 0);
        let matchings = self.grants[self.oldest..end].chunks_exact_mut(network.nodes);
        for (wavelength, matching) in matchings.enumerate() {
            self.destinations.fill(None);
            scheduler.configure(wavelength, &mut self.destinations);
            check(
                &self.destinations,
                network.self_traffic,
                &mut self.senders,
                matching,
            )?;
        }
        let has_come_round = end as u64 > self.lag * ports as u64;
        self.oldest = if has_come_round { 0 } else { end };
        self.is_matched = true;
        Ok(())
    }

    /// The matchings of the slot that starts now, one for each wavelength.
    pub(crate) fn begin_slot(&mut self) -> &[u16] {
        self.is_matched = false;
        let arrived = self
            .grants
            .get(self.oldest..self.oldest + self.idle_matchings.len());
        arrived.unwrap_or(&self.idle_matchings)
    }
}

/// Writes one slot's destinations to `matching`, if the crossbar can connect them. It notes who
/// sends to each destination in `senders`.
fn check(
    destinations: &[Option<usize>],
    self_traffic: bool,
    senders: &mut [u16],
    matching: &mut [u16],
) -> Result<(), Error> {
    senders.fill(Timetable::IDLE);
    for (source, (&destination, entry)) in destinations.iter().zip(matching).enumerate() {
        *entry = destination.map_or(Timetable::IDLE, |node| node as u16);
        let Some(destination) = destination else {
            continue;
        };
        let cause = match senders.get(destination) {
            None => format!("source {source} sends to node {destination}, which does not exist"),
            Some(_) if destination == source && !self_traffic => {
                format!("source {source} sends to itself")
            }
            Some(&Timetable::IDLE) => {
                senders[destination] = source as u16;
                continue;
            }
            Some(other) => {
                format!("sources {other} and {source} both send to destination {destination}")
            }
        };
        return Err(Error::Schedule(cause));
    }
    Ok(())
}
