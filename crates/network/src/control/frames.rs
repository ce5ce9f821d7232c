//! The control loop of frame schedulers: a report at each frame's end, and a grant for a later frame.

use std::collections::VecDeque;

use aapn_scheduler::{Answer, Error, Matrix, PairReport, Rotation, Setup, Timetable};

use super::demand::{Asking, Forecasts, FrameDemand, Measurements};
use crate::config::{Design, Opening};

/// One star's reports and grants in flight.
pub(crate) struct FrameLoop {
    setup: Setup,
    asking: Asking,
    /// Present if the scenario's demand, against which rejection is measured, is another.
    usual_asking: Option<Asking>,
    /// The first frame that is scheduled from a report.
    first_scheduled: u64,
    /// Under a cold start, this sets the crossbar until then.
    stand_in: Option<Rotation>,
    /// Whether the scheduler is that same rotation, and so goes on where it stops.
    is_rotation: bool,
    question: Option<Question>,
    /// The grants of the frames after the newest one reported.
    grants: VecDeque<Grant>,
    /// Each pair's slots in those frames, the stand-in's included.
    granted: Vec<u64>,
    standing: Option<Standing>,
}

/// A schedule that may answer so many more reports.
struct Standing {
    timetable: Timetable,
    frames: u64,
}

/// A report that waits for its answer.
pub(crate) struct Question {
    /// The number of the frame to be scheduled.
    pub(crate) frame: u64,
    /// The pairs that have something, in order.
    pub(crate) report: Vec<PairReport>,
    /// The same under the scenario's demand, if that is another.
    usual_report: Option<Vec<PairReport>>,
    forecasts: Forecasts,
}

struct Grant {
    frame: u64,
    timetable: Timetable,
    /// The order of jobs that holds from this frame on, if it is a new one.
    order: Option<Vec<u64>>,
    demand: FrameDemand,
}

impl FrameLoop {
    pub(super) fn new(design: &Design, setup: Setup, opening: Opening) -> Self {
        Self {
            asking: Asking::new(design.demand),
            usual_asking: design
                .has_own_demand()
                .then(|| Asking::new(design.usual_demand)),
            first_scheduled: match opening {
                Opening::EmptyLeadIn => 0,
                _ => setup.lag_frames + 1,
            },
            stand_in: (opening == Opening::Cold).then(|| Rotation::new(&setup, design.hold())),
            is_rotation: design.habits.hold.is_some(),
            question: None,
            grants: VecDeque::new(),
            granted: vec![0; design.network.pairs()],
            standing: None,
            setup,
        }
    }

    /// Takes the report from which the frame `scheduled` is to be scheduled. Reports come in order.
    pub(crate) fn report(
        &mut self,
        scheduled: u64,
        measurements: &Measurements,
        forecasts: Forecasts,
    ) {
        match scheduled.checked_sub(self.setup.lag_frames + 1) {
            None => {}
            Some(0) if self.first_scheduled > 0 => self.count_unscheduled(),
            Some(reported) => self.forget(reported),
        }
        let granted = &self.granted;
        let report = self
            .asking
            .report(measurements, granted, forecasts.own.as_deref());
        let usual = self.usual_asking.as_ref();
        self.question = Some(Question {
            frame: scheduled,
            report,
            usual_report: usual
                .map(|usual| usual.report(measurements, granted, forecasts.usual.as_deref())),
            forecasts,
        });
    }

    /// The slots of a frame before the first grant.
    fn unscheduled(&self, frame: u64) -> Timetable {
        match &self.stand_in {
            Some(rotation) => rotation.timetable(frame),
            None => self.idle(),
        }
    }

    fn idle(&self) -> Timetable {
        let setup = &self.setup;
        Timetable::idle(setup.nodes, setup.wavelengths, setup.slots as u64)
    }

    /// Counts the frames before the first grant. This waits for the first report, since a lag may
    /// be very long, and a run that ends before its first grant never reports.
    fn count_unscheduled(&mut self) {
        for frame in 1..self.first_scheduled {
            self.count(&self.unscheduled(frame), Forecasts::default());
        }
    }

    /// Adds a frame to what is granted.
    fn count(&mut self, timetable: &Timetable, forecasts: Forecasts) {
        let nodes = self.setup.nodes;
        timetable.for_each_grant(|pair, slots| self.granted[pair] += slots);
        self.asking.note_granted(nodes, timetable, forecasts.own);
        if let Some(usual) = &mut self.usual_asking {
            usual.note_granted(nodes, timetable, forecasts.usual);
        }
    }

