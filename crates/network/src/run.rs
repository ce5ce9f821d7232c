//! One scheduler's run: its stars, and the sum of their frames.

use std::time::{Duration, Instant};

use aapn_scheduler::{Entry, Kind, Options};
use aapn_sim_core::Seed;

use crate::feed::{FrameTraffic, Step};
use crate::meter::Meter;
use crate::metrics::{Measured, Totals};
use crate::network::Network;
use crate::recording::{Detail, FrameRow, PairRow};
use crate::star::{self, Star};
use crate::timeline::Timeline;
use crate::{DelayRow, METRICS, Model, Outcome, Record, RunError, Timing};

pub(crate) struct Run<'a> {
    network: &'a Network,
    timeline: Timeline,
    stars: Vec<Box<dyn Star + 'a>>,
    has_crossbar: bool,
    meter: Meter,
    totals: Totals,
    record: Record,
    frames: Vec<FrameRow>,
    pub(crate) elapsed: Duration,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        model: &'a Model,
        timeline: Timeline,
        entry: &Entry,
        options: &Options,
        seed: Seed,
        record: Record,
    ) -> Result<Self, RunError> {
        let network = &model.network;
        let star = |star| star::build(network, timeline, entry, network.setup(star, seed, options));
        let detail = record
            .is_detailed()
            .then(|| Detail::new(network, timeline.first));
        Ok(Self {
            network,
            timeline,
            stars: (0..network.stars)
                .map(star)
                .collect::<Result<_, _>>()
                .map_err(RunError::Start)?,
            has_crossbar: entry.kind() != Kind::Ideal,
            meter: Meter::new(
                network.pairs(),
                network.frame() * timeline.measured,
                detail,
                model.kernels,
            ),
            totals: Totals::default(),
            record,
            frames: Vec::new(),
            elapsed: Duration::ZERO,
        })
    }

    pub(crate) fn advance(&mut self, step: &Step) -> Result<(), RunError> {
        let started = Instant::now();
        self.stars
            .iter_mut()
            .try_for_each(|star| star.advance(step, &mut self.meter))?;
        if let Some(traffic) = &step.summary {
            self.close_frame(step.frame, traffic);
        }
        self.elapsed += started.elapsed();
        Ok(())
    }

    fn close_frame(&mut self, frame: u64, traffic: &FrameTraffic) {
        let tally = std::mem::take(&mut self.meter.frame);
        if frame < self.timeline.first {
            return;
        }
        self.totals.add(frame, self.timeline, traffic, &tally);
        if self.record.frames {
            self.frames.push(FrameRow::new(
                frame,
                self.timeline,
                self.network,
                traffic,
                &tally,
                self.has_crossbar,
            ));
        }
        if let Some(detail) = &mut self.meter.detail {
            detail.close_frame(frame, self.network, traffic, self.has_crossbar);
        }
    }

    pub(crate) fn finish(mut self, traffic: Duration) -> Outcome {
        self.stars
            .iter()
            .for_each(|star| star.count_queued(&mut self.meter));
        let scheduler = self.stars.iter().map(|star| star.scheduling().0).sum();
        let frames = self.stars[0].scheduling().1;
        let timing = Timing {
            traffic,
            network: self.elapsed.saturating_sub(scheduler),
            scheduler,
            frames,
        };

        let (pairs, delays) = (&self.meter.pairs, self.meter.delays.finish());
        let mut recording = self.meter.detail.map(Detail::finish).unwrap_or_default();
        recording.frames = self.frames;
        if self.record.pairs {
            recording.pairs = PairRow::all(self.network.nodes, pairs);
            recording.delays = DelayRow::all(&delays);
        }
        let measured = Measured::new(
            self.network,
            self.timeline,
            self.has_crossbar,
            &self.totals,
            pairs,
            &delays,
        );
        Outcome {
            metrics: METRICS
                .iter()
                .map(|metric| metric.value(&measured))
                .collect(),
            timing,
            recording,
            #[cfg(test)]
            fates: self.meter.fates,
        }
    }
}
