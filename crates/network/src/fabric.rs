//! The bufferless core: who is connected to whom in each slot of the current frame.

use aapn_scheduler::{Error, Schedule};
use aapn_sim_core::Time;

use crate::network::Network;

/// The destination of a source that sends to nobody.
pub(crate) const IDLE: u16 = u16::MAX;

/// A pair that is connected in a slot, and the bits that it carries: none if it switches throughout.
#[derive(Clone, Copy, Default)]
pub(crate) struct Connection {
    pub(crate) pair: usize,
    pub(crate) source: usize,
    pub(crate) room: u64,
}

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
    /// For each wavelength and slot, whether the table may differ from that of the slot before.
    is_seam: Vec<bool>,
    /// The slots of this frame at which a configuration starts, and last the frame's end.
    is_border: Vec<bool>,
    /// Each port's destination now, and when its connection was made.
    connected: Vec<u16>,
    made: Vec<Time>,
    /// From when on every connection carries whole slots.
    settled: Time,
    /// The connections as they were last listed, and whether any has changed or gained room since.
    listed: Vec<Connection>,
    count: usize,
    pub(crate) is_stale: bool,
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
            is_seam: vec![false; network.wavelengths * (network.slots + 1)],
            connected: vec![IDLE; ports],
            is_border: (0..=network.slots)
                .map(|slot| slot == network.slots)
                .collect(),
            made: vec![Time::ZERO; ports],
            settled: Time::ZERO,
            listed: vec![Connection::default(); ports],
            count: 0,
            is_stale: false,
            granted: vec![0; network.pairs()],
            changes: Changes::default(),
        }
    }

    /// Starts to count the next frame.
    pub(crate) fn open_frame(&mut self) {
        self.granted.fill(0);
        self.is_border[..self.network.slots].fill(false);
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
        self.is_border[slots.start] = true;
        let seams = &mut self.is_seam[wavelength * self.is_border.len()..];
        let mut slot = slots.start;
        while slot < slots.end {
            let alike = seams[slot + 1..slots.end].iter().take_while(|it| !**it);
            let end = slot + 1 + alike.count();
            let place = |slot| slot * self.ports + wavelength * nodes;
            let changed = differences(&self.table[place(slot)..][..nodes], row);
            self.changes.grants += changed * (end - slot) as u64;
            if changed > 0 {
                for slot in slot..end {
                    self.table[place(slot)..][..nodes].copy_from_slice(row);
                }
            }
            (seams[slot], slot) = (false, end);
        }
        (seams[slots.start], seams[slots.end]) = (true, true);
    }

    /// Each port's destination in `slot`.
    pub(crate) fn slot(&self, slot: usize) -> &[u16] {
        &self.table[slot * self.ports..][..self.ports]
    }

    /// Makes the connections of `slot`, which starts `now`.
    #[inline]
    pub(crate) fn switch(&mut self, slot: usize, now: Time) {
        self.is_stale |= self.settled > Time::ZERO && now < self.settled + self.network.slot;
        if !self.is_border[slot] {
            return;
        }
        let row = &self.table[slot * self.ports..][..self.ports];
        let switches = differences(&self.connected, row);
        self.changes.port_switches += switches;
        self.changes.reconfigurations += u64::from(switches > 0);
        self.is_stale |= switches > 0;
        if self.network.reconfiguration > Time::ZERO && switches > 0 {
            self.settled = now + self.network.reconfiguration;
            for (made, (old, new)) in self.made.iter_mut().zip(self.connected.iter().zip(row)) {
                *made = if old == new { *made } else { now };
            }
        }
        self.connected.copy_from_slice(row);
    }

    /// For how many slots from `slot` on, which starts `now`, the connections stay exactly as they are.
    pub(crate) fn steady_slots(&self, slot: usize, now: Time) -> u64 {
        let later = self.is_border[slot + 1..].iter().position(|&it| it);
        1 + later.filter(|_| now >= self.settled).unwrap_or(0) as u64
    }

    /// The connections of the slot that starts `now`, by wavelength and then by source.
    #[inline]
    pub(crate) fn connections(&mut self, now: Time) -> &[Connection] {
        if std::mem::take(&mut self.is_stale) {
            let network = &self.network;
            let Network {
                nodes,
                slot_bits,
                reconfiguration,
                ..
            } = *network;
            let (fresh, mut count) = (
                if now < self.settled {
                    network.room(Time::ZERO)
                } else {
                    0
                },
                0,
            );
            for (row, made) in self
                .connected
                .chunks_exact(nodes)
                .zip(self.made.chunks_exact(nodes))
            {
                for (source, (&destination, &made)) in row.iter().zip(made).enumerate() {
                    let room = match now - made {
                        age if age >= reconfiguration => slot_bits,
                        Time::ZERO => fresh,
                        age => network.room(age),
                    };
                    let pair = source * nodes + usize::from(destination);
                    self.listed[count] = Connection { pair, source, room };
                    count += usize::from(destination != IDLE);
                }
            }
            self.count = count;
        }
        &self.listed[..self.count]
    }
}

/// Writes one slot's destinations to `row`, if the crossbar can connect them. `heard` is scratch.
pub(crate) fn check_slot(
    destinations: &[Option<usize>],
    self_traffic: bool,
    heard: &mut [u16],
    row: &mut [u16],
) -> Result<(), Error> {
    heard.fill(IDLE);
    for (source, (&destination, entry)) in destinations.iter().zip(row).enumerate() {
        *entry = compact(destination);
        let Some(destination) = destination else {
            continue;
        };
        let cause = match heard.get(destination) {
            None => format!("source {source} sends to node {destination}, which does not exist"),
            Some(_) if destination == source && !self_traffic => {
                format!("source {source} sends to itself")
            }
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
