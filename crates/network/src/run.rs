//! One scheduler's run, as a state machine with no clock and no scheduler of its own.
//!
//! The caller advances it, and it stops whenever it needs something: a step of traffic, a schedule
//! or a matching.
//!
//! A *question* is a report that waits for its schedule. Under a cold start, a fixed rotation,
//! the *stand-in*, sets the crossbar until the first grant. Flows are *listed* if they are known beforehand, and else *drawn*.

mod drawing;
mod ending;
mod failover;
mod idle;
mod notes;
mod outcome;
mod questions;
mod stall;
mod star;
mod supplies;

use std::ops::Range;
use std::sync::Arc;

use aapn_scheduler::{ControlLoop, SlotScheduler};
use aapn_sim_core::Time;

use crate::accounts::{Accounts, FlowsUnderWay};
use crate::config::{Design, Network, Opening};
use crate::edges::{self, Stars};
use crate::error::{RunError, guarded};
use crate::failures::Failures;
use crate::observe::{FrameEnd, Observer, Observers};
use crate::recording::Record;
use crate::workload::{FrameTraffic, Step};
use ending::Ending;
use idle::IdleSkipper;
use star::{Star, Stop};
pub(crate) use supplies::Supplies;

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

pub(crate) struct Run {
    design: Design,
    supplies: Supplies,
    stars: Vec<Star>,
    edges: Box<dyn Stars>,
    pub(crate) accounts: Accounts,
    failures: Failures,
    /// The frames that have yet to be scheduled from the empty reports of a lead-in.
    lead_in: Range<u64>,
    /// Whether a failure or a repair has become known since the last report.
    has_news: bool,
    /// The step under way, and how many stars have played it.
    step: Option<Arc<Step>>,
    stars_done: usize,
    ended_frames: u64,
    ending: Ending,
    /// Present if idle frames may be passed over.
    idle: Option<IdleSkipper>,
    /// Whether the edges also send the reports whose grants would come after the run's end.
    /// `Simulation::last_state` reads the last one.
    pub(crate) reports_to_the_end: bool,
}

impl Run {
    pub(crate) fn new(design: Design, supplies: Supplies, record: Record) -> Self {
        let network = &design.network;
        let flows = design.flows();
        let counted = design.timeline.counted.clone();
        let lead_in_frames = match (design.timeline.opening, design.preset.control) {
            (Opening::EmptyLeadIn, ControlLoop::Frames) => network.lag() + 1,
            _ => 0,
        };
        Self {
            stars: (0..network.stars)
                .map(|number| Star::new(&design, number))
                .collect(),
            edges: edges::of(&design),
            accounts: Accounts::new(
                Observers::new(&design, flows.clone(), record),
                FlowsUnderWay::new(network.nodes, flows.as_ref(), counted),
            ),
            failures: Failures::new(&design),
            lead_in: 0..lead_in_frames,
            has_news: false,
            step: None,
            stars_done: 0,
            ended_frames: 0,
            ending: Ending::new(&design),
            idle: IdleSkipper::new(&design).filter(|_| design.has_flows() && !record.frames),
            reports_to_the_end: false,
            design,
            supplies,
        }
    }

    fn network(&self) -> &Network {
        &self.design.network
    }

    /// Goes on until it needs something.
    pub(crate) fn advance(&mut self) -> Result<Need, RunError> {
        if let Some(step) = &self.step {
            while let Some(star) = self.stars.get_mut(self.stars_done) {
                let edges = self.edges.star_mut(self.stars_done);
                let stop = star.advance(edges, &self.design.network, step.end, &mut self.accounts);
                if stop == Stop::ForAMatching {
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
        if self.ending.is_over {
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

    fn end_frame(&mut self, frame: u64, traffic: &FrameTraffic) -> Result<(), RunError> {
        self.ended_frames = frame + 1;
        if frame >= self.design.timeline.first_frame {
            for (number, star) in self.stars.iter_mut().enumerate() {
                star.end_frame(self.edges.star_mut(number));
            }
            let is_replayed = |idle: &IdleSkipper| idle.has_told_of(frame);
            if !self.idle.as_ref().is_some_and(is_replayed) {
                self.tell_of_frame(frame, traffic);
            }
            self.stars.iter_mut().for_each(Star::begin_next_frame);
        }
        self.ending.is_over = self.is_at_its_end();
        self.report(frame + self.network().lag() + 1, traffic)
    }

    fn tell_of_frame(&mut self, frame: u64, traffic: &FrameTraffic) {
        let now = self.now();
        self.stars
            .iter_mut()
            .for_each(|star| star.end_frame_of_fluids(now));
        let timeline = &self.design.timeline;
        let ends_a_fifth = timeline.fifth_borders().any(|border| border == frame + 1);
        if ends_a_fifth {
            for fluids in self.stars.iter().filter_map(|star| star.fluids.as_ref()) {
                fluids.tell_progress(now, &mut self.accounts);
            }
        }
        let stars = Vec::from_iter(self.stars.iter().map(Star::ended_frame));
        let mut end = FrameEnd::new(frame, &self.design.network, traffic, &stars);
        // Pieces that a failure has wasted were counted as sent, and are taken off again.
        let uncounted = self.accounts.wasted_bits.min(end.sent_bits);
        self.accounts.wasted_bits -= uncounted;
        end.sent_bits -= uncounted;
        self.accounts.observers.on_frame_end(&end);
        let is_excused = std::mem::take(&mut self.accounts.has_relayed) || self.awaits_a_change();
        if let Some(stall) = &mut self.ending.stall {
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
        self.design.timeline.end_of(self.ended_frames)
    }

    /// Whether the run may need another step after this one.
    pub(crate) fn may_outlast(&self, step: &Step) -> bool {
        step.end < self.design.timeline.horizon
    }

    /// About how many bytes of memory its queues and its recording hold.
    pub(crate) fn memory(&self) -> u64 {
        let queues: usize = (0..self.stars.len())
            .map(|star| self.edges.star(star).memory())
            .sum();
        (queues + self.accounts.flows.memory() + self.accounts.observers.memory()) as u64
    }
}
