//! One hop: a queue waits for the slots that reach its destination.

use crate::accounts::Books;
use crate::fabric::Connection;
use crate::node::{Loaded, Sources};
use crate::store::{Arrival, Store};

/// By how many connections the fetching of a queue of chunks, and of its packets, runs ahead of the loading.
const QUEUES_AHEAD: usize = 4;
const PACKETS_AHEAD: usize = 2;

/// Loads each connection from its pair's queue.
#[inline(always)]
pub(super) fn load<S: Store>(
    sources: &mut Sources<S>,
    slots: u64,
    connections: &[Connection],
    books: &mut Books,
) -> Loaded {
    each_queue_alone::<S>(
        slots,
        books,
        #[inline(always)]
        |slots, books| {
            // A large network's queues and packets have left the cache since they were last touched.
            // Chunks are so long that all connections' would not fit in it at once.
            let first = if S::Item::COMES_AHEAD {
                PACKETS_AHEAD
            } else {
                usize::MAX
            };
            for connection in connections.iter().take(first) {
                sources.prefetch_packets(connection.pair);
                books.accounts.observers.prefetch(connection.pair);
            }
            let mut bits = 0;
            for (place, connection) in connections.iter().enumerate() {
                if S::Item::COMES_AHEAD {
                    if let Some(later) = connections.get(place + QUEUES_AHEAD) {
                        sources.prefetch_queue(later.pair);
                        books.accounts.observers.prefetch(later.pair);
                    }
                    if let Some(later) = connections.get(place + PACKETS_AHEAD) {
                        sources.prefetch_packets(later.pair);
                    }
                }
                bits += books.fill(
                    place,
                    connection,
                    #[inline(always)]
                    |room, books| sources.send_in(slots, connection.pair, room, books),
                );
            }
            bits
        },
    )
}

/// Calls `load` with the slots that each queue may be loaded into one after another, with no regard to the others.
#[inline(always)]
pub(super) fn each_queue_alone<S: Store>(
    slots: u64,
    books: &mut Books,
    mut load: impl FnMut(u64, &mut Books) -> u64,
) -> Loaded {
    // With several wavelengths a queue may have several connections, which take from it in turn.
    let at_once = if books.network.wavelengths == 1 {
        slots
    } else {
        1
    };
    let kernels = books.accounts.observers.kernels;
    let bits = match S::Item::COMES_AHEAD {
        // Chunks are searched with the processor's widest vectors.
        true => kernels.run(
            #[inline(always)]
            || load(at_once, books),
        ),
        false => load(at_once, books),
    };
    // If these slots took nothing, the others would take nothing either.
    Loaded::new(if bits == 0 { slots } else { at_once }, bits)
}
