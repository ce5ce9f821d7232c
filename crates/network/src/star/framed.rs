//! The control loop of frame schedulers: a report at each frame's end, a grant for a later frame.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aapn_scheduler::{Demand, Frame, FrameScheduler, Matrix, Options, Registry, Schedule, Setup};
use aapn_sim_core::{EventQueue, Time};

use super::Star;
use super::plane::Plane;
use crate::RunError;
use crate::error::guarded;
use crate::feed::{Forecast, Step};
use crate::meter::Meter;
use crate::network::Network;
use crate::timeline::Timeline;

enum Event {
    /// A slot starts. It goes after all else of its instant, so no tie decides which grant holds.
    Slot { frame: u64, slot: usize },
    /// The traffic that has been drawn ends, and perhaps a frame.
    StepEnd,
    /// The edges' report reaches the core.
    Report(Box<Report>),
    /// The core's grant reaches the edges.
    Grant(Box<Grant>),
}

struct Report {
    /// The frame to be scheduled.
    frame: u64,
    forecast: Arc<Forecast>,
    backlog: Matrix<f64>,
}

struct Grant {
    frame: u64,
    schedule: Schedule,
    forecast: Arc<Forecast>,
}

pub(super) struct Framed<'a> {
    plane: Plane<'a>,
    end: u64,
    events: EventQueue<Event>,
    setup: Setup,
    scheduler: Box<dyn FrameScheduler>,
    /// Serves a cold start until the first grant.
    rotor: Box<dyn FrameScheduler>,
    /// Grants that have arrived before their frame.
    grants: VecDeque<Grant>,
    /// What the frame under way was scheduled from.
    forecast: Option<Arc<Forecast>>,
    scheduling: (Duration, u64),
}

impl<'a> Framed<'a> {
    pub(super) fn new(
        network: &'a Network,
        timeline: Timeline,
        scheduler: Box<dyn FrameScheduler>,
        setup: Setup,
    ) -> Result<Self, aapn_scheduler::Error> {
        let mut events = EventQueue::default();
        events.schedule(
            network.frame() * timeline.first,
            Event::Slot {
                frame: timeline.first,
                slot: 0,
            },
        );
        let mut plain = setup.clone();
        plain.options = Options::new();
        Ok(Self {
            plane: Plane::new(network, setup.star),
            end: timeline.end,
            events,
            setup,
            scheduler,
            rotor: Registry::builtin().get("rotor")?.frame_scheduler(&plain)?,
            grants: VecDeque::new(),
            forecast: None,
            scheduling: Default::default(),
        })
    }

    fn start_slot(
        &mut self,
        frame: u64,
        slot: usize,
        now: Time,
        meter: &mut Meter,
    ) -> Result<(), RunError> {
        let network = self.plane.network;
        if slot == 0 {
            let schedule = match self.grants.pop_front_if(|grant| grant.frame == frame) {
                Some(grant) => {
                    self.forecast = Some(grant.forecast);
                    grant.schedule
                }
                None => self.rotate(frame)?,
            };
            self.plane.crossbar.set_frame(&schedule, &mut meter.frame);
        }
        self.plane.carry(slot, now, meter);
        let (frame, slot) = if slot + 1 < network.slots {
            (frame, slot + 1)
        } else {
            (frame + 1, 0)
        };
        self.events
            .schedule(now + network.slot, Event::Slot { frame, slot });
        Ok(())
    }

    fn rotate(&mut self, frame: u64) -> Result<Schedule, RunError> {
        assert!(
            frame <= self.setup.lag_frames,
            "the grant for frame {frame} is late"
        );
        let (demand, nothing) = (
            Demand::filled(self.setup.nodes, 0),
            Matrix::filled(self.setup.nodes, 0.0),
        );
        ask(
            self.rotor.as_mut(),
            &Frame::new(frame, &demand, &nothing, &nothing),
            &self.setup,
        )
    }

    fn end_frame(&mut self, ended: u64, forecast: &Arc<Forecast>, now: Time, meter: &mut Meter) {
        let network = self.plane.network;
        if let Some(scheduled) = self.forecast.take() {
            meter.demanded(&scheduled, &forecast.arrivals, &self.plane.crossbar.granted);
        }
        self.plane.close_frame(ended, meter);
        let frame = ended + 1 + self.setup.lag_frames;
        if frame < self.end {
            let backlog = self
                .plane
                .voqs
                .iter()
                .map(|voq| network.in_slots(voq.bits))
                .collect();
            let report = Report {
                frame,
                forecast: Arc::clone(forecast),
                backlog: Matrix::from_vec(network.nodes, backlog),
            };
            self.events
                .schedule(now + network.farthest, Event::Report(Box::new(report)));
        }
    }

    fn answer(
        &mut self,
        Report {
            frame,
            forecast,
            backlog,
        }: Report,
        now: Time,
    ) -> Result<(), RunError> {
        let started = Instant::now();
        let question = Frame::new(frame, &forecast.demand, &forecast.arrivals, &backlog);
        let schedule = ask(self.scheduler.as_mut(), &question, &self.setup)?;
        self.scheduling = (self.scheduling.0 + started.elapsed(), self.scheduling.1 + 1);
        let grant = Grant {
            frame,
            schedule,
            forecast,
        };
        self.events.schedule(
            now + self.plane.network.farthest,
            Event::Grant(Box::new(grant)),
        );
        Ok(())
    }
}

/// The scheduler's schedule, once it has passed the crossbar's check.
fn ask(
    scheduler: &mut dyn FrameScheduler,
    frame: &Frame,
    setup: &Setup,
) -> Result<Schedule, RunError> {
    guarded(|| scheduler.schedule(frame)?.into_schedule(setup)).map_err(|error| {
        RunError::Scheduler {
            frame: frame.index,
            error,
        }
    })
}

impl Star for Framed<'_> {
    fn advance(&mut self, step: &Step, meter: &mut Meter) -> Result<(), RunError> {
        self.plane.offer(step, meter);
        self.events.schedule(step.end, Event::StepEnd);
        while let Some((now, event)) = self.events.pop() {
            match event {
                Event::Slot { .. } if self.events.next_time() == Some(now) => {
                    self.events.schedule(now, event)
                }
                Event::Slot { frame, slot } => self.start_slot(frame, slot, now, meter)?,
                Event::Report(report) => self.answer(*report, now)?,
                Event::Grant(grant) => self.grants.push_back(*grant),
                Event::StepEnd => break,
            }
        }
        self.plane.settle(meter);
        if let Some(summary) = &step.summary {
            self.end_frame(
                step.frame,
                &summary.forecasts[self.plane.star],
                step.end,
                meter,
            );
        }
        Ok(())
    }

    fn count_queued(&self, meter: &mut Meter) {
        self.plane.count_queued(meter);
    }

    fn scheduling(&self) -> (Duration, u64) {
        self.scheduling
    }
}
