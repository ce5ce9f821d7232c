//! What arrives in each frame, pair by pair, for the reports and the meters.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use aapn_scheduler::Matrix;
use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;
use aapn_traffic::{Arrivals, PairChunk};

use super::merge::Packet;
use crate::config::Network;
use crate::pairs::PairSet;
use crate::tag::Tagged;

/// A whole frame's traffic.
#[derive(Default)]
pub(crate) struct FrameTraffic {
    pub(crate) bits: u64,
    /// Those of the bits that arrived in the time that counts.
    pub(crate) counted_bits: u64,
    /// The packets of a capture that stay on their node, and those that are not IP.
    pub(crate) local: u64,
    pub(crate) not_ip: u64,
    pub(crate) stars: Vec<StarArrivals>,
}

impl FrameTraffic {
    /// That of a frame in which nothing arrives at so many stars.
    pub(crate) fn empty(stars: usize) -> Self {
        Self {
            stars: (0..stars).map(|_| StarArrivals::default()).collect(),
            ..Self::default()
        }
    }
}

/// What arrived at one star in a frame.
#[derive(Default)]
pub(crate) struct StarArrivals {
    /// The pairs with any, in order.
    pub(crate) pairs: Vec<PairArrivals>,
    matrix: OnceLock<Arc<Matrix<f64>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct PairArrivals {
    pub(crate) pair: usize,
    pub(crate) bits: u64,
}

impl StarArrivals {
    /// All pairs' arrivals in slots, as a predictor takes them.
    pub(crate) fn matrix(&self, network: &Network) -> &Arc<Matrix<f64>> {
        self.matrix.get_or_init(|| {
            let mut slots = Matrix::filled(network.nodes, 0.0);
            for &PairArrivals { pair, bits } in &self.pairs {
                slots.as_mut_slice()[pair] = network.in_slots(bits);
            }
            Arc::new(slots)
        })
    }
}

/// Sums up the frame under way.
pub(super) struct FrameCounter {
    nodes: usize,
    stars: Vec<BitsByPair>,
    totals: FrameTraffic,
}

struct BitsByPair {
    bits: Vec<u64>,
    touched: PairSet,
}

impl BitsByPair {
    #[inline(always)]
    fn add(&mut self, pair: usize, bits: u64) -> u64 {
        self.bits[pair] += bits;
        self.touched.insert(pair);
        bits
    }

    fn take(&mut self) -> StarArrivals {
        let mut arrivals = StarArrivals::default();
        self.touched.drain(|pair| {
            let bits = std::mem::take(&mut self.bits[pair]);
            arrivals.pairs.push(PairArrivals { pair, bits });
        });
        arrivals
    }
}

impl FrameCounter {
    pub(super) fn new(network: &Network) -> Self {
        let star = |_| BitsByPair {
            bits: vec![0; network.pairs()],
            touched: PairSet::new(network.pairs()),
        };
        Self {
            nodes: network.nodes,
            stars: (0..network.stars).map(star).collect(),
            totals: FrameTraffic::default(),
        }
    }

    pub(super) fn add_packets(
        &mut self,
        star: usize,
        single: &[Packet],
        chunks: &[PairChunk],
        is_counted: bool,
    ) {
        let pairs = &mut self.stars[star];
        let mut bits = 0;
        for packet in single {
            bits += pairs.add(packet.pair(), packet.bits.into());
        }
        for chunk in chunks {
            bits += pairs.add(
                chunk.source * self.nodes + chunk.destination,
                chunk.chunk.bits(),
            );
        }
        self.totals.bits += bits;
        self.totals.counted_bits += if is_counted { bits } else { 0 };
    }

    pub(super) fn add_flows(&mut self, star: usize, flows: &[Flow], counted: &Range<Time>) {
        for flow in flows {
            self.stars[star].add(flow.source * self.nodes + flow.destination, 8 * flow.bytes);
        }
        self.add_fluids(flows, counted);
    }

    /// These count in the totals alone, since no report shows them.
    pub(super) fn add_fluids(&mut self, flows: &[Flow], counted: &Range<Time>) {
        for flow in flows {
            self.totals.bits += 8 * flow.bytes;
            if counted.contains(&flow.start) {
                self.totals.counted_bits += 8 * flow.bytes;
            }
        }
    }

    /// These have come from another star, where the totals have counted them.
    pub(super) fn add_moved(&mut self, star: usize, pair: usize, bits: u64) {
        self.stars[star].add(pair, bits);
    }

    pub(super) fn add_unswitched(&mut self, arrivals: &Arrivals) {
        self.totals.local += arrivals.local;
        self.totals.not_ip += arrivals.not_ip;
    }

    pub(super) fn close_frame(&mut self) -> FrameTraffic {
        FrameTraffic {
            stars: self.stars.iter_mut().map(BitsByPair::take).collect(),
            ..std::mem::take(&mut self.totals)
        }
    }
}
