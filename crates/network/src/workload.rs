//! A run's traffic, drawn a step at a time.
//!
//! Packets hear nothing from the network and are the same under every scheduler, so the runs of a
//! replication share their steps. Flows are cheap to draw, and may wait for others, so each run draws its own.
//! So it does where failures move traffic between stars.

mod counting;
mod diversion;
mod merge;

use std::sync::OnceLock;

use aapn_sim_core::{SettingError, Time};
use aapn_traffic::flow::Flow;
use aapn_traffic::{Arrivals, PairChunk, Source};

use crate::config::{Design, Network, Stepping, Storage, Timeline};
use crate::failures::Failures;
use crate::tag::Tag;
use counting::FrameCounter;
pub(crate) use counting::{FrameTraffic, StarArrivals};
use diversion::{divert_chunks, divert_flows, divert_packets};
pub(crate) use merge::Packet;
use merge::merge;

/// The traffic of a stretch of time within one frame.
pub(crate) struct Step {
    pub(crate) frame: u64,
    pub(crate) end: Time,
    /// What each star is to queue. In the lead-in that is nothing.
    pub(crate) stars: Vec<StarTraffic>,
    /// Present if the step ends its frame.
    pub(crate) whole_frame: Option<FrameTraffic>,
}

/// One star's traffic in a step.
#[derive(Default)]
pub(crate) struct StarTraffic {
    /// Dense packets, by source and then destination. A *chunk* holds consecutive packets of one
    /// pair, as arrays of times and sizes.
    pub(crate) chunks: Vec<PairChunk>,
    /// Sparse packets as one list, or the chunks as a list for each source once a run asks for that.
    packets: OnceLock<Vec<Vec<Packet>>>,
    /// Flows, by start and then by their order in their list.
    pub(crate) flows: Vec<Flow>,
    /// The same for those that go to the packet switch whole.
    pub(crate) fluids: Vec<Flow>,
}

impl StarTraffic {
    /// The packets, as lists in time order. No source is in two.
    pub(crate) fn packets(&self, nodes: usize) -> &[Vec<Packet>] {
        let by_source = self.chunks.chunk_by(|one, next| one.source == next.source);
        self.packets
            .get_or_init(|| by_source.map(|chunks| merge(chunks, nodes)).collect())
    }
}

/// One star's sparse packets that have been drawn ahead of their step.
#[derive(Default)]
struct DrawnAhead {
    packets: Vec<Packet>,
    handed_on: usize,
}

impl DrawnAhead {
    fn take_before(&mut self, end: Time) -> &[Packet] {
        let rest = &self.packets[self.handed_on..];
        let count = rest.partition_point(|packet| packet.arrival < end);
        self.handed_on += count;
        &rest[..count]
    }
}

pub(crate) struct Workload {
    network: Network,
    timeline: Timeline,
    stepping: Stepping,
    storage: Storage,
    pub(crate) source: Box<dyn Source>,
    /// The frame under way, and the end of the last step.
    frame: u64,
    now: Time,
    /// The source has been asked for all that arrives before this.
    drawn_until: Time,
    ahead: Vec<DrawnAhead>,
    counter: FrameCounter,
    failures: Failures,
}

impl Workload {
    pub(crate) fn new(design: &Design) -> Result<Self, SettingError> {
        let network = &design.network;
        Ok(Self {
            network: network.clone(),
            failures: Failures::new(design),
            timeline: design.timeline.clone(),
            stepping: design.stepping,
            storage: design.storage,
            source: design.traffic.start(design.seed)?,
            frame: 0,
            now: Time::ZERO,
            drawn_until: Time::ZERO,
            ahead: (0..network.stars).map(|_| DrawnAhead::default()).collect(),
            counter: FrameCounter::new(network),
        })
    }

    /// The next step, as long as it may be.
    pub(crate) fn step(&mut self) -> Result<Step, SettingError> {
        self.step_until(Time::NEVER)
    }

