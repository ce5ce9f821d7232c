//! A run's traffic, drawn a step at a time and counted frame by frame.
//!
//! Traffic that hears nothing from the network is the same under every scheduler, so the runs of a
//! job share its steps. Flows that wait for others are drawn for each run, and hear of completions.

mod merge;

use std::sync::{Arc, OnceLock};

use aapn_scheduler::Matrix;
use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::flow::Flow;
use aapn_traffic::{Arrivals, PairChunk, Source};

use crate::model::Model;
use crate::network::Network;
use crate::timeline::Timeline;
pub(crate) use merge::Packet;
use merge::merge;

/// The traffic of some whole slots of one frame.
pub(crate) struct Step {
    pub(crate) frame: u64,
    pub(crate) end: Time,
    /// What each star is to queue; nothing in the lead-in.
    pub(crate) stars: Vec<Batch>,
    /// Present if the step ends its frame.
    pub(crate) summary: Option<FrameTraffic>,
}

/// One star's traffic in a step.
#[derive(Default)]
pub(crate) struct Batch {
    /// Dense traffic, by source and then destination.
    pub(crate) chunks: Vec<PairChunk>,
    /// Sparse traffic as one list, or the chunks as a list for each source once a run asks for that.
    packets: OnceLock<Vec<Vec<Packet>>>,
    /// By start, and then by their order in their list.
    pub(crate) flows: Vec<Flow>,
}

impl Batch {
    /// The packets, as lists in time order. No source is in two.
    pub(crate) fn packets(&self, nodes: usize) -> &[Vec<Packet>] {
        let by_source = self.chunks.chunk_by(|a, b| a.source == b.source);
        (self.packets).get_or_init(|| by_source.map(|chunks| merge(chunks, nodes)).collect())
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
    timeline: Timeline,
    pub(crate) source: Box<dyn Source>,
    step_slots: u64,
    sparse: Option<u64>,
    /// Until when the source has been asked, and of each star the sparse packets that it gave and
    /// how many of them have been handed on.
    drawn: Time,
    ahead: Vec<(Vec<Packet>, usize)>,
    frame: u64,
    /// The slots of this frame that have been drawn, and their bits by star and pair.
    slots: u64,
    bits: Vec<Vec<u64>>,
    counted: FrameTraffic,
}

impl Workload {
    pub(crate) fn new(model: &Model, seed: Seed) -> Result<Self, SettingError> {
        let network = model.network.clone();
        Ok(Self {
            source: model.traffic.start(seed)?,
            step_slots: model.step_slots,
            sparse: model.sparse,
            timeline: model.timeline(seed)?,
            drawn: Time::ZERO,
            ahead: vec![Default::default(); network.stars],
            frame: 0,
            slots: 0,
            bits: vec![vec![0; network.pairs()]; network.stars],
            counted: FrameTraffic::default(),
            network,
        })
    }

    pub(crate) fn step(&mut self) -> Result<Step, SettingError> {
        let (frame, Network { nodes, slots, .. }) = (self.frame, &self.network);
        let (nodes, slots) = (*nodes, *slots as u64);
        self.slots = (self.slots + self.step_slots).min(slots);
        let end = self.network.slot * (slots * frame + self.slots);
        let mut stars: Vec<_> = self.bits.iter().map(|_| Batch::default()).collect();
        if self.drawn < end {
            self.draw(end, &mut stars)?;
        }
        for ((batch, bits), (ahead, taken)) in
            stars.iter_mut().zip(&mut self.bits).zip(&mut self.ahead)
        {
            let due = &ahead[*taken..];
            let due = &due[..due.partition_point(|packet| packet.arrival < end)];
            if !due.is_empty() {
                (batch.packets, *taken) = (vec![due.to_vec()].into(), *taken + due.len());
            }
            due.iter()
                .for_each(|it| bits[it.pair as usize] += u64::from(it.bits));
            (batch.chunks.iter())
                .for_each(|it| bits[it.source * nodes + it.destination] += it.chunk.bits());
            (batch.flows.iter())
                .for_each(|it| bits[it.source * nodes + it.destination] += 8 * it.bytes);
            if frame < self.timeline.first {
                *batch = Batch::default();
            }
        }
        let summary = (self.slots == slots).then(|| self.close_frame());
        Ok(Step {
            frame,
            end,
            stars,
            summary,
        })
    }

    /// Asks the source for the step that ends at `end`, and for more if the traffic is sparse.
    fn draw(&mut self, end: Time, stars: &mut [Batch]) -> Result<(), SettingError> {
        let Timeline { measured, last, .. } = self.timeline;
        // What is not switched is counted when it is drawn, so no draw spans the warm-up's end.
        let border = if self.frame < measured {
            measured
        } else {
            last
        };
        let frames = border.min(self.frame + self.sparse.unwrap_or(0));
        self.drawn = end.max(self.network.frame() * frames);
        let (nodes, mut arrivals) = (self.network.nodes, Arrivals::default());
        self.source.advance(self.drawn, &mut arrivals)?;
        self.counted.local += arrivals.local;
        self.counted.not_ip += arrivals.not_ip;
        arrivals
            .chunks
            .into_iter()
            .for_each(|it| stars[it.star].chunks.push(it));
        arrivals
            .flows
            .into_iter()
            .for_each(|it| stars[it.star].flows.push(it));
        if self.sparse.is_some() {
            for (batch, ahead) in stars.iter_mut().zip(&mut self.ahead) {
                *ahead = (merge(&std::mem::take(&mut batch.chunks), nodes), 0);
            }
        }
        for it in arrivals.packets {
            let pair = u32::from(it.source) * nodes as u32 + u32::from(it.destination);
            let (arrival, bits) = (it.time, it.bits);
            (self.ahead[usize::from(it.star)].0).push(Packet {
                arrival,
                bits,
                pair,
            });
        }
        Ok(())
    }

    fn close_frame(&mut self) -> FrameTraffic {
        let mut traffic = std::mem::take(&mut self.counted);
        for bits in &mut self.bits {
            traffic.bits += bits.iter().sum::<u64>();
            (traffic.arrivals).push(Arc::new(self.network.matrix_in_slots(bits.iter().copied())));
            bits.fill(0);
        }
        (self.frame, self.slots) = (self.frame + 1, 0);
        traffic
    }
}
