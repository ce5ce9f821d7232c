//! What leaves a queue: a single packet, or some packets of a flow.

use aapn_sim_core::Time;

use super::{Accounts, FlowsUnderWay};
use crate::observe::{Observer, PacketGroup};
use crate::tag::{Tag, Tagged};
use crate::workload::Packet;

/// One or more equal packets of one pair, which travel together.
pub(crate) trait Batch: Tagged + Send + 'static {
    /// Whether a full queue drops them.
    const MAY_BE_DROPPED: bool;

    fn packet_bits(self) -> u64;

    fn count(self) -> u64;

    /// So many packets like these. A batch that is always one packet is never asked for more.
    fn with_count(self, count: u64) -> Self;

    /// Whether the two could be one batch.
    fn is_like(self, other: Self) -> bool;

    /// The packets as observers see them.
    fn group(self, flows: &FlowsUnderWay) -> PacketGroup<'static>;

    /// The number that chooses the star to which a failure moves them.
    fn key(self, flows: &FlowsUnderWay) -> u64;

    /// They reach their destination at the time that `at` gives.
    fn arrive(self, at: impl FnOnce() -> Time, accounts: &mut Accounts);

    #[inline(always)]
    fn bits(self) -> u64 {
        self.packet_bits() * self.count()
    }
}

impl Batch for Packet {
    const MAY_BE_DROPPED: bool = true;

    #[inline(always)]
    fn packet_bits(self) -> u64 {
        self.bits.into()
    }

    #[inline(always)]
    fn count(self) -> u64 {
        1
    }

    #[inline(always)]
    fn with_count(self, _: u64) -> Self {
        self
    }

    #[inline(always)]
    fn is_like(self, _: Self) -> bool {
        false
    }

    #[inline(always)]
    fn group(self, _: &FlowsUnderWay) -> PacketGroup<'static> {
        PacketGroup::single(self)
    }

    fn key(self, _: &FlowsUnderWay) -> u64 {
        self.arrival.picos()
    }

    #[inline(always)]
    fn arrive(self, _: impl FnOnce() -> Time, _: &mut Accounts) {}
}

/// Equal packets of one flow.
#[derive(Clone, Copy)]
pub(crate) struct FlowPackets {
    /// The flow's number among those under way.
    pub(crate) flow: u32,
    pub(crate) tag: Tag,
    pub(crate) packet_bits: u64,
    pub(crate) count: u64,
}

impl Tagged for FlowPackets {
    fn tag(self) -> Tag {
        self.tag
    }
}

impl Batch for FlowPackets {
    const MAY_BE_DROPPED: bool = false;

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

    #[inline(always)]
    fn group(self, flows: &FlowsUnderWay) -> PacketGroup<'static> {
        let start = flows.flow(self.flow).start;
        PacketGroup::alike(self.tag, start, self.count, self.bits())
    }

    fn key(self, flows: &FlowsUnderWay) -> u64 {
        flows.id_in_part(self.flow)
    }

    #[inline(always)]
    fn arrive(self, at: impl FnOnce() -> Time, accounts: &mut Accounts) {
        if let Some((flow, at)) = accounts.flows.deliver(self.flow, self.count, at()) {
            accounts.observers.on_completed(&flow, at);
        }
    }
}
