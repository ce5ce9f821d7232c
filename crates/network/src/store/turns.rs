//! A line of flows that take turns, a packet each.

use std::collections::VecDeque;

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::interface::{FlowLine, Level, Queue, Store};
use super::waiting::WaitingFlow;
use crate::accounts::{Accounts, Batch, Books, FlowPackets};
use crate::tag::Tagged;

#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Turns {
    /// The flow whose packet is next, and those behind it. Only flows of the first job take turns.
    line: VecDeque<WaitingFlow>,
    level: Level,
    /// Each link's place in the line, where several links take from it. With one place for all of
    /// them, the turns could lock in step with the rotation.
    #[expect(clippy::box_collection, reason = "a queue then fits in a cache line")]
    places: Option<Box<Vec<u32>>>,
}

impl Turns {
    /// The flows at the front that stay there: one if its packet has begun to leave.
    fn begun_flows(&self) -> usize {
        usize::from(self.level.begun > 0)
    }

    /// Puts the flow behind all of its own job and of earlier ones.
    #[inline(always)]
    fn line_up(&mut self, flow: WaitingFlow) {
        let is_ahead = |other: &WaitingFlow| other.rank <= flow.rank;
        if self.line.back().is_none_or(is_ahead) {
            return self.line.push_back(flow);
        }
        let place = self
            .line
            .iter()
            .rposition(is_ahead)
            .map_or(0, |ahead| ahead + 1);
        self.line.insert(place.max(self.begun_flows()), flow);
    }

    /// A link whose place was on the flow that is taken out moves on to the next.
    fn remove(&mut self, index: usize) {
        self.line.remove(index);
        for place in self.places.iter_mut().flat_map(|places| places.iter_mut()) {
            *place -= u32::from(*place as usize > index);
            if *place as usize == self.line.len() {
                *place = 0;
            }
        }
    }

    /// Whether the first flow gives way after its next packet.
    #[inline(always)]
    fn is_shared(&self) -> bool {
        self.line.len() > 1 && self.line[1].rank <= self.line[0].rank
    }

    /// Sends as many whole rounds of turns as fit and end no flow.
    #[inline(always)]
    fn send_rounds(&mut self, left: &mut u64, books: &mut Books) {
        let rank = self.line[0].rank;
        let mut takers = 0;
        let mut round_bits = 0;
        for flow in self.line.iter().take_while(|flow| flow.rank == rank) {
            takers += 1;
            round_bits += flow.full_packet_bits();
            if round_bits > *left {
                return;
            }
        }
        let mut rounds = *left / round_bits;
        for flow in self.line.range(..takers) {
            if flow.left <= rounds * flow.full_packet_bits() {
                rounds = (flow.left - 1) / flow.full_packet_bits();
            }
        }
        if rounds == 0 {
            return;
        }
        for flow in self.line.range_mut(..takers) {
            books.deliver(flow.cut(rounds));
        }
        *left -= self.level.send_whole(rounds * round_bits);
    }

    /// Takes the first flow's next packet if it gives way then, and else all of its packets of that size that fit.
    #[inline(always)]
    fn take_turn(&mut self, left: &mut u64) -> Option<FlowPackets> {
        let is_shared = self.is_shared();
        let flow = self.line.front_mut()?;
        left.checked_sub(flow.next_packet().packet_bits - self.level.begun)?;
        let is_single = is_shared || self.level.begun > 0;
        let packets = flow.cut(if is_single {
            1
        } else {
            flow.packets_within(*left)
        });
        *left -= self.level.send_whole(packets.bits());
        if flow.left == 0 {
            self.line.pop_front();
        } else if is_shared {
            let served = self.line.pop_front()?;
            self.line_up(served);
        }
        Some(packets)
    }

    /// Takes the packet at the place of the link to this far end, and moves that place on.
    #[inline(always)]
    fn take_turn_of(&mut self, link: usize, left: &mut u64) -> Option<FlowPackets> {
        let places = self.places.get_or_insert_default();
        places.resize(places.len().max(link + 1), 0);
        let turn = places[link] as usize;
        let flow = &mut self.line[turn];
        *left = left.checked_sub(flow.next_packet().packet_bits)?;
        let packet = flow.cut(1);
        self.level.send_whole(packet.bits());
        match flow.left {
            0 => self.remove(turn),
            _ => places[link] = ((turn + 1) % self.line.len()) as u32,
        }
        Some(packet)
    }
}

