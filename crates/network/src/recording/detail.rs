//! Gathers each frame pair by pair, with its schedule.

use super::{FramePairRow, Recording, ScheduleRow};
use crate::crossbar::{Crossbar, IDLE};
use crate::feed::{Forecast, FrameTraffic};
use crate::network::Network;

/// A pair in the frame under way.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cell {
    demand: Option<u64>,
    granted: u64,
    pub(crate) backlog_bits: u64,
}

pub(crate) struct Detail {
    /// Nodes, slots and wavelengths.
    shape: [usize; 3],
    /// The first frame after the lead-in.
    first: u64,
    pub(crate) cells: Vec<Cell>,
    recording: Recording,
}

impl Detail {
    pub(crate) fn new(network: &Network, first: u64) -> Self {
        let shape = [network.nodes, network.slots, network.wavelengths];
        Self {
            shape,
            first,
            cells: vec![Cell::default(); network.pairs()],
            recording: Recording::default(),
        }
    }

    pub(crate) fn demanded(&mut self, forecast: &Forecast) {
        for (cell, &demand) in self.cells.iter_mut().zip(forecast.demand.as_slice()) {
            *cell.demand.get_or_insert(0) += u64::from(demand);
        }
    }

    pub(crate) fn granted(&mut self, frame: u64, star: usize, crossbar: &Crossbar) {
        if frame < self.first {
            return;
        }
        self.cells
            .iter_mut()
            .zip(&crossbar.granted)
            .for_each(|(cell, &slots)| cell.granted += u64::from(slots));
        let [nodes, slots, wavelengths] = self.shape;
        for wavelength in 0..wavelengths {
            let rows: Vec<_> = (0..slots)
                .map(|slot| &crossbar.slot(slot)[wavelength * nodes..][..nodes])
                .collect();
            for equal in rows.chunk_by(|a, b| a == b) {
                let word = |&node: &u16| {
                    if node == IDLE {
                        "x".to_owned()
                    } else {
                        node.to_string()
                    }
                };
                let destinations = equal[0].iter().map(word).collect::<Vec<_>>().join(" ");
                self.recording.schedules.push(ScheduleRow {
                    frame,
                    star,
                    wavelength,
                    slots: equal.len() as u64,
                    destinations,
                });
            }
        }
    }

    pub(crate) fn close_frame(
        &mut self,
        frame: u64,
        network: &Network,
        traffic: &FrameTraffic,
        has_crossbar: bool,
    ) {
        for (pair, cell) in self.cells.iter_mut().map(std::mem::take).enumerate() {
            let (source, destination) = (pair / network.nodes, pair % network.nodes);
            if source != destination {
                self.recording.frame_pairs.push(FramePairRow {
                    frame,
                    source,
                    destination,
                    demand_slots: cell.demand,
                    arrival_slots: traffic
                        .forecasts
                        .iter()
                        .map(|star| star.arrivals.as_slice()[pair])
                        .sum(),
                    granted_slots: has_crossbar.then_some(cell.granted),
                    backlog_slots: network.in_slots(cell.backlog_bits),
                });
            }
        }
    }

    pub(crate) fn finish(self) -> Recording {
        self.recording
    }
}
