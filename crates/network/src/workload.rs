//! A run's traffic, drawn a step at a time and counted frame by frame.
//!
//! Traffic that hears nothing from the network is the same under every scheduler, so the runs of a
//! job share its steps.

use std::sync::Arc;

use aapn_scheduler::Matrix;
use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::{Arrivals, PairChunk, Source};

use crate::model::Model;
use crate::network::Network;

/// The traffic of some whole slots of one frame.
pub(crate) struct Step {
    pub(crate) frame: u64,
    pub(crate) end: Time,
    /// The packets to be queued; none in the lead-in.
    chunks: Vec<PairChunk>,
    /// Present if the step ends its frame.
    pub(crate) summary: Option<FrameTraffic>,
}

impl Step {
    pub(crate) fn chunks(&self, star: usize) -> impl Iterator<Item = &PairChunk> {
        self.chunks.iter().filter(move |pair| pair.star == star)
    }
}

/// A whole frame's traffic.
#[derive(Default)]
pub(crate) struct FrameTraffic {
    pub(crate) bits: u64,
    pub(crate) local: u64,
    pub(crate) not_ip: u64,
    /// Each star's arrivals, in slots.
    pub(crate) arrivals: Vec<Arc<Matrix<f64>>>,
}

pub(crate) struct Workload {
    network: Network,
    source: Box<dyn Source>,
    step_slots: u64,
    /// The first frame whose traffic is queued.
    first: u64,
    frame: u64,
    /// The slots of this frame that have been drawn, and their bits by star, source and destination.
    slots: u64,
    bits: Vec<u64>,
    counted: FrameTraffic,
}

impl Workload {
    pub(crate) fn new(model: &Model, seed: Seed) -> Result<Self, SettingError> {
        let network = model.network.clone();
        Ok(Self {
            source: model.traffic.start(seed)?,
            step_slots: model.step_slots,
            first: model.timeline(seed)?.first,
            frame: 0,
            slots: 0,
            bits: vec![0; network.stars * network.pairs()],
            counted: FrameTraffic::default(),
            network,
        })
    }

    pub(crate) fn step(&mut self) -> Result<Step, SettingError> {
        let (network, frame) = (&self.network, self.frame);
        self.slots = (self.slots + self.step_slots).min(network.slots as u64);
        let end = network.frame() * frame + network.slot * self.slots;
        let mut arrivals = Arrivals::default();
        self.source.advance(end, &mut arrivals)?;
        self.counted.local += arrivals.local;
        self.counted.not_ip += arrivals.not_ip;
        for pair in &arrivals.chunks {
            let row = pair.star * network.nodes + pair.source;
            self.bits[row * network.nodes + pair.destination] += pair.chunk.bits();
        }
        if frame < self.first {
            arrivals.chunks.clear();
        }
        Ok(Step {
            frame,
            end,
            chunks: arrivals.chunks,
            summary: (self.slots == network.slots as u64).then(|| self.close_frame()),
        })
    }

    fn close_frame(&mut self) -> FrameTraffic {
        let network = &self.network;
        let in_slots = |star: &[u64]| {
            let slots = star.iter().map(|&bits| network.in_slots(bits));
            Arc::new(Matrix::from_vec(network.nodes, slots.collect()))
        };
        let traffic = FrameTraffic {
            bits: self.bits.iter().sum(),
            arrivals: self.bits.chunks(network.pairs()).map(in_slots).collect(),
            ..std::mem::take(&mut self.counted)
        };
        self.bits.fill(0);
        (self.frame, self.slots) = (self.frame + 1, 0);
        traffic
    }
}
