//! Which message each of a program's receives takes, by MPI's rules.
//!
//! A receive's *choice* is the oldest unmatched message of its source that fits. A receive from any
//! source has one such candidate in each, and chooses the first of them to arrive. It takes its
//! choice once no receive that started before it waits and fits that message too.
//!
//! An event wakes only the few receives whose choice it can change or free, so it costs the
//! logarithm of what waits. Only where sends of any tag are mixed with tagged ones, and meet receives
//! from any source, can it cost a step for each source or tag. Tasks stand for messages and
//! receives by their places.

mod lanes;

use std::collections::{BTreeSet, HashMap};

pub(super) use lanes::Envelope;
use lanes::{Lane, Lanes, Ticket};

pub(super) struct Match {
    pub(super) send: u32,
    pub(super) receive: u32,
}

/// A send or a receive that has started, and has no match yet.
#[derive(Clone, Copy)]
struct Unmatched {
    envelope: Envelope,
    start: Ticket,
    arrival: Option<Ticket>,
}

#[derive(Default)]
pub(super) struct Matching {
    events: u32,
    unmatched: HashMap<u32, Unmatched>,
    /// These two are in the order of their starts.
    messages: Lanes,
    receives: Lanes,
    /// The first message of each lane if it has arrived, filed under any source in the order of arrival.
    offers: Lanes,
    /// The receives that may have a match.
    awake: BTreeSet<Ticket>,
    /// By task: the receives that must look again once it is matched.
    sleepers: HashMap<u32, BTreeSet<Ticket>>,
}

impl Matching {
    /// A send starts.
    pub(super) fn send(&mut self, task: u32, envelope: Envelope) {
        let start = self.start(task, envelope);
        for lane in envelope.own_lanes() {
            self.messages.insert(lane, start);
        }
        self.wake(lanes_of_takers(envelope));
    }

    /// A receive starts.
    pub(super) fn receive(&mut self, task: u32, envelope: Envelope) {
        let start = self.start(task, envelope);
        for lane in envelope.own_lanes() {
            self.receives.insert(lane, start);
        }
        self.awake.insert(start);
    }

    /// A send's message arrives.
    pub(super) fn arrive(&mut self, send: u32) {
        let arrival = self.ticket(send);
        if let Some(message) = self.unmatched.get_mut(&send) {
            message.arrival = Some(arrival);
            let envelope = message.envelope;
            self.renew_offers(envelope);
        }
    }

    /// A match that the events so far have settled. All must be taken before the next event.
    pub(super) fn next_match(&mut self) -> Option<Match> {
        while let Some(start @ (_, receive)) = self.awake.pop_first() {
            let Some(send) = self.choice(receive) else {
                continue;
            };
            // The last of the earlier receives is awaited, so that those before it wake nobody.
            let earlier = lanes_of_takers(self.unmatched[&send].envelope)
                .filter_map(|lane| self.receives.last_before(lane, start));
            if let Some((_, rival)) = earlier.max() {
                self.sleep_on(rival, start);
                continue;
            }
            self.remove_receive(receive);
            self.remove_message(send);
            return Some(Match { send, receive });
        }
        None
    }

    fn ticket(&mut self, task: u32) -> Ticket {
        self.events += 1;
        (self.events, task)
    }

    fn start(&mut self, task: u32, envelope: Envelope) -> Ticket {
        let start = self.ticket(task);
        let unmatched = Unmatched {
            envelope,
            start,
            arrival: None,
        };
        self.unmatched.insert(task, unmatched);
        start
    }

    /// The send that this receive would take, unless it has been matched since it fell asleep.
    fn choice(&mut self, receive: u32) -> Option<u32> {
        let Unmatched {
            envelope, start, ..
        } = *self.unmatched.get(&receive)?;
        let mut lanes = envelope.fitting_lanes();
        let mut next_candidate = || self.candidate(lanes.next()?, envelope, start);
        match (next_candidate(), next_candidate()) {
            (Some(one), Some(other)) => {
                // Should another receive take the first, the second is the choice.
                let (_, send) = one.min(other);
                self.sleep_on(send, start);
                Some(send)
            }
            (one, other) => one.or(other).map(|(_, send)| send),
        }
    }

    /// The first message of the lane behind no older one of its source that fits the receive.
    fn candidate(&mut self, lane: Lane, receive: Envelope, start: Ticket) -> Option<Ticket> {
        let (filed, most) = match receive.source {
            Some(_) => (&self.messages, 1),
            None => (&self.offers, usize::MAX),
        };
        for ticket @ (_, send) in filed.tickets(lane).take(most) {
            let message = self.unmatched[&send];
            let source = message.envelope.source;
            let older = Envelope { source, ..receive }
                .fitting_lanes()
                .filter_map(|lane| self.messages.last_before(lane, message.start));
            let Some((_, older)) = older.max() else {
                return Some(ticket);
            };
            self.sleepers.entry(older).or_default().insert(start);
        }
        None
    }

    fn remove_receive(&mut self, receive: u32) {
        let Unmatched {
            envelope, start, ..
        } = self.remove(receive);
        for lane in envelope.own_lanes() {
            self.receives.remove(lane, start);
        }
        self.wake(envelope.own_lanes());
    }

    fn remove_message(&mut self, send: u32) {
        let message = self.remove(send);
        for lane in message.envelope.own_lanes() {
            self.messages.remove(lane, message.start);
            if let Some(arrival) = message.arrival {
                self.offers.remove(lane.of_any_source(), arrival);
            }
        }
        self.renew_offers(message.envelope);
    }

    fn remove(&mut self, task: u32) -> Unmatched {
        let sleepers = self.sleepers.remove(&task);
        self.awake.extend(sleepers.into_iter().flatten());
        let unmatched = self.unmatched.remove(&task);
        unmatched.expect("a task is matched only once")
    }

    /// Follows the arrival or the removal of a message with this envelope.
    fn renew_offers(&mut self, envelope: Envelope) {
        for lane in envelope.own_lanes() {
            let Some((_, send)) = self.messages.first(lane) else {
                continue;
            };
            let first = self.unmatched[&send];
            if let Some(arrival) = first.arrival {
                self.offers.insert(lane.of_any_source(), arrival);
            }
            self.wake(lanes_of_takers(first.envelope));
        }
        self.wake(lanes_of_takers(envelope));
    }

    /// Wakes each lane's first receive, since the others cannot pass it.
    fn wake(&mut self, lanes: impl IntoIterator<Item = Lane>) {
        for lane in lanes {
            self.awake.extend(self.receives.first(lane));
        }
    }

    fn sleep_on(&mut self, task: u32, receive: Ticket) {
        self.sleepers.entry(task).or_default().insert(receive);
    }
}

/// The lanes of the receives that fit a message.
fn lanes_of_takers(message: Envelope) -> impl Iterator<Item = Lane> {
    let lanes = message.fitting_lanes();
    lanes.flat_map(|lane| [lane, lane.of_any_source()])
}