    /// The next step, which ends at `latest` or sooner.
    pub(crate) fn step_until(&mut self, latest: Time) -> Result<Step, SettingError> {
        let frame = self.frame;
        let frame_end = self.frame_end();
        self.failures.advance(self.now);
        let end = latest
            .min(frame_end)
            .min(self.failures.next_change())
            .min(self.now + self.network.slot * self.stepping.slots);
        let mut stars: Vec<_> = self.ahead.iter().map(|_| StarTraffic::default()).collect();
        if self.drawn_until < end {
            self.draw(end, &mut stars)?;
        }
        let mut sparse = Vec::from_iter(
            self.ahead
                .iter_mut()
                .map(|ahead| ahead.take_before(end).to_vec()),
        );
        if self.failures.is_any_down() {
            let chunks = stars.iter_mut().map(|star| &mut star.chunks).collect();
            divert_chunks(chunks, &self.failures, self.storage == Storage::Chunks);
            divert_packets(sparse.iter_mut().collect(), &self.failures, &self.network);
            divert_flows(
                stars.iter_mut().map(|star| &mut star.flows).collect(),
                &self.failures,
            );
            divert_flows(
                stars.iter_mut().map(|star| &mut star.fluids).collect(),
                &self.failures,
            );
        }

        let is_measured = self.timeline.measured.contains(&frame);
        for (star, (traffic, packets)) in stars.iter_mut().zip(sparse).enumerate() {
            self.counter
                .add_packets(star, &packets, &traffic.chunks, is_measured);
            self.counter
                .add_flows(star, &traffic.flows, &self.timeline.counted);
            self.counter
                .add_fluids(&traffic.fluids, &self.timeline.counted);
            if frame < self.timeline.first_frame {
                *traffic = StarTraffic::default();
            } else if !packets.is_empty() {
                traffic.packets = vec![packets].into();
            }
        }
        self.now = end;
        let whole_frame = (end == frame_end).then(|| self.counter.close_frame());
        self.frame += u64::from(whole_frame.is_some());
        Ok(Step {
            frame,
            end,
            stars,
            whole_frame,
        })
    }

    /// An oracle looks ahead past the horizon, where frames are whole again.
    fn frame_end(&self) -> Time {
        match self.now < self.timeline.horizon {
            true => self.timeline.end_of(self.frame + 1),
            false => self.timeline.frame_length * (self.frame + 1),
        }
    }

    /// Counts what a failure has moved to this star among its arrivals.
    pub(crate) fn count_moved(&mut self, star: usize, pair: usize, bits: u64) {
        self.counter.add_moved(star, pair, bits);
    }

    /// Passes over whole frames in which nothing arrives.
    pub(crate) fn skip(&mut self, frames: u64) {
        self.frame += frames;
        self.now = self.timeline.frame_length * self.frame;
    }

    /// Asks the source for the step that ends at `end`, and for more if the traffic is sparse.
    fn draw(&mut self, end: Time, stars: &mut [StarTraffic]) -> Result<(), SettingError> {
        // A capture's local and non-IP packets are counted when they are drawn, so a draw must not
        // span the warm-up's end.
        let border = match self.frame < self.timeline.measured.start {
            true => self.timeline.measured.start,
            false => self.timeline.max_frames(),
        };
        let frames_ahead = self.stepping.frames_ahead;
        self.drawn_until =
            end.max(self.timeline.frame_length * border.min(self.frame + frames_ahead));
        let mut arrivals = Arrivals::default();
        self.source.advance(self.drawn_until, &mut arrivals)?;
        self.counter.add_unswitched(&arrivals);
        // The parts of the traffic may differ in how they give their packets.
        let has_both_forms = !arrivals.chunks.is_empty() && !arrivals.packets.is_empty();
        for chunk in arrivals.chunks {
            stars[chunk.star].chunks.push(chunk);
        }
        for flow in arrivals.flows {
            match self.network.is_fluid(&flow) {
                true => stars[flow.star].fluids.push(flow),
                false => stars[flow.star].flows.push(flow),
            }
        }
        if self.stepping.is_sparse {
            for (traffic, ahead) in stars.iter_mut().zip(&mut self.ahead) {
                ahead.packets = merge(&std::mem::take(&mut traffic.chunks), self.network.nodes);
                ahead.handed_on = 0;
            }
        }
        for packet in arrivals.packets {
            let pair = self
                .network
                .pair(packet.source.into(), packet.destination.into());
            self.ahead[usize::from(packet.star)].packets.push(Packet {
                arrival: packet.time,
                bits: packet.bits,
                tag: Tag::new(pair, packet.label),
            });
        }
        if has_both_forms {
            for ahead in &mut self.ahead {
                ahead.packets.sort_by_key(|packet| packet.arrival);
            }
        }
        Ok(())
    }
}
