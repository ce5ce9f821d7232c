//! A queue that holds flows, and cuts them into packets by arithmetic as they leave.
//!
//! Loading a slot costs a few steps for each flow that has a packet in it, however many packets that is.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{DequeueMode, Level, PacketBatch, Queue, SteadyOutput};
use crate::config::Queueing;
use crate::tag::{Tag, Tagged};

/// Equal packets of one flow.
#[derive(Clone, Copy)]
pub(crate) struct FlowPackets {
    /// The flow's number among those under way.
    pub(crate) flow: u32,
    tag: Tag,
    packet_bits: u64,
    count: u64,
}

impl Tagged for FlowPackets {
    fn tag(self) -> Tag {
        self.tag
    }
}

impl PacketBatch for FlowPackets {
    fn packet_bits(self) -> u64 {
        self.packet_bits
    }

    fn count(self) -> u64 {
        self.count
    }

    fn with_count(self, count: u64) -> Self {
        Self { count, ..self }
    }

    fn is_like(self, other: Self) -> bool {
        self.flow == other.flow && self.packet_bits == other.packet_bits
    }
}

/// A flow in a queue. The least is of the first job, has the fewest bits left, and is the oldest of those.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WaitingFlow {
    /// Its job's place in the order that its scheduler has given.
    pub(crate) rank: u32,
    /// The bits of its packets that have not left whole.
    pub(crate) left: u64,
    /// How many flows joined a queue before it.
    pub(crate) serial: u64,
    pub(crate) flow: u32,
    pub(crate) tag: Tag,
    /// The size of all its packets but the last.
    pub(crate) packet_bits: u32,
}

impl Tagged for WaitingFlow {
    fn tag(self) -> Tag {
        self.tag
    }
}

impl WaitingFlow {
    fn packets(self, packet_bits: u64, count: u64) -> FlowPackets {
        FlowPackets {
            flow: self.flow,
            tag: self.tag,
            packet_bits,
            count,
        }
    }

    fn next_packet_bits(self) -> u64 {
        self.left.min(self.packet_bits.into())
    }
}

#[repr(align(64))]
pub(crate) struct FlowQueue {
    /// The flow whose packet is next, and those behind it.
    line: VecDeque<WaitingFlow>,
    level: Level,
    queueing: Queueing,
    /// Most queues never need this, and without it one fits in a cache line.
    extra: Option<Box<Extra>>,
}

#[derive(Default)]
struct Extra {
    /// When the shortest flow goes first, it is alone in the line, and the others are here.
    longer: BinaryHeap<Reverse<WaitingFlow>>,
    /// Each link's place in the line, where several links take fair turns from it. With one place
    /// for all of them, the turns could lock in step with the rotation.
    places: Vec<u32>,
}

impl FlowQueue {
    pub(crate) fn new(queueing: Queueing) -> Self {
        Self {
            line: VecDeque::new(),
            level: Level::default(),
            queueing,
            extra: None,
        }
    }

    /// Where a flow stands in the line. Of equals, the one that joined it last stands last.
    fn standing(&self, flow: &WaitingFlow) -> (u32, u64) {
        match self.queueing {
            Queueing::Fair => (flow.rank, 0),
            _ => (flow.rank, flow.serial),
        }
    }

    /// The flows at the front that stay there: one if its packet has begun to leave.
    fn begun_flows(&self) -> usize {
        usize::from(self.level.begun > 0)
    }

