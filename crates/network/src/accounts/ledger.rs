//! The account of each pair's packets, from their arrival to their last hop.

use crate::pairs::{PairBacklog, PairSet};

/// What each pair of one star has queued. Within a step it may also have packets that are yet to arrive.
pub(crate) struct Ledger {
    /// Each pair's whole packets. A routing rule says whether those at a relay count for their source or for that relay.
    backlog: Vec<Backlog>,
    /// The pairs that may have any. Those that have none left are taken out at each frame's end.
    pub(crate) busy_pairs: PairSet,
    /// The packets of all pairs.
    packets: u64,
}

/// The packets and their bits. As an array, its zeros cost no memory until they are written to.
type Backlog = [u64; 2];

/// The bits that have left of a packet that is still queued.
pub(crate) struct Piece {
    pub(crate) pair: usize,
    pub(crate) bits: u64,
}

impl Ledger {
    pub(crate) fn new(pairs: usize) -> Self {
        Self {
            backlog: vec![[0; 2]; pairs],
            busy_pairs: PairSet::new(pairs),
            packets: 0,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.packets == 0
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, pair: usize, more_packets: u64, more_bits: u64) {
        let [packets, bits] = &mut self.backlog[pair];
        *packets += more_packets;
        *bits += more_bits;
        self.packets += more_packets;
        self.busy_pairs.insert(pair);
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, pair: usize, fewer_packets: u64, fewer_bits: u64) {
        let [packets, bits] = &mut self.backlog[pair];
        *packets -= fewer_packets;
        *bits -= fewer_bits;
        self.packets -= fewer_packets;
    }

    /// Lists the pairs that have packets, in order. Their bits are less the `pieces`.
    pub(crate) fn list(&mut self, pieces: &[Piece], list: &mut Vec<PairBacklog>) {
        for piece in pieces {
            self.backlog[piece.pair][1] -= piece.bits;
        }
        self.busy_pairs.retain(|pair| {
            let [packets, bits] = self.backlog[pair];
            if packets > 0 {
                list.push(PairBacklog {
                    pair,
                    packets,
                    bits,
                });
            }
            packets > 0
        });
        for piece in pieces {
            self.backlog[piece.pair][1] += piece.bits;
        }
    }
}
