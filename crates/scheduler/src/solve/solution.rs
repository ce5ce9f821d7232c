//! A schedule of one matrix, and what it costs.

use serde::Serialize;

use crate::{Allocation, Bounds, Configuration, Demand, Entry, Matrix, Schedule, Setup};

/// A schedule of one matrix, and how good it is. It serialises as `aapn schedule --json` prints it.
#[derive(Clone, Debug, PartialEq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The scheduler's label.
    pub scheduler: String,
    /// The number of sources, and of destinations.
    pub nodes: usize,
    /// The schedule's slots on each wavelength: the transmission time.
    pub length: u64,
    /// The number of wavelengths.
    pub wavelengths: usize,
    /// Whether the scheduler chose the length.
    pub variable_length: bool,
    /// The matrix in whole slots, after any scaling.
    pub demand: Demand,
    /// The allocation before rounding, D′, if the scheduler has one.
    pub adjusted: Option<Matrix<f64>>,
    /// The slots for which each pair is connected.
    pub allocation: Allocation,
    /// Each wavelength's configurations, in time order.
    pub configurations: Vec<Configuration>,
    /// Slots asked for and not granted (equation 2).
    pub rejected: u64,
    /// The largest rejected share of any one demand, in percent.
    pub max_rejection_pct: f64,
    /// N_s: the slot borders at which any connection changes. A fixed frame repeats, so its last configuration is
    /// followed by its first; a variable-length schedule is set up once, which counts as one.
    pub reconfigurations: u64,
    /// The rejection plus the switching cost of each reconfiguration (equation 3).
    pub cost: f64,
    /// The length plus the switching time of each reconfiguration (equation 5).
    pub total_time: f64,
    /// What no schedule can beat.
    pub bounds: Bounds,
    /// What was done to the matrix that its owner may not expect.
    pub notes: Vec<String>,
}

impl Solution {
    /// Judges a checked schedule of `demand`, in a frame of `slots` or else of variable length.
    pub fn of(
        entry: &Entry,
        setup: &Setup,
        slots: Option<usize>,
        demand: Demand,
        schedule: Schedule,
    ) -> Self {
        let allocation = schedule.allocation(setup.nodes);
        let (rejected, max_rejection_pct) = rejection(&demand, &allocation);
        let length = length_of(&schedule);
        let reconfigurations = reconfigurations(&schedule, setup.wavelengths, slots.is_some());
        Self {
            scheduler: entry.default_label(&setup.options),
            nodes: setup.nodes,
            length,
            wavelengths: setup.wavelengths,
            variable_length: slots.is_none(),
            bounds: Bounds::of(&demand, slots, setup.wavelengths),
            demand,
            adjusted: None,
            allocation,
            configurations: schedule.configurations,
            rejected,
            max_rejection_pct,
            reconfigurations,
            cost: rejected as f64,
            total_time: length as f64 + setup.reconfiguration_slots * reconfigurations as f64,
            notes: Vec::new(),
        }
    }
}

pub(super) fn length_of(schedule: &Schedule) -> u64 {
    let first = schedule
        .configurations
        .iter()
        .filter(|configuration| configuration.wavelength == 0);
    first.fold(0, |length, configuration| {
        length.saturating_add(configuration.slots)
    })
}

/// The rejected slots, and the largest rejected percentage of one demand.
fn rejection(demand: &Demand, allocation: &Allocation) -> (u64, f64) {
    let short = demand
        .as_slice()
        .iter()
        .zip(allocation.as_slice())
        .filter(|(asked, granted)| asked > granted);
    short.fold((0, 0.0), |(total, worst), (&asked, &granted)| {
        (
            total + u64::from(asked - granted),
            f64::max(worst, 100.0 * f64::from(asked - granted) / f64::from(asked)),
        )
    })
}

/// The slot borders at which any wavelength changes. If the schedule `repeats`, its end meets its start.
fn reconfigurations(schedule: &Schedule, wavelengths: usize, repeats: bool) -> u64 {
    let mut sequences = vec![Vec::new(); wavelengths];
    schedule
        .configurations
        .iter()
        .for_each(|configuration| sequences[configuration.wavelength].push(configuration));
    let mut borders = Vec::new();
    for sequence in sequences {
        let mut before = sequence
            .last()
            .filter(|_| repeats)
            .map(|last| &last.destinations);
        let mut start = 0;
        for configuration in sequence {
            if before.replace(&configuration.destinations) != Some(&configuration.destinations) {
                borders.push(start);
            }
            start += configuration.slots;
        }
    }
    borders.sort_unstable();
    borders.dedup();
    borders.len() as u64
}
