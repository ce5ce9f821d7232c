//! How a run with a workload of its own takes its steps: short ones while flows wait for others, and none over idle frames.

use std::sync::Arc;

use aapn_sim_core::Time;
use aapn_traffic::flow::Completion;

use super::Run;
use super::idle::IdleSkipper;
use crate::error::RunError;
use crate::observe::Observer;
use crate::packet_switch::FluidSwitch;

impl Run {
    /// Answers [`Need::Traffic`](super::Need::Traffic) from the run's own workload.
    pub(crate) fn draw(&mut self) -> Result<(), RunError> {
        self.skip_idle_frames();
        // A step must end before a flow that completes in it can start another.
        let latest = match self.accounts.flows.is_closed_loop() {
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
        let next_flow = self.supplies.next_arrival().max(next_slot);
        let sending = if self.accounts.flows.is_empty() {
            next_flow
        } else {
            next_slot
        };
        let in_slots = self.design.has_slots().then(|| sending + network.slot);
        // A fluid that starts may speed others up, and takes a picosecond at least.
        let as_fluid = self
            .next_fluid_end()
            .map(|end| end.min(self.supplies.next_arrival() + Time::from_picos(1)));
        let last_bit = in_slots.into_iter().chain(as_fluid).min();
        last_bit.unwrap_or(Time::NEVER) + network.nearest * 2
    }

    /// Present if some flows go to a packet switch whole.
    fn next_fluid_end(&self) -> Option<Time> {
        let switches = self.stars.iter().filter_map(|star| star.fluids.as_ref());
        switches.map(FluidSwitch::next_end).min()
    }

    pub(super) fn tell_completions(&mut self) {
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
        let is_between_frames = self.stars[0].now == self.now();
        let is_ready = |idle: &IdleSkipper| idle.is_ready() && !idle.has_told_of(self.ended_frames);
        if !(is_between_frames && self.idle.as_ref().is_some_and(is_ready)) {
            return;
        }
        // On the border between two frames, a fluid ends and links change at the end of the first.
        let fluid_end = self.next_fluid_end().unwrap_or(Time::NEVER);
        let next_change = fluid_end.min(self.failures.next_change());
        let next_event = self
            .supplies
            .next_arrival()
            .min(next_change.since(Time::from_picos(1)));
        let next_busy = next_event.div_floor(self.design.timeline.frame_length);
        let end = next_busy.min(self.design.timeline.next_landmark(self.ended_frames) - 1);
        let watched = self.accounts.observers.next_watched(self.ended_frames);
        let end = watched.map_or(end, |watched| watched.min(end));
        let Some(skip) = self
            .idle
            .as_mut()
            .and_then(|idle| idle.skip(self.ended_frames, end))
        else {
            return;
        };
        self.accounts.observers.on_idle(&skip.frames);
        self.ended_frames += skip.unplayed;
        for star in &mut self.stars {
            star.skip(&self.design.network, skip.unplayed);
        }
        if let Some(workload) = &mut self.supplies.workload {
            workload.skip(skip.unplayed);
        }
    }
}
