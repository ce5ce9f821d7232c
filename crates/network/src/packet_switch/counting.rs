//! A fluid is not cut into packets, but counts for as many as it would have been.

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use crate::accounts::Accounts;
use crate::observe::Observer;

/// Returns the flow's number among those under way.
pub(super) fn start(flow: &Flow, accounts: &mut Accounts) -> u32 {
    let packets = accounts.flows.packets_of(flow, 8 * flow.bytes);
    accounts.observers.on_offered(packets);
    accounts.observers.on_started(flow);
    accounts.flows.start(flow)
}

/// The last bit of the flow with this number arrives at this time.
pub(super) fn complete(number: u32, at: Time, accounts: &mut Accounts) {
    let Accounts {
        flows, observers, ..
    } = accounts;
    if let Some((flow, at)) = flows.deliver(number, flows.undelivered(number), at) {
        observers.on_flowed(flows.packets_of(&flow, 8 * flow.bytes));
        observers.on_completed(&flow, at);
    }
}

/// The run has ended while that flow had so many bits left.
pub(super) fn leave_unfinished(number: u32, bits_left: u64, accounts: &mut Accounts) {
    let Accounts {
        flows, observers, ..
    } = accounts;
    let flow = flows.flow(number);
    let bits = 8 * flow.bytes;
    let sent_bits = bits.saturating_sub(bits_left.max(1));
    let in_whole_packets = sent_bits - sent_bits % flows.packet_bits(flow);
    observers.on_flowed(flows.packets_of(flow, in_whole_packets));
    observers.on_queued(flows.packets_of(flow, bits - in_whole_packets));
}
