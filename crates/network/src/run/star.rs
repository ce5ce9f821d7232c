//! One star: its crossbar, its packet switch and its control loop, which play its edges a slot at a time.

use std::sync::Arc;

use aapn_scheduler::{Answer, Error};
use aapn_sim_core::Time;

use crate::accounts::Accounts;
use crate::config::{Design, Network};
use crate::control::{Controller, Forecasts, FrameLoop, Measurements, SlotLoop};
use crate::edges::{Edges, Slots};
use crate::fabric::{Changes, Crossbar};
use crate::failures::{DownLinks, LinkStates};
use crate::observe::{FluidFrame, StarFrame};
use crate::packet_switch::{Fluid, FluidSwitch};
use crate::pairs::PairBacklog;
use crate::store::WaitingFlow;
use crate::tag::Tagged;
use crate::workload::{StarArrivals, Step};

pub(super) struct Star {
    number: usize,
    /// Present if some flows go to a packet switch whole.
    pub(super) fluids: Option<FluidSwitch>,
    /// An ideal baseline has none.
    core: Option<Core>,
    /// The start of the next slot, its frame, and its number in that frame.
    pub(super) now: Time,
    frame: u64,
    slot: u64,
    /// The bits that the slots of the frame under way have taken to their destination, and those of
    /// them that the circuits left over for the packet switch.
    sent_bits: u64,
    leftover_bits: u64,
    /// These three are of the last frame that ended.
    backlog: Vec<PairBacklog>,
    changes: Option<Changes>,
    fluid_frame: FluidFrame,
    /// How many flows waited at their sources when the scheduler gave a schedule to repeat.
    flows_when_asked: usize,
    /// Whether any schedule has had routes.
    has_routes: bool,
    pub(super) known_down: DownLinks,
}

/// A crossbar, and what sets it.
struct Core {
    controller: Controller,
    crossbar: Crossbar,
}

/// Why a star has stopped.
#[derive(PartialEq, Eq)]
pub(super) enum Stop {
    AtTheEnd,
    ForAMatching,
}

impl Star {
    /// The star with this number, from the first frame whose traffic is queued.
    pub(super) fn new(design: &Design, number: usize) -> Self {
        let timeline = &design.timeline;
        let first = timeline.first_frame;
        let network = &design.network;
        let core = |controller| Core {
            controller,
            crossbar: Crossbar::new(network),
        };
        Self {
            number,
            fluids: FluidSwitch::new(design),
            core: Controller::new(design, design.setup(number), timeline.opening).map(core),
            now: network.frame() * first,
            frame: first,
            slot: 0,
            sent_bits: 0,
            leftover_bits: 0,
            backlog: Vec::new(),
            changes: None,
            fluid_frame: FluidFrame::default(),
            flows_when_asked: 0,
            has_routes: false,
            known_down: DownLinks::default(),
        }
    }

    pub(super) fn frame_loop(&self) -> Option<&FrameLoop> {
        match &self.core.as_ref()?.controller {
            Controller::Frames(frame_loop) => Some(frame_loop),
            _ => None,
        }
    }

    pub(super) fn frame_loop_mut(&mut self) -> Option<&mut FrameLoop> {
        self.core.as_mut()?.frame_loop()
    }

    /// Sends the report from which the frame `scheduled` is to be scheduled, if the core schedules frames.
    pub(super) fn report(
        &mut self,
        network: &Network,
        scheduled: u64,
        arrivals: &StarArrivals,
        forecasts: Forecasts,
    ) {
        let measurements = Measurements {
            network,
            arrivals,
            backlog: &self.backlog,
            known_down: &self.known_down,
        };
        if let Some(frame_loop) = self.core.as_mut().and_then(Core::frame_loop) {
            frame_loop.report(scheduled, &measurements, forecasts);
        }
    }

    /// The flows that a report shows.
    pub(super) fn waiting_flows(&self, edges: &dyn Edges, network: &Network) -> Vec<WaitingFlow> {
        let mut flows = edges.waiting_flows();
        flows.retain(|flow| !self.known_down.cuts(network.ends(flow.pair())));
        flows
    }

    /// From `now` on its links are in these states, and its packet switch has these fluids of other stars too.
    pub(super) fn set_links(
        &mut self,
        links: &LinkStates,
        fluids: &[Fluid],
        now: Time,
        accounts: &mut Accounts,
    ) {
        self.known_down.clone_from(&links.known_down);
        if let Some(core) = &mut self.core {
            core.crossbar.set_down(&links.down);
        }
        if let Some(switch) = &mut self.fluids {
            switch.set_down(&links.down, fluids, now, accounts);
        }
    }

    /// Takes the scheduler's answer to the question.
    pub(super) fn answer(
        &mut self,
        answer: Answer,
        edges: &dyn Edges,
        network: &Network,
    ) -> Result<(), Error> {
        if answer.repeat > 1 {
            self.flows_when_asked = self.waiting_flows(edges, network).len();
        }
        let Some(frame_loop) = self.core.as_mut().and_then(Core::frame_loop) else {
            return Ok(());
        };
        frame_loop.answer(answer)?;
        self.has_routes |= frame_loop.has_granted_routes();
        Ok(())
    }

    /// Answers the question with the schedule that stands, if there is one and no flow has left its source.
    pub(super) fn repeat_schedule(&mut self, edges: &dyn Edges, network: &Network) {
        if self.frame_loop().is_some_and(FrameLoop::may_repeat)
            && self.waiting_flows(edges, network).len() == self.flows_when_asked
            && let Some(frame_loop) = self.frame_loop_mut()
        {
            frame_loop.repeat();
        }
    }

