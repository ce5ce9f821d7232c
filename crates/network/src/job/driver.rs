//! A run with the schedulers that answer it, and the clock that times both.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use aapn_scheduler::{Entry, FrameScheduler, Kind, Setup, SlotScheduler};

use crate::error::{RunError, guarded};
use crate::outcome::{Outcome, Timing};
use crate::run::{Run, Wants};
use crate::workload::{Step, Workload};

/// Reading the clock would show beside a matching, so one in so many is timed and stands for all.
/// A prime keeps clear of the frame's rhythm.
const MATCHINGS_PER_TIMING: u32 = 31;

pub(crate) struct Driver {
    pub(crate) run: Run,
    /// Present if the run shares its traffic with no other.
    workload: Option<Workload>,
    /// One of either kind for each star.
    schedulers: Vec<Box<dyn FrameScheduler>>,
    arbiters: Vec<Box<dyn SlotScheduler>>,
    /// The decisions of all stars in a frame, and those made so far.
    decisions_per_frame: u64,
    decisions: u64,
    deciding: Duration,
    pub(super) elapsed: Duration,
    pub(super) is_over: bool,
}

impl Driver {
    pub(super) fn new(
        run: Run,
        workload: Option<Workload>,
        entry: &Entry,
        setups: impl Iterator<Item = Setup>,
    ) -> Result<Self, RunError> {
        let (mut schedulers, mut arbiters, mut decisions_per_frame) = (Vec::new(), Vec::new(), 0);
        guarded(|| {
            for setup in setups.filter(|_| matches!(entry.kind(), Kind::Frame | Kind::Slot)) {
                if entry.kind() == Kind::Slot {
                    arbiters.push(entry.slot_scheduler(&setup)?);
                    decisions_per_frame += setup.slots as u64;
                } else {
                    schedulers.push(entry.frame_scheduler(&setup)?);
                    decisions_per_frame += 1;
                }
            }
            Ok(())
        })
        .map_err(RunError::Start)?;
        Ok(Self {
            run,
            workload,
            schedulers,
            arbiters,
            decisions_per_frame,
            decisions: 0,
            deciding: Duration::ZERO,
            elapsed: Duration::ZERO,
            is_over: false,
        })
    }

    /// Takes the run through a shared step, or so many of its own, and looks at `cancel` before each decision.
    pub(super) fn play(
        &mut self,
        shared: Option<&Arc<Step>>,
        mut steps: usize,
        cancel: Option<&AtomicBool>,
    ) -> Result<(), RunError> {
        let started = Instant::now();
        loop {
            if cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
                return Err(RunError::Cancelled);
            }
            match self.run.advance()? {
                Wants::Schedule(star) => {
                    let (asked, scheduler) = (Instant::now(), &mut self.schedulers[star]);
                    self.run.schedule(star, |frame| scheduler.schedule(frame))?;
                    self.deciding += asked.elapsed();
                }
                Wants::Matching(star) => {
                    let is_timed = (self.decisions + 1).is_multiple_of(MATCHINGS_PER_TIMING.into());
                    let asked = is_timed.then(Instant::now);
                    self.run.arbitrate(star, self.arbiters[star].as_mut())?;
                    if let Some(asked) = asked {
                        self.deciding += asked.elapsed() * MATCHINGS_PER_TIMING;
                    }
                }
                Wants::Traffic if steps > 0 => {
                    match &mut self.workload {
                        Some(own) => self.run.draw(own)?,
                        None => self
                            .run
                            .feed(Arc::clone(shared.expect("a run has traffic"))),
                    }
                    steps -= 1;
                    continue;
                }
                wants => {
                    self.is_over = wants == Wants::Nothing;
                    self.elapsed += started.elapsed();
                    return Ok(());
                }
            }
            self.decisions += 1;
        }
    }

    pub(super) fn finish(mut self, traffic: Duration) -> Result<Outcome, RunError> {
        guarded(|| self.schedulers.iter_mut().try_for_each(|it| it.finish()))
            .map_err(RunError::End)?;
        let timing = Timing {
            traffic,
            network: self.elapsed.saturating_sub(self.deciding),
            scheduler: self.deciding,
            frames: self.decisions.div_ceil(self.decisions_per_frame.max(1)),
        };
        Ok(Outcome {
            timing,
            ..self.run.finish()
        })
    }
}
