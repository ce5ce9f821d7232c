//! A packet switch that flows cross as fluids, from event to event.
//!
//! An *event* is a flow's start or end, and rates change at no other time. Nothing is worked out
//! between events, so no result depends on the slots, the frames or the steps of the run.

use std::collections::VecDeque;

use aapn_scheduler::Sharing;
use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::counting;
use super::lane::{Fluid, Lane, Turn};
use super::max_min::{Claim, share_fairly};
use super::ranking::Ranking;
use crate::accounts::Accounts;
use crate::config::{Design, Network, SwitchLoad};
use crate::failures::DownLinks;
use crate::observe::{FluidFrame, Observer};
use crate::pairs::PairTable;

pub(crate) struct FluidSwitch {
    network: Network,
    ranking: Ranking,
    /// The bits per picosecond of each port.
    port_rate: f64,
    /// The flows of the step under way that have yet to start.
    coming: VecDeque<Flow>,
    /// Where flows go one after another, these are in that order.
    lanes: Vec<Lane>,
    classes: usize,
    down: DownLinks,
    /// Where the lane of each pair and class was when flows last started. An entry may be out of date.
    lane_of: PairTable<u32>,
    last_event: Time,
    next_end: Time,
    /// The bits that all flows had left at the last event, and the sum of their rates since.
    bits_left: f64,
    total_rate: f64,
    /// The bits that were queued when a frame was last told of, and those that have started since.
    bits_to_account_for: u64,
    packets: u64,
}

impl FluidSwitch {
    /// There is none unless some flows go to a packet switch whole.
    pub(crate) fn new(design: &Design) -> Option<Self> {
        let network = &design.network;
        let switch = network
            .packet_switch
            .filter(|switch| switch.load != SwitchLoad::Leftovers)?;
        Some(Self {
            network: network.clone(),
            ranking: Ranking::new(design.habits.sharing),
            port_rate: switch.rate / 1e12,
            coming: VecDeque::new(),
            lanes: Vec::new(),
            classes: design.priorities.len(),
            down: DownLinks::default(),
            lane_of: PairTable::new(network.pairs() * design.priorities.len()),
            last_event: Time::ZERO,
            next_end: Time::NEVER,
            bits_left: 0.0,
            total_rate: 0.0,
            bits_to_account_for: 0,
            packets: 0,
        })
    }

    /// Takes the flows of the step that is about to start.
    pub(crate) fn offer(&mut self, flows: &[Flow]) {
        self.coming.extend(flows);
    }

    pub(crate) fn last_event(&self) -> Time {
        self.last_event
    }

    /// When a flow's last bit next leaves, unless another flow starts before.
    pub(crate) fn next_end(&self) -> Time {
        self.next_end
    }

    /// Plays all events up to `end`.
    pub(crate) fn advance(&mut self, end: Time, accounts: &mut Accounts) {
        loop {
            let next_start = self.coming.front().map_or(Time::NEVER, |flow| flow.start);
            let now = next_start.min(self.next_end);
            if now > end {
                return;
            }
            self.flow_until(now, accounts);
            if now == next_start {
                self.start_flows(accounts);
            }
            self.set_rates();
        }
    }

    /// Moves all flows on, and takes out those that end.
    fn flow_until(&mut self, now: Time, accounts: &mut Accounts) {
        let picos = now.since(self.last_event).picos() as f64;
        self.last_event = now;
        self.bits_left -= self.total_rate * picos;
        let do_all_move = self.ranking.sharing == Sharing::Fair;
        self.lanes.retain_mut(|lane| {
            lane.flow_for(picos, do_all_move);
            while lane.has_first_ended() {
                let ends = self.network.ends(lane.pair);
                let arrival = now + self.network.flight(ends.source, ends.destination);
                self.packets -= accounts.flows.undelivered(lane.first.number);
                counting::complete(lane.first.number, arrival, accounts);
                // A flow ends on a whole picosecond, in whose rest it has sent nothing.
                self.bits_left -= lane.first.left;
                self.ranking.note_end(&lane.first);
                if !lane.drop_first() {
                    return false;
                }
            }
            true
        });
        if self.lanes.is_empty() {
            self.bits_left = 0.0;
        }
    }

    fn start_flows(&mut self, accounts: &mut Accounts) {
        let mut fluids = Vec::new();
        while let Some(flow) = self
            .coming
            .pop_front_if(|flow| flow.start == self.last_event)
        {
            fluids.push(Fluid {
                number: counting::start(&flow, accounts),
                job: flow.job,
                left: 8.0 * flow.bytes as f64,
                turn: Turn {
                    rank: 0,
                    start: flow.start,
                    id: flow.id,
                },
            });
        }
        self.add(&fluids, accounts);
    }

    fn add(&mut self, fluids: &[Fluid], accounts: &Accounts) {
        for (place, lane) in self.lanes.iter().enumerate() {
            *self.lane_of.entry(lane.pair * self.classes + lane.class) = place as u32;
        }
        let mut joined = Vec::new();
        for &fluid in fluids {
            self.packets += accounts.flows.undelivered(fluid.number);
            self.bits_left += fluid.left;
            self.bits_to_account_for += fluid.left as u64;
            self.ranking.note_start(&fluid);
            joined.push(self.join(accounts.flows.flow(fluid.number), fluid));
        }
        joined.sort_unstable();
        joined.dedup();
        for place in joined {
            self.lanes[place].sort(|fluid| self.ranking.rank(fluid));
        }
    }

