//! Ctrl-C, and the SIGTERM with which a batch system ends a job.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

struct Flags {
    cancel: Arc<AtomicBool>,
    /// The next signal ends the process at once. The folder is sound at every instant.
    is_abrupt: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    let flags = Flags {
        cancel: Arc::default(),
        is_abrupt: Arc::new(AtomicBool::new(true)),
    };
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal still ends the process, and that loses no finished run.
        let _ = flag::register_conditional_shutdown(signal, 130, Arc::clone(&flags.is_abrupt));
        let _ = flag::register(signal, Arc::clone(&flags.is_abrupt));
        let _ = flag::register(signal, Arc::clone(&flags.cancel));
    }
    flags
});

/// From now on a signal means exit status 130. Returns the flag that it raises during [`patiently`].
pub(super) fn listen() -> &'static Arc<AtomicBool> {
    &FLAGS.cancel
}

/// While `work` runs, the first signal only raises the flag, and the second ends the process.
pub(super) fn patiently<T>(work: impl FnOnce() -> T) -> T {
    FLAGS.cancel.store(false, Ordering::SeqCst);
    FLAGS.is_abrupt.store(false, Ordering::SeqCst);
    let result = work();
    FLAGS.is_abrupt.store(true, Ordering::SeqCst);
    result
}
