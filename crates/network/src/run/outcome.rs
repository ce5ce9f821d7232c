//! What a run comes to, once it is over.

use aapn_sim_core::Time;
use aapn_traffic::flow::{Flow, Remainder, RunEnd};

use super::Run;
use super::notes::{self, Aftermath};
use crate::metrics::METRICS;
use crate::observe::Observer;
use crate::outcome::Outcome;

impl Run {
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

    /// Whether a surge, a failure or a repair changes the delay in the measured time.
    fn is_disturbed(&self) -> bool {
        let is_measured = |time: Time| self.design.timeline.counted.contains(&time);
        let mut spans = self
            .failures
            .spans()
            .chain(self.design.traffic.generator().surges());
        spans.any(|span| is_measured(span.start) || is_measured(span.end))
    }

    pub(crate) fn finish(mut self) -> Outcome {
        let early_end = self.end_between_frames();
        let has_stalled = self.has_stalled();
        let remainder = self.tell_unfinished();
        let network = self.network().clone();
        let outages = self.outages();
        let is_disturbed = self.is_disturbed();
        let aftermath = Aftermath {
            stall: self.ending.stall.as_ref().filter(|_| has_stalled),
            has_circled: self.accounts.has_circled,
            is_a_link_down: self.failures.is_any_down(),
            failures_not_met: network.failures.len() - outages.len(),
        };
        let (mut measured, mut recording) = self.accounts.observers.finish(network, remainder);
        if let Some(end) = early_end {
            measured.end_at(end);
        }
        // The delay then changes for a good reason, and no warm-up would settle it.
        if is_disturbed {
            measured.drift_pct = None;
            measured
                .parts
                .iter_mut()
                .for_each(|part| part.drift_pct = None);
        }
        if self.ending.stall.is_some() {
            measured.set_stalled(has_stalled);
        }
        if !recording.frames.is_empty() {
            recording.outages = outages;
        }
        let of_whole = METRICS
            .iter()
            .map(|metric| (metric.name.to_owned(), metric.value(&measured)));
        let parts = self.design.parts().iter().zip(&measured.parts);
        let of_parts = parts.flat_map(|(part, measured)| {
            let metrics = METRICS.iter().filter(|metric| metric.is_of_parts);
            metrics.map(|metric| (metric.column_of(&part.name), metric.value(measured)))
        });
        Outcome {
            metrics: of_whole.chain(of_parts).collect(),
            is_recovering: measured
                .recovery
                .is_some_and(|recovery| !recovery.is_complete),
            timing: Default::default(),
            recording,
            flows: measured
                .flows
                .as_ref()
                .map(|flows| flows.profile(&measured.remainder, has_stalled)),
            notes: notes::of(&measured, &aftermath, &self.design),
        }
    }
}
