//! A run with the schedulers that answer it, and the clock that times both.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use aapn_scheduler::{ControlLoop, Entry, FrameScheduler, Setup, SlotScheduler};

use crate::error::{RunError, guarded};
use crate::outcome::{Outcome, Timing};
use crate::run::{Need, Run};
use crate::workload::Step;

/// Reading the clock is slow next to a matching, so only one matching in so many is timed.
/// The number is prime, so that the timed ones fall on different slots of the frame.
const MATCHINGS_PER_TIMING: u32 = 31;
/// A run with traffic of its own takes up to so many steps in a round.
const MOST_OWN_STEPS: usize = 256;

pub(crate) struct Driver {
    pub(crate) run: Run,
    /// Each star has a scheduler of one of the two kinds, or of neither.
    frame_schedulers: Vec<Box<dyn FrameScheduler>>,
    slot_schedulers: Vec<Box<dyn SlotScheduler>>,
    /// The decisions of all stars in a frame, those made so far, and how long they took.
    decisions_per_frame: u64,
    decisions: u64,
    deciding: Duration,
    /// The steps of its own traffic in the next round. The first rounds are short, so that its
    /// progress is soon known.
    own_steps: usize,
    pub(super) elapsed: Duration,
    pub(super) is_over: bool,
}

impl Driver {
    /// `setups` has one for each star.
    pub(super) fn new(run: Run, entry: &Entry, setups: &[Setup]) -> Result<Self, RunError> {
        let mut driver = Self {
            run,
            frame_schedulers: Vec::new(),
            slot_schedulers: Vec::new(),
            decisions_per_frame: 0,
            decisions: 0,
            deciding: Duration::ZERO,
            own_steps: 1,
            elapsed: Duration::ZERO,
            is_over: false,
        };
        for setup in setups {
            guarded(|| driver.add_scheduler(entry, setup)).map_err(RunError::Start)?;
        }
        Ok(driver)
    }

    fn add_scheduler(&mut self, entry: &Entry, setup: &Setup) -> Result<(), aapn_scheduler::Error> {
        match entry.control() {
            Some(ControlLoop::Frames) => {
                self.frame_schedulers.push(entry.frame_scheduler(setup)?);
                self.decisions_per_frame += 1;
            }
            Some(ControlLoop::Slots) => {
                self.slot_schedulers.push(entry.slot_scheduler(setup)?);
                self.decisions_per_frame += setup.slots as u64;
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes the run through a shared step, or through some of its own. It looks at `cancel` before each decision.
    pub(super) fn play(
        &mut self,
        shared: Option<&Arc<Step>>,
        cancel: Option<&AtomicBool>,
    ) -> Result<(), RunError> {
        let started = Instant::now();
        let mut steps_left = if shared.is_some() { 1 } else { self.own_steps };
        self.own_steps = (2 * self.own_steps).min(MOST_OWN_STEPS);
        loop {
            if cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
                return Err(RunError::Cancelled);
            }
            match self.run.advance()? {
                Need::Schedule(star) => self.schedule(star)?,
                Need::Matching(star) => self.match_requests(star)?,
                Need::Traffic if steps_left > 0 => {
                    steps_left -= 1;
                    match shared {
                        Some(step) => self.run.feed(Arc::clone(step)),
                        None => self.run.draw()?,
                    }
                }
                need => {
                    self.is_over = need == Need::Nothing;
                    self.elapsed += started.elapsed();
                    return Ok(());
                }
            }
        }
    }

    fn schedule(&mut self, star: usize) -> Result<(), RunError> {
        self.decisions += 1;
        let asked = Instant::now();
        let scheduler = &mut self.frame_schedulers[star];
        self.run.schedule(star, |frame| scheduler.schedule(frame))?;
        self.deciding += asked.elapsed();
        Ok(())
    }

    fn match_requests(&mut self, star: usize) -> Result<(), RunError> {
        self.decisions += 1;
        let asked = self
            .decisions
            .is_multiple_of(MATCHINGS_PER_TIMING.into())
            .then(Instant::now);
        self.run
            .match_requests(star, self.slot_schedulers[star].as_mut())?;
        if let Some(asked) = asked {
            self.deciding += asked.elapsed() * MATCHINGS_PER_TIMING;
        }
        Ok(())
    }

    /// `traffic` is how long the shared traffic took to draw.
    pub(super) fn finish(mut self, traffic: Duration) -> Result<Outcome, RunError> {
        for scheduler in &mut self.frame_schedulers {
            guarded(|| scheduler.finish()).map_err(RunError::End)?;
        }
        let timing = Timing {
            traffic,
            network: self.elapsed.saturating_sub(self.deciding),
            scheduler: self.deciding,
            frames: self.decisions.div_ceil(self.decisions_per_frame.max(1)),
            simulated_s: self.run.now().seconds(),
        };
        Ok(Outcome {
            timing,
            ..self.run.finish()
        })
    }
}
