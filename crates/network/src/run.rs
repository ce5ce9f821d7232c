//! One scheduler's run, as a state machine with no clock and no scheduler of its own.
//!
//! The caller advances it, and it stops whenever it needs something: a step of traffic, a schedule
//! or a matching.
//!
//! A *question* is a report that waits for its schedule. Under a cold start, a fixed rotation,
//! the *stand-in*, sets the crossbar until the first grant. Flows are *listed* if they are known beforehand, and else *drawn*.

mod failover;
mod idle;
mod notes;
mod questions;
mod stall;
mod star;

use std::ops::Range;
use std::sync::Arc;

use aapn_scheduler::{ControlLoop, SlotScheduler};
use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::Part;
use aapn_traffic::flow::{Completion, Flow, Remainder, RunEnd};

use crate::accounts::{Accounts, FlowsUnderWay};
use crate::config::{Design, Model, Network, Opening, Timeline};
use crate::control::Forecaster;
use crate::edges;
use crate::error::{RunError, guarded};
use crate::failures::Failures;
use crate::metrics::METRICS;
use crate::node::Stars;
use crate::observe::{FrameEnd, Observer, Observers};
use crate::outcome::Outcome;
use crate::packet_switch::FluidSwitch;
use crate::recording::Record;
use crate::workload::{FrameTraffic, Step, Workload};
use idle::IdleSkipper;
use notes::Ending;
use stall::StallWatch;
use star::{Star, Stop};

/// Why a run has stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The next frame of the star with this number must be scheduled.
    Schedule(usize),
    /// The requests of the star with this number must be matched.
    Matching(usize),
    /// It needs the next step.
    Traffic,
    /// It is over.
    Nothing,
}

/// Where a run's traffic and its forecasts come from.
pub(crate) struct Supplies {
    /// Without it, the run is fed steps that it shares with others.
    pub(crate) workload: Option<Workload>,
    /// For the scheduler's demand and for the scenario's, where they are predicted.
    own_forecaster: Option<Forecaster>,
    usual_forecaster: Option<Forecaster>,
}

impl Supplies {
    /// `usual` makes the forecaster that has the scenario's predictor.
    pub(crate) fn new(
        model: &Model,
        design: &Design,
        seed: Seed,
        workload: Option<Workload>,
        usual: impl FnOnce() -> Result<Forecaster, SettingError>,
    ) -> Result<Self, SettingError> {
        let usual_forecaster = design.needs_usual_predictor().then(usual).transpose()?;
        let own_forecaster = match &design.predictor {
            Some(choice) => Some(Forecaster::new(model, design, choice, seed)?),
            None => usual_forecaster.clone().filter(|_| design.predicts()),
        };
        Ok(Self {
            workload,
            own_forecaster,
            usual_forecaster,
        })
    }
}

pub(crate) struct Run {
    design: Design,
    timeline: Timeline,
    supplies: Supplies,
    parts: Vec<Part>,
    stars: Vec<Star>,
    edges: Box<dyn Stars>,
    pub(crate) accounts: Accounts,
    failures: Failures,
    /// The frames that have yet to be scheduled from the empty reports of a lead-in.
    lead_in: Range<u64>,
    /// Whether a surge, a failure or a repair changes the delay in the measured time.
    is_disturbed: bool,
    /// Whether a failure or a repair has become known since the last report.
    has_news: bool,
    /// The step under way, and how many stars have played it.
    step: Option<Arc<Step>>,
    stars_done: usize,
    /// The frames that have ended, and whether the last of them was the run's last.
    ended_frames: u64,
    is_over: bool,
    /// About how many frames the run will take.
    expected_frames: u64,
    /// Whether flows wait for others, so that a completion may bring new traffic.
    is_closed_loop: bool,
    /// Present if the flows are listed.
    stall: Option<StallWatch>,
    /// Present if idle frames may be passed over.
    idle: Option<IdleSkipper>,
    /// The observers have been told of all frames before this one. It is ahead of the run while the
    /// end of a skipped stretch is played.
    told_until: u64,
    /// Whether the edges also send the reports whose grants would come after the run's end.
    /// `Simulation::last_state` reads the last one.
    pub(crate) reports_to_the_end: bool,
}

