//! Watching a run. The engine only says what happens, and meters, recorders and tests only listen.

mod arrears;
mod by_size;
mod delays;
mod flows;
mod frame_end;
mod frames;
mod group;
mod measured;
mod packets;
mod parts;
mod recorder;
mod recovery;
mod sample;
mod saturation;

use aapn_sim_core::{Kernels, Time};
use aapn_traffic::flow::{Flow, Flows, Remainder};

use crate::config::{Design, Network};
use crate::recording::{Record, Recording};
pub(crate) use flows::FlowMeter;
pub(crate) use frame_end::{FluidFrame, FrameEnd, IdleFrames, StarFrame};
use frames::FrameMeter;
pub(crate) use group::{ArrivalTimes, PacketGroup};
pub(crate) use measured::Measured;
use packets::PacketMeter;
pub(crate) use packets::PairTally;
use parts::PartMeters;
use recorder::Recorder;
use recovery::RecoveryMeter;
use saturation::SaturationMeter;

/// Declares each event once: as a method that an observer may leave out, and as its way to all of them.
macro_rules! events {
    ($($(#[$doc:meta])* fn $event:ident($($name:ident: $type:ty),*);)*) => {
        /// Hears what happens in a run, after the lead-in.
        #[allow(unused_variables)]
        pub(crate) trait Observer: Send {
            $($(#[$doc])* #[inline(always)] fn $event(&mut self, $($name: $type),*) {})*

            /// About how many bytes of memory what it has kept takes.
            fn memory(&self) -> usize { 0 }

            /// Adds what it has kept, once the run is over.
            fn record(&mut self, measured: &Measured, recording: &mut Recording) {}
        }

        impl Observer for Observers {
            $(#[inline(always)] fn $event(&mut self, $($name: $type),*) {
                self.packets.$event($($name),*);
                self.frames.$event($($name),*);
                if let Some(saturation) = &mut self.saturation {
                    saturation.$event($($name),*);
                }
                if let Some(recovery) = &mut self.recovery {
                    recovery.$event($($name),*);
                }
                if let Some(flows) = &mut self.flows {
                    flows.$event($($name),*);
                }
                if let Some(parts) = &mut self.parts {
                    parts.$event($($name),*);
                }
                for other in &mut self.others {
                    other.$event($($name),*);
                }
            })*

            fn memory(&self) -> usize {
                let others = self.others.iter().map(|other| other.memory());
                others.chain(self.flows.as_ref().map(|flows| flows.memory())).sum()
            }
        }
    };
}

events! {
    /// The packets arrive in the step under way.
    fn on_offered(packets: PacketGroup);
    /// The packets, at least one, take their last hop. `waited_until` is the end of that hop's slot,
    /// less their flight to a relay, which is no queueing delay.
    fn on_sent(packets: PacketGroup, waited_until: Time);
    /// As many packets as these are sent in each of so many slots in a row.
    fn on_sent_steadily(packets: PacketGroup, first_slot_end: Time, slots: u64);
    /// The packets have crossed a packet switch as part of a fluid, and so have no delay of their own.
    fn on_flowed(packets: PacketGroup);
    /// At the end of a fifth of the measured time: the pair's unfinished fluids have sent so many bits.
    fn on_partly_flowed(pair: usize, bits: f64);
    /// The packets are about to be sent from a relay. They have visited so many, which has added this much flight.
    fn on_relayed(packets: PacketGroup, relays: u64, added_flight: Time);
    /// A node now holds this many bits for others.
    fn on_relay_holds(bits: u64);
    /// The packets found their queue full.
    fn on_dropped(packets: PacketGroup);
    /// The packets are still queued when the run ends.
    fn on_queued(packets: PacketGroup);
    /// The flow joins its queue.
    fn on_started(flow: &Flow);
    /// The flow's last packet is on its last hop, and arrives at this time.
    fn on_completed(flow: &Flow, at: Time);
    /// The flow has not completed when the run ends, at this time.
    fn on_unfinished(flow: &Flow, at: Time);
    /// A frame has ended.
    fn on_frame_end(frame: &FrameEnd);
    /// Frames in which nothing waits are passed over.
    fn on_idle(frames: &IdleFrames);
}

/// All who watch one run. The meters that every run has are called directly, since they see every packet.
pub(crate) struct Observers {
    pub(crate) kernels: Kernels,
    packets: PacketMeter,
    frames: FrameMeter,
    /// A list of flows has no steady state, and so none of these.
    saturation: Option<SaturationMeter>,
    recovery: Option<Box<RecoveryMeter>>,
    flows: Option<Box<FlowMeter>>,
    parts: Option<Box<PartMeters>>,
    pub(crate) others: Vec<Box<dyn Observer>>,
    record: Record,
}

impl Observers {
    pub(crate) fn new(design: &Design, flows: Option<Flows>, record: Record) -> Self {
        let network = &design.network;
        let timeline = &design.timeline;
        let parts = design.parts();
        let kernels = design.kernels;
        let saturation_meter = || {
            let loads = design
                .traffic
                .generator()
                .mean_loads(design.seed, timeline.counted.clone());
            SaturationMeter::new(design, timeline, loads)
        };
        let mut others: Vec<Box<dyn Observer>> = Vec::new();
        if record.frames || record.pairs {
            others.push(Box::new(Recorder::new(network, timeline, record)));
        }
        let flow_meter = |flows| {
            Box::new(FlowMeter::new(
                network,
                timeline,
                flows,
                parts,
                record.flows,
            ))
        };
        let part_meters = || {
            Box::new(PartMeters::new(
                network,
                timeline,
                parts,
                flows.as_ref(),
                kernels,
            ))
        };
        Self {
            kernels,
            packets: PacketMeter::new(network, timeline, kernels),
            frames: FrameMeter::new(timeline),
            saturation: (!design.is_listed()).then(saturation_meter),
            recovery: RecoveryMeter::new(design).map(Box::new),
            parts: (!parts.is_empty()).then(part_meters),
            flows: flows.map(flow_meter),
            others,
            record,
        }
    }

    /// Call it once the measured time has ended.
    pub(crate) fn is_saturated(&self) -> bool {
        self.saturation
            .as_ref()
            .is_some_and(SaturationMeter::is_saturated)
    }

    /// The first frame from `frame` on that must not be passed over, since fluids move even in idle frames.
    pub(crate) fn next_watched(&self, frame: u64) -> Option<u64> {
        self.recovery.as_ref()?.next_watched(frame)
    }

    /// Hints that the pair will soon send.
    #[inline(always)]
    pub(crate) fn prefetch(&self, pair: usize) {
        self.packets.pairs.prefetch(pair);
    }

    pub(crate) fn finish(
        mut self,
        network: Network,
        remainder: Remainder,
    ) -> (Measured, Recording) {
        let flow_rows = self.flows.as_mut().map(|flows| flows.take_rows());
        let is_listed = self
            .flows
            .as_ref()
            .is_some_and(|flows| flows.traffic.are_all_listed());
        let mut measured = Measured {
            nodes: network.nodes,
            network,
            totals: self.frames.totals,
            is_saturated: self.saturation.map(|meter| meter.is_saturated()),
            has_stalled: None,
            recovery: self.recovery.and_then(|meter| meter.recovery),
            drift_pct: self.packets.drift_pct().filter(|_| !is_listed),
            packets: self.packets.finish(),
            flows: self.flows,
            remainder,
            parts: Vec::new(),
        };
        if let Some(parts) = self.parts {
            measured.parts = parts.finish(&measured);
        }

        let mut recording = Recording::default();
        for other in &mut self.others {
            other.record(&measured, &mut recording);
        }
        recording.flows = flow_rows.unwrap_or_default();
        if let Some(flows) = measured.flows.as_ref().filter(|_| self.record.jobs) {
            recording.jobs = flows.job_rows(&measured.remainder);
        }
        (measured, recording)
    }
}
