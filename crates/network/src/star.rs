//! One star: its edges, its crossbar and the control loop between them, a slot at a time.

use aapn_scheduler::{Kind, Setup};
use aapn_sim_core::Time;

use crate::control::{Control, Frames, Slots};
use crate::edge::{self, Edges};
use crate::error::RunError;
use crate::fabric::{Connection, Crossbar};
use crate::network::Network;
use crate::observe::{Backlog, Observers, StarFrame};

pub(crate) struct Star {
    pub(crate) edges: Box<dyn Edges>,
    /// A yardstick has neither.
    core: Option<(Control, Crossbar)>,
    /// The start of the next slot, and its number in its frame.
    now: Time,
    slot: usize,
    connections: Vec<Connection>,
    /// Of the frame under way.
    sent_bits: u64,
    /// Each pair's at the end of the last frame.
    pub(crate) backlog: Vec<Backlog>,
}

impl Star {
    /// The star that `setup` names, under a scheduler of this kind, from the time `start` on.
    pub(crate) fn new(network: &Network, kind: Kind, setup: Setup, start: Time) -> Self {
        let edges = edge::new(network, kind, setup.star);
        let control = match kind {
            Kind::Ideal => None,
            Kind::Slot => Some(Control::Slots(Slots::new(network))),
            _ => Some(Control::Frames(Box::new(Frames::new(setup)))),
        };
        Self {
            edges,
            core: control.map(|control| (control, Crossbar::new(network))),
            now: start,
            slot: 0,
            connections: Vec::new(),
            sent_bits: 0,
            backlog: vec![Backlog::default(); network.pairs()],
        }
    }

    pub(crate) fn frames(&mut self) -> Option<&mut Frames> {
        match &mut self.core {
            Some((Control::Frames(frames), _)) => Some(frames),
            _ => None,
        }
    }

    /// The control loop, and the start of the slot that its next matching is for.
    pub(crate) fn slots(&mut self, network: &Network) -> Option<(&mut Slots, Time)> {
        match &mut self.core {
            Some((Control::Slots(slots), _)) => {
                let granted = self.now + network.slot * slots.lag;
                Some((slots, granted))
            }
            _ => None,
        }
    }

    /// Carries the slots that start before `end`. False if it stops short, for want of a matching.
    pub(crate) fn advance(
        &mut self,
        network: &Network,
        end: Time,
        observers: &mut Observers,
    ) -> Result<bool, RunError> {
        while self.now < end {
            if let Some((control, crossbar)) = &mut self.core {
                match control {
                    Control::Slots(slots) if !slots.is_matched => {
                        self.edges.request(self.now, &mut slots.requests, observers);
                        return Ok(false);
                    }
                    Control::Slots(slots) => slots.start(self.slot, crossbar),
                    Control::Frames(frames) if self.slot == 0 => {
                        let frame = self.now.div_floor(network.frame());
                        crossbar.set_frame(&frames.start(frame).map_err(RunError::Start)?);
                    }
                    Control::Frames(_) => {}
                }
                crossbar.switch(self.slot, self.now);
                crossbar.connections(self.now, &mut self.connections);
            }
            self.sent_bits += self.edges.carry(self.now, &self.connections, observers);
            self.now = self.now + network.slot;
            self.slot = (self.slot + 1) * usize::from(self.slot + 1 < network.slots);
        }
        self.edges.settle(observers);
        Ok(true)
    }

    /// The frame that has ended, as observers see it.
    pub(crate) fn frame(&self) -> StarFrame<'_> {
        StarFrame {
            sent_bits: self.sent_bits,
            backlog: &self.backlog,
            crossbar: self.core.as_ref().map(|core| &core.1),
            asked: match &self.core {
                Some((Control::Frames(frames), _)) => frames.asked.as_ref(),
                _ => None,
            },
        }
    }

    /// Starts to count the next frame.
    pub(crate) fn open_frame(&mut self) {
        self.sent_bits = 0;
        if let Some((_, crossbar)) = &mut self.core {
            crossbar.open_frame();
        }
    }
}
