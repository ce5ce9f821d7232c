//! Why a run has no outcome.

use aapn_sim_core::SettingError;

/// Why a run has no outcome.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The cancel flag was raised.
    #[error("the run was cancelled")]
    Cancelled,
    /// The traffic or the predictor failed, and with it every run that used it.
    #[error(transparent)]
    Input(#[from] SettingError),
    /// The scheduler could not be built.
    #[error("the scheduler could not start: {0}")]
    Start(#[source] aapn_scheduler::Error),
    /// The scheduler was found at fault once the run had ended.
    #[error("after the last frame: {0}")]
    End(#[source] aapn_scheduler::Error),
    /// Its queues or its recording outgrew the memory that the replication may use.
    #[error(
        "it outgrew its memory: after {simulated} it held {} MB, and its replication may use {} MB. Its queues grow when the load cannot be carried; lower network.buffer_packets or the load, shorten the run, record less, or give the process more memory",
        held / 1_000_000,
        limit / 1_000_000
    )]
    Memory {
        /// How far the run had come.
        simulated: aapn_sim_core::Time,
        /// The bytes that it held.
        held: u64,
        /// The bytes that all runs of its replication may hold.
        limit: u64,
    },
    /// An answer was given while no frame waited for one.
    #[error("no frame waits for an answer; ask for the next one first")]
    NothingAsked,
    /// The scheduler failed, or the crossbar refused its answer.
    #[error("frame {frame}: {error}")]
    Scheduler {
        /// The frame that was being scheduled.
        frame: u64,
        /// The cause.
        #[source]
        error: aapn_scheduler::Error,
    },
}

/// Calls code that may be a user's, and turns its panic into an error that costs one run.
pub(crate) fn guarded<T>(
    call: impl FnOnce() -> Result<T, aapn_scheduler::Error>,
) -> Result<T, aapn_scheduler::Error> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        // Where a trait has no room for an error, a binding unwinds with one.
        let panic = match panic.downcast::<aapn_scheduler::Error>() {
            Ok(error) => return Err(*error),
            Err(panic) => panic,
        };
        let text = panic
            .downcast_ref::<&str>()
            .copied()
            .or(panic.downcast_ref::<String>().map(String::as_str));
        Err(aapn_scheduler::Error::user(format!(
            "it panicked: {}",
            text.unwrap_or("no message")
        )))
    })
}
