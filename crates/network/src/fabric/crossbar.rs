//! The bufferless core: who is connected to whom in each slot, and how much each connection carries.

use std::sync::Arc;

use aapn_scheduler::{Timetable, Via};
use aapn_sim_core::Time;

use super::changes::{Changes, differences};
use crate::config::{Idle, Network};
use crate::failures::DownLinks;

/// A pair that is connected in a slot.
#[derive(Clone, Copy, Default)]
pub(crate) struct Connection {
    pub(crate) pair: usize,
    /// The bits that it carries. That is none if it switches throughout the slot, or a link is down.
    pub(crate) room: u64,
    pub(crate) source: u16,
    pub(crate) destination: u16,
    pub(crate) wavelength: u8,
    /// False if it is only kept from an earlier slot, since its ports are idle.
    pub(crate) is_granted: bool,
}

pub(crate) struct Crossbar {
    network: Network,
    /// The grants of the frame under way, and of the frame before.
    timetable: Timetable,
    previous: Timetable,
    wavelengths: Vec<Wavelength>,
    /// The next slot of the frame at which a stretch of the timetable starts.
    next_border: u64,
    /// The connections as they were last listed, which hold for the slots that start before `listed_until`.
    listed: Vec<Connection>,
    listed_count: usize,
    listed_until: Time,
    changes: Changes,
    down: DownLinks,
}

/// One wavelength's ports, by source.
#[derive(Clone)]
struct Wavelength {
    /// The number of its next stretch in the timetable, and the slot at which that starts.
    next_stretch: usize,
    next_border: u64,
    destinations: Vec<u16>,
    /// From when on each port's connection carries.
    ready: Vec<Time>,
    /// Whether each port's connection is only kept. It stays empty if none can be.
    is_kept: Vec<bool>,
}

impl Crossbar {
    pub(crate) fn new(network: &Network) -> Self {
        let Network {
            nodes, wavelengths, ..
        } = *network;
        let idle = Timetable::idle(nodes, wavelengths, network.slots_per_frame);
        let wavelength = Wavelength {
            next_stretch: 0,
            next_border: 0,
            destinations: vec![Timetable::IDLE; nodes],
            ready: vec![Time::ZERO; nodes],
            is_kept: Vec::new(),
        };
        Self {
            network: network.clone(),
            timetable: idle.clone(),
            previous: idle,
            wavelengths: vec![wavelength; wavelengths],
            next_border: 0,
            listed: vec![Connection::default(); nodes * wavelengths],
            listed_count: 0,
            listed_until: Time::ZERO,
            changes: Changes::default(),
            down: DownLinks::default(),
        }
    }

    /// The grants of the frame under way.
    pub(crate) fn timetable(&self) -> &Timetable {
        &self.timetable
    }

    /// From the next slot on, these links carry nothing.
    pub(crate) fn set_down(&mut self, down: &DownLinks) {
        self.down.clone_from(down);
        self.listed_until = Time::ZERO;
    }

    /// The routes that the schedule gives each wavelength in the slot that has begun.
    pub(crate) fn routes(&self) -> impl Iterator<Item = Option<&Arc<Via>>> {
        let wavelengths = self.wavelengths.iter().enumerate();
        wavelengths
            .map(|(number, wavelength)| self.timetable.via(number, wavelength.next_stretch - 1))
    }

    /// Starts a frame whose grants are all known.
    pub(crate) fn begin_frame(&mut self, timetable: Timetable) {
        self.previous = std::mem::replace(&mut self.timetable, timetable);
        self.next_border = 0;
        for wavelength in &mut self.wavelengths {
            wavelength.next_stretch = 0;
            wavelength.next_border = 0;
        }
    }

    /// At the start of a frame, this ends all connections. Its first grants are made anew, and nothing is kept.
    pub(crate) fn end_connections(&mut self, now: Time) {
        let mut switches = 0;
        for (number, wavelength) in self.wavelengths.iter_mut().enumerate() {
            let first = self.timetable.stretch(number, 0);
            let first = first.expect("a timetable fills its frame");
            switches += wavelength.switch_to(first.matching, now, &self.network);
            wavelength.ready.fill(now + self.network.reconfiguration);
        }
        self.note_switches(switches);
        self.listed_until = Time::ZERO;
    }

    /// Makes the connections of the frame's slot number `slot`, which starts `now`.
    #[inline]
    pub(crate) fn begin_slot(&mut self, slot: u64, now: Time) {
        if slot < self.next_border {
            return;
        }
        let mut switches = 0;
        self.next_border = u64::MAX;
        for (number, wavelength) in self.wavelengths.iter_mut().enumerate() {
            if slot == wavelength.next_border {
                let stretch = self.timetable.stretch(number, wavelength.next_stretch);
                let stretch = stretch.expect("a timetable fills its frame");
                wavelength.next_stretch += 1;
                wavelength.next_border = stretch.slots.end;
                switches += wavelength.connect(stretch.matching, now, &self.network);
            }
            self.next_border = self.next_border.min(wavelength.next_border);
        }
        self.note_switches(switches);
    }