    #[inline(always)]
    fn join_line(&mut self, flow: WaitingFlow) {
        let is_ahead = |other: &WaitingFlow| self.standing(other) <= self.standing(&flow);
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

    fn whole_flows(&self) -> impl Iterator<Item = WaitingFlow> {
        let longer = self.extra.iter().flat_map(|extra| &extra.longer);
        self.line.iter().copied().chain(longer.map(|flow| flow.0))
    }

    fn gather_in_line(&mut self) {
        if let Some(extra) = &mut self.extra {
            self.line.extend(extra.longer.drain().map(|flow| flow.0));
        }
    }

    fn leave_shortest_in_line(&mut self) {
        if self.queueing == Queueing::Shortest && self.line.len() > 1 {
            let longer = &mut self.extra.get_or_insert_default().longer;
            longer.extend(self.line.drain(1..).map(Reverse));
            self.put_shortest_first();
        }
    }

    /// A flow whose packet has begun to leave stays first until that has left whole.
    fn put_shortest_first(&mut self) {
        let Some(Extra { longer, .. }) = self.extra.as_deref_mut() else {
            return;
        };
        let Some(first) = self.line.front_mut() else {
            return self.line.extend(longer.pop().map(|shortest| shortest.0));
        };
        if let Some(mut shortest) = longer.peek_mut()
            && shortest.0 < *first
            && self.level.begun == 0
        {
            std::mem::swap(first, &mut shortest.0);
        }
    }

    /// A link whose place was on the flow that is taken out moves on to the next.
    fn remove_from_line(&mut self, index: usize) {
        self.line.remove(index);
        for place in self.extra.iter_mut().flat_map(|extra| &mut extra.places) {
            *place -= u32::from(*place as usize > index);
            if *place as usize == self.line.len() {
                *place = 0;
            }
        }
    }

    /// Whether the first flow gives way after its next packet.
    #[inline(always)]
    fn takes_turns(&self) -> bool {
        self.line.len() > 1 && self.standing(&self.line[1]) <= self.standing(&self.line[0])
    }

    /// Takes as many whole rounds of turns as fit and end no flow.
    fn dequeue_rounds(&mut self, left: &mut u64, sink: &mut impl FnMut(FlowPackets)) {
        let rank = self.line[0].rank;
        let mut takers = 0;
        let mut round_bits = 0;
        let mut rounds = u64::MAX;
        for flow in self.line.iter().take_while(|flow| flow.rank == rank) {
            takers += 1;
            round_bits += u64::from(flow.packet_bits);
            if round_bits > *left {
                return;
            }
            rounds = rounds.min((flow.left - 1) / u64::from(flow.packet_bits));
        }
        rounds = rounds.min(*left / round_bits);
        if rounds == 0 {
            return;
        }
        for flow in self.line.range_mut(..takers) {
            flow.left -= rounds * u64::from(flow.packet_bits);
            sink(flow.packets(flow.packet_bits.into(), rounds));
        }
        *left -= rounds * round_bits;
        self.level.bits -= rounds * round_bits;
    }

    /// Takes the first flow's next packet, or with `is_single` false all of its packets of that
    /// size that fit. Returns them, unless none fits.
    #[inline(always)]
    fn dequeue_from_first(&mut self, left: &mut u64, is_single: bool) -> Option<FlowPackets> {
        let flow = self.line.front_mut()?;
        let size = flow.next_packet_bits();
        let spare = left.checked_sub(size - self.level.begun)?;
        let count = match is_single || self.level.begun > 0 {
            true => 1,
            false => 1 + spare.min(flow.left - size) / size,
        };
        let bits = size * count - std::mem::take(&mut self.level.begun);
        *left -= bits;
        self.level.bits -= bits;
        flow.left -= size * count;
        let packets = flow.packets(size, count);
        if flow.left == 0 {
            self.line.pop_front();
        } else if self.takes_turns() {
            let served = self.line.pop_front()?;
            self.join_line(served);
        }
        self.put_shortest_first();
        Some(packets)
    }
}

impl Queue for FlowQueue {
    type Batch = FlowPackets;
    type Entry = WaitingFlow;

    fn empty_like(&self) -> Self {
        Self::new(self.queueing)
    }

    fn push(&mut self, flow: WaitingFlow) {
        self.level.bits += flow.left;
        if self.queueing == Queueing::Shortest && !self.line.is_empty() {
            self.extra
                .get_or_insert_default()
                .longer
                .push(Reverse(flow));
            self.put_shortest_first();
        } else {
            self.join_line(flow);
        }
    }

