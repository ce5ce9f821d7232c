//! One scheduler's run, as a state machine with no clock and no scheduler of its own.
//!
//! The caller gives it a step of traffic and advances it. It stops whenever it needs a decision.

use std::sync::Arc;

use aapn_scheduler::{Answer, Frame, Kind, Matrix, Options, SlotScheduler};
use aapn_sim_core::Seed;

use crate::control::Forecaster;
use crate::error::{RunError, guarded};
use crate::metrics::METRICS;
use crate::model::Model;
use crate::network::Network;
use crate::observe::{FrameEnd, Observer, Observers};
use crate::outcome::Outcome;
use crate::recording::Record;
use crate::star::Star;
use crate::timeline::Timeline;
use crate::workload::{FrameTraffic, Step};

/// Why a run has stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wants {
    /// This star's next frame scheduled.
    Schedule(usize),
    /// This star's requests matched.
    Matching(usize),
    /// The next step.
    Traffic,
    Nothing,
}

pub(crate) struct Run {
    network: Network,
    timeline: Timeline,
    stars: Vec<Star>,
    forecaster: Option<Forecaster>,
    pub(crate) observers: Observers,
    /// The step under way, and how many stars have played it.
    step: Option<(Arc<Step>, usize)>,
    /// The frames that have ended.
    frames: u64,
}

impl Run {
    /// A run under a frame scheduler needs a forecaster.
    pub(crate) fn new(
        model: &Model,
        seed: Seed,
        kind: Kind,
        forecaster: Option<Forecaster>,
        record: Record,
    ) -> Result<Self, RunError> {
        let (network, timeline) = (&model.network, model.timeline(seed)?);
        let star = |star| {
            let setup = network.setup(star, seed, &Options::new());
            Star::new(network, kind, setup, network.frame() * timeline.first)
        };
        Ok(Self {
            stars: (0..network.stars).map(star).collect(),
            observers: Observers::new(network, timeline, record, model.kernels),
            network: network.clone(),
            timeline,
            forecaster,
            step: None,
            frames: 0,
        })
    }

    /// Takes the step that the run wants.
    pub(crate) fn feed(&mut self, step: Arc<Step>) {
        for star in &mut self.stars {
            star.edges.offer(&step, &mut self.observers);
        }
        self.step = Some((step, 0));
    }

    pub(crate) fn advance(&mut self) -> Result<Wants, RunError> {
        if let Some((step, played)) = &mut self.step {
            while let Some(star) = self.stars.get_mut(*played) {
                if !star.advance(&self.network, step.end, &mut self.observers)? {
                    return Ok(Wants::Matching(*played));
                }
                *played += 1;
            }
        }
        if let Some((step, _)) = self.step.take()
            && let Some(traffic) = &step.summary
        {
            self.close_frame(step.frame, traffic)?;
        }
        let asking = (0..self.stars.len()).find(|&star| self.question(star).is_some());
        Ok(match asking {
            Some(star) => Wants::Schedule(star),
            None if self.frames < self.timeline.end => Wants::Traffic,
            None => Wants::Nothing,
        })
    }

    fn close_frame(&mut self, frame: u64, traffic: &FrameTraffic) -> Result<(), RunError> {
        let network = &self.network;
        self.frames = frame + 1;
        if frame >= self.timeline.first {
            for star in &mut self.stars {
                star.edges.backlog(&mut star.backlog);
            }
            let stars: Vec<_> = self.stars.iter().map(Star::frame).collect();
            self.observers
                .closed(&FrameEnd::new(frame, traffic, &stars));
            self.stars.iter_mut().for_each(Star::open_frame);
        }
        let scheduled = frame + 1 + network.lag();
        let Some(forecaster) = self.forecaster.as_ref() else {
            return Ok(());
        };
        if scheduled >= self.timeline.end {
            return Ok(());
        }
        let forecast = forecaster.predict(scheduled, &traffic.arrivals)?;
        let reports = forecast.into_iter().zip(&traffic.arrivals);
        for (star, (predicted, arrivals)) in self.stars.iter_mut().zip(reports) {
            let backlog = star.backlog.iter().map(|it| network.in_slots(it.bits));
            let backlog = Matrix::from_vec(network.nodes, backlog.collect());
            if let Some(frames) = star.frames() {
                frames.report(scheduled, predicted, Arc::clone(arrivals), backlog);
            }
        }
        Ok(())
    }

    /// What the scheduler of `star` is asked, if the run wants a schedule from it.
    pub(crate) fn question(&mut self, star: usize) -> Option<Frame<'_>> {
        self.stars[star].frames()?.question()
    }

    /// Answers [`Wants::Schedule`] with what `schedule` makes of the question.
    pub(crate) fn schedule(
        &mut self,
        star: usize,
        schedule: impl FnOnce(&Frame) -> Result<Answer, aapn_scheduler::Error>,
    ) -> Result<(), RunError> {
        let frames = self.stars[star].frames().ok_or(RunError::NothingAsked)?;
        let question = frames.question().ok_or(RunError::NothingAsked)?;
        let frame = question.index;
        guarded(|| schedule(&question))
            .and_then(|answer| frames.answer(answer))
            .map_err(|error| RunError::Scheduler { frame, error })
    }

    /// Answers [`Wants::Matching`].
    pub(crate) fn arbitrate(
        &mut self,
        star: usize,
        scheduler: &mut dyn SlotScheduler,
    ) -> Result<(), RunError> {
        let asking = self.stars[star].slots(&self.network);
        let (slots, granted) = asking.ok_or(RunError::NothingAsked)?;
        guarded(|| slots.answer(scheduler)).map_err(|error| RunError::Scheduler {
            frame: granted.div_floor(self.network.frame()),
            error,
        })
    }

    /// The share of the run that is done once `step` is.
    pub(crate) fn share_after(&self, step: &Step) -> f64 {
        step.end.seconds() / (self.network.frame() * self.timeline.end).seconds()
    }

    pub(crate) fn finish(mut self) -> Outcome {
        for star in &self.stars {
            star.edges.census(&mut self.observers);
        }
        let (measured, recording) = self.observers.finish(self.network);
        Outcome {
            metrics: METRICS.iter().map(|it| it.value(&measured)).collect(),
            timing: Default::default(),
            recording,
        }
    }
}