impl Run {
    pub(crate) fn new(
        model: &Model,
        design: Design,
        seed: Seed,
        supplies: Supplies,
        record: Record,
    ) -> Result<Self, RunError> {
        let network = &design.network;
        let timeline = model.timeline(network, seed)?;
        let flows = model.traffic.generator().flows(seed);
        let star = |number| Star::new(&design, number, seed, &timeline);
        let failures = Failures::new(model, &design, &timeline);
        let surges = model.traffic.generator().surges();
        let is_measured = |time: Time| timeline.counted.contains(&time);
        let is_disturbed = (failures.spans().chain(surges))
            .any(|span| is_measured(span.start) || is_measured(span.end));
        let has_empty_lead_in =
            timeline.opening == Opening::EmptyLeadIn && design.parts.control == ControlLoop::Frames;
        Ok(Self {
            stars: (0..network.stars).map(star).collect(),
            edges: edges::of(&design),
            accounts: Accounts::new(
                Observers::new(model, &design, &timeline, seed, flows.clone(), record),
                FlowsUnderWay::new(network.nodes, flows.as_ref(), timeline.counted.clone()),
            ),
            failures,
            lead_in: 0..u64::from(has_empty_lead_in) * (network.lag() + 1),
            is_disturbed,
            has_news: false,
            parts: model.parts().to_vec(),
            step: None,
            stars_done: 0,
            ended_frames: 0,
            is_over: false,
            expected_frames: (model.network.frame() * model.frames()).div_ceil(network.frame()),
            is_closed_loop: model.is_closed_loop(),
            stall: model.is_listed().then(|| StallWatch::new(&design)),
            idle: IdleSkipper::new(&design).filter(|_| model.flows.is_some() && !record.frames),
            told_until: timeline.first_frame,
            reports_to_the_end: false,
            design,
            timeline,
            supplies,
        })
    }

    fn network(&self) -> &Network {
        &self.design.network
    }

    /// Goes on until it needs something.
    pub(crate) fn advance(&mut self) -> Result<Need, RunError> {
        if let Some(step) = &self.step {
            while let Some(star) = self.stars.get_mut(self.stars_done) {
                let edges = self.edges.star_mut(self.stars_done);
                if star.advance(edges, &self.design.network, step.end, &mut self.accounts)
                    == Stop::ForAMatching
                {
                    return Ok(Need::Matching(self.stars_done));
                }
                self.stars_done += 1;
            }
        }
        if let Some(step) = self.step.take() {
            self.change_links(step.end);
            self.tell_completions();
            if let Some(traffic) = &step.whole_frame {
                self.end_frame(step.frame, traffic)?;
            }
        }
        if self.is_over {
            return Ok(Need::Nothing);
        }
        loop {
            if let Some(star) = (0..self.stars.len()).find(|&star| self.has_question(star)) {
                return Ok(Need::Schedule(star));
            }
            let Some(frame) = self.lead_in.next() else {
                // The lead-in knows nothing of a link that fails when it ends.
                self.change_links(Time::ZERO);
                return Ok(Need::Traffic);
            };
            self.report(frame, &FrameTraffic::empty(self.stars.len()))?;
        }
    }

    /// Answers [`Need::Traffic`] with a step that other runs may share.
    pub(crate) fn feed(&mut self, step: Arc<Step>) {
        for (number, star) in self.stars.iter_mut().enumerate() {
            star.offer(self.edges.star_mut(number), &step);
        }
        self.step = Some(step);
        self.stars_done = 0;
    }

    /// Answers [`Need::Traffic`] from the run's own workload.
    pub(crate) fn draw(&mut self) -> Result<(), RunError> {
        self.skip_idle_frames();
        // A step must end before a flow that completes in it can start another.
        let latest = match self.is_closed_loop {
            true => self.earliest_completion(),
            false => Time::NEVER,
        };
        let workload = self
            .supplies
            .workload
            .as_mut()
            .expect("a run that is not fed has a workload");
        let step = workload.step_until(latest)?;
        self.feed(Arc::new(step));
        Ok(())
    }

    /// The earliest time of any completion that the workload has yet to hear of.
    fn earliest_completion(&self) -> Time {
        let network = self.network();
        let next_slot = self.stars[0].now;
        let next_flow = self.next_arrival().max(next_slot);
        let sending = if self.accounts.flows.is_empty() {
            next_flow
        } else {
            next_slot
        };
        let in_slots = self.design.has_slots().then(|| sending + network.slot);
        // A fluid that starts may speed others up, and takes a picosecond at least.
        let as_fluid = self
            .next_fluid_end()
            .map(|end| end.min(self.next_arrival() + Time::from_picos(1)));
        let last_bit = in_slots.into_iter().chain(as_fluid).min();
        last_bit.unwrap_or(Time::NEVER) + network.nearest * 2
    }

    /// Present if some flows go to a packet switch whole.
    fn next_fluid_end(&self) -> Option<Time> {
        let switches = self.stars.iter().filter_map(|star| star.fluids.as_ref());
        switches.map(FluidSwitch::next_end).min()
    }

