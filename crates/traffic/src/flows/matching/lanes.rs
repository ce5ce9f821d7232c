//! Waiting messages or receives, filed so that the first that fits is found without a search.

use std::collections::BTreeSet;

/// A message's or a receive's place in the order of events, and then its task.
pub(super) type Ticket = (u32, u32);

/// Where a message goes, where it comes from, and its tag. `None` fits any.
#[derive(Clone, Copy)]
pub(in crate::flows) struct Envelope {
    pub(in crate::flows) destination: u32,
    pub(in crate::flows) source: Option<u32>,
    pub(in crate::flows) tag: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lane {
    destination: u32,
    source: Option<u32>,
    tags: Tags,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tags {
    Numbered(u64),
    Wildcard,
    /// Both of the above.
    All,
}

impl Lane {
    pub(super) fn of_any_source(self) -> Self {
        Self {
            source: None,
            ..self
        }
    }
}

impl Envelope {
    fn lane(self, tags: Tags) -> Lane {
        Lane {
            destination: self.destination,
            source: self.source,
            tags,
        }
    }

    /// The lanes in which it waits.
    pub(super) fn own_lanes(self) -> [Lane; 2] {
        let own = self.tag.map_or(Tags::Wildcard, Tags::Numbered);
        [own, Tags::All].map(|tags| self.lane(tags))
    }

    /// The lanes of its source that hold the tags which fit its own.
    pub(super) fn fitting_lanes(self) -> impl Iterator<Item = Lane> {
        let tags = match self.tag {
            Some(tag) => [Some(Tags::Numbered(tag)), Some(Tags::Wildcard)],
            None => [Some(Tags::All), None],
        };
        tags.into_iter().flatten().map(move |tags| self.lane(tags))
    }
}

/// Each lane's tickets in order. An empty lane takes no memory.
#[derive(Default)]
pub(super) struct Lanes(BTreeSet<(Lane, Ticket)>);

impl Lanes {
    pub(super) fn insert(&mut self, lane: Lane, ticket: Ticket) {
        self.0.insert((lane, ticket));
    }

    pub(super) fn remove(&mut self, lane: Lane, ticket: Ticket) {
        self.0.remove(&(lane, ticket));
    }

    pub(super) fn tickets(&self, lane: Lane) -> impl Iterator<Item = Ticket> {
        let from_its_first = self.0.range((lane, (0, 0))..);
        from_its_first.map_while(move |&(other, ticket)| (other == lane).then_some(ticket))
    }

    pub(super) fn first(&self, lane: Lane) -> Option<Ticket> {
        self.tickets(lane).next()
    }

    pub(super) fn last_before(&self, lane: Lane, ticket: Ticket) -> Option<Ticket> {
        let &(other, earlier) = self.0.range(..(lane, ticket)).next_back()?;
        (other == lane).then_some(earlier)
    }
}
