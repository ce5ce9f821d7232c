//! What a run tells its frame schedulers, and how it takes their answers.

use std::collections::BTreeMap;

use aapn_scheduler::{Answer, Details, Error, FlowReport, Frame, Matrix};

use super::Run;
use super::star::Star;
use crate::control::{Forecaster, Forecasts};
use crate::edges::Edges;
use crate::error::{RunError, guarded};
use crate::store::WaitingFlow;
use crate::tag::Tagged;
use crate::workload::FrameTraffic;

impl Run {
    /// Sends each star's report on this traffic, from which the frame `scheduled` is to be scheduled.
    pub(super) fn report(
        &mut self,
        scheduled: u64,
        traffic: &FrameTraffic,
    ) -> Result<(), RunError> {
        let network = &self.design.network;
        let is_too_late = self.ending.is_over
            || self.design.timeline.frame_length * scheduled >= self.design.timeline.horizon;
        if is_too_late && !self.reports_to_the_end {
            return Ok(());
        }
        let predict = |forecaster: &Option<Forecaster>| {
            let forecast = forecaster
                .as_ref()
                .map(|forecaster| forecaster.predict(scheduled, traffic));
            forecast
                .transpose()
                .map(|stars| stars.into_iter().flatten())
        };
        let mut own = predict(&self.supplies.own_forecaster)?;
        let mut usual = predict(&self.supplies.usual_forecaster)?;
        let has_news = std::mem::take(&mut self.has_news);
        for (number, (star, arrivals)) in self.stars.iter_mut().zip(&traffic.stars).enumerate() {
            let forecasts = Forecasts {
                own: own.next(),
                usual: usual.next(),
            };
            star.report(network, scheduled, arrivals, forecasts);
            let has_flow_started = network.has_flows() && !arrivals.pairs.is_empty();
            // The scheduler is asked, unless its grant would come too late or its last schedule still stands.
            if is_too_late
                && !self.ending.is_over
                && let Some(frame_loop) = star.frame_loop_mut()
            {
                frame_loop.grant_nothing();
            } else if !has_flow_started && !has_news && !self.ending.is_over {
                star.repeat_schedule(self.edges.star(number), network);
            }
        }
        Ok(())
    }

    /// Whether the run needs a schedule from the scheduler of `star`.
    pub(super) fn has_question(&self, star: usize) -> bool {
        let frame_loop = self.stars[star].frame_loop();
        frame_loop.is_some_and(|frame_loop| frame_loop.question().is_some())
    }

    /// Lends `read` what the scheduler of `star` is asked, if there is a question.
    pub(crate) fn question<T>(&self, star: usize, read: impl FnOnce(&Frame) -> T) -> Option<T> {
        let edges = self.edges.star(star);
        let star = &self.stars[star];
        let question = star.frame_loop()?.question()?;
        let details = StarDetails {
            run: self,
            star,
            edges,
        };
        let nodes = self.network().nodes;
        Some(Frame::lend(
            question.frame,
            nodes,
            &question.report,
            &details,
            read,
        ))
    }

    /// Answers [`Need::Schedule`](super::Need::Schedule) with what `scheduler` makes of the question.
    pub(crate) fn schedule(
        &mut self,
        star: usize,
        scheduler: impl FnOnce(&Frame) -> Result<Answer, Error>,
    ) -> Result<(), RunError> {
        let ask = |frame: &Frame| (frame.index, guarded(|| scheduler(frame)));
        let (frame, answer) = self.question(star, ask).ok_or(RunError::NothingAsked)?;
        let answered = answer.and_then(|answer| {
            self.check_order(answer.order.as_deref().unwrap_or_default())?;
            self.stars[star].answer(answer, self.edges.star(star), &self.design.network)
        });
        answered.map_err(|error| RunError::Scheduler { frame, error })
    }

    fn check_order(&self, jobs: &[u64]) -> Result<(), Error> {
        let workload = self.supplies.workload.as_ref();
        let is_known = |&job: &u64| workload.is_some_and(|workload| workload.source.has_job(job));
        match jobs.iter().position(|job| !is_known(job)) {
            None => Ok(()),
            Some(place) => Err(Error::Schedule(format!(
                "entry {place} of `order` names job {}, and the traffic has no such job; list the `job` of the frame's flows",
                jobs[place]
            ))),
        }
    }

    fn flow_report(&self, waiting: WaitingFlow) -> FlowReport {
        let flow = self.accounts.flows.flow(waiting.flow);
        let mut report = FlowReport::default();
        report.id = flow.id;
        report.source = flow.source;
        report.destination = flow.destination;
        report.bytes = flow.bytes;
        report.left = waiting.left.div_ceil(8);
        report.age =
            self.now().since(flow.start).picos() as f64 / self.network().slot.picos() as f64;
        report.job = flow.job;
        report.priority = self.design.priorities[waiting.class()];
        report
    }
}

/// A question is answered before the run goes on, so the queues are still as they were reported.
struct StarDetails<'a> {
    run: &'a Run,
    star: &'a Star,
    edges: &'a dyn Edges,
}

impl Details for StarDetails<'_> {
    fn flows(&self) -> Vec<FlowReport> {
        let waiting = self
            .star
            .waiting_flows(self.edges, self.run.network())
            .into_iter();
        let mut flows = Vec::from_iter(waiting.map(|waiting| self.run.flow_report(waiting)));
        let is_one_pair = |one: &FlowReport, next: &FlowReport| {
            (one.source, one.destination) == (next.source, next.destination)
        };
        for of_pair in flows.chunk_by_mut(is_one_pair) {
            of_pair.sort_unstable_by_key(|flow| flow.id);
        }
        flows
    }

    fn granted(&self) -> Option<Matrix<u64>> {
        Some(self.star.frame_loop()?.granted())
    }

    fn backlog_by_priority(&self) -> BTreeMap<i64, Matrix<f64>> {
        let network = self.run.network();
        let known_down = &self.star.known_down;
        let priorities = &self.run.design.priorities;
        let mut classes = vec![Matrix::filled(network.nodes, 0); priorities.len()];
        self.edges.backlog_by_class(&mut |pair, class, bits| {
            if !known_down.cuts(network.ends(pair)) {
                classes[class].as_mut_slice()[pair] += bits;
            }
        });
        let in_slots = classes
            .iter()
            .map(|class| class.map(|&bits| network.in_slots(bits)));
        priorities.iter().copied().zip(in_slots).collect()
    }

    fn down(&self) -> Vec<bool> {
        let nodes = 0..self.run.network().nodes;
        nodes
            .map(|node| self.star.known_down.contains(node))
            .collect()
    }
}
