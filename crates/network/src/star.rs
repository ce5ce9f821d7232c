//! One star: its edges' queues, its crossbar, and one of three ways to control them.

mod framed;
mod ideal;
mod plane;
mod slotted;

use std::time::Duration;

use aapn_scheduler::{Entry, Kind, Setup};

use crate::RunError;
use crate::error::guarded;
use crate::feed::Step;
use crate::meter::Meter;
use crate::network::Network;
use crate::timeline::Timeline;

pub(crate) trait Star: Send {
    /// Takes the step's packets and runs up to its end. If that ends a frame, the frame's grants
    /// and backlog go to the meter.
    fn advance(&mut self, step: &Step, meter: &mut Meter) -> Result<(), RunError>;

    /// Tells the meter which of the packets that it counts are still queued.
    fn count_queued(&self, meter: &mut Meter);

    /// The time spent in the scheduler, and on how many frames.
    fn scheduling(&self) -> (Duration, u64);
}

/// The star that `setup` names, under the scheduler `entry`.
pub(crate) fn build<'a>(
    network: &'a Network,
    timeline: Timeline,
    entry: &Entry,
    setup: Setup,
) -> Result<Box<dyn Star + 'a>, aapn_scheduler::Error> {
    Ok(match entry.kind() {
        Kind::Ideal => Box::new(ideal::Ideal::new(network, timeline, setup.star)),
        Kind::Slot => {
            let scheduler = guarded(|| entry.slot_scheduler(&setup))?;
            Box::new(slotted::Slotted::new(
                network, timeline, scheduler, setup.star,
            ))
        }
        _ => {
            let scheduler = guarded(|| entry.frame_scheduler(&setup))?;
            Box::new(framed::Framed::new(network, timeline, scheduler, setup)?)
        }
    })
}
