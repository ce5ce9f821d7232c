//! A flow in a queue, which is cut into packets by arithmetic as it leaves.
//!
//! Loading a slot thus costs a few steps for each flow that has a packet in it, however many packets that is.

use aapn_traffic::flow::Flow;

use crate::accounts::{Accounts, Books, FlowPackets};
use crate::discipline::Progress;
use crate::observe::Observer;
use crate::tag::{Tag, Tagged};

#[derive(Clone, Copy)]
pub(crate) struct WaitingFlow {
    /// Its job's place in the order that its scheduler has given.
    pub(super) rank: u32,
    /// Its number among the flows under way.
    pub(crate) flow: u32,
    /// The bits of its packets that have not left whole.
    pub(crate) left: u64,
    /// A flow that joined its queue later has a larger one.
    pub(super) serial: u64,
    tag: Tag,
    /// The size of all its packets but the last.
    packet_bits: u32,
}

impl Tagged for WaitingFlow {
    fn tag(self) -> Tag {
        self.tag
    }
}

impl WaitingFlow {
    /// Starts the flow, which has yet to join a queue.
    pub(super) fn start(flow: &Flow, accounts: &mut Accounts) -> Self {
        accounts.observers.on_started(flow);
        Self {
            rank: 0,
            serial: 0,
            left: 8 * flow.bytes,
            flow: accounts.flows.start(flow),
            tag: accounts.flows.tag(flow),
            packet_bits: accounts.flows.packet_bits(flow) as u32,
        }
    }

    /// The flow as it joins a queue, behind all that have joined one so far.
    pub(super) fn joining(mut self, books: &mut Books) -> Self {
        self.serial = books.accounts.flows.next_serial();
        self.rerank(books);
        self
    }

    pub(super) fn rerank(&mut self, books: &Books) {
        self.rank = books.order.rank(books.accounts.flows.flow(self.flow).job);
    }

    #[inline(always)]
    pub(super) fn progress(self) -> Progress {
        Progress { left: self.left }
    }

    #[inline(always)]
    pub(super) fn full_packet_bits(self) -> u64 {
        self.packet_bits.into()
    }

    #[inline(always)]
    pub(super) fn next_packet(self) -> FlowPackets {
        FlowPackets {
            flow: self.flow,
            tag: self.tag,
            packet_bits: self.left.min(self.full_packet_bits()),
            count: 1,
        }
    }

    /// How many packets like its next it has, of which so many bits hold. The first must fit.
    #[inline(always)]
    pub(super) fn packets_within(self, bits: u64) -> u64 {
        self.left.min(bits) / self.next_packet().packet_bits
    }

    /// Takes off so many packets like its next.
    #[inline(always)]
    pub(super) fn cut(&mut self, count: u64) -> FlowPackets {
        let next = self.next_packet();
        self.left -= next.packet_bits * count;
        FlowPackets { count, ..next }
    }

    /// Fills slot after slot of `room` bits with full packets, and at most `slots`. It stops before any that
    /// could take its last packet. Returns their number, which is 0 unless there are several.
    #[inline(always)]
    pub(super) fn send_steadily(&mut self, room: u64, slots: u64, books: &mut Books) -> u64 {
        let count = room / self.full_packet_bits();
        let each_bits = count * self.full_packet_bits();
        let before_the_last = self.left.saturating_sub(room - each_bits + 1);
        let slots = slots.min(before_the_last.checked_div(each_bits).unwrap_or(0));
        if slots < 2 {
            return 0;
        }
        let all = self.cut(count * slots);
        books.deliver_steadily(FlowPackets { count, ..all }, slots);
        slots
    }

    /// The flow as a report shows it, when so many bits of its next packet have left.
    pub(super) fn less(self, begun: u64) -> Self {
        Self {
            left: self.left - begun,
            ..self
        }
    }

    pub(super) fn tell_queued(self, accounts: &mut Accounts) {
        let flows = &accounts.flows;
        let packets = flows.packets_of(flows.flow(self.flow), self.left);
        accounts.observers.on_queued(packets);
    }
}
