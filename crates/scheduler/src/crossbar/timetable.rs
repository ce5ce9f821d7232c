//! A frame's schedule in the compact form that a network plays.

use std::ops::Range;
use std::sync::Arc;

use crate::graph::{UNMATCHED, destinations};
use crate::{Schedule, Via};

/// For each wavelength, who is connected to whom in each stretch of slots. A crossbar can play it.
///
/// A *matching* has each source's destination, or [`Timetable::IDLE`].
#[derive(Clone, Debug)]
pub struct Timetable {
    nodes: usize,
    /// The matchings lie in here, so that stretches and frames can share them.
    pool: Arc<Vec<u16>>,
    wavelengths: Vec<Vec<Place>>,
    /// The routes of each matching in the pool. It is empty if none has any.
    routes: Vec<Option<Arc<Via>>>,
}

/// Where a stretch ends in the frame, and where its matching starts in the pool.
#[derive(Clone, Copy, Debug)]
struct Place {
    end: u64,
    matching: usize,
}

/// Some slots in which one wavelength keeps one matching.
#[derive(Clone, Debug)]
pub struct Stretch<'a> {
    /// Their numbers in the frame.
    pub slots: Range<u64>,
    /// Each source's destination.
    pub matching: &'a [u16],
}

impl Stretch<'_> {
    /// How many slots it lasts.
    pub fn length(&self) -> u64 {
        self.slots.end - self.slots.start
    }
}

impl Timetable {
    /// The destination of a source that sends to nobody.
    pub const IDLE: u16 = UNMATCHED;

    /// One with no slots yet.
    pub fn new(nodes: usize, wavelengths: usize) -> Self {
        Self::over(nodes, wavelengths, Arc::default())
    }

    /// One in which nothing is connected.
    pub fn idle(nodes: usize, wavelengths: usize, slots: u64) -> Self {
        Self::steady(vec![Self::IDLE; nodes], wavelengths, slots)
    }

    /// One that has this matching throughout, on every wavelength.
    pub(crate) fn steady(matching: Vec<u16>, wavelengths: usize, slots: u64) -> Self {
        let mut timetable = Self::over(matching.len(), wavelengths, Arc::new(matching));
        for wavelength in 0..wavelengths {
            timetable.push_pooled(wavelength, slots, 0);
        }
        timetable
    }

    /// One with no slots yet, whose matchings are to come from `pool`.
    pub(crate) fn over(nodes: usize, wavelengths: usize, pool: Arc<Vec<u16>>) -> Self {
        Self {
            nodes,
            pool,
            wavelengths: vec![Vec::new(); wavelengths],
            routes: Vec::new(),
        }
    }

    /// The compact form of a schedule that has been checked.
    pub(crate) fn of(schedule: &Schedule, nodes: usize, wavelengths: usize) -> Self {
        let configurations = schedule.configurations.iter();
        let entries = configurations.flat_map(|configuration| &configuration.destinations);
        let pool = entries.map(|destination| destination.map_or(Self::IDLE, |node| node as u16));
        let mut timetable = Self::over(nodes, wavelengths, Arc::new(pool.collect()));
        for (index, configuration) in schedule.configurations.iter().enumerate() {
            timetable.push_pooled(configuration.wavelength, configuration.slots, index * nodes);
        }
        timetable
    }

    /// Gives routes to the configuration with this number in the schedule that it is [`of`](Self::of).
    pub(crate) fn set_via(&mut self, configuration: usize, via: Via) {
        self.routes.resize(self.pool.len() / self.nodes, None);
        self.routes[configuration] = Some(Arc::new(via));
    }

    /// Whether any of its stretches has routes.
    pub fn has_routes(&self) -> bool {
        !self.routes.is_empty()
    }

    /// The routes of a wavelength's stretch with this number.
    pub fn via(&self, wavelength: usize, index: usize) -> Option<&Arc<Via>> {
        let matching = self.wavelengths[wavelength][index].matching;
        self.routes.get(matching / self.nodes)?.as_ref()
    }

    /// Takes out all slots, and keeps the memory.
    pub fn clear(&mut self) {
        Arc::make_mut(&mut self.pool).clear();
        self.wavelengths.iter_mut().for_each(Vec::clear);
    }

    /// Gives a wavelength this matching for its next slots.
    pub fn push(&mut self, wavelength: usize, slots: u64, matching: &[u16]) {
        if slots == 0 {
            return;
        }
        let last = self.wavelengths[wavelength]
            .last()
            .map(|place| place.matching);
        let start = match last {
            Some(start) if self.matching(start) == matching => start,
            _ => {
                let start = self.pool.len();
                Arc::make_mut(&mut self.pool).extend_from_slice(matching);
                start
            }
        };
        self.push_pooled(wavelength, slots, start);
    }

    /// The same for the matching that starts at this place in the pool.
    pub(crate) fn push_pooled(&mut self, wavelength: usize, slots: u64, matching: usize) {
        let places = &mut self.wavelengths[wavelength];
        match places.last_mut() {
            _ if slots == 0 => {}
            Some(last) if last.matching == matching => last.end += slots,
            last => {
                let end = last.map_or(0, |last| last.end) + slots;
                places.push(Place { end, matching });
            }
        }
    }

    #[inline]
    fn matching(&self, start: usize) -> &[u16] {
        &self.pool[start..start + self.nodes]
    }

    /// A wavelength's stretch with this number, counted from 0.
    #[inline]
    pub fn stretch(&self, wavelength: usize, index: usize) -> Option<Stretch<'_>> {
        let places = &self.wavelengths[wavelength];
        let place = places.get(index)?;
        let start = places[..index].last().map_or(0, |before| before.end);
        Some(Stretch {
            slots: start..place.end,
            matching: self.matching(place.matching),
        })
    }

    /// A wavelength's stretches, in time order. Neighbours may have equal matchings.
    pub fn stretches(&self, wavelength: usize) -> impl Iterator<Item = Stretch<'_>> {
        (0..).map_while(move |index| self.stretch(wavelength, index))
    }

    /// The stretches of all wavelengths.
    pub fn all_stretches(&self) -> impl Iterator<Item = Stretch<'_>> {
        (0..self.wavelengths.len()).flat_map(|wavelength| self.stretches(wavelength))
    }

    /// Calls `grant` with a pair, numbered source × N + destination, and some slots that it gets.
    #[inline]
    pub fn for_each_grant(&self, mut grant: impl FnMut(usize, u64)) {
        for stretch in self.all_stretches() {
            for (source, destination) in destinations(stretch.matching).enumerate() {
                if let Some(destination) = destination {
                    grant(source * self.nodes + destination, stretch.length());
                }
            }
        }
    }

    /// The same frame as schedulers and users see it.
    pub fn schedule(&self) -> Schedule {
        let mut schedule = Schedule::default();
        for wavelength in 0..self.wavelengths.len() {
            for stretch in self.stretches(wavelength) {
                schedule.push_matching(wavelength, stretch.length(), stretch.matching);
            }
        }
        schedule
    }
}
