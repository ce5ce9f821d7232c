//! Whole slots as a sequence of matchings. Only integers are decomposed, so no residue can keep one from ending.

mod exact;
mod pad;
mod threshold;

pub(crate) use exact::{exact, exact_idling};
pub(crate) use pad::{Padded, pad, pad_nonzero_first};
pub(crate) use threshold::{Threshold, slice};

use crate::graph::UNMATCHED;
use crate::{Demand, Schedule};

/// The time that a decomposition may fill, in slots, and what each matching costs on top of its own slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub(crate) length: f64,
    pub(crate) switch_time: f64,
    /// Whether switching may overrun the length, since the matchings will be shortened afterwards.
    pub(crate) may_overrun: bool,
    /// The slots' worth that each port of a packet switch carries meanwhile.
    pub(crate) packet_switch_slots: f64,
}

impl Window {
    /// One of so many slots, with free switching.
    pub(crate) fn of(length: u64) -> Self {
        Self {
            length: length as f64,
            switch_time: 0.0,
            may_overrun: false,
            packet_switch_slots: 0.0,
        }
    }

    pub(crate) fn endless(switch_time: f64) -> Self {
        Self {
            length: f64::INFINITY,
            switch_time,
            ..Self::of(0)
        }
    }

    /// For how many slots a matching appended to `matchings` could send. The first always gets one.
    pub(crate) fn room(&self, matchings: &Matchings) -> u64 {
        let switches = if self.may_overrun {
            0
        } else {
            matchings.len() + 1
        };
        let switching = switches as f64 * self.switch_time;
        ((self.length - matchings.total as f64 - switching) as u64)
            .max(u64::from(matchings.len() == 0))
    }
}

/// Matchings in time order, each with its slots and with a column, or [`UNMATCHED`], per row.
#[derive(Clone, Debug)]
pub(crate) struct Matchings {
    nodes: usize,
    slots: Vec<u64>,
    columns: Vec<u16>,
    total: u64,
}

impl Matchings {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            nodes,
            slots: Vec::new(),
            columns: Vec::new(),
            total: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    /// The slots of all the matchings.
    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    pub(crate) fn push(&mut self, slots: u64, columns: impl IntoIterator<Item = u16>) {
        crate::interrupt::check();
        self.slots.push(slots);
        self.columns.extend(columns);
        self.total += slots;
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &[u16])> {
        self.slots
            .iter()
            .copied()
            .zip(self.columns.chunks_exact(self.nodes))
    }

    /// Appends idle slots up to `length`.
    fn idle_until(mut self, length: u64) -> Self {
        if self.total < length {
            self.push(
                length - self.total,
                std::iter::repeat_n(UNMATCHED, self.nodes),
            );
        }
        self
    }

    /// Idles each connection whose demand the earlier matchings have served. One that runs out on the way is held.
    pub(crate) fn drop_served(mut self, demand: &Demand) -> Self {
        let mut left = demand.map(|&cell| u64::from(cell));
        for (&slots, columns) in self
            .slots
            .iter()
            .zip(self.columns.chunks_exact_mut(self.nodes))
        {
            for (row, column) in columns
                .iter_mut()
                .enumerate()
                .filter(|(_, column)| **column != UNMATCHED)
            {
                let cell = &mut left[(row, usize::from(*column))];
                if *cell == 0 {
                    *column = UNMATCHED;
                }
                *cell = cell.saturating_sub(slots);
            }
        }
        self
    }

    /// Makes perfect matchings fill the window, each in proportion to its slots plus the switching time. Connections
    /// with no demand are idle.
    pub(crate) fn fit(mut self, window: Window, demand: &Demand) -> Self {
        for columns in self.columns.chunks_exact_mut(self.nodes) {
            for (column, cells) in columns.iter_mut().zip(demand.rows()) {
                if cells[usize::from(*column)] == 0 {
                    *column = UNMATCHED;
                }
            }
        }
        if window.may_overrun {
            self.drop_too_short(window);
            if self.scale(window) < 1.0 {
                return self.shorten(window);
            }
        }
        self.stretch(window)
    }

    /// The window's length over what the matchings and their switching take.
    fn scale(&self, window: Window) -> f64 {
        window.length / (self.total as f64 + self.len() as f64 * window.switch_time)
    }

    /// Drops the shortest matching, the last on a tie, while its share of the window would be all switching.
    fn drop_too_short(&mut self, window: Window) {
        let least_that_carries = window.switch_time.floor() + 1.0;
        while self.len() > 1 {
            let by_slots = self.slots.iter().copied().enumerate().rev();
            let (index, slots) = by_slots.min_by_key(|&(_, slots)| slots).unwrap_or_default();
            let share = (slots as f64 + window.switch_time) * self.scale(window);
            if share + 1e-9 >= least_that_carries {
                return;
            }
            self.total -= self.slots.remove(index);
            self.columns
                .drain(index * self.nodes..(index + 1) * self.nodes);
        }
    }

    /// Scales the matchings down to the window. Their ends are rounded, so that no error adds up.
    fn shorten(mut self, window: Window) -> Self {
        let scale = self.scale(window);
        let mut unscaled_end = 0.0;
        self.total = 0;
        for slots in &mut self.slots {
            unscaled_end += *slots as f64 + window.switch_time;
            let end = (unscaled_end * scale + 1e-6).round() as u64;
            *slots = end - self.total;
            self.total = end;
        }
        self
    }

    /// Shares the window's spare slots among the matchings. None gets shorter, and the last takes what is left.
    fn stretch(mut self, window: Window) -> Self {
        let count = self.len();
        let spare = window.length as u64 - self.total;
        let scale = self.scale(window);
        let mut sent = 0;
        let mut added = 0;
        for (index, slots) in self.slots.iter_mut().enumerate() {
            sent += *slots;
            let end = (sent as f64 + (index + 1) as f64 * window.switch_time) * scale;
            let due = if index + 1 == count {
                spare
            } else {
                ((end - sent as f64).round() as u64).clamp(added, spare)
            };
            *slots += due - added;
            added = due;
        }
        self.total += added;
        self
    }

    /// Cuts the sequence into one piece of `slots` per wavelength, idle at the end if it is short. Wavelengths share no
    /// port, so the pieces can run side by side.
    pub(crate) fn fold(self, slots: u64, wavelengths: usize) -> Vec<Self> {
        let whole = self.idle_until(slots * wavelengths as u64);
        if wavelengths == 1 {
            return vec![whole];
        }
        let mut pieces = vec![Self::new(whole.nodes); wavelengths];
        let mut elapsed = 0;
        for (mut left, columns) in whole.iter() {
            while left > 0 {
                let part = left.min(slots - elapsed % slots);
                pieces[(elapsed / slots) as usize].push(part, columns.iter().copied());
                elapsed += part;
                left -= part;
            }
        }
        pieces
    }

    /// The matchings in their order, on `wavelengths` of `slots` each.
    pub(crate) fn into_schedule(self, slots: u64, wavelengths: usize) -> Schedule {
        let mut schedule = Schedule::default();
        for (wavelength, piece) in self.fold(slots, wavelengths).iter().enumerate() {
            piece
                .iter()
                .for_each(|(slots, columns)| schedule.push_matching(wavelength, slots, columns));
        }
        schedule
    }

    /// The matchings in their order, in the shortest frame that holds them.
    pub(crate) fn into_shortest_schedule(self, wavelengths: usize) -> Schedule {
        let slots = self.total.div_ceil(wavelengths as u64);
        self.into_schedule(slots, wavelengths)
    }
}