impl Queue for Turns {
    type Batch = FlowPackets;

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    fn head(&self, _: Time) -> Option<FlowPackets> {
        Some(self.line.front()?.next_packet())
    }

    #[inline(always)]
    fn take(
        &mut self,
        left: &mut u64,
        link: Option<usize>,
        books: &mut Books,
        mut sink: impl FnMut(FlowPackets, &mut Books),
    ) {
        while let Some(packets) = match link.filter(|_| self.is_shared()) {
            Some(link) => self.take_turn_of(link, left),
            None => self.take_turn(left),
        } {
            sink(packets, books);
        }
    }

    fn send_piece(&mut self, bits: u64) {
        self.level.send_piece(bits);
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        self.line.iter().for_each(|flow| flow.tell_queued(accounts));
    }

    fn memory(&self) -> usize {
        self.line.capacity() * size_of::<WaitingFlow>()
    }

    #[inline(always)]
    fn prefetch(&self) {
        crate::processor::prefetch(self.line.as_slices().0.as_ptr());
    }
}

impl Store for Turns {
    type Item = Flow;
    type Parcel = WaitingFlow;

    fn join(&mut self, flow: &Flow, buffer: u64, books: &mut Books) -> bool {
        self.take_over(&[WaitingFlow::start(flow, books.accounts)], buffer, books) > 0
    }

    #[inline(always)]
    fn send(&mut self, left: &mut u64, books: &mut Books) {
        // So many turns are taken singly before whole rounds are tried again.
        let mut single_turns = self.begun_flows();
        loop {
            if self.is_shared() && single_turns == 0 {
                self.send_rounds(left, books);
                single_turns = self.line.len();
            }
            single_turns = single_turns.saturating_sub(1);
            match self.take_turn(left) {
                Some(packets) => books.deliver(packets),
                None => return,
            }
        }
    }

    /// The pair's oldest flow goes first.
    fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) -> bool {
        loop {
            let flows = self.line.iter_mut().enumerate();
            let of_pair = flows.filter(|(_, flow)| flow.pair() == pair);
            let Some((index, flow)) = of_pair.min_by_key(|(_, flow)| flow.serial) else {
                return true;
            };
            let count @ 1.. = flow.packets_within(*left) else {
                return false;
            };
            let packets = flow.cut(count);
            *left -= self.level.send_whole(packets.bits());
            books.deliver(packets);
            if flow.left == 0 {
                self.remove(index);
            }
        }
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<WaitingFlow>) {
        if self
            .line
            .front()
            .is_some_and(|first| is_leaving(first.pair()))
        {
            self.level.bits += std::mem::take(&mut self.level.begun);
        }
        for index in (0..self.line.len()).rev() {
            let flow = self.line[index];
            if is_leaving(flow.pair()) {
                self.level.bits -= flow.left;
                self.remove(index);
                parcels.push(flow);
            }
        }
    }

    fn take_over(&mut self, flows: &[WaitingFlow], _: u64, books: &mut Books) -> usize {
        for flow in flows {
            self.level.bits += flow.left;
            self.line_up(flow.joining(books));
        }
        flows.len()
    }

    #[inline(always)]
    fn flows(&self) -> Option<&dyn FlowLine> {
        Some(self)
    }

    #[inline(always)]
    fn flows_mut(&mut self) -> Option<&mut dyn FlowLine> {
        Some(self)
    }
}

impl FlowLine for Turns {
    fn list(&self, flows: &mut Vec<WaitingFlow>) {
        let mut begun = self.level.begun;
        flows.extend(
            self.line
                .iter()
                .map(|flow| flow.less(std::mem::take(&mut begun))),
        );
    }

    fn reorder(&mut self, books: &Books) {
        self.line.iter_mut().for_each(|flow| flow.rerank(books));
        let staying = self.begun_flows();
        self.line.make_contiguous()[staying..].sort_by_key(|flow| flow.rank);
    }

    #[inline(always)]
    fn send_steadily(&mut self, room: u64, slots: u64, books: &mut Books) -> u64 {
        let is_steady = !self.is_shared() && self.level.begun == 0;
        let Some(flow) = self.line.front_mut().filter(|_| is_steady) else {
            return 0;
        };
        let before = flow.left;
        let slots = flow.send_steadily(room, slots, books);
        self.level.bits -= before - flow.left;
        slots
    }
}
