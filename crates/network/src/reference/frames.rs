//! The control loop that schedules a frame at a time, and the rotation that stands in for it.

use std::collections::{BTreeMap, VecDeque};

use aapn_predictor::Predictor;
use aapn_scheduler::{
    Answer, DemandRule, FlowReport, Frame, FrameScheduler, KnownDetails, Matrix, Registry, Schedule,
};

use super::crossbar::{Grant, routes_by_slot, slot_by_slot};
use super::design::Design;
use super::failures::Links;

/// The first frames, as `rotor` schedules them.
pub(super) fn rotation(design: &Design, frames: u64) -> Vec<Schedule> {
    let mut setup = design.setup.clone();
    setup.options.clear();
    setup.options.insert("hold".to_owned(), design.hold.into());
    let mut rotor = Registry::builtin()
        .get("rotor")
        .unwrap()
        .frame_scheduler(&setup)
        .unwrap();
    let demand = Matrix::filled(setup.nodes, 0);
    let nothing = Matrix::filled(setup.nodes, 0.0);
    let schedule = |frame| {
        let answer = rotor.schedule(&Frame::new(frame, &demand, &nothing, &nothing));
        answer.unwrap().into_schedule(&setup).unwrap()
    };
    (0..frames).map(schedule).collect()
}

pub(super) fn grant_of(design: &Design, frame: u64, schedule: &Schedule) -> Grant {
    Grant {
        first: frame * design.setup.slots as u64,
        slots: slot_by_slot(schedule, &design.setup),
        routes: Vec::new(),
        order: None,
    }
}

/// What the edges tell the core, in slots' worth, and the frame that it is to schedule from that.
pub(super) struct Report {
    pub(super) frame: u64,
    pub(super) arrivals: Matrix<f64>,
    pub(super) backlog: Matrix<f64>,
    pub(super) backlog_by_priority: BTreeMap<i64, Matrix<f64>>,
    pub(super) flows: Vec<FlowReport>,
    pub(super) links: Links,
    /// Whether a failure or a repair has become known, on any star.
    pub(super) has_news: bool,
}

/// An answer that may be given again.
struct Standing {
    answer: Answer,
    /// The ids of the flows that waited when it was first given.
    flows: Vec<u64>,
}

/// What the core has granted in a frame, and had forecast for it.
struct Plan {
    granted: Matrix<u32>,
    forecast: Matrix<f64>,
}

pub(super) struct FrameCore {
    scheduler: Box<dyn FrameScheduler>,
    predictor: Box<dyn Predictor>,
    /// The reports that are on their way here.
    pub(super) reports: VecDeque<Report>,
    plans: BTreeMap<u64, Plan>,
    standing: Option<Standing>,
}

impl FrameCore {
    pub(super) fn new(
        design: &Design,
        scheduler: Box<dyn FrameScheduler>,
        predictor: Box<dyn Predictor>,
        stand_ins: &[Schedule],
    ) -> Self {
        let nodes = design.setup.nodes;
        let plan = |schedule: &Schedule| Plan {
            granted: schedule.allocation(nodes),
            forecast: Matrix::filled(nodes, 0.0),
        };
        Self {
            scheduler,
            predictor,
            reports: VecDeque::new(),
            standing: None,
            plans: (0..).zip(stand_ins.iter().map(plan)).collect(),
        }
    }

    /// Answers the report that has just arrived.
    pub(super) fn schedule(&mut self, design: &Design) -> Grant {
        let Report {
            frame,
            arrivals,
            backlog,
            backlog_by_priority,
            flows,
            links,
            has_news,
        } = self.reports.pop_front().unwrap();
        let setup = &design.setup;
        let mut forecast = arrivals.clone();
        self.predictor.observe(arrivals.as_slice());
        self.predictor.predict(forecast.as_mut_slice());
        self.plans
            .retain(|&planned, _| planned + setup.lag_frames >= frame);
        let demand = Matrix::from_fn(setup.nodes, |source, destination| {
            let pair = (source, destination);
            let slots = self
                .demand(design, pair, backlog[pair], forecast[pair])
                .ceil() as u32;
            if links.is_known_cut(pair) { 0 } else { slots }
        });
        let ids = Vec::from_iter(flows.iter().map(|flow| flow.id));
        let has_flow_started =
            design.flows.is_some() && arrivals.as_slice().iter().any(|&slots| slots > 0.0);
        let standing = self
            .standing
            .take()
            .filter(|standing| standing.flows == ids && !has_flow_started && !has_news);
        let arrivals = Matrix::from_fn(setup.nodes, |source, destination| {
            let pair = (source, destination);
            if links.is_known_cut(pair) {
                0.0
            } else {
                arrivals[pair]
            }
        });
        let answer = standing.map(|standing| standing.answer).unwrap_or_else(|| {
            let details = KnownDetails {
                flows,
                granted: Some(Matrix::from_fn(setup.nodes, |source, destination| {
                    self.granted((source, destination))
                })),
                backlog_by_priority,
                down: links.is_known_down,
            };
            let pairs = Frame::new(frame, &demand, &arrivals, &backlog).pairs;
            let ask = |frame: &Frame| self.scheduler.schedule(frame);
            Frame::lend(frame, setup.nodes, &pairs, &details, ask).unwrap()
        });
        if answer.repeat > 1 {
            let mut answer = answer.clone();
            answer.repeat -= 1;
            answer.order = None;
            self.standing = Some(Standing { answer, flows: ids });
        }
        let order = answer.order.clone();
        let via = answer.via().clone();
        let schedule = answer.into_schedule(setup).unwrap();
        let granted = schedule.allocation(setup.nodes);
        self.plans.insert(frame, Plan { granted, forecast });
        Grant {
            order,
            routes: routes_by_slot(&schedule, &via, setup),
            ..grant_of(design, frame, &schedule)
        }
    }

    fn granted(&self, pair: (usize, usize)) -> u64 {
        self.plans
            .values()
            .map(|plan| u64::from(plan.granted[pair]))
            .sum()
    }

    fn demand(&self, design: &Design, pair: (usize, usize), backlog: f64, forecast: f64) -> f64 {
        let most = design.setup.capacity() as f64;
        match design.demand {
            DemandRule::Predicted => forecast - 1e-9,
            DemandRule::Backlog => (backlog - self.granted(pair) as f64).min(most),
            _ => {
                let after = |left: f64, plan: &Plan| {
                    (left + plan.forecast[pair] - f64::from(plan.granted[pair])).max(0.0)
                };
                let left = self.plans.values().fold(backlog, after);
                (left + forecast - 1e-9).min(most)
            }
        }
    }
}
