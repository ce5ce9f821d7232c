//! How large a study may be.

use aapn_sim_core::SettingError;

use crate::memory;
use crate::replications::Replications;

/// The most runs in a study. Its rows are held in memory, at about a kilobyte each.
const MAX_RUNS: u64 = 1_000_000;

pub(super) fn check_runs(
    points: usize,
    schedulers: usize,
    replications: &Replications,
) -> Result<(), SettingError> {
    let most = replications.most();
    let runs = points as u64 * schedulers as u64 * u64::from(most);
    if runs <= MAX_RUNS {
        return Ok(());
    }
    let key = if points as u64 > u64::from(most) {
        "sweep"
    } else {
        "run.replications"
    };
    let message = format!(
        "{points} points × {schedulers} schedulers × {most} replications are {runs} runs, and the \
         limit is {MAX_RUNS}; split the study, or ask for fewer"
    );
    Err(SettingError::new(key, message))
}

pub(super) fn check_memory(needed: u64) -> Result<(), SettingError> {
    if needed <= memory::limit() {
        return Ok(());
    }
    let [needed, limit] = [needed, memory::limit()].map(|bytes| bytes as f64 / 1e9);
    let message = format!(
        "one run may need {needed:.1} GB of memory, and this process may use {limit:.1} GB; \
         use fewer nodes, slots or stars, a shorter delay or a smaller buffer"
    );
    Err(SettingError::new("network", message))
}