    pub(super) fn slot_loop(&mut self) -> Option<&mut SlotLoop> {
        match &mut self.core.as_mut()?.controller {
            Controller::Slots(slot_loop) => Some(slot_loop),
            _ => None,
        }
    }

    /// Takes the traffic of the step that is about to start.
    pub(super) fn offer(&mut self, edges: &mut dyn Edges, step: &Arc<Step>) {
        edges.offer(step);
        if let Some(fluids) = &mut self.fluids {
            fluids.offer(&step.stars[self.number].fluids);
        }
    }

    /// Carries the slots that start before `end`, unless it needs a matching first.
    pub(super) fn advance(
        &mut self,
        edges: &mut dyn Edges,
        network: &Network,
        end: Time,
        accounts: &mut Accounts,
    ) -> Stop {
        while self.now < end {
            if let Some(Core {
                controller: Controller::Slots(slot_loop),
                ..
            }) = &mut self.core
                && !slot_loop.is_matched
            {
                edges.request(self.now, &mut slot_loop.requests, accounts);
                return Stop::ForAMatching;
            }
            let slots = self.carry(edges, network, end, accounts);
            self.now = self.now + network.slot * slots;
            self.slot += slots;
        }
        edges.settle(end, accounts);
        if let Some(fluids) = &mut self.fluids {
            fluids.advance(end, accounts);
        }
        Stop::AtTheEnd
    }

    /// Plays the next slot, and those after it that can be played in one go because the connections
    /// stay and nothing arrives. Returns their number.
    #[inline(always)]
    fn carry(
        &mut self,
        edges: &mut dyn Edges,
        network: &Network,
        end: Time,
        accounts: &mut Accounts,
    ) -> u64 {
        let mut slots_with_same_grants = u64::MAX;
        if let Some(core) = &mut self.core {
            let is_at_a_border =
                self.slot == 0 || core.crossbar.slots_until_next_grant(self.slot) == 0;
            core.begin_slot(self.frame, self.slot, self.now);
            if self.has_routes && is_at_a_border {
                edges.set_routes(&Vec::from_iter(
                    core.crossbar.routes().map(Option::<&_>::cloned),
                ));
            }
            if self.slot == 0
                && let Controller::Frames(frame_loop) = &core.controller
                && let Some(jobs) = frame_loop.order(self.frame)
            {
                edges.set_order(jobs, self.now, accounts);
            }
            slots_with_same_grants = core.crossbar.slots_until_next_grant(self.slot);
        }
        let slots_before = |time: Time| match slots_with_same_grants {
            1 => 1,
            _ => slots_with_same_grants.min(time.min(end).since(self.now).div_ceil(network.slot)),
        };
        let idle_until = edges.idle_until();
        if idle_until > self.now {
            return slots_before(idle_until);
        }
        let (connections, same_until) = match &mut self.core {
            Some(core) => core.crossbar.connections(self.now),
            None => (&[][..], Time::NEVER),
        };
        let slots = Slots {
            start: self.now,
            count: slots_before(same_until),
        };
        let loaded = edges.load(slots, connections, accounts);
        self.sent_bits += loaded.bits;
        self.leftover_bits += loaded.leftover_bits;
        loaded.slots
    }

    /// Takes stock at the end of the frame under way.
    pub(super) fn end_frame(&mut self, edges: &mut dyn Edges) {
        self.backlog.clear();
        edges.list_backlog(&mut self.backlog);
        self.changes = self.core.as_mut().map(|core| core.crossbar.end_frame());
    }

    /// The same for the fluids, if the observers are told of the frame.
    pub(super) fn end_frame_of_fluids(&mut self, now: Time) {
        if let Some(fluids) = &mut self.fluids {
            self.fluid_frame = fluids.end_frame(now);
        }
    }

    /// The frame that has ended, as observers see it.
    pub(super) fn ended_frame(&self) -> StarFrame<'_> {
        let demand = self
            .frame_loop()
            .map(|frame_loop| frame_loop.demand(self.frame));
        StarFrame {
            sent_bits: self.sent_bits,
            leftover_bits: self.leftover_bits,
            fluids: self.fluid_frame,
            backlog: &self.backlog,
            timetable: self.core.as_ref().map(|core| core.crossbar.timetable()),
            changes: self.changes,
            demand: demand.flatten(),
            is_stand_in: matches!(demand, Some(None)),
        }
    }

    pub(super) fn begin_next_frame(&mut self) {
        self.frame += 1;
        self.slot = 0;
        self.sent_bits = 0;
        self.leftover_bits = 0;
    }

    /// Between frames, this passes over so many in which nothing waits.
    pub(super) fn skip(&mut self, network: &Network, frames: u64) {
        self.frame += frames;
        self.now = network.frame() * self.frame;
        if let Some(frame_loop) = self.frame_loop_mut() {
            frame_loop.skip(frames);
        }
    }
}

impl Core {
    fn frame_loop(&mut self) -> Option<&mut FrameLoop> {
        match &mut self.controller {
            Controller::Frames(frame_loop) => Some(frame_loop),
            _ => None,
        }
    }

    #[inline(always)]
    fn begin_slot(&mut self, frame: u64, slot: u64, now: Time) {
        match &mut self.controller {
            Controller::Slots(slot_loop) => {
                return self
                    .crossbar
                    .begin_slot_with(slot, now, slot_loop.begin_slot());
            }
            Controller::Frames(frame_loop) if slot == 0 => {
                self.crossbar.begin_frame(frame_loop.timetable(frame));
                if frame_loop.ends_stand_in(frame) {
                    self.crossbar.end_connections(now);
                }
            }
            Controller::Rotation(rotation) if slot == 0 => {
                self.crossbar.begin_frame(rotation.timetable(frame))
            }
            _ => {}
        }
        self.crossbar.begin_slot(slot, now);
    }
}