    fn next_arrival(&self) -> Time {
        let workload = self.supplies.workload.as_ref();
        workload.map_or(Time::ZERO, |workload| workload.source.next_arrival())
    }

    /// The listed flows that have yet to start, and those under way that count.
    fn flows_left(&self) -> u64 {
        let workload = self.supplies.workload.as_ref();
        self.accounts.flows.counted() + workload.map_or(0, |workload| workload.source.flows_left())
    }

    fn tell_completions(&mut self) {
        if let Some(workload) = &mut self.supplies.workload {
            for (flow, at) in self.accounts.flows.completions.drain(..) {
                let ideal_ms = self.design.network.ideal_ms(&flow);
                workload
                    .source
                    .completed(&Completion { flow, at, ideal_ms });
            }
        }
    }

    /// Goes to the next arrival, or to the next frame whose end matters, if nothing happens until then.
    fn skip_idle_frames(&mut self) {
        let Some(idle) = self.idle.as_ref().filter(|idle| idle.is_ready()) else {
            return;
        };
        let is_between_frames = self.stars[0].now == self.now();
        if !is_between_frames || self.ended_frames < self.told_until {
            return;
        }
        // On the border between two frames, a fluid ends and links change at the end of the first.
        let fluid_end = self.next_fluid_end().unwrap_or(Time::NEVER);
        let next_change = fluid_end.min(self.failures.next_change());
        let next_event = self
            .next_arrival()
            .min(next_change.since(Time::from_picos(1)));
        let next_busy = next_event.div_floor(self.timeline.frame_length);
        let end = next_busy.min(self.timeline.next_landmark(self.ended_frames) - 1);
        let Some(skip) = idle.skip(self.ended_frames, end) else {
            return;
        };
        self.accounts.observers.on_idle(&skip.frames);
        self.told_until = self.ended_frames + skip.frames.count;
        self.ended_frames += skip.unplayed;
        for star in &mut self.stars {
            star.skip(&self.design.network, skip.unplayed);
        }
        if let Some(workload) = &mut self.supplies.workload {
            workload.skip(skip.unplayed);
        }
    }

    fn end_frame(&mut self, frame: u64, traffic: &FrameTraffic) -> Result<(), RunError> {
        self.ended_frames = frame + 1;
        if frame >= self.timeline.first_frame {
            for (number, star) in self.stars.iter_mut().enumerate() {
                star.end_frame(self.edges.star_mut(number));
            }
            if frame >= self.told_until {
                self.tell_of_frame(frame, traffic);
            }
            self.stars.iter_mut().for_each(Star::begin_next_frame);
        }
        let is_at_horizon = self.now() == self.timeline.horizon
            || self.now() >= self.timeline.saturated_horizon
                && self.accounts.observers.is_saturated();
        let is_drained = self.ended_frames >= self.timeline.least_frames && self.flows_left() == 0;
        self.is_over = is_at_horizon || is_drained || self.has_stalled();
        self.report(frame + self.network().lag() + 1, traffic)
    }

    /// Whether flows wait with none moving, and no other is still to start.
    fn has_stalled(&self) -> bool {
        self.stall.as_ref().is_some_and(StallWatch::is_still) && self.next_arrival() == Time::NEVER
    }

    fn tell_of_frame(&mut self, frame: u64, traffic: &FrameTraffic) {
        let now = self.now();
        self.stars
            .iter_mut()
            .for_each(|star| star.end_frame_of_fluids(now));
        if self
            .timeline
            .part_borders()
            .any(|border| border == frame + 1)
        {
            for fluids in self.stars.iter().filter_map(|star| star.fluids.as_ref()) {
                fluids.tell_progress(now, &mut self.accounts);
            }
        }
        let stars = Vec::from_iter(self.stars.iter().map(Star::ended_frame));
        let mut end = FrameEnd::new(frame, &self.design.network, traffic, &stars);
        let uncounted = self.accounts.wasted_bits.min(end.sent_bits);
        self.accounts.wasted_bits -= uncounted;
        end.sent_bits -= uncounted;
        self.accounts.observers.on_frame_end(&end);
        let is_excused = std::mem::take(&mut self.accounts.has_relayed) || self.awaits_a_change();
        if let Some(stall) = &mut self.stall {
            stall.note_frame(&end, is_excused);
        }
        if let Some(idle) = &mut self.idle {
            idle.note_frame(&end);
        }
    }

