//! How large a study may be.

use std::sync::LazyLock;

use sysinfo::System;

use aapn_sim_core::SettingError;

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

/// The machine's memory in bytes, or the container's if that is less.
pub(crate) fn memory_limit() -> u64 {
    static LIMIT: LazyLock<u64> = LazyLock::new(|| {
        let Ok(mut system) = System::new() else {
            return u64::MAX;
        };
        system.refresh_memory();
        let container = system.cgroup_limits().map(|limits| limits.total_memory);
        let known = [container, Some(system.total_memory())]
            .into_iter()
            .flatten();
        known.filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX)
    });
    *LIMIT
}

pub(super) fn check_memory(needed: u64) -> Result<(), SettingError> {
    if needed <= memory_limit() {
        return Ok(());
    }
    let [needed, limit] = [needed, memory_limit()].map(|bytes| bytes as f64 / 1e9);
    let message = format!(
        "one run may need {needed:.1} GB of memory, and this machine has {limit:.1} GB; \
         use fewer nodes, slots or stars, a shorter delay or a smaller buffer"
    );
    Err(SettingError::new("network", message))
}
