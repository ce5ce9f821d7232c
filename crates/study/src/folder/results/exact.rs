//! Figures in which nothing is random, so that they need no interval.

use aapn_scheduler::Registry;

use super::Results;
use crate::row::declaration;

/// Exact figures within this share of each other tie.
const TIE: f64 = 0.001;

/// Whether two exact figures, given as one and the other's difference from it, count as equal.
pub(super) fn ties(difference: f64, base: f64) -> bool {
    difference.abs() <= TIE * base.abs().min((base + difference).abs())
}

impl Results {
    /// Whether every replication of the scheduler would give the same figure at this point.
    ///
    /// Several replications show that by being identical. For a single one, both the traffic and the
    /// scheduler must be known to draw nothing. Computing time is never exact.
    pub fn is_exact(&self, point: usize, scheduler: usize, metric: usize) -> bool {
        let Some(row) = self.summary_of(point, scheduler) else {
            return false;
        };
        let is_simulated = declaration(&self.metrics()[metric].name).is_some();
        let draws_nothing = || {
            let name = self.setting(&format!("schedulers.{}.name", self.schedulers()[scheduler]));
            let builtin = Registry::builtin();
            let entry = name.and_then(|name| builtin.get(name).ok());
            self.points()[point].is_fixed
                && !self.is_own(scheduler)
                && entry.is_some_and(|entry| !entry.may_draw())
        };
        is_simulated && row.is_one_sample && (row.replications > 1 || draws_nothing())
    }
}

#[cfg(test)]
mod tests {
    use super::ties;

    #[test]
    fn figures_tie_within_a_thousandth_whichever_is_the_baseline() {
        assert!(ties(0.9, 1000.0) && ties(-0.9, 1000.9) && ties(0.0, 0.0));
        assert!(!ties(1.0005, 1000.0) && !ties(-1.0005, 1001.0005) && !ties(1e-9, 0.0));
    }
}
