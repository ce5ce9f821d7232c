//! Studies from scenario to folder, through the public interface.

mod bundles;
mod comparisons;
mod extending;
mod folder;
mod format;
mod lab;
mod mistakes;
mod precision;
mod recording;
mod spellings;
mod statistics;
mod sweeps;
mod tuning;