    /// Takes a frame that has been reported out of what is granted.
    fn forget(&mut self, frame: u64) {
        let timetable = match self.grants.pop_front_if(|grant| grant.frame == frame) {
            Some(grant) => grant.timetable,
            None => self.unscheduled(frame),
        };
        timetable.for_each_grant(|pair, slots| self.granted[pair] -= slots);
        self.asking.note_reported();
        if let Some(usual) = &mut self.usual_asking {
            usual.note_reported();
        }
    }

    /// Whether the stand-in's connections end when this frame starts.
    pub(crate) fn ends_stand_in(&self, frame: u64) -> bool {
        frame == self.first_scheduled && self.stand_in.is_some() && !self.is_rotation
    }

    /// What the scheduler must answer before the run can go on.
    pub(crate) fn question(&self) -> Option<&Question> {
        self.question.as_ref()
    }

    /// An answer that the crossbar refuses leaves the question open.
    pub(crate) fn answer(&mut self, mut answer: Answer) -> Result<(), Error> {
        let order = answer.order.take();
        let repeat = answer.repeat;
        let timetable = answer.into_timetable(&self.setup)?;
        self.standing = (repeat > 1).then(|| Standing {
            timetable: timetable.clone(),
            frames: repeat - 1,
        });
        self.grant_frame(timetable, order);
        Ok(())
    }

    /// Answers the question with a frame in which nothing is connected.
    pub(crate) fn grant_nothing(&mut self) {
        self.standing = None;
        self.grant_frame(self.idle(), None);
    }

    /// Whether the newest grant has routes.
    pub(crate) fn has_granted_routes(&self) -> bool {
        self.grants
            .back()
            .is_some_and(|grant| grant.timetable.has_routes())
    }

    /// Whether the newest grant may answer the next report too.
    pub(crate) fn may_repeat(&self) -> bool {
        self.standing.is_some()
    }

    /// Answers the question with the newest grant.
    pub(crate) fn repeat(&mut self) {
        if let Some(Standing { timetable, frames }) = self.standing.take() {
            self.grant_frame(timetable.clone(), None);
            self.standing = (frames > 1).then(|| Standing {
                timetable,
                frames: frames - 1,
            });
        }
    }

    fn grant_frame(&mut self, timetable: Timetable, order: Option<Vec<u64>>) {
        let Some(question) = self.question.take() else {
            return;
        };
        let report = question.usual_report.as_ref().unwrap_or(&question.report);
        let nodes = self.setup.nodes;
        let asking = report.iter().filter(|entry| entry.demand > 0);
        let asking = asking.map(|entry| (entry.source * nodes + entry.destination, entry.demand));
        // What a pair gets in this frame is the rise in what it has been granted.
        let granted_before: Vec<u64> = asking.clone().map(|(pair, _)| self.granted[pair]).collect();
        self.count(&timetable, question.forecasts.clone());
        let mut demand = FrameDemand {
            predicted: question.forecasts.own,
            pairs: Vec::with_capacity(granted_before.len()),
            ..FrameDemand::default()
        };
        for ((pair, slots), before) in asking.zip(granted_before) {
            demand.add(pair, slots, self.granted[pair] - before);
        }
        self.grants.push_back(Grant {
            frame: question.frame,
            timetable,
            order,
            demand,
        });
    }

    /// Each pair's slots in the frames after the one reported.
    pub(crate) fn granted(&self) -> Matrix<u64> {
        Matrix::from_vec(self.setup.nodes, self.granted.clone())
    }

    /// The order of jobs that a frame which starts now brings, if it brings one.
    pub(crate) fn order(&self, frame: u64) -> Option<&[u64]> {
        self.grant(frame)?.order.as_deref()
    }

    /// Near the run's end there are no more reports, and grants are not forgotten. So the frame is looked up.
    fn grant(&self, frame: u64) -> Option<&Grant> {
        let place = frame.checked_sub(self.grants.front()?.frame)?;
        self.grants.get(place as usize)
    }

    /// The grants of a frame that starts now.
    pub(crate) fn timetable(&self, frame: u64) -> Timetable {
        if frame < self.first_scheduled {
            return self.unscheduled(frame);
        }
        let grant = self.grant(frame).expect("every later frame has a grant");
        grant.timetable.clone()
    }

    /// What a frame that has not been reported was scheduled from, unless it was the stand-in's.
    pub(crate) fn demand(&self, frame: u64) -> Option<&FrameDemand> {
        Some(&self.grant(frame)?.demand)
    }

    /// Makes the grants in flight those of the frames that come so many later.
    pub(crate) fn skip(&mut self, frames: u64) {
        for grant in &mut self.grants {
            grant.frame += frames;
        }
    }
}
