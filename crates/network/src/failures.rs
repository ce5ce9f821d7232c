//! Which links are down, which are known to be, and when that next changes.
//!
//! A *link* joins one node and one star. A pair is *cut* on a star if the link of either end is down.

use std::ops::Range;

use aapn_sim_core::{Seed, Time};
use aapn_traffic::flow::Flow;

use crate::config::{Design, Ends, Failure};

/// The nodes whose link to one star is down.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct DownLinks(Vec<bool>);

impl DownLinks {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, node: usize) -> bool {
        self.0.get(node) == Some(&true)
    }

    #[inline(always)]
    pub(crate) fn cuts(&self, ends: Ends) -> bool {
        self.contains(ends.source) || self.contains(ends.destination)
    }

    fn insert(&mut self, node: Option<usize>, nodes: usize) {
        self.0.resize(nodes, false);
        match node {
            Some(node) => self.0[node] = true,
            None => self.0.fill(true),
        }
    }
}

/// The links of one star.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct LinkStates {
    /// These carry nothing.
    pub(crate) down: DownLinks,
    /// The edges and the core take these to be down.
    pub(crate) known_down: DownLinks,
}

/// The stars to which one pair's traffic may be diverted.
pub(crate) struct OpenStars {
    source: usize,
    stars: Vec<usize>,
}

impl OpenStars {
    /// The one for this key. There must be one.
    #[inline]
    pub(crate) fn choose(&self, key: u64) -> usize {
        match self.stars[..] {
            [only] => only,
            _ => self.stars[Seed::new(key, self.source as u64).below(self.stars.len())],
        }
    }
}

/// A failure on the run's clock.
struct Outage {
    star: Option<usize>,
    node: Option<usize>,
    down: Range<Time>,
    known: Range<Time>,
}

/// The links of all stars, as a run moves through its failures.
pub(crate) struct Failures {
    nodes: usize,
    /// How many parts the traffic has, which take turns in the ids of flows.
    parts: u64,
    outages: Vec<Outage>,
    /// The times of the changes to come, the latest first.
    changes: Vec<Time>,
    pub(crate) stars: Vec<LinkStates>,
}

impl Failures {
    pub(crate) fn new(design: &Design) -> Self {
        let network = &design.network;
        let origin = design.timeline.origin;
        let takes_effect = |time: Time| match design.has_slots() {
            true => network.slot * (origin + time).div_ceil(network.slot),
            false => origin + time,
        };
        let span = |failure: &Failure, delay: Time| {
            takes_effect(failure.from + delay)
                ..takes_effect(failure.to.unwrap_or(Time::NEVER) + delay)
        };
        let outage = |failure: &Failure| Outage {
            star: failure.star,
            node: failure.node,
            down: span(failure, Time::ZERO),
            known: span(failure, network.detection_time),
        };
        let outages = Vec::from_iter(network.failures.iter().map(outage));
        let spans = outages
            .iter()
            .flat_map(|outage| [&outage.down, &outage.known]);
        let mut changes = Vec::from_iter(spans.flat_map(|span| [span.start, span.end]));
        changes.sort_unstable_by(|one, other| other.cmp(one));
        Self {
            nodes: network.nodes,
            parts: design.parts().len().max(1) as u64,
            outages,
            changes,
            stars: vec![LinkStates::default(); network.stars],
        }
    }

    pub(crate) fn next_change(&self) -> Time {
        self.changes.last().copied().unwrap_or(Time::NEVER)
    }

    /// Brings the links to their states from `now` on.
    pub(crate) fn advance(&mut self, now: Time) {
        if self.next_change() > now {
            return;
        }
        self.changes.retain(|&change| change > now);
        self.stars.fill(LinkStates::default());
        for outage in &self.outages {
            let stars = outage
                .star
                .map_or(0..self.stars.len(), |star| star..star + 1);
            for links in &mut self.stars[stars] {
                if outage.down.contains(&now) {
                    links.down.insert(outage.node, self.nodes);
                }
                if outage.known.contains(&now) {
                    links.known_down.insert(outage.node, self.nodes);
                }
            }
        }
    }

    /// Whether any link is down, or known to be.
    pub(crate) fn is_any_down(&self) -> bool {
        self.stars
            .iter()
            .any(|links| *links != LinkStates::default())
    }

    /// The stars on which the pair is not known to be cut.
    pub(crate) fn open_stars(&self, ends: Ends) -> OpenStars {
        let stars = (0..self.stars.len()).filter(|&star| !self.stars[star].known_down.cuts(ends));
        OpenStars {
            source: ends.source,
            stars: stars.collect(),
        }
    }

    /// Whether the pair's traffic leaves this star for others.
    pub(crate) fn diverts(&self, star: usize, ends: Ends) -> bool {
        let is_cut = |links: &LinkStates| links.known_down.cuts(ends);
        is_cut(&self.stars[star]) && !self.stars.iter().all(is_cut)
    }

    /// The star to which such traffic goes. `key` is a flow's id within its part, or a packet's arrival.
    pub(crate) fn other_star(&self, ends: Ends, key: u64) -> usize {
        self.open_stars(ends).choose(key)
    }

    /// The flow's id within its part, which other parts do not change.
    pub(crate) fn id_in_part(&self, flow: &Flow) -> u64 {
        flow.id / self.parts
    }

    /// The times in which some link is down.
    pub(crate) fn spans(&self) -> impl Iterator<Item = Range<Time>> {
        self.outages.iter().map(|outage| outage.down.clone())
    }
}
