//! The built-in schedulers. A new one is a file here and a line in [`entries`].

mod allocating;
mod cma;
mod eclipse;
mod exact;
mod feedback;
mod iterative;
mod list;
mod mcs;
mod mwm;
mod nonpreemptive;
mod rotor;
mod slicing;
mod windowed;

use aapn_sim_core::NoOptions;

use crate::{Entry, Forwarding};

pub(crate) fn entries() -> Vec<Entry> {
    vec![
        allocating::fma1(),
        allocating::fma2(),
        allocating::esa(),
        allocating::mra(),
        mcs::entry(),
        feedback::entry(),
        rotor::entry(),
        rotor::vlb(),
        rotor::rotorlb(),
        exact::entry(),
        slicing::solstice(),
        eclipse::entry(),
        slicing::bvn(),
        cma::entry(),
        nonpreemptive::entry(),
        list::entry(),
        iterative::pim(),
        iterative::islip(),
        iterative::qps_islip(),
        mwm::entry(),
        Entry::builtin(
            "ideal",
            "The yardstick: each source drains one queue, with no contention at the core",
            NoOptions {},
        )
        .with_forwarding(Forwarding::Pooled),
        Entry::builtin(
            "output-queued",
            "A second yardstick: as ideal, but packets then queue for their destination's link",
            NoOptions {},
        )
        .with_forwarding(Forwarding::OutputQueued),
    ]
}
