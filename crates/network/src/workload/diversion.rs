//! Sending new traffic past the links that are known to be down.

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;
use aapn_traffic::{Chunk, PairChunk};

use super::merge::Packet;
use crate::config::{Ends, Network};
use crate::failures::Failures;
use crate::tag::Tagged;

/// Moves packets between the stars' lists, which stay in time order.
pub(super) fn divert_packets(lists: Vec<&mut Vec<Packet>>, failures: &Failures, network: &Network) {
    let way = |packet: &Packet| (network.ends(packet.pair()), packet.arrival.picos());
    divert(lists, failures, way, |packet| packet.arrival);
}

/// The same for chunks, whose packets each choose their star. What a source diverts comes after its other chunks,
/// unless `is_by_pair`, for which each pair's packets are put in time order again.
pub(super) fn divert_chunks(
    mut lists: Vec<&mut Vec<PairChunk>>,
    failures: &Failures,
    is_by_pair: bool,
) {
    let ends = |chunk: &PairChunk| Ends {
        source: chunk.source,
        destination: chunk.destination,
    };
    let mut diverted = Vec::new();
    for (star, list) in lists.iter_mut().enumerate() {
        diverted.extend(list.extract_if(.., |chunk| failures.diverts(star, ends(chunk))));
    }
    if diverted.is_empty() {
        return;
    }
    let mut shares = vec![Vec::new(); lists.len()];
    for whole in &diverted {
        let stars = failures.open_stars(ends(whole));
        for packet @ (arrival, _) in whole.chunk.packets() {
            shares[stars.choose(arrival.picos())].push(packet);
        }
        for (list, share) in lists.iter_mut().zip(&mut shares) {
            pack(whole, share.drain(..), list);
        }
    }
    for list in lists {
        match is_by_pair {
            true => *list = in_time_order(std::mem::take(list)),
            false => list.sort_by_key(|chunk| chunk.source),
        }
    }
}

/// Adds chunks of these packets, which take the same way as `like`.
fn pack(like: &PairChunk, packets: impl Iterator<Item = (Time, u32)>, list: &mut Vec<PairChunk>) {
    Chunk::pack(packets, |chunk| {
        let mut packed = like.clone();
        packed.chunk = chunk;
        list.push(packed);
    });
}

/// Merges the chunks of one pair and part that overlap in time.
fn in_time_order(mut chunks: Vec<PairChunk>) -> Vec<PairChunk> {
    let way = |chunk: &PairChunk| (chunk.source, chunk.destination, chunk.label.part);
    chunks.sort_by_key(way);
    let mut merged = Vec::with_capacity(chunks.len());
    for of_pair in chunks.chunk_by(|one, next| way(one) == way(next)) {
        let follows = |[one, next]: &[PairChunk; 2]| {
            one.chunk.time(one.chunk.len() - 1) <= next.chunk.start()
        };
        if of_pair.array_windows().all(follows) {
            merged.extend_from_slice(of_pair);
            continue;
        }
        let mut packets = Vec::from_iter(of_pair.iter().flat_map(|chunk| chunk.chunk.packets()));
        packets.sort_by_key(|&(arrival, _)| arrival);
        pack(&of_pair[0], packets.into_iter(), &mut merged);
    }
    merged
}

/// Moves flows between the stars' lists.
pub(super) fn divert_flows(lists: Vec<&mut Vec<Flow>>, failures: &Failures) {
    let way = |flow: &Flow| (Ends::of(flow), failures.id_in_part(flow));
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
