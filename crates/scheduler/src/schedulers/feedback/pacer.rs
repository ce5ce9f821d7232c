//! Turns real shares into slots at even intervals, with no rounding and no regard for frame borders.

use crate::graph::{Assignment, UNMATCHED};
use crate::{Matrix, Schedule, Setup};

/// How many holds a pair can be owed, or be ahead.
const MAX_CREDIT: f64 = 4.0;

/// Steps of weight in one hold of credit.
const RESOLUTION: f64 = 1024.0;

/// Each pair earns credit at the rate of its share, and each configuration is the matching with the most credit.
pub(super) struct Pacer {
    slots: u64,
    diagonal: bool,
    /// The slots that each pair is owed.
    credit: Matrix<f64>,
    weights: Matrix<u32>,
    assignment: Assignment,
    /// Each wavelength's configuration, and for how many more slots they all last.
    current: Vec<Vec<u16>>,
    left: u64,
}

impl Pacer {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            slots: setup.slots as u64,
            diagonal: setup.diagonal,
            credit: Matrix::filled(setup.nodes, 0.0),
            weights: Matrix::filled(setup.nodes, 0),
            assignment: Assignment::new(setup.nodes),
            current: vec![vec![UNMATCHED; setup.nodes]; setup.wavelengths],
            left: 0,
        }
    }

    /// The next frame, in which each new configuration lasts `hold` slots.
    pub(super) fn frame(&mut self, shares: &Matrix<f64>, hold: u64) -> Schedule {
        let mut wavelengths = vec![Schedule::default(); self.current.len()];
        let mut elapsed = 0;
        while elapsed < self.slots {
            if self.left == 0 {
                self.earn(shares, hold as f64);
                for wavelength in 0..self.current.len() {
                    self.reconfigure(wavelength, hold as f64);
                }
                self.left = hold;
            }
            let slots = self.left.min(self.slots - elapsed);
            for (wavelength, (schedule, columns)) in
                wavelengths.iter_mut().zip(&self.current).enumerate()
            {
                schedule.push_matching(wavelength, slots, columns);
            }
            elapsed += slots;
            self.left -= slots;
        }
        Schedule {
            configurations: wavelengths
                .into_iter()
                .flat_map(|schedule| schedule.configurations)
                .collect(),
        }
    }

    fn earn(&mut self, shares: &Matrix<f64>, hold: f64) {
        let frames = hold / self.slots as f64;
        let most = MAX_CREDIT * hold;
        for (credit, share) in self.credit.as_mut_slice().iter_mut().zip(shares.as_slice()) {
            *credit = credit.clamp(-most, most) + share * frames;
        }
    }

    fn reconfigure(&mut self, wavelength: usize, hold: f64) {
        // Weights are whole and not negative, so the credits are scaled and shifted.
        let scale = RESOLUTION / hold;
        for (weight, credit) in self
            .weights
            .as_mut_slice()
            .iter_mut()
            .zip(self.credit.as_slice())
        {
            *weight = (credit * scale + (MAX_CREDIT + 1.0) * RESOLUTION) as u32;
        }
        if !self.diagonal {
            (0..self.weights.nodes()).for_each(|node| self.weights[(node, node)] = 0);
        }
        let columns = self.assignment.solve(&self.weights, u32::MAX);
        for (row, (current, &column)) in
            self.current[wavelength].iter_mut().zip(columns).enumerate()
        {
            *current = if self.diagonal || row != column {
                column as u16
            } else {
                UNMATCHED
            };
            self.credit[(row, column)] -= hold;
        }
    }
}
