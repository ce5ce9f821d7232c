//! The failures of all stars, asked about one link and one time at a time.

use std::ops::Range;

use aapn_sim_core::Seed;

use super::design::Packet;

pub(crate) struct Failure {
    pub(crate) star: Option<usize>,
    pub(crate) node: Option<usize>,
    pub(crate) down: Range<u64>,
    pub(crate) known: Range<u64>,
}

#[derive(Default)]
pub(crate) struct Failures {
    pub(crate) stars: usize,
    pub(crate) list: Vec<Failure>,
}

/// Whether each node's link to one star is down, and whether it is known to be.
#[derive(Clone, PartialEq)]
pub(super) struct Links {
    pub(super) is_down: Vec<bool>,
    pub(super) is_known_down: Vec<bool>,
}

impl Links {
    pub(super) fn is_cut(&self, (source, destination): (usize, usize)) -> bool {
        self.is_down[source] || self.is_down[destination]
    }

    pub(super) fn is_known_cut(&self, (source, destination): (usize, usize)) -> bool {
        self.is_known_down[source] || self.is_known_down[destination]
    }
}

impl Failures {
    fn of_link(&self, star: usize, node: usize) -> impl Iterator<Item = &Failure> {
        let takes_it = move |failure: &&Failure| {
            failure.star.unwrap_or(star) == star && failure.node.unwrap_or(node) == node
        };
        self.list.iter().filter(takes_it)
    }

    pub(crate) fn is_down(&self, star: usize, node: usize, now: u64) -> bool {
        self.of_link(star, node)
            .any(|failure| failure.down.contains(&now))
    }

    fn is_known_down(&self, star: usize, node: usize, now: u64) -> bool {
        self.of_link(star, node)
            .any(|failure| failure.known.contains(&now))
    }

    pub(super) fn links(&self, star: usize, nodes: usize, now: u64) -> Links {
        Links {
            is_down: (0..nodes)
                .map(|node| self.is_down(star, node, now))
                .collect(),
            is_known_down: (0..nodes)
                .map(|node| self.is_known_down(star, node, now))
                .collect(),
        }
    }

    /// The times at which anything changes, in order.
    pub(crate) fn changes(&self) -> Vec<u64> {
        let times = |failure: &Failure| {
            [
                failure.down.start,
                failure.down.end,
                failure.known.start,
                failure.known.end,
            ]
        };
        let mut changes = Vec::from_iter(self.list.iter().flat_map(times));
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// The star on which a packet or a flow of this star waits from `now` on.
    pub(crate) fn star_for(&self, packet: &Packet, star: usize, now: u64) -> usize {
        self.star_from(packet.source, packet, star, now)
    }

    /// The same, if it waits at this node.
    pub(super) fn star_from(&self, node: usize, packet: &Packet, star: usize, now: u64) -> usize {
        let is_open = |&star: &usize| {
            !self.is_known_down(star, node, now)
                && !self.is_known_down(star, packet.destination, now)
        };
        let open = Vec::from_iter((0..self.stars).filter(is_open));
        if open.is_empty() || open.contains(&star) {
            return star;
        }
        let key = if packet.packet_bits > 0 {
            packet.number_in_part
        } else {
            packet.arrival
        };
        open[Seed::new(key, node as u64).below(open.len())]
    }
}
