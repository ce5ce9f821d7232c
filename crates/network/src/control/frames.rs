//! The control loop of frame schedulers: a report at each frame's end, a grant for a later frame.

use std::collections::VecDeque;
use std::sync::Arc;

use aapn_scheduler::{
    Answer, Demand, Error, Frame, MAX_DEMAND, Matrix, Options, Registry, Schedule, Setup,
};

/// A number of slots this close above a whole number is that number, not the next.
const RESIDUE: f64 = 1e-9;

/// What a frame is scheduled from.
pub(crate) struct Asked {
    pub(crate) predicted: Arc<Matrix<f64>>,
    pub(crate) demand: Demand,
}

/// A report that waits for its answer.
struct Report {
    /// The frame to be scheduled.
    frame: u64,
    asked: Asked,
    arrivals: Arc<Matrix<f64>>,
    backlog: Matrix<f64>,
}

struct Grant {
    frame: u64,
    schedule: Schedule,
    asked: Asked,
}

pub(crate) struct Frames {
    setup: Setup,
    report: Option<Report>,
    /// Grants whose frame has not started.
    grants: VecDeque<Grant>,
    /// What the frame under way was scheduled from.
    pub(crate) asked: Option<Asked>,
}

impl Frames {
    pub(crate) fn new(setup: Setup) -> Self {
        Self {
            setup,
            report: None,
            grants: VecDeque::new(),
            asked: None,
        }
    }

    /// Takes the report from which `frame` is to be scheduled.
    pub(crate) fn report(
        &mut self,
        frame: u64,
        predicted: Arc<Matrix<f64>>,
        arrivals: Arc<Matrix<f64>>,
        backlog: Matrix<f64>,
    ) {
        let demand = predicted.map(|slots| (slots - RESIDUE).ceil().min(MAX_DEMAND.into()) as u32);
        self.report = Some(Report {
            frame,
            asked: Asked { predicted, demand },
            arrivals,
            backlog,
        });
    }

    /// What the scheduler must answer before the run can go on.
    pub(crate) fn question(&self) -> Option<Frame<'_>> {
        let it = self.report.as_ref()?;
        let demand = &it.asked.demand;
        Some(Frame::new(it.frame, demand, &it.arrivals, &it.backlog))
    }

    /// An answer that the crossbar refuses leaves the question open.
    pub(crate) fn answer(&mut self, answer: Answer) -> Result<(), Error> {
        let schedule = answer.into_schedule(&self.setup)?;
        let grant = |Report { frame, asked, .. }| Grant {
            frame,
            schedule,
            asked,
        };
        self.grants.extend(self.report.take().map(grant));
        Ok(())
    }

    /// The schedule of the frame that starts now. Until the first grant, that is `rotor`'s.
    pub(crate) fn start(&mut self, frame: u64) -> Result<Schedule, Error> {
        if let Some(grant) = self.grants.pop_front_if(|grant| grant.frame == frame) {
            self.asked = Some(grant.asked);
            return Ok(grant.schedule);
        }
        assert!(frame <= self.setup.lag_frames, "frame {frame} has no grant");
        let mut setup = self.setup.clone();
        setup.options = Options::new();
        let mut rotor = Registry::builtin().get("rotor")?.frame_scheduler(&setup)?;
        let (demand, nothing) = (Demand::filled(setup.nodes, 0), Matrix::default());
        rotor
            .schedule(&Frame::new(frame, &demand, &nothing, &nothing))?
            .into_schedule(&setup)
    }
}
