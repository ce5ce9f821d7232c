//! The built-in schedulers. A new one is a file here and a line in [`entries`].

mod rotor;

use crate::{Entry, Error, MAX_SCHEDULE_ENTRIES, Setup};

pub(crate) fn entries() -> Vec<Entry> {
    vec![
        rotor::entry(),
        Entry::builtin(
            "ideal",
            "The yardstick: each source drains one queue, with no contention at the core",
            [],
        ),
    ]
}

/// An option that the registry has checked to be a whole number.
fn whole(setup: &Setup, name: &str) -> u64 {
    setup.options[name]
        .as_u64()
        .expect("the option is declared as a whole number")
}

/// Refuses a frame too large for a scheduler that may change every connection in every slot.
fn limit_table(name: &str, setup: &Setup) -> Result<(), Error> {
    let entries = setup.nodes as u64 * setup.capacity();
    if entries <= MAX_SCHEDULE_ENTRIES {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "`{name}` takes at most {MAX_SCHEDULE_ENTRIES} for nodes × slots × wavelengths, and this is {entries}; use fewer slots"
    )))
}
