//! The bufferless core: who is connected to whom in each slot of the current frame.

use std::collections::VecDeque;

use aapn_scheduler::{Error, Schedule};
use aapn_sim_core::Time;

use crate::network::Network;

/// The destination of a source that sends to nobody.
pub(crate) const IDLE: u16 = u16::MAX;

/// A pair that is connected in a slot, and the bits that it carries: none if it switches throughout.
pub(crate) type Connection = (usize, u64);

/// How much the crossbar changed in a frame.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Changes {
    pub(crate) reconfigurations: u64,
    pub(crate) port_switches: u64,
    pub(crate) grants: u64,
}

/// A *port* is one wavelength of one source. Ports are numbered wavelength by wavelength.
pub(crate) struct Crossbar {
    network: Network,
    ports: usize,
    /// Each port's destination in each slot. Slots still to come hold the last frame's.
    table: Vec<u16>,
    /// Each port's destination now, and when its connection starts to carry.
    connected: Vec<u16>,
    ready: Vec<Time>,
    /// The slots granted to each pair in this frame.
    pub(crate) granted: Vec<u32>,
    pub(crate) changes: Changes,
}

impl Crossbar {
    pub(crate) fn new(network: &Network) -> Self {
        let ports = network.nodes * network.wavelengths;
        Self {
            network: network.clone(),
            ports,
            table: vec![IDLE; ports * network.slots],
            connected: vec![IDLE; ports],
            ready: vec![Time::ZERO; ports],
            granted: vec![0; network.pairs()],
            changes: Changes::default(),
        }
    }

    /// Starts to count the next frame.
    pub(crate) fn open_frame(&mut self) {
        self.granted.fill(0);
        self.changes = Changes::default();
    }

    /// Sets a whole frame from a schedule that has been checked.
    pub(crate) fn set_frame(&mut self, schedule: &Schedule) {
        let mut elapsed = vec![0; self.network.wavelengths];
        let mut row = Vec::with_capacity(self.network.nodes);
        for configuration in &schedule.configurations {
            row.clear();
            row.extend(
                configuration
                    .destinations
                    .iter()
                    .map(|&destination| compact(destination)),
            );
            let (first, slots) = (
                elapsed[configuration.wavelength],
                configuration.slots as usize,
            );
            self.set(first..first + slots, configuration.wavelength, &row);
            elapsed[configuration.wavelength] += slots;
        }
    }

    /// Gives one wavelength these destinations, one per source, in some slots of the frame.
    pub(crate) fn set(&mut self, slots: std::ops::Range<usize>, wavelength: usize, row: &[u16]) {
        let nodes = self.network.nodes;
        for (source, &destination) in row
            .iter()
            .enumerate()
            .filter(|(_, destination)| **destination != IDLE)
        {
            self.granted[source * nodes + usize::from(destination)] += slots.len() as u32;
        }
        for slot in slots {
            let entries = &mut self.table[slot * self.ports + wavelength * nodes..][..nodes];
            self.changes.grants += differences(entries, row);
            entries.copy_from_slice(row);
        }
    }

    /// Each port's destination in `slot`.
    pub(crate) fn slot(&self, slot: usize) -> &[u16] {
        &self.table[slot * self.ports..][..self.ports]
    }

    /// Makes the connections of `slot`, which starts `now`.
    pub(crate) fn switch(&mut self, slot: usize, now: Time) {
        let row = &self.table[slot * self.ports..][..self.ports];
        let switches = differences(&self.connected, row);
        self.changes.port_switches += switches;
        self.changes.reconfigurations += u64::from(switches > 0);
        if self.network.reconfiguration > Time::ZERO {
            let changed = self
                .ready
                .iter_mut()
                .zip(self.connected.iter().zip(row))
                .filter(|(_, (old, new))| old != new);
            changed.for_each(|(ready, _)| *ready = now + self.network.reconfiguration);
        }
        self.connected.copy_from_slice(row);
    }

    /// Lists the connections of the slot that starts `now`, by wavelength and then by source.
    pub(crate) fn connections(&self, now: Time, list: &mut Vec<Connection>) {
        let Network {
            nodes,
            slot,
            slot_bits,
            ..
        } = self.network;
        let room = |ready: Time| match ready <= now {
            true => slot_bits,
            false => {
                (u128::from(slot_bits) * u128::from((now + slot - ready).picos())
                    / u128::from(slot.picos())) as u64
            }
        };
        list.clear();
        for (row, ready) in self
            .connected
            .chunks_exact(nodes)
            .zip(self.ready.chunks_exact(nodes))
        {
            for (source, (&destination, &ready)) in row.iter().zip(ready).enumerate() {
                if destination != IDLE {
                    list.push((source * nodes + usize::from(destination), room(ready)));
                }
            }
        }
    }
}

/// Appends one slot's destinations to `row`, if the crossbar can connect them. `heard` is scratch.
pub(crate) fn check_slot(
    destinations: &[Option<usize>],
    heard: &mut [u16],
    row: &mut VecDeque<u16>,
) -> Result<(), Error> {
    heard.fill(IDLE);
    for (source, &destination) in destinations.iter().enumerate() {
        row.push_back(compact(destination));
        let Some(destination) = destination else {
            continue;
        };
        let cause = match heard.get(destination) {
            None => format!("source {source} sends to node {destination}, which does not exist"),
            Some(_) if destination == source => format!("source {source} sends to itself"),
            Some(&IDLE) => {
                heard[destination] = source as u16;
                continue;
            }
            Some(other) => {
                format!("sources {other} and {source} both send to destination {destination}")
            }
        };
        return Err(Error::Schedule(cause));
    }
    Ok(())
}

fn compact(destination: Option<usize>) -> u16 {
    destination.map_or(IDLE, |node| node as u16)
}

fn differences(old: &[u16], new: &[u16]) -> u64 {
    old.iter()
        .zip(new)
        .map(|(old, new)| u32::from(old != new))
        .fold(0, u32::wrapping_add)
        .into()
}
