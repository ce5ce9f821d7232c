//! A frame that has ended, as observers see it.

use aapn_scheduler::Timetable;

use crate::config::Network;
use crate::control::FrameDemand;
use crate::fabric::Changes;
use crate::pairs::PairBacklog;
use crate::workload::FrameTraffic;

/// One star's part of it.
pub(crate) struct StarFrame<'a> {
    /// The bits that were sent in slots, and those of them that the circuits left over for the packet switch.
    pub(crate) sent_bits: u64,
    pub(crate) leftover_bits: u64,
    pub(crate) fluids: FluidFrame,
    /// The pairs that have something queued at the frame's end, in order.
    pub(crate) backlog: &'a [PairBacklog],
    /// These two are present if there is a crossbar.
    pub(crate) timetable: Option<&'a Timetable>,
    pub(crate) changes: Option<Changes>,
    /// Present if the frame was scheduled from a report.
    pub(crate) demand: Option<&'a FrameDemand>,
    /// Whether a rotation stood in for a scheduler whose first grant had not come.
    pub(crate) is_stand_in: bool,
}

/// What a packet switch did with its fluids in a frame, and in any that were passed over before it.
#[derive(Clone, Copy, Default)]
pub(crate) struct FluidFrame {
    pub(crate) sent_bits: u64,
    pub(crate) queued_bits: u64,
    /// A fluid's packets count as queued until it has ended.
    pub(crate) queued_packets: u64,
    pub(crate) is_moving: bool,
}

/// Each star's part, and their sums.
pub(crate) struct FrameEnd<'a> {
    pub(crate) frame: u64,
    pub(crate) traffic: &'a FrameTraffic,
    pub(crate) stars: &'a [StarFrame<'a>],
    pub(crate) sent_bits: u64,
    pub(crate) queued_packets: u64,
    pub(crate) queued_bits: u64,
    pub(crate) changes: Option<Changes>,
    pub(crate) demand: Option<DemandTally>,
}

impl<'a> FrameEnd<'a> {
    pub(crate) fn new(
        frame: u64,
        network: &Network,
        traffic: &'a FrameTraffic,
        stars: &'a [StarFrame],
    ) -> Self {
        let mut end = Self {
            frame,
            traffic,
            stars,
            sent_bits: 0,
            queued_packets: 0,
            queued_bits: 0,
            changes: None,
            demand: None,
        };
        for (star, arrivals) in stars.iter().zip(&traffic.stars) {
            end.sent_bits += star.sent_bits + star.fluids.sent_bits;
            end.queued_packets += star.fluids.queued_packets;
            end.queued_bits += star.fluids.queued_bits;
            for backlog in star.backlog {
                end.queued_packets += backlog.packets;
                end.queued_bits += backlog.bits;
            }
            if let Some(changes) = star.changes {
                end.changes.get_or_insert_default().add(changes, 1);
            }
            if let Some(demand) = star.demand {
                let tally = end.demand.get_or_insert_default();
                tally.add_demand(demand);
                if let Some(predicted) = &demand.predicted {
                    tally.add_prediction(predicted.as_slice(), arrivals.matrix(network).as_slice());
                }
            }
        }
        end
    }
}

/// A frame's demand against its grants and its true arrivals, in slots.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DemandTally {
    pub(crate) demanded: u64,
    pub(crate) rejected: u64,
    pub(crate) largest_rejected_share: f64,
    /// Present if arrivals were predicted. Only then are the next two counted.
    pub(crate) predicted: Option<f64>,
    pub(crate) arrived: f64,
    pub(crate) mispredicted: f64,
}

impl DemandTally {
    fn add_demand(&mut self, demand: &FrameDemand) {
        self.demanded += demand.demanded;
        self.rejected += demand.rejected;
        self.largest_rejected_share = self
            .largest_rejected_share
            .max(demand.largest_rejected_share);
    }

    fn add_prediction(&mut self, predicted: &[f64], arrived: &[f64]) {
        let sum = self.predicted.get_or_insert(0.0);
        for (predicted, arrived) in predicted.iter().zip(arrived) {
            *sum += predicted;
            self.arrived += arrived;
            self.mispredicted += (predicted - arrived).abs();
        }
    }

    pub(crate) fn rejection_pct(&self) -> Option<f64> {
        (self.demanded > 0).then(|| 100.0 * self.rejected as f64 / self.demanded as f64)
    }
}

/// Frames in a row in which nothing arrives, and nothing waits for a slot. No landmark of the timeline lies within them.
pub(crate) struct IdleFrames {
    pub(crate) first: u64,
    pub(crate) count: u64,
    /// Those of all the frames together, if there is a crossbar.
    pub(crate) changes: Option<Changes>,
    /// Whether they were scheduled from reports.
    pub(crate) are_scheduled: bool,
}