    fn occupancy(&self, _: WaitingFlow) -> u64 {
        0
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, entries: &mut Vec<WaitingFlow>) {
        self.gather_in_line();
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
                self.remove_from_line(index);
                entries.push(flow);
            }
        }
        self.leave_shortest_in_line();
    }

    fn flows(&self) -> impl Iterator<Item = WaitingFlow> {
        let mut begun = self.level.begun;
        self.whole_flows().map(move |flow| WaitingFlow {
            left: flow.left - std::mem::take(&mut begun),
            ..flow
        })
    }

    fn rerank(&mut self, rank_of: &dyn Fn(&WaitingFlow) -> u32) {
        self.gather_in_line();
        for flow in &mut self.line {
            flow.rank = rank_of(flow);
        }
        let mut line = std::mem::take(&mut self.line);
        line.make_contiguous()[self.begun_flows()..].sort_by_key(|flow| self.standing(flow));
        self.line = line;
        self.leave_shortest_in_line();
    }

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    fn head(&self) -> Option<FlowPackets> {
        let flow = self.line.front()?;
        Some(flow.packets(flow.next_packet_bits(), 1))
    }

    fn dequeue(&mut self, left: &mut u64, mode: DequeueMode, mut sink: impl FnMut(FlowPackets)) {
        // So many turns are taken singly before whole rounds are tried again.
        let mut single_turns = self.begun_flows();
        loop {
            if self.takes_turns() && mode == DequeueMode::AnyOrder && single_turns == 0 {
                self.dequeue_rounds(left, &mut sink);
                single_turns = self.line.len();
            }
            single_turns = single_turns.saturating_sub(1);
            let is_single = self.takes_turns() || mode == DequeueMode::One;
            let Some(packets) = self.dequeue_from_first(left, is_single) else {
                return;
            };
            sink(packets);
            if mode == DequeueMode::One {
                return;
            }
        }
    }

    fn dequeue_for_link(
        &mut self,
        far_end: usize,
        left: &mut u64,
        mut sink: impl FnMut(FlowPackets),
    ) {
        while self.takes_turns() {
            let places = &mut self.extra.get_or_insert_default().places;
            places.resize(places.len().max(far_end + 1), 0);
            let turn = places[far_end] as usize;
            let flow = &mut self.line[turn];
            let size = flow.next_packet_bits();
            if size > *left {
                return;
            }
            *left -= size;
            self.level.bits -= size;
            flow.left -= size;
            sink(flow.packets(size, 1));
            if flow.left > 0 {
                places[far_end] = ((turn + 1) % self.line.len()) as u32;
                continue;
            }
            self.remove_from_line(turn);
        }
        self.dequeue(left, DequeueMode::InOrder, sink);
    }

    /// The pair's oldest flow goes first, or its shortest if that is the rule.
    fn dequeue_pair(
        &mut self,
        pair: usize,
        left: &mut u64,
        mut sink: impl FnMut(FlowPackets),
    ) -> bool {
        self.gather_in_line();
        let is_by_size = self.queueing == Queueing::Shortest;
        let has_emptied = loop {
            let of_pair = self
                .line
                .iter_mut()
                .enumerate()
                .filter(|(_, flow)| flow.pair() == pair);
            let next =
                of_pair.min_by_key(|(_, flow)| (is_by_size.then_some(flow.left), flow.serial));
            let Some((index, flow)) = next else {
                break true;
            };
            let size = flow.next_packet_bits();
            let count = flow.left.min(*left) / size;
            if count == 0 {
                break false;
            }
            *left -= size * count;
            self.level.bits -= size * count;
            flow.left -= size * count;
            sink(flow.packets(size, count));
            if flow.left == 0 {
                self.remove_from_line(index);
            }
        };
        self.leave_shortest_in_line();
        self.put_shortest_first();
        has_emptied
    }

    /// The first flow fills slot after slot with full packets. It stops before any slot that could
    /// take the flow's last packet.
    fn dequeue_steadily(&mut self, room: u64, slots: u64) -> Option<SteadyOutput<FlowPackets>> {
        let packet_bits = u64::from(self.line.front()?.packet_bits);
        if self.takes_turns() || self.level.begun > 0 || room < packet_bits {
            return None;
        }
        let flow = self.line.front_mut()?;
        let count = room / packet_bits;
        let spare = room % packet_bits;
        let slots = slots.min(flow.left.checked_sub(spare + 1)? / (room - spare));
        if slots < 2 {
            return None;
        }
        flow.left -= slots * (room - spare);
        self.level.bits -= slots * (room - spare);
        let each_slot = flow.packets(packet_bits, count);
        Some(SteadyOutput { each_slot, slots })
    }

    fn send_piece(&mut self, bits: u64) {
        self.level.bits -= bits;
        self.level.begun += bits;
    }

    fn batches(&self) -> impl Iterator<Item = FlowPackets> {
        self.whole_flows().flat_map(|flow| {
            let packet_bits = u64::from(flow.packet_bits);
            let last_bits = flow.left % packet_bits;
            [
                flow.packets(packet_bits, flow.left / packet_bits),
                flow.packets(last_bits, u64::from(last_bits > 0)),
            ]
        })
    }

    #[inline(always)]
    fn prefetch(&self) {
        crate::processor::prefetch(self.line.as_slices().0.as_ptr());
    }
}