    /// The same for a frame whose grants come a slot at a time. `matchings` has one for each wavelength.
    #[inline]
    pub(crate) fn begin_slot_with(&mut self, slot: u64, now: Time, matchings: &[u16]) {
        if slot == 0 {
            std::mem::swap(&mut self.timetable, &mut self.previous);
            self.timetable.clear();
        }
        let mut switches = 0;
        let matchings = matchings.chunks_exact(self.network.nodes);
        for (number, (wavelength, matching)) in
            self.wavelengths.iter_mut().zip(matchings).enumerate()
        {
            self.timetable.push(number, 1, matching);
            switches += wavelength.connect(matching, now, &self.network);
        }
        self.next_border = slot + 1;
        self.note_switches(switches);
    }

    fn note_switches(&mut self, switches: u64) {
        self.changes.port_switches += switches;
        self.changes.reconfigurations += u64::from(switches > 0);
        // A connection that is kept may also have become a grant, or the other way round.
        if switches > 0 || self.network.idle == Idle::Keep {
            self.listed_until = Time::ZERO;
        }
    }

    /// Ends the frame, and says how much changed in it.
    pub(crate) fn end_frame(&mut self) -> Changes {
        let mut changes = std::mem::take(&mut self.changes);
        for wavelength in 0..self.network.wavelengths {
            changes.count_grants(wavelength, &self.previous, &self.timetable);
        }
        changes
    }

    /// For how many slots from number `slot` on the grants stay as they are.
    pub(crate) fn slots_until_next_grant(&self, slot: u64) -> u64 {
        self.next_border - slot
    }

    /// The connections of the slot that starts `now`, by wavelength and then by source. They come
    /// with the time until which each has the same room, unless the grants change.
    #[inline]
    pub(crate) fn connections(&mut self, now: Time) -> (&[Connection], Time) {
        if now >= self.listed_until {
            self.list_connections(now);
        }
        (&self.listed[..self.listed_count], self.listed_until)
    }

    fn list_connections(&mut self, now: Time) {
        let network = &self.network;
        let just_made = now + network.reconfiguration;
        let room_if_just_made = network.room(Time::ZERO);
        let mut first_ready = Time::NEVER;
        let mut count = 0;
        for (number, wavelength) in self.wavelengths.iter().enumerate() {
            let ports = wavelength.destinations.iter().zip(&wavelength.ready);
            for (source, (&destination, &ready)) in ports.enumerate() {
                let mut room = network.slot_bits;
                if ready > now {
                    first_ready = first_ready.min(ready);
                    room = match ready == just_made {
                        true => room_if_just_made,
                        false => network.room_after(ready.since(now)),
                    };
                }
                // An idle port's entry is overwritten by the next, which saves a branch.
                self.listed[count] = Connection {
                    pair: network.pair(source, destination.into()),
                    room,
                    source: source as u16,
                    destination,
                    wavelength: number as u8,
                    is_granted: wavelength.is_kept.get(source) != Some(&true),
                };
                count += usize::from(destination != Timetable::IDLE);
            }
        }
        self.listed_count = count;
        if !self.down.is_empty() {
            let is_cut =
                |connection: &&mut Connection| self.down.cuts(network.ends(connection.pair));
            self.listed[..count]
                .iter_mut()
                .filter(is_cut)
                .for_each(|connection| connection.room = 0);
        }
        // Rooms next change in the slot in which a connection comes up, or in the one after this.
        self.listed_until = match first_ready {
            Time::NEVER => Time::NEVER,
            ready => now + network.slot * ready.since(now).div_floor(network.slot).max(1),
        };
    }
}

impl Wavelength {
    /// Connects what is granted from `now` on, and returns how many ports switch.
    #[inline]
    fn connect(&mut self, granted: &[u16], now: Time, network: &Network) -> u64 {
        match network.idle {
            Idle::Release => self.switch_to(granted, now, network),
            Idle::Keep => {
                let with_kept = self.with_kept(granted);
                self.switch_to(&with_kept, now, network)
            }
        }
    }

    #[inline]
    fn switch_to(&mut self, destinations: &[u16], now: Time, network: &Network) -> u64 {
        let switches = differences(&self.destinations, destinations);
        if switches > 0 && network.reconfiguration > Time::ZERO {
            let comes_up = now + network.reconfiguration;
            for (ready, (old, new)) in self
                .ready
                .iter_mut()
                .zip(self.destinations.iter().zip(destinations))
            {
                *ready = if old == new { *ready } else { comes_up };
            }
        }
        self.destinations.copy_from_slice(destinations);
        switches
    }

    /// The grants, and the connections of the slot before whose two ports they leave idle.
    fn with_kept(&mut self, granted: &[u16]) -> Vec<u16> {
        let mut is_free = vec![true; granted.len()];
        for &destination in granted
            .iter()
            .filter(|&&destination| destination != Timetable::IDLE)
        {
            is_free[usize::from(destination)] = false;
        }
        self.is_kept.clear();
        let keep = |(&granted, &before): (&u16, &u16)| {
            let is_kept =
                granted == Timetable::IDLE && is_free.get(usize::from(before)) == Some(&true);
            self.is_kept.push(is_kept);
            if is_kept { before } else { granted }
        };
        granted.iter().zip(&self.destinations).map(keep).collect()
    }
}
