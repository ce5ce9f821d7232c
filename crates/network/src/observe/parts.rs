//! The meters of each part of the traffic.

use aapn_sim_core::{Kernels, Time};
use aapn_traffic::Part;
use aapn_traffic::flow::{Flow, Flows, Remainder};

use super::flows::FlowMeter;
use super::frames::Totals;
use super::packets::PacketMeter;
use super::{FrameEnd, Measured, Observer, PacketGroup};
use crate::config::{Network, Timeline};
use crate::tag::Tagged;

/// It passes each event on to the meters of the part that it is about.
pub(super) struct PartMeters(Vec<PartMeter>);

struct PartMeter {
    nodes: usize,
    packets: PacketMeter,
    flows: Option<Box<FlowMeter>>,
    offered_bits: u128,
    /// A packet or a fluid counts here once it has left whole.
    sent_bits: u128,
}

impl PartMeter {
    fn note_sent(&mut self, bits: u64) {
        if self.packets.is_measuring {
            self.sent_bits += u128::from(bits);
        }
    }
}

impl PartMeters {
    pub(super) fn new(
        network: &Network,
        timeline: &Timeline,
        parts: &[Part],
        flows: Option<&Flows>,
        kernels: Kernels,
    ) -> Self {
        let meter = |(number, part): (usize, &Part)| PartMeter {
            nodes: part.nodes,
            packets: PacketMeter::new(network, timeline, kernels),
            flows: flows.map(|flows| {
                Box::new(FlowMeter::new(
                    network,
                    timeline,
                    flows.parts[number].clone(),
                    &[],
                    false,
                ))
            }),
            offered_bits: 0,
            sent_bits: 0,
        };
        Self(parts.iter().enumerate().map(meter).collect())
    }

    fn of(&mut self, packets: PacketGroup) -> &mut PartMeter {
        &mut self.0[packets.tag.part()]
    }

    /// Tells the meter of the flow's part, which knows no other parts.
    fn tell_of(&mut self, flow: &Flow, tell: impl FnOnce(&mut FlowMeter, &Flow)) {
        let alone = Flow {
            label: Default::default(),
            ..*flow
        };
        if let Some(meter) = &mut self.0[usize::from(flow.label.part)].flows {
            tell(meter, &alone);
        }
    }

    /// Each part, as if it had been the whole of this run.
    pub(super) fn finish(self, whole: &Measured) -> Vec<Measured> {
        let measured = |(number, meter): (usize, PartMeter)| {
            let jobs = whole.remainder.jobs.iter().filter(|job| job.part == number);
            let is_listed = meter
                .flows
                .as_ref()
                .is_some_and(|flows| flows.traffic.are_all_listed());
            Measured {
                network: whole.network.clone(),
                nodes: meter.nodes,
                totals: Totals {
                    offered_bits: meter.offered_bits,
                    sent_bits: meter.sent_bits,
                    ..whole.totals
                },
                is_saturated: None,
                has_stalled: None,
                recovery: None,
                drift_pct: meter.packets.drift_pct().filter(|_| !is_listed),
                packets: meter.packets.finish(),
                flows: meter.flows,
                remainder: Remainder {
                    not_due: 0,
                    jobs: jobs.copied().collect(),
                },
                parts: Vec::new(),
            }
        };
        self.0.into_iter().enumerate().map(measured).collect()
    }
}

impl Observer for PartMeters {
    fn on_offered(&mut self, packets: PacketGroup) {
        let meter = self.of(packets);
        meter.packets.on_offered(packets);
        if meter.packets.counts(packets) {
            meter.offered_bits += u128::from(packets.bits());
        }
    }

    fn on_sent(&mut self, packets: PacketGroup, waited_until: Time) {
        let meter = self.of(packets);
        meter.packets.on_sent(packets, waited_until);
        meter.note_sent(packets.bits());
    }

    fn on_sent_steadily(&mut self, packets: PacketGroup, first_slot_end: Time, slots: u64) {
        let meter = self.of(packets);
        meter
            .packets
            .on_sent_steadily(packets, first_slot_end, slots);
        meter.note_sent(packets.bits() * slots);
    }

    fn on_flowed(&mut self, packets: PacketGroup) {
        let meter = self.of(packets);
        meter.packets.on_flowed(packets);
        meter.note_sent(packets.bits());
    }

    fn on_relayed(&mut self, packets: PacketGroup, relays: u64, added_flight: Time) {
        self.of(packets)
            .packets
            .on_relayed(packets, relays, added_flight);
    }

    fn on_dropped(&mut self, packets: PacketGroup) {
        self.of(packets).packets.on_dropped(packets);
    }

    fn on_queued(&mut self, packets: PacketGroup) {
        self.of(packets).packets.on_queued(packets);
    }

    fn on_started(&mut self, flow: &Flow) {
        self.tell_of(flow, FlowMeter::on_started);
    }

    fn on_completed(&mut self, flow: &Flow, at: Time) {
        self.tell_of(flow, |meter, flow| meter.on_completed(flow, at));
    }

    fn on_unfinished(&mut self, flow: &Flow, at: Time) {
        self.tell_of(flow, |meter, flow| meter.on_unfinished(flow, at));
    }

    fn on_frame_end(&mut self, end: &FrameEnd) {
        for meter in &mut self.0 {
            meter.packets.on_frame_end(end);
        }
    }
}
