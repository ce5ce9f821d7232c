//! Chunks, as one list of packets in time order.

use aapn_sim_core::Time;
use aapn_traffic::PairChunk;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Packet {
    pub(crate) arrival: Time,
    pub(crate) bits: u32,
    pub(crate) pair: u32,
}

/// Equal times keep the order of the chunks. The packets are dealt into a few spans of time for
/// each, which leaves next to nothing to sort.
pub(super) fn merge(chunks: &[PairChunk], nodes: usize) -> Vec<Packet> {
    let count: usize = chunks.iter().map(|pair| pair.chunk.len()).sum();
    let first = chunks.iter().map(|pair| pair.chunk.start()).min();
    let last = chunks
        .iter()
        .map(|it| it.chunk.time(it.chunk.len() - 1))
        .max();
    let (Some(start), Some(end)) = (first.map(Time::picos), last) else {
        return Vec::new();
    };
    let shift = ((end.picos() - start) / (2 * count) as u64).max(1).ilog2();
    let span = |time: Time| (time.picos().wrapping_sub(start) >> shift) as usize;
    let mut places = vec![0u32; span(end) + 2];
    (chunks.iter().flat_map(|pair| pair.chunk.packets()))
        .for_each(|(time, _)| places[span(time) + 1] += 1);
    let (mut total, mut crowded) = (0, 0);
    for place in &mut places {
        crowded = crowded.max(*place);
        total += *place;
        *place = total;
    }
    let mut merged = vec![Packet::default(); count];
    for chunk in chunks {
        let pair = (chunk.source * nodes + chunk.destination) as u32;
        for (arrival, bits) in chunk.chunk.packets() {
            let place = &mut places[span(arrival)];
            merged[*place as usize] = Packet {
                arrival,
                bits,
                pair,
            };
            *place += 1;
        }
    }
    match crowded {
        ..64 => insertion_sort(&mut merged),
        _ => merged.sort_by_key(|packet| packet.arrival),
    }
    merged
}

fn insertion_sort(packets: &mut [Packet]) {
    for next in 1..packets.len() {
        let mut place = next;
        while place > 0 && packets[place - 1].arrival > packets[place].arrival {
            packets.swap(place - 1, place);
            place -= 1;
        }
    }
}
