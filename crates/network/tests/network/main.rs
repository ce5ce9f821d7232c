//! Tests of the network through its public interface.

mod closed_forms;
mod control_loop;
mod failures;
mod fingerprints;
mod measured_traffic;
mod recording;
mod reference;
mod repeatability;
mod rig;
mod settings;
mod stepping;