    /// Puts the fluid in its lane, and returns that lane's place.
    fn join(&mut self, flow: &Flow, fluid: Fluid) -> usize {
        let pair = self.network.pair(flow.source, flow.destination);
        let class = usize::from(flow.label.class);
        let place = self.lane_of.entry(pair * self.classes + class);
        match self.lanes.get_mut(*place as usize) {
            Some(lane) if (lane.pair, lane.class) == (pair, class) => lane.push(fluid),
            _ => {
                *place = self.lanes.len() as u32;
                let ports = [flow.source, self.network.nodes + flow.destination];
                self.lanes.push(Lane::new(pair, class, ports, fluid));
            }
        }
        *place as usize
    }

    /// Takes out the fluids of some pairs at `now`. Call [`set_down`](Self::set_down) afterwards.
    pub(crate) fn withdraw(
        &mut self,
        is_leaving: &dyn Fn(usize) -> bool,
        now: Time,
        accounts: &mut Accounts,
    ) -> Vec<Fluid> {
        if !self.lanes.is_empty() {
            self.flow_until(now, accounts);
        }
        let lanes = Vec::from_iter(self.lanes.extract_if(.., |lane| is_leaving(lane.pair)));
        let fluids = Vec::from_iter(lanes.iter().flat_map(Lane::fluids));
        for fluid in &fluids {
            self.packets -= accounts.flows.undelivered(fluid.number);
            self.bits_left -= fluid.left;
            self.bits_to_account_for = self.bits_to_account_for.saturating_sub(fluid.left as u64);
            self.ranking.note_end(fluid);
        }
        fluids
    }

    /// From `now` on these links are down, and the switch has these fluids of other stars too.
    pub(crate) fn set_down(
        &mut self,
        down: &DownLinks,
        taken_over: &[Fluid],
        now: Time,
        accounts: &mut Accounts,
    ) {
        self.down.clone_from(down);
        if !taken_over.is_empty() {
            self.flow_until(now, accounts);
            self.add(taken_over, accounts);
        }
        self.set_rates();
    }

    fn set_rates(&mut self) {
        let nodes = self.network.nodes;
        let mut spare = vec![self.port_rate; 2 * nodes];
        if !self.down.is_empty() {
            (0..2 * nodes)
                .filter(|port| self.down.contains(port % nodes))
                .for_each(|port| spare[port] = 0.0);
        }
        match self.ranking.sharing {
            Sharing::Fair => self.share_fairly(&mut spare),
            _ => self.serve_in_order(&mut spare),
        }
        let soonest = self
            .lanes
            .iter()
            .map(Lane::picos_left)
            .fold(f64::INFINITY, f64::min);
        // An endless time becomes `Time::NEVER`.
        self.next_end = self.last_event + Time::from_picos(soonest.ceil().max(1.0) as u64);
    }

    /// Each class shares what those before it have left.
    fn share_fairly(&mut self, spare: &mut [f64]) {
        let claim = |lane: &Lane| Claim::new(lane.ports, lane.flows(), f64::INFINITY);
        if self.classes > 1 {
            self.lanes.sort_by_key(|lane| lane.class);
        }
        self.total_rate = 0.0;
        for lanes in self.lanes.chunk_by_mut(|one, next| one.class == next.class) {
            let mut claims = Vec::from_iter(lanes.iter().map(claim));
            share_fairly(&mut claims, spare);
            for (lane, claim) in lanes.iter_mut().zip(&claims) {
                lane.rate = claim.share();
                self.total_rate += lane.rate * lane.flows() as f64;
            }
        }
    }

    /// Each lane's first flow in turn takes both its ports, if they are free.
    fn serve_in_order(&mut self, spare: &mut [f64]) {
        self.ranking
            .reorder_jobs(&mut self.lanes, self.network.nodes, self.last_event);
        for lane in self.lanes.iter_mut().filter(|lane| lane.rate > 0.0) {
            lane.first.turn.rank = self.ranking.rank(&lane.first);
        }
        self.lanes.sort_by_key(|lane| (lane.class, lane.first.turn));
        self.total_rate = 0.0;
        for lane in &mut self.lanes {
            let [source, destination] = lane.ports;
            lane.rate = spare[source].min(spare[destination]);
            spare[source] -= lane.rate;
            spare[destination] -= lane.rate;
            self.total_rate += lane.rate;
        }
    }

    /// Takes stock at the end of a frame.
    pub(crate) fn end_frame(&mut self, now: Time) -> FluidFrame {
        let picos = now.since(self.last_event).picos() as f64;
        let left = (self.bits_left - self.total_rate * picos).round() as u64;
        let queued_bits = left.min(self.bits_to_account_for);
        let before = std::mem::replace(&mut self.bits_to_account_for, queued_bits);
        FluidFrame {
            sent_bits: before - queued_bits,
            queued_bits,
            queued_packets: self.packets,
            is_moving: self.total_rate > 0.0,
        }
    }

    /// Tells the observers what each pair's unfinished flows have sent by `now`.
    pub(crate) fn tell_progress(&self, now: Time, accounts: &mut Accounts) {
        let picos = now.since(self.last_event).picos() as f64;
        for lane in &self.lanes {
            let moving = match self.ranking.sharing {
                Sharing::Fair => lane.flows(),
                _ => 1,
            };
            let sent =
                |fluid: Fluid| 8.0 * accounts.flows.flow(fluid.number).bytes as f64 - fluid.left;
            let by_last_event: f64 = lane.fluids().map(sent).sum();
            let bits = by_last_event + lane.rate * moving as f64 * picos;
            accounts.observers.on_partly_flowed(lane.pair, bits);
        }
    }

    /// At the run's end, this tells the observers how far each flow has come.
    pub(crate) fn tell_queued(&mut self, now: Time, accounts: &mut Accounts) {
        self.flow_until(now, accounts);
        for fluid in self.lanes.iter().flat_map(Lane::fluids) {
            counting::leave_unfinished(fluid.number, fluid.left.round() as u64, accounts);
        }
    }
}