    /// Answers [`Need::Matching`].
    pub(crate) fn match_requests(
        &mut self,
        star: usize,
        scheduler: &mut dyn SlotScheduler,
    ) -> Result<(), RunError> {
        let network = &self.design.network;
        let now = self.stars[star].now;
        let slot_loop = self.stars[star].slot_loop().ok_or(RunError::NothingAsked)?;
        guarded(|| slot_loop.answer(scheduler)).map_err(|error| {
            let granted_slot = now + network.slot * slot_loop.lag;
            let frame = granted_slot.div_floor(network.frame());
            RunError::Scheduler { frame, error }
        })
    }

    /// The end of the last frame.
    pub(crate) fn now(&self) -> Time {
        self.timeline.end_of(self.ended_frames)
    }

    /// The share of the run that is done.
    pub(crate) fn progress(&self) -> f64 {
        if self.is_over {
            return 1.0;
        }
        let of_time = (self.ended_frames as f64 / self.expected_frames as f64).min(1.0);
        if self.timeline.least_frames > 0 {
            return of_time;
        }
        // With listed flows, neither the time nor the completions advance throughout the run, so
        // progress is the mean of both.
        let completed = self.accounts.flows.completed();
        of_time.midpoint(completed as f64 / (completed + self.flows_left()).max(1) as f64)
    }

    /// Whether the run may need another step after this one.
    pub(crate) fn may_outlast(&self, step: &Step) -> bool {
        step.end < self.timeline.horizon
    }

    /// About how many bytes of memory its queues and its recording hold.
    pub(crate) fn memory(&self) -> u64 {
        let queues: usize = (0..self.stars.len())
            .map(|star| self.edges.star(star).memory())
            .sum();
        (queues + self.accounts.flows.memory() + self.accounts.observers.memory()) as u64
    }

    /// Tells the observers of all that is unfinished, and returns what only the traffic knows.
    fn tell_unfinished(&mut self) -> Remainder {
        let now = self.now();
        for (number, star) in self.stars.iter_mut().enumerate() {
            self.edges.star(number).tell_queued(&mut self.accounts);
            if let Some(fluids) = &mut star.fluids {
                fluids.tell_queued(now, &mut self.accounts);
            }
        }
        let observers = &mut self.accounts.observers;
        for flow in self.accounts.flows.iter() {
            observers.on_unfinished(flow, now);
        }
        let Some(workload) = &mut self.supplies.workload else {
            return Remainder::default();
        };
        let end = RunEnd {
            time: now,
            ideal_ms: &|flow| self.design.network.ideal_ms(flow),
        };
        workload
            .source
            .finish(&end, &mut |flow: Flow| observers.on_unfinished(&flow, now))
    }

    /// With no slots, a list of flows ends with its last bit, and not with that bit's frame.
    fn end_between_frames(&self) -> Option<Time> {
        let has_played_its_list = self.timeline.least_frames == 0 && self.flows_left() == 0;
        let switches = self.stars.iter().filter_map(|star| star.fluids.as_ref());
        let last_bit = switches.map(FluidSwitch::last_event).max();
        last_bit.filter(|_| has_played_its_list && !self.design.has_slots())
    }

    pub(crate) fn finish(mut self) -> Outcome {
        let early_end = self.end_between_frames();
        let has_stalled = self.has_stalled();
        let remainder = self.tell_unfinished();
        let network = self.network().clone();
        let outages = self.outages();
        let ending = Ending {
            stall: self.stall.as_ref().filter(|_| has_stalled),
            has_circled: self.accounts.has_circled,
            is_a_link_down: self.failures.is_any_down(),
            failures_not_met: network.failures.len() - outages.len(),
        };
        let (mut measured, mut recording) = self.accounts.observers.finish(network, remainder);
        if let Some(end) = early_end {
            measured.end_at(end);
        }
        // The delay then changes for a good reason, and no warm-up would settle it.
        if self.is_disturbed {
            measured.drift_pct = None;
            measured
                .parts
                .iter_mut()
                .for_each(|part| part.drift_pct = None);
        }
        if self.stall.is_some() {
            measured.set_stalled(has_stalled);
        }
        if !recording.frames.is_empty() {
            recording.outages = outages;
        }
        let of_parts = self
            .parts
            .iter()
            .zip(&measured.parts)
            .flat_map(|(part, measured)| {
                let metrics = METRICS.iter().filter(|metric| metric.is_of_parts);
                metrics.map(|metric| (metric.column_of(&part.name), metric.value(measured)))
            });
        Outcome {
            metrics: METRICS
                .iter()
                .map(|metric| (metric.name.to_owned(), metric.value(&measured)))
                .chain(of_parts)
                .collect(),
            timing: Default::default(),
            recording,
            flows: measured
                .flows
                .as_ref()
                .map(|flows| flows.profile(&measured.remainder, has_stalled)),
            notes: notes::of(&measured, &ending, &self.design),
        }
    }
}
