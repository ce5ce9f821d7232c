//! Flows that go one after another, in the order of their discipline's keys.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::interface::{FlowLine, Level, Queue, Store};
use super::waiting::WaitingFlow;
use crate::accounts::{Accounts, Batch, Books, FlowPackets};
use crate::tag::Tagged;

#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Ranked {
    /// A flow whose packet has begun to leave in pieces stays first until that has left whole.
    begun: Option<Box<WaitingFlow>>,
    others: BinaryHeap<Keyed>,
    level: Level,
}

/// A flow with its key. The least place goes first, so the order is reversed for the heap.
struct Keyed {
    key: u64,
    flow: WaitingFlow,
}

impl Keyed {
    #[inline(always)]
    fn new(flow: WaitingFlow, books: &Books) -> Self {
        let key = books.order.discipline.key(flow.progress());
        Self { key, flow }
    }

    fn place(&self) -> (u32, u64, u64) {
        (self.flow.rank, self.key, self.flow.serial)
    }
}

impl Ord for Keyed {
    fn cmp(&self, other: &Self) -> Ordering {
        other.place().cmp(&self.place())
    }
}

impl PartialOrd for Keyed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Keyed {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Keyed {}

impl Ranked {
    fn all(&self) -> impl Iterator<Item = &WaitingFlow> {
        let others = self.others.iter().map(|other| &other.flow);
        self.begun.as_deref().into_iter().chain(others)
    }

    /// Takes the rest of the packet that has begun, if that fits.
    #[cold]
    fn finish_begun(&mut self, left: &mut u64, books: &Books) -> Option<FlowPackets> {
        let fits = |flow: &mut Box<WaitingFlow>| {
            flow.next_packet().packet_bits - self.level.begun <= *left
        };
        let mut flow = *self.begun.take_if(fits)?;
        let packet = flow.cut(1);
        *left -= self.level.send_whole(packet.bits());
        if flow.left > 0 {
            self.others.push(Keyed::new(flow, books));
        }
        Some(packet)
    }

    /// Takes all the packets of the first flow's next size that fit.
    #[inline(always)]
    fn take_from_first(&mut self, left: &mut u64, books: &Books) -> Option<FlowPackets> {
        if self.begun.is_some() {
            return self.finish_begun(left, books);
        }
        let mut flow = self.others.peek()?.flow;
        left.checked_sub(flow.next_packet().packet_bits)?;
        let packets = flow.cut(flow.packets_within(*left));
        *left -= self.level.send_whole(packets.bits());
        self.replace_first(flow, books);
        Some(packets)
    }

    /// The first flow has sent some packets.
    #[inline(always)]
    fn replace_first(&mut self, flow: WaitingFlow, books: &Books) {
        match self.others.peek_mut() {
            Some(first) if flow.left == 0 => drop(PeekMut::pop(first)),
            Some(mut first) => *first = Keyed::new(flow, books),
            None => {}
        }
    }
}

impl Queue for Ranked {
    type Batch = FlowPackets;

    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    fn head(&self, _: Time) -> Option<FlowPackets> {
        let first = self.others.peek().map(|first| &first.flow);
        Some(self.begun.as_deref().or(first)?.next_packet())
    }

    #[inline(always)]
    fn take(
        &mut self,
        left: &mut u64,
        _: Option<usize>,
        books: &mut Books,
        mut sink: impl FnMut(FlowPackets, &mut Books),
    ) {
        while let Some(packets) = self.take_from_first(left, books) {
            sink(packets, books);
        }
    }

    fn send_piece(&mut self, bits: u64) {
        if self.begun.is_none() {
            self.begun = self.others.pop().map(|first| Box::new(first.flow));
        }
        self.level.send_piece(bits);
    }

    fn tell_queued(&self, accounts: &mut Accounts) {
        self.all().for_each(|flow| flow.tell_queued(accounts));
    }

    fn memory(&self) -> usize {
        self.others.capacity() * size_of::<Keyed>()
    }

    #[inline(always)]
    fn prefetch(&self) {
        crate::processor::prefetch(self.others.as_slice().as_ptr());
    }
}

impl Store for Ranked {
    type Item = Flow;
    type Parcel = WaitingFlow;

    fn join(&mut self, flow: &Flow, buffer: u64, books: &mut Books) -> bool {
        self.take_over(&[WaitingFlow::start(flow, books.accounts)], buffer, books) > 0
    }

    #[inline(always)]
    fn send(&mut self, left: &mut u64, books: &mut Books) {
        self.take(
            left,
            None,
            books,
            #[inline(always)]
            |packets, books| books.deliver(packets),
        );
    }

    fn send_of_pair(&mut self, pair: usize, left: &mut u64, books: &mut Books) -> bool {
        let mut flows = std::mem::take(&mut self.others).into_vec();
        let mut of_pair = Self {
            others: flows
                .extract_if(.., |other| other.flow.pair() == pair)
                .collect(),
            level: self.level,
            begun: None,
        };
        of_pair.send(left, books);
        let has_emptied = of_pair.others.is_empty();
        flows.extend(of_pair.others);
        self.level = of_pair.level;
        self.others = flows.into();
        has_emptied
    }

    fn withdraw(&mut self, is_leaving: &dyn Fn(usize) -> bool, parcels: &mut Vec<WaitingFlow>) {
        let earlier = parcels.len();
        if let Some(flow) = self.begun.take_if(|flow| is_leaving(flow.pair())) {
            self.level.bits += std::mem::take(&mut self.level.begun);
            parcels.push(*flow);
        }
        let others = self.others.iter().map(|other| other.flow);
        parcels.extend(others.filter(|flow| is_leaving(flow.pair())));
        self.others.retain(|other| !is_leaving(other.flow.pair()));
        self.level.bits -= parcels[earlier..].iter().map(|flow| flow.left).sum::<u64>();
    }

    fn take_over(&mut self, flows: &[WaitingFlow], _: u64, books: &mut Books) -> usize {
        for flow in flows {
            self.level.bits += flow.left;
            let flow = flow.joining(books);
            self.others.push(Keyed::new(flow, books));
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

impl FlowLine for Ranked {
    fn list(&self, flows: &mut Vec<WaitingFlow>) {
        let mut begun = self.level.begun;
        flows.extend(self.all().map(|flow| flow.less(std::mem::take(&mut begun))));
    }

    fn reorder(&mut self, books: &Books) {
        let mut others = std::mem::take(&mut self.others).into_vec();
        let flows = others.iter_mut().map(|other| &mut other.flow);
        flows
            .chain(self.begun.as_deref_mut())
            .for_each(|flow| flow.rerank(books));
        self.others = others.into();
    }

    #[inline(always)]
    fn send_steadily(&mut self, room: u64, slots: u64, books: &mut Books) -> u64 {
        let Some(first) = self.others.peek().filter(|_| self.begun.is_none()) else {
            return 0;
        };
        let mut flow = first.flow;
        let slots = flow.send_steadily(room, slots, books);
        if slots > 0 {
            self.level.bits -= first.flow.left - flow.left;
            self.replace_first(flow, books);
        }
        slots
    }
}
