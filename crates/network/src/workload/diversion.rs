//! Sending new traffic past the links that are known to be down.

use aapn_traffic::flow::Flow;

use super::merge::Packet;
use crate::config::{Ends, Network};
use crate::failures::Failures;
use crate::tag::Tagged;

/// Moves packets between the stars' lists, which stay in time order.
pub(super) fn divert_packets(lists: Vec<&mut Vec<Packet>>, failures: &Failures, network: &Network) {
    let way = |packet: &Packet| (network.ends(packet.pair()), packet.arrival.picos());
    divert(lists, failures, way, |packet| packet.arrival);
}

/// The same for flows.
pub(super) fn divert_flows(lists: Vec<&mut Vec<Flow>>, failures: &Failures) {
    let way = |flow: &Flow| (Ends::of(flow), failures.key_of(flow));
    divert(lists, failures, way, |flow| (flow.start, flow.id));
}

/// `way` gives an item's ends, and the key that chooses its other star.
fn divert<Item, Order: Ord>(
    mut lists: Vec<&mut Vec<Item>>,
    failures: &Failures,
    way: impl Fn(&Item) -> (Ends, u64),
    order: impl Fn(&Item) -> Order,
) {
    let mut diverted = Vec::new();
    for (star, list) in lists.iter_mut().enumerate() {
        diverted.extend(list.extract_if(.., |item| failures.diverts(star, way(item).0)));
    }
    for item in diverted {
        let (ends, key) = way(&item);
        lists[failures.other_star(ends, key)].push(item);
    }
    for list in lists {
        list.sort_by_key(&order);
    }
}
